* The phase is named after its file, and links to itself.
*$ --limit storage-mb=5
AGAIN    BEGIN
         LINK  EP=ENDLESS
         END
*! LINK is nested
*! --limit storage-mb=N
*= 16
