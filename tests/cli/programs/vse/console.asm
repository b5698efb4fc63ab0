* DTFCN, PUTR and WTO, with the operator's replies.
*$ --reply Ada --reply yes
TALK     BEGIN
         WTO   'WHO IS THERE?'
         GET   ASK
         MVC   LINE+6(8),NAME
         PUT   TELL
         PUTR  BOTH
         MVC   LINE+6(8),ANSWER
         WTO   TEXT=TEXT
         GET   ASK
         EOJ
ASK      DTFCN IOAREA1=NAME,BLKSIZE=8
TELL     DTFCN IOAREA1=LINE,BLKSIZE=14,TYPEFLE=OUTPUT
BOTH     DTFCN IOAREA1=QUESTION,BLKSIZE=5,TYPEFLE=CMBND,INPSIZE=8
NAME     DS    CL8
TEXT     DC    H'14'
LINE     DC    CL14'HELLO'
QUESTION DC    C'SURE?'
ANSWER   DS    CL8
         END
*> WHO IS THERE?
*> HELLO Ada
*> SURE?
*> HELLO yes
*! waits for a reply from the operator
*= 16
