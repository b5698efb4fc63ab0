* A file outlasts its job, is updated in place, and is left as it was by
* a step that is cancelled.
// JOB BUILD
// OPTION CATAL,NOLIST
 ACTION NOMAP
 PHASE DISK,*
// EXEC ASSEMBLY
DISK     BEGIN
         COMRG
         MVC   SWITCHES,23(1)
         TM    SWITCHES,X'80'
         BZ    UPDATE
         OPEN  OUT,VAROUT
         PUT   OUT,=C'ONE 0'
         PUT   OUT,=C'TWO 0'
         PUT   OUT,=C'SIX 0'
         SHOW  4                   The room in an empty block
         MVC   0(9,3),RECORD
         PUT   VAROUT
         SHOW  4
         CLOSE OUT,VAROUT
         EOJ
UPDATE   OPEN  IN,VARIN
         GET   VARIN
         SAY   4(3),5
NEXT     GET   IN
         SAY   0(2),5
         IC    5,4(,2)
         LA    5,1(,5)
         STC   5,4(,2)
         PUT   IN
         B     NEXT
DONE     CLOSE IN,VARIN
         TM    SWITCHES,X'40'
         BO    FAIL
         EOJ
FAIL     CANCEL
OUT      DTFSD TYPEFLE=OUTPUT,RECFORM=FIXBLK,BLKSIZE=18,RECSIZE=5,     X
               IOAREA1=ONE,WORKA=YES
IN       DTFSD RECFORM=FIXBLK,BLKSIZE=10,RECSIZE=5,IOAREA1=ONE,        X
               IOREG=(2),UPDATE=YES,EOFADDR=DONE
VAROUT   DTFSD TYPEFLE=OUTPUT,RECFORM=VARBLK,BLKSIZE=44,IOAREA1=TWO,   X
               IOREG=(3),VARBLD=(4)
VARIN    DTFSD RECFORM=VARBLK,BLKSIZE=36,IOAREA1=TWO,IOREG=(3),        X
               EOFADDR=DONE
RECORD   DC    H'9,0',C'BUILT'
SWITCHES DS    X
ONE      DS    CL18
TWO      DS    CL44
         END
/*
// EXEC LNKEDT
// DLBL OUT,'COUNTS',99/365,SD
// EXTENT SYS004,WORK01,1,0,20,10
// DLBL VAROUT,'OTHER'
// UPSI 1
// EXEC DISK
/&
// JOB FAILS
// OPTION PARSTD
// DLBL IN,'COUNTS'
// DLBL VARIN,'OTHER'
// UPSI 01
// EXEC DISK
/&
// JOB TWICE
// EXEC DISK
// EXEC DISK
// DLBL IN,'MISSING'
// EXEC DISK
/&
*> PHASE DISK IS CATALOGED IN IJSYSRS.SYSLIB
*> 00000020
*> 00000017
*> BUILT
*> ONE 0
*> TWO 0
*> SIX 0
*> BUILT
*> ONE 0
*> TWO 0
*> SIX 0
*> BUILT
*> ONE 1
*> TWO 1
*> SIX 1
*! IN: there is no file 'MISSING'
*= 16
