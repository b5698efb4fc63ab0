* A routine for each of STXIT PC, IT, OC and AB.
*$ --interrupt-after 30
EXITS    BEGIN
         STXIT PC,CHECK,AREA
         SR    4,4
         DR    4,4
         SHOW  5                   As the routine left it in the area
         STXIT IT,TIMER,AREA
         SETIME 10
         WAIT  RUNG
         GETIME STANDARD
         SHOW  1
         STXIT OC,OPERATOR,AREA
         SETIME 60,MINUTE
         WAIT  MINUTE
         SETIME 5,MINUTE
         TTIMER CANCEL
         A     0,=F'50'
         SRDL  0,32
         D     0,=F'100'
         SHOW  1
         STXIT AB,ABEND,AREA
         STXIT PC
         DC    H'0'
CHECK    SHOW  AREA+2,2
         MVC   AREA+8+4*5(4),=F'77'
         EXIT  PC
TIMER    OI    RUNG+2,X'80'
         EXIT  IT
OPERATOR GETIME STANDARD
         SHOW  1
         EXIT  OC
ABEND    SHOW  0
         EOJ   RC=3
RUNG     DC    F'0'
MINUTE   TECB
AREA     DS    9D
         END
*> 0009
*> 0000004D
*> 0040516C
*> 0040536C
*> 00000005
*> 00000020
*= 3
