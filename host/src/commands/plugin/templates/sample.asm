SAMPLE   CSECT
         LA    15,0
?        DC    H'0'                stop here
         BR    14
         END
