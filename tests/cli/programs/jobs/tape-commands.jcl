* Undefined records without labels, and a channel program that reads
* backwards, senses, and meets a tape mark.
// JOB MOTION
// OPTION LINK,NOLIST
 ACTION NOMAP
// ASSGN SYS001,TAPE
// EXEC ASSEMBLY,GO
MOTION   BEGIN
         OPEN  OUT
         LA    3,5
         PUT   OUT
         LA    3,8
         PUT   OUT
         CLOSE OUT
         OPEN  IN
         CNTRL IN,FSR
         GET   IN
         SHOW  3
         EXCP  BLOCK
         SHOW  BLOCK,2             12 less 8
         SAY   BACK,12
         MVC   BLOCK+9(3),=AL3(TOMARK)
         EXCP  BLOCK
         SHOW  BLOCK+4,1
         MVC   BLOCK+9(3),=AL3(TOSTART)
         EXCP  BLOCK
         SHOW  BLOCK+4,1
         MVC   BLOCK+9(3),=AL3(SENSE)
         EXCP  BLOCK
         SHOW  BACK,2              At the load point
DONE     EOJ
OUT      DTFMT DEVADDR=SYS001,TYPEFLE=OUTPUT,RECFORM=UNDEF,BLKSIZE=8,  X
               RECSIZE=(3),IOAREA1=DATA
IN       DTFMT DEVADDR=SYS001,RECFORM=UNDEF,BLKSIZE=8,RECSIZE=(3),     X
               IOAREA1=DATA,EOFADDR=DONE
BLOCK    CCB   SYS001,BACKWARD
BACKWARD CCW   X'0C',BACK+11,X'20',12
TOMARK   CCW   X'37',0,X'60',1
         CCW   X'02',BACK,X'20',12
TOSTART  CCW   X'07',0,X'60',1
         CCW   X'27',0,X'20',1
SENSE    CCW   X'04',BACK,X'20',2
DATA     DC    C'ABCDEFGH'
BACK     DC    12C'.'
         END
/*
// MTC FSF,SYS001,3
/&
*> 00000008
*> 0004
*> ....ABCDEFGH
*> 0D
*> 0E
*> 0008
*! drive 280 has a scratch tape
*! the tape on SYS001 ends before that
*= 16
