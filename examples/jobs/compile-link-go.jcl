// JOB ORDERS    PRICE A DECK OF ORDERS
* Assembles a program, links it, and runs it on the cards behind it:
*    mshp job compile-link-go.jcl
// OPTION LINK
// EXEC ASSEMBLY
         PRINT NOGEN
ORDERS   CSECT
         BALR  12,0
         USING *,12
         OPEN  CARDS,REPORT
         PUT   REPORT,HEADING
NEXT     GET   CARDS               At /*, goes to DONE
         PACK  AMOUNT,PRICE
         PACK  COUNT,QUANTITY
         MP    AMOUNT,COUNT
         AP    TOTAL,AMOUNT
         MVC   LINEITEM,ITEM
         BAL   10,PRINT
         B     NEXT
DONE     MVI   LINE,C'0'           An empty line first
         MVC   LINEITEM,=CL20'TOTAL'
         ZAP   AMOUNT,TOTAL
         BAL   10,PRINT
         CLOSE CARDS,REPORT
         EOJ
PRINT    MVC   LINESUM,=X'4020206B2021204B2020'
         ED    LINESUM,AMOUNT+2
         PUT   REPORT,LINE
         BR    10
*
CARDS    DTFCD DEVADDR=SYSIPT,IOAREA1=CARD,EOFADDR=DONE
REPORT   DTFPR DEVADDR=SYSLST,IOAREA1=BUFFER,BLKSIZE=31,WORKA=YES,     X
               CTLCHR=ASA
CARD     DS    0CL80
ITEM     DS    CL20
QUANTITY DS    ZL3
         DS    C
PRICE    DS    ZL5                 In cents
         DS    CL51
HEADING  DC    CL31'1ITEM                    AMOUNT'
LINE     DC    C' '
LINEITEM DS    CL20
LINESUM  DS    CL10
BUFFER   DS    CL31
COUNT    DS    PL2
AMOUNT   DS    PL6
TOTAL    DC    PL6'0'
         END
/*
// EXEC LNKEDT
// EXEC
PUNCHED CARDS       012 00450
PRINTER RIBBON      003 01995
TAPE REEL           100 01200
/*
/&
