* Each tape unit takes the next drive, and keeps it.
*$ --tape 280=first.aws --tape 281=second.aws
TAPES    BEGIN
         OPEN  ONE,TWO
         PUT   ONE,=C'ONE'
         PUT   TWO,=C'TWO'
         CLOSE ONE,TWO
         OPEN  BACK
         GET   BACK
         SAY   AREA,3
         OPEN  THIRD
ONE      DTFMT DEVADDR=SYS005,IOAREA1=AREA,BLKSIZE=3,TYPEFLE=OUTPUT,   X
               WORKA=YES
TWO      DTFMT DEVADDR=SYS006,IOAREA1=AREA,BLKSIZE=3,TYPEFLE=OUTPUT,   X
               WORKA=YES
BACK     DTFMT DEVADDR=SYS005,IOAREA1=AREA,BLKSIZE=3
THIRD    DTFMT DEVADDR=SYS007,IOAREA1=AREA,BLKSIZE=3
AREA     DS    CL3
         END
*> ONE
*! SYS007 needs a tape: give --tape CUU=FILE
*= 16
