* Linked for 0, it runs elsewhere: OPENR relocates its DTFs.
*< MOVED
         PUNCH ' PHASE ANYWHERE,+0'
ANYWHERE BEGIN
         OPENR IN,OUT
         CLC   =A(ANYWHERE),=F'0'
         BNE   DONE
NEXT     LA    1,IN
         GET   (1)
         LA    1,OUT
         PUT   (1)
         B     NEXT
DONE     CLOSER IN,OUT
         EOJ
IN       DTFDI DEVADDR=SYSIPT,IOAREA1=CARD,EOFADDR=DONE
OUT      DTFPR DEVADDR=SYSLST,IOAREA1=CARD,BLKSIZE=80
CARD     DS    CL80
         END
*> MOVED
