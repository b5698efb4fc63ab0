* Two I/O areas with IOREG, work areas, CNTRL and the punch.
*$ --punch /dev/null
*< ONE
*< TWO
*< THREE
COPIER   BEGIN
         OPEN  IN,OUT,PUNCH
         CNTRL OUT,SK,1
NEXT     GET   IN
         MVC   0(10,3),0(2)
         PUT   OUT
         PUT   PUNCH,(2)
         B     NEXT
DONE     CNTRL OUT,SP,1,2
         MVC   0(10,3),=CL10'LAST'
         PUT   OUT
         MVC   0(10,3),=CL10'END'
         PUT   OUT
         CLOSE IN,OUT,PUNCH
         EOJ
IN       DTFCD DEVADDR=SYSIPT,IOAREA1=IN1,IOAREA2=IN2,IOREG=(2),       X
               EOFADDR=DONE
OUT      DTFPR DEVADDR=SYS005,IOAREA1=OUT1,IOAREA2=OUT2,IOREG=(3),     X
               BLKSIZE=10,CONTROL=YES
PUNCH    DTFCD DEVADDR=SYSPCH,TYPEFLE=OUTPUT,IOAREA1=CARD,WORKA=YES
IN1      DS    CL80
IN2      DS    CL80
CARD     DS    CL80
OUT1     DS    CL10
OUT2     DS    CL10
         END
*> ^ONE
*> TWO
*> THREE
*>
*> LAST
*>
*> END
