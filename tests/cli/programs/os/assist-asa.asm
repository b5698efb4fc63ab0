*$ --asa
PAGE     CSECT
         USING PAGE,15
         XPRNT =C'1TOP',4
         XPRNT =C'0NEXT',5
         XDUMP
         BR    14
         END
*+ ^TOP
*+ NEXT
*+ XDUMP AT
*+ GR 0-7
*- 0NEXT
