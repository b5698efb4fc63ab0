*< 12 -5
*<   30
SUM      CSECT
         USING SUM,15
         SR    3,3
READ     XREAD CARD,80
         BNZ   DONE
         LA    1,CARD
SCAN     XDECI 2,0(1)
         BO    READ
         AR    3,2
         B     SCAN
DONE     XDECO 3,LINE+4
         XHEXO 3,LINE+17
         XPRNT LINE,25
         BR    14
CARD     DS    CL80
         DC    C'*'
LINE     DC    CL25'0SUM'
         END
*> 0SUM          37 00000025
