* A SOURCE exit: a card that begins with ? is assembled only if the
* parameter is ON.
DEBUG    RSECT
DEBUG    AMODE 31
DEBUG    RMODE ANY
         STM   14,12,12(13)
         LR    12,15
         USING DEBUG,12
         USING AXPXITP,1
         LM    2,4,AXPRIP          the request, the record, the message
         DROP  1
         USING AXPRIL,2
         CLC   AXPRTYP,=A(AXPRPRO)
         BE    PROCESS
         CLC   AXPRTYP,=A(AXPROPN)
         BNE   RETURN
         CLC   0(3,3),=C'ON '
         BNE   RETURN
         MVI   AXPUSER,1
         B     RETURN
PROCESS  CLI   0(3),C'?'
         BNE   RETURN
         MVI   0(3),C' '
         CLI   AXPUSER,1
         BE    RETURN
         MVC   0(L'LEFTOUT,4),LEFTOUT
         MVC   AXPERRL,=A(L'LEFTOUT)
         MVC   AXPRETC,=A(AXPCDIS)
RETURN   LM    14,12,12(13)
         BR    14
LEFTOUT  DC    C'a card for debugging is left out'
         LTORG
         ASMAXITP PRINT=NOGEN
         END
