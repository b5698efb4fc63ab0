* CALL, LINK, LOAD, GETMAIN, TIME and ABEND.
         PUNCH ' PHASE MAIN,*'
MAIN     BEGIN
         GETMAIN R,LV=72
         LR    13,1
         CALL  INNER,(WORD),VL
         LINK  EP=OUTER,PARAM=(WORD),VL=1
         XDECO 15,LINE
         XPRNT LINE,12
         LOAD  EP=OUTER
         LR    15,0
         CALL  (15),(WORD)
         DELETE EP=OUTER
         TIME  DEC
         XHEXO 0,LINE
         XHEXO 1,LINE+8
         XPRNT LINE,16
         TIME  DEC,LINE,LINKAGE=SYSTEM,DATETYPE=YYYYMMDD
         LM    2,4,LINE
         XHEXO 2,LINE
         XHEXO 4,LINE+8
         XPRNT LINE,16
         FREEMAIN R,LV=72,A=(13)
         ABEND 42
WORD     DC    C'WORD'
LINE     DS    4F
         LTORG
INNER    CSECT
         SAVE  (14,12)
         WTO   'INNER'
         RETURN (14,12)
         END
         PUNCH ' PHASE OUTER,*'
OUTER    CSECT
         SAVE  (14,12)
         L     2,0(,1)
         XPRNT 0(2),4
         LA    15,7
         RETURN (14,12),RC=(15)
         END
*> INNER
*> WORD
*>            7
*> WORD
*> 040506000126034F
*> 0405060020260203
*! ABEND U0042
*= 16
