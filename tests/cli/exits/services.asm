* At OPEN it uses each service, and tells the results as its message.
* At PROCESS it is cancelled if the card begins with !.
SERVICES CSECT
         STM   14,12,12(13)
         LR    12,15
         USING SERVICES,12
         LM    2,4,0(1)
         L     1,AXPHSIP-AXPXITP(,1)
         USING AXPRIL,2
         USING HSIB,1
         CLI   AXPRTYP+3,AXPROPN
         BE    OPEN
         CLI   AXPRTYP+3,AXPRPRO
         BNE   RETURN
         CLI   0(3),C'!'
         BNE   RETURN
         DC    H'0'
OPEN     LR    5,4
         MVC   HSIBARG(8),=F'100,1'
         LA    6,HSIBGET
         BAS   7,TWO               0
         MVC   HSIBARG+4(4),HSIBVAL
         LA    6,HSIBFREE
         BAS   7,TWO               0
         BAS   7,TWO               4: it is free already
         MVC   HSIBARG(8),=A(HELLO,1)
         LA    6,HSIBWTO
         BAS   7,TWO               0
         LA    6,9
         BAS   7,TWO               20: no such service
         LA    6,HSIBTIME
         BAS   7,TWO               24: too many arguments
         MVC   HSIBARG(4),=F'1'
         LA    0,1
         BAS   7,SERVE             0
         UNPK  0(7,5),HSIBVAL(4)
         MVI   6(5),C' '
         UNPK  7(7,5),HSIBVAL+4(4)
         LA    5,14(,5)
         SR    5,4
         ST    5,AXPERRL
RETURN   LM    14,12,12(13)
         BR    14
TWO      LA    0,2
SERVE    ST    0,HSIBNARG
         ST    6,HSIBREQ
         L     15,HSIBEP
         BASR  14,15
         L     0,HSIBRETC
         CVD   0,WORK
         OI    WORK+7,15
         UNPK  0(2,5),WORK
         MVI   2(5),C' '
         LA    5,3(,5)
         BR    7
WORK     DS    D
HELLO    DC    H'5',C'HELLO'
         LTORG
         ASMAXITP PRINT=NOGEN
         END
