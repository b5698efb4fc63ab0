* A read-only section cannot store into itself.
PURE     RSECT
         BALR  12,0
         USING *,12
         LA    2,COUNT
         MVI   0(2),1
         EOJ
COUNT    DC    X'00'
         END
*! protection exception
*! is declared reentrant
*= 16
