* Blanks behind column 80 are no loss, and other characters would be.
*$ --punch deck
PUNCH    BEGIN
         XPNCH CARD,90
         XPRNT =C'PUNCHED',7
         XPNCH CARD,91
         BR    14
CARD     DC    CL90'TEXT',C'X'
         END
*> PUNCHED
*! 91 bytes do not fit a card
*= 16
