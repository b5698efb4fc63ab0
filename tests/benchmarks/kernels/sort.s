# An insertion sort of random words, whose branches are hard to predict.
        .include "frame.inc"
        BEGIN   12001
        la      %r7,1
pass:   sr      %r3,%r3
        la      %r4,4
        la      %r5,4*47
next:   m       %r6,factor-D(%r11)
        la      %r7,1(%r7)
        lr      %r8,%r7
        sla     %r8,3
        lpr     %r8,%r8
        ltr     %r2,%r3
        bz      place-B(%r12)
shift:  l       %r1,table-4-D(%r2,%r11)
        cr      %r1,%r8
        bnh     place-B(%r12)
        st      %r1,table-D(%r2,%r11)
        sr      %r2,%r4
        bp      shift-B(%r12)
place:  st      %r8,table-D(%r2,%r11)
        bxle    %r3,%r4,next-B(%r12)
        al      %r9,table+96-D(%r11)
        mh      %r9,h31-D(%r11)
        bct     %r10,pass-B(%r12)
        FINISH
        DATA
        .balign 4
factor: .long   1103515245
table:  .space  4*48
