* A failure names its line, its bad field and its callers.
MAIN     BEGIN
         LA    13,AREA
         CALL  ADDER,(BLANKS)
         EOJ
BLANKS   DC    C'  '
AREA     DS    18F
         LTORG
ADDER    CSECT
         SAVE  (14,12)
         USING ADDER,15
         L     2,0(,1)
         AP    TOTAL,0(2,2)
         RETURN (14,12)
TOTAL    DC    PL3'0'
         END
*! data exception (0C7), in phase DATAEXCE, section ADDER
*! at offset X'8'
*! data-exception.asm:13
*! AP    TOTAL,0(2,2)
*! X'4040'  C''  <- not packed decimal: 0 is not a sign
*! GR 8-F
*! (ADDER+0), to return to
*! last branches
*= 16
