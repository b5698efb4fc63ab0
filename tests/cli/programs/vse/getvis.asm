* Storage is cleared, aligned, used again once it is free, and limited.
HEAP     BEGIN
         GETVIS LENGTH=200,ADDRESS=(2)
         MVI   199(2),X'FF'
         GETVIS LENGTH=1,ADDRESS=PAGE,PAGE=YES
         NC    PAGE,=X'00000FFF'
         SHOW  PAGE,4
         FREEVIS LENGTH=200,ADDRESS=(2)
         SHOW  15
         FREEVIS LENGTH=200,ADDRESS=(2)
         SHOW  15
         GETVIS LENGTH=200,ADDRESS=(3)
         SR    2,3
         IC    2,199(,3)
         SHOW  2
         GETVIS LENGTH=16000000
         SHOW  15
         EOJ
PAGE     DS    A
         END
*! 16000000 bytes are not free in the partition of 15 MB
*> 00000000
*> 00000000
*> 0000000C
*> 00000000
*> 0000000C
