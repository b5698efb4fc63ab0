* Without WLRERR, a block of the wrong length goes to ERROPT's routine.
*$ --dd OUT=file --dd IN=file --dd SPARE=spare
WRONG    BEGIN
         OPEN  OUT
         PUT   OUT
         CLOSE OUT
         OPEN  IN
         GET   IN
         SAY   'IT IS TAKEN'
DONE     EOJ
ERROR    ST    14,BACK
         SAY   'IT IS WRONG'
         L     14,BACK
         BR    14
OUT      DTFSD IOAREA1=AREA,BLKSIZE=14,TYPEFLE=OUTPUT
IN       DTFSD IOAREA1=AREA,BLKSIZE=4,EOFADDR=DONE,ERROPT=ERROR
BACK     DS    F
AREA     DC    CL14' '
         END
*> IT IS WRONG
*! nothing has opened SPARE
