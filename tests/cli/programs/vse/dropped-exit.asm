* An OC routine that drops itself goes on behind its EXIT.
*$ --interrupt-after 1
DROPPED  BEGIN
         STXIT OC,KEY,AREA
         WAIT  NEVER
KEY      STXIT OC
         EXIT  OC
         WTO   'BEHIND THE EXIT'
         EOJ
NEVER    DC    F'0'
AREA     DS    9D
         END
*> BEHIND THE EXIT
