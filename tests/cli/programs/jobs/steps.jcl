* What passes from step to step, and what ends with the job.
// JOB ONE
// OPTION CATAL,NOLIST,SYSPARM='GIVEN'
 ACTION NOMAP
 PHASE STATE,*
// EXEC ASSEMBLY
STATE    BEGIN
         COMRG
         LR    2,1
         MVC   LINE(8),24(2)
         MVC   LINE+9(8),0(2)
         TM    23(2),X'40'
         BZ    *+8
         MVI   LINE+18,C'U'
         OC    LINE+20(1),12(2)
         MVCOM 12,1,LETTER
         OPEN  IN
         GET   IN
DONE     SAY   LINE,40
         EOJ
IN       DTFDI DEVADDR=SYSIPT,IOAREA1=LINE+28,RECSIZE=10,EOFADDR=DONE
LETTER   DC    C'M'
LINE     DC    CL22' ',CL18'&SYSPARM'
         END
/*
// EXEC LNKEDT
// DATE 12/31/99
// UPSI 01
// EXEC STATE
FIRST
NOT READ
/*
// UPSI 1XXXXXXX
// exec state
/* a comment
// UPSI X0
// EXEC STATE
THIRD
/&
// JOB TWO
// EXEC STATE
/&
*+ ONE      12/31/99 U   GIVEN FIRST
*+ ONE      12/31/99 U M GIVEN /*
*+ ONE      12/31/99   M GIVEN THIRD
*+ TWO      02/03/26     GIVEN /*
*! the step left 1 card unread
