* Data chaining, skipping, a transfer in channel, residual counts and
* the end of a file.
*< ABCDEFGHIJ
*< SECOND
*< THIRD
CHAINS   BEGIN
         EXCP  READER
         WAIT  (1)
         SAY   FIRST,6
         SAY   LONG,6
         SHOW  READER,6            20 left, posted, wrong length
         MVC   READER+9(3),=AL3(SHORT)
         EXCP  READER
         SHOW  READER,6            None left, and SLI hides the rest
         EXCP  READER
         SHOW  READER,6            End of file, unit exception
         EXCP  PRINTER
         EOJ
READER   CCB   SYSIPT,PARTS
PRINTER  CCB   SYSLST,JOINED
PARTS    CCW   2,FIRST,X'80',3
         CCW   0,0,X'90',4
         CCW   0,FIRST+3,X'60',3
         CCW   8,WHOLE,0,1
SHORT    CCW   2,LONG,X'20',5
WHOLE    CCW   2,LONG,0,100
JOINED   CCW   9,FIRST+3,X'80',3
         CCW   0,FIRST,X'20',3
FIRST    DS    CL6
LONG     DS    CL100
         END
*> ABCHIJ
*> SECOND
*> 001480000C40
*> 000080000C00
*> 0000C0000D00
*> HIJABC
