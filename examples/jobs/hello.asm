* The smallest program that prints:  mshp run hello.asm
HELLO    CSECT
         BALR  12,0
         USING *,12
         OPEN  REPORT
         PUT   REPORT
         CLOSE REPORT
         EOJ
REPORT   DTFPR DEVADDR=SYSLST,IOAREA1=LINE,BLKSIZE=12
LINE     DC    CL12'HELLO, WORLD'
         END
