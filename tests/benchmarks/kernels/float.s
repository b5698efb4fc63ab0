# Hexadecimal floating point: a square root by Newton's method, and a polynomial of it.
        .include "frame.inc"
        BEGIN   400001
pass:   st      %r10,value+4-D(%r11)
        sdr     %f0,%f0
        ad      %f0,value-D(%r11)       # normalizes the count of passes
        ld      %f2,guess-D(%r11)
        la      %r4,6
newton: ldr     %f4,%f0
        ddr     %f4,%f2
        adr     %f2,%f4
        hdr     %f2,%f2
        bct     %r4,newton-B(%r12)
        ler     %f6,%f2
        me      %f6,third-D(%r11)
        ae      %f6,guess-D(%r11)
        mdr     %f6,%f2
        sd      %f6,third-D(%r11)
        cdr     %f6,%f0
        bl      lower-B(%r12)
        lcdr    %f6,%f6
lower:  std     %f6,result-D(%r11)
        al      %r9,result-D(%r11)
        x       %r9,result+4-D(%r11)
        bct     %r10,pass-B(%r12)
        FINISH
        DATA
        .balign 8
value:  .quad   0x4e00000000000000
guess:  .quad   0x4310000000000000
third:  .quad   0x4055555555555555
result: .quad   0
