* The numbers 1 to 6, told apart by every kind of structure.
SHAPES   BEGIN
         YREGS
         DO    FROM=(R3,1),TO=(R5,6),BY=(R4,1)
           IF  (CH,R3,EQ,=H'1'),OR,(CH,R3,EQ,=H'6'),THEN
             WTO 'EDGE'
           ELSEIF (CH,R3,GT,=H'2'),AND,(CH,R3,LT,=H'5')
             STC R3,BYTE
             SELECT CLI,BYTE,EQ
             WHEN (1,3)
               WTO 'THREE'
             OTHRWISE
               WTO 'FOUR'
             ENDSEL
           ELSE
             WTO 'OTHER'
           ENDIF
         ENDDO
         SR    R6,R6
         DO    FROM=(R3,4)
           AR  R6,R3               4+3+2+1
         ENDDO
         DO    WHILE=(CH,R6,LT,=H'100')
           AR  R6,R6               160
         ENDDO
         DO    UNTIL=(TM,BYTE,1,Z)
           LA  R6,1(,R6)           161
         ENDDO
         DO    INF
           LA  R6,1(,R6)
           DOEXIT (CH,R6,GE,=H'170')
         ENDDO
         IF    (LTR,R6,R6,P)
           SHOW R6
         ENDIF
         SELECT
         WHEN  (CLI,BYTE,NE,4)
           WTO 'WRONG'
         WHEN  (CLC,BYTE,EQ,=X'04'),AND,(CR,R6,H,R3)
           WTO 'RIGHT'
         ENDSEL
         EOJ
BYTE     DS    X
         END
*> EDGE
*> OTHER
*> THREE
*> FOUR
*> OTHER
*> EDGE
*> 000000AA
*> RIGHT
