* The loop would run once, and the second value would never be tested.
SLIPS    BEGIN
         DO    FOREVER
         SELECT CLI,0(1),EQ
         WHEN  C'A',C'B'
         ENDSEL
         ENDDO
         END
*! DO=FOREVER is none of (INF,
*! WHEN takes one value, or several in parentheses
*= 8
