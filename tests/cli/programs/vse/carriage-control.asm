* ASA characters move the paper before a line, machine codes after it.
PAGES    BEGIN
         OPEN  ASA,CODES,VARYING,FREE,ANY
         PUT   ASA,=C'1TOP'
         PUT   ASA,=C'0TWO'
         PUT   ASA,=C'+___'
         PUT   ASA,=C'-END'
         PUT   CODES,=X'0B404040'  Space at once
         PUT   CODES,=X'11C1C2C3'  Write and space two lines
         PUT   VARYING,RECORD
         LA    4,2
         MVC   AREA+32(4),=C'XYZZ'
         PUT   FREE
         MVC   LINE(4),=C'1DEV'
         PUT   ANY
         EOJ
ASA      DTFPR DEVADDR=SYSLST,IOAREA1=AREA,BLKSIZE=4,WORKA=YES,        X
               CTLCHR=ASA
CODES    DTFPR DEVADDR=SYSLST,IOAREA1=AREA,BLKSIZE=4,WORKA=YES,        X
               CTLCHR=YES
VARYING  DTFPR DEVADDR=SYSLST,IOAREA1=AREA,BLKSIZE=28,WORKA=YES,       X
               RECFORM=VARUNB
FREE     DTFPR DEVADDR=SYSLST,IOAREA1=AREA+32,BLKSIZE=8,RECFORM=UNDEF, X
               RECSIZE=(4)
ANY      DTFDI DEVADDR=SYSLST,IOAREA1=LINE
RECORD   DC    H'9,0',C'SHORTER'
AREA     DS    CL40
LINE     DC    CL121' '
         END
*> ^TOP
*>
*> TWO~___
*>
*>
*> END
*> ABC
*>
*> SHORT
*> XY
*> ^DEV
