MODES    BEGIN
         LA    12,0(,12)           Without the bits that BALR left
         AMODESW SET,AMODE=31,REG=(2)
         AMODESW QRY
         SHOW  1
         AMODESW SET,AMODE=(2)
         AMODESW QRY
         SHOW  1
         EOJ
         END
*> 80000000
*> 00000000
