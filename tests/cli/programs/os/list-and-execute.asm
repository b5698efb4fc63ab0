* A reentrant program keeps its DCBs and lists in its own storage.
*$ --dd NAMES=cards
*< ada
*< grace
CLEAN    RSECT
CLEAN    AMODE 31
         SAVE  (14,12),,*
         LR    R12,R15
         USING CLEAN,R12
         STORAGE OBTAIN,LENGTH=WORKSIZE,ADDR=(R10),LOC=24
         USING WORK,R10
         MVC   IN(MODELEND-MODELS),MODELS
         LA    R4,IN
         LA    R5,OUT
         OPEN  ((R4),,(R5)),MF=(E,OPENING)
NEXT     GET   IN
         MVI   LINE,C'0'
         MVC   LINE+1(10),0(R1)
         PUT   OUT,LINE
         B     NEXT
DONE     CLOSE ((R4),,(R5)),MF=(E,CLOSING)
         STORAGE RELEASE,LENGTH=WORKSIZE,ADDR=(R10)
         RETURN (14,12),RC=4
MODELS   DCB   DDNAME=NAMES,MACRF=GL,RECFM=FB,LRECL=10,EODAD=DONE
         DCB   DDNAME=REPORT,MACRF=PM,RECFM=FBA,LRECL=11
         OPEN  (,INPUT,,OUTPUT),MF=L
         CLOSE (,,,),MF=L
MODELEND EQU   *
WORK     DSECT
IN       DCB   MACRF=GL
OUT      DCB   MACRF=PM
OPENING  OPEN  (,INPUT,,OUTPUT),MF=L
CLOSING  CLOSE (,,,),MF=L
LINE     DS    CL11
WORKSIZE EQU   *-WORK
         YREGS
         END
*>
*> ada
*>
*> grace
*= 4
