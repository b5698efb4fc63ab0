*$ --limit instructions=100000
LOOP     BEGIN
         B     *
         END
*! the budget of 100000 instructions is spent
*! endless.asm:3
*= 16
