* COMRG, MVCOM, GETIME, the PARM and a return code.
*$ --upsi 101 --parm Hello
REGION   BEGIN
         L     2,0(,1)
         SAY   2(2),5
         COMRG
         LR    3,1
         USING COMREG,3
         SAY   JOBDATE,8
         SAY   SYSDATE,9
         SHOW  UPSI,1
         MVCOM 12,4,WORD
         SAY   COMUSCR,4
         GETIME STANDARD
         SHOW  1
         GETIME BINARY
         SHOW  1                   4*3600+5*60+6 = 14706
         EOJ   RC=12
WORD     DC    C'KEPT'
         MAPCOMR
         END
*> Hello
*> 02/03/26
*> 020326034
*> A0
*> KEPT
*> 0040506C
*> 00003972
*= 12
