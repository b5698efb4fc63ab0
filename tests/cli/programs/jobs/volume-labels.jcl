* A channel program finds the volume label, and through it the VTOC.
// JOB LABELS
// OPTION LINK,NOLIST
 ACTION NOMAP
// ASSGN SYS004,DISK,VOL=WORK07,SHR
// DLBL FILE,'A FILE'
// EXEC ASSEMBLY,GO
LABELS   BEGIN
         EXCP  BLOCK
         SAY   AREA,10
         MVC   PLACE+2(5),AREA+11
         MVI   PLACE+6,3
         MVC   SEARCH(4),BYID
         MVI   SEARCH+7,5
         MVI   READ,X'0E'
         EXCP  BLOCK
         SAY   AREA,44
         EOJ
BLOCK    CCB   SYS004,SEEK
SEEK     CCW   7,PLACE,X'40',6
SEARCH   CCW   X'29',KEY,X'60',4
         CCW   8,SEARCH,0,0
READ     CCW   6,AREA,X'20',140
BYID     DC    X'31',AL3(PLACE+2)
PLACE    DC    XL7'0'
KEY      DC    C'VOL1'
AREA     DS    CL140
         END
/*
/&
*> VOL1WORK07
*> A FILE
