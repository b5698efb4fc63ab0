# Record handling: long moves and comparisons, a scan for delimiters, and zoned numbers.
        .include "frame.inc"
        BEGIN   400001
pass:   cvd     %r10,dw-D(%r11)
        unpk    card+20-D(7,%r11),dw+4-D(4,%r11)
        oi      card+26-D(%r11),0xf0
        la      %r2,block-D(%r11)
        la      %r3,400
        la      %r4,card-D(%r11)
        l       %r5,padded-D(%r11)
        mvcl    %r2,%r4
        la      %r2,block-D(%r11)
        la      %r3,200
        la      %r4,card-D(%r11)
        l       %r5,padded-D(%r11)
        clcl    %r2,%r4
        sr      %r1,%r1
        trt     block-D(80,%r11),stops-D(%r11)
        alr     %r9,%r1
        pack    amount-D(6,%r11),block+20-D(7,%r11)
        srp     amount-D(6,%r11),63,5
        cp      amount-D(6,%r11),limit-D(3,%r11)
        bl      small-B(%r12)
        mvo     amount-D(6,%r11),dw+4-D(3,%r11)
small:  mvc     line-D(12,%r11),picture-D(%r11)
        edmk    line-D(12,%r11),amount+1-D(%r11)
        alr     %r9,%r1
        x       %r9,line+8-D(%r11)
        clc     block-D(60,%r11),card-D(%r11)
        bne     differ-B(%r12)
        mh      %r9,h31-D(%r11)
differ: bct     %r10,pass-B(%r12)
        FINISH
        DATA
        .balign 8
dw:     .quad   0
padded: .long   0x40000050
card:   .fill   40,1,0xc1
        .byte   0x6b
        .fill   39,1,0x40
amount: .space  6
limit:  .byte   0x20,0x00,0x0c
line:   .space  12
picture: .byte  0x40,0x20,0x20,0x20,0x20,0x6b,0x20,0x21,0x20,0x4b,0x20,0x20
stops:  .space  0x6b
        .byte   4
        .space  0x94
block:  .space  400
