*$ --trace instructions,branches,svcs,io
TRACED   BEGIN
         B     SKIP
TEXT     DC    C'DUMPED'
SKIP     PDUMP TEXT,TEXT+5
         DUMP  RC=2
         END
*+ PDUMP AT
*+ GR 0-7
*+ DU
*+ DUMP AT
*+ PHASE TRACESAN
*! BALR  12,0
*! branch 00407A (TRACED+2) -> 004084 (TRACED+C)
*! SVC 2 (transient)
*! I/O SYSLST command 09
*= 2
