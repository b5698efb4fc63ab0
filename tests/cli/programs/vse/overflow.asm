* Channel 12 comes after 56 lines: to PRTOV, and to a CCB's status.
LINES    BEGIN
         OPEN  OUT
         SR    5,5
PRINT    PUT   OUT
         LA    5,1(,5)
         PRTOV OUT,12,FULL
         B     PRINT
FULL     SHOW  5
         CNTRL OUT,SK,1
         SR    5,5
WRITE    EXCP  BLOCK
         WAIT  (1)
         LA    5,1(,5)
         TM    4(1),X'01'
         BZ    WRITE
         SHOW  5
         EOJ
OUT      DTFPR DEVADDR=SYSLST,IOAREA1=DOT,BLKSIZE=1,PRINTOV=YES,       X
               CONTROL=YES
BLOCK    CCB   SYSLST,COMMAND
COMMAND  CCW   9,DOT,X'20',1
DOT      DC    C'.'
         END
*+ 00000038
*+ ^.
*+ 00000038
