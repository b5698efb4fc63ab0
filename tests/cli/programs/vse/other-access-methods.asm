OTHERS   BEGIN
A        DTFDA
B        DTFIS
C        ACB
D        DTFBT
         DCB   DDNAME=X
         END
*! --> other-access-methods.asm:2
*! hint: DCB is a macro of OS or ASSIST; --os
*! DTFDA belongs to DAM, which is not supported
*! DTFIS belongs to ISAM
*! ACB belongs to VSAM
*! DTFBT belongs to BTAM
*= 12
