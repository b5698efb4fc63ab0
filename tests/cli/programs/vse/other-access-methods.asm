OTHERS   BEGIN
A        DTFDA
B        DTFIS
C        ACB
D        DTFBT
         END
*! DTFDA belongs to DAM, which is not supported
*! DTFIS belongs to ISAM
*! ACB belongs to VSAM
*! DTFBT belongs to BTAM
*= 12
