*CASE positional and keyword operands
 MACRO
&L M &A,&K=DEF,&B,&E=
&L DC C'&A/&B/&K/&E/&SYSLIST(0)/&SYSLIST(3)'
 MEND
 M 1,2                          => "1/2/DEF///"
X M K=,1,E=(A,B),,3             => "1///(A,B)/X/3"
 M Z=1                          => "Z=1//DEF///" ASMA017W
 M K=1,K=2                      => "//2///" ASMA018S

*CASE sublists
 MACRO
 M &A
&N SETA N'&A
&M SETA N'&SYSLIST
&K SETA K'&A
 DC C'&N &M &K &A(1) &A(2) &A(2,2)'
 MEND
 M (A,(B,C),),X                 => "3 2 10 A (B,C) C"
 M A                            => "1 1 1 A  "
 M (A)+1                        => "1 1 5 (A)+1  "
 M                              => "0 0 0   "

*CASE the type of an operand
 MACRO
 M &A
&T SETC T'&A
 DC C'&T'
 MEND
 M                              => "O"
 M X'1'                         => "N"
 M H                            => "H"
 M (H,1)                        => "H"
 M =F'1'                        => "F"
 M 'A B'                        => "U"
 M L'H                          => "U"
H DS H

*CASE a SETC value can be a sublist, unless COMPAT(SYSLIST)
 MACRO
 INNER &A
&N SETA N'&A
 DC AL1(&N)
 MEND
 MACRO
 OUTER
&S SETC '(A,B)'
 INNER &S
 MEND
 OUTER                          => 02
 ACONTROL COMPAT(SYSLIST)
 OUTER                          => 01

*CASE locals are fresh, and globals last
 MACRO
 M
 GBLA &G
 LCLA &L
&G SETA &G+1
&L SETA &L+1
 DC C'&G&L&SYSNDX'
 MEND
 M                              => "110001"
 M                              => "210002"
 GBLC &G                        => ASMA011E

*CASE recursion
 MACRO
 DOWN &N
 AIF (&N EQ 0).OUT
&M SETA &N-1
 DOWN &M
 DC AL1(&N,&SYSNEST)
.OUT MEND
 DOWN 3                         => 0103 0202 0301

*CASE where a macro is called
 MACRO
 INNER
 DC C'&SYSECT &SYSLOC &SYSSTYP &SYSMAC(0) &SYSMAC(1) &SYSMAC(2)'
 MEND
 MACRO
 OUTER
 INNER
 MEND
P RSECT
L LOCTR
 OUTER                          => "P L RSECT INNER OUTER OPEN CODE"

*CASE inner definitions, and a macro in place of an instruction
 MACRO
 DEFINE
 MACRO
 LR &A,&B
 DC AL1(&B,&A)
 MEND
 MEND
 LR 1,2                         => 1812
 DEFINE
 LR 1,2                         => 0201

*CASE a generated operation
 MACRO
 M &T
 L&T 1,0
 MEND
 M H                            => 48100000
 M CLA                          => ASMA001E
 M 9                            => ASMA057E

*CASE AREAD and AINSERT
 MACRO
 QUOTE
&C AREAD
&C SETC '&C'(1,5)
 AINSERT ' DC C''&C''',BACK
 AINSERT ' DC C''1''',FRONT
 DC C'0'
 MEND
P CSECT
 QUOTE                          => @0
HELLO, WORLD
 DC AL1(*-P)                    => 07

*CASE libraries
 LIB 1                          => 01 02
 COPY BOOK
 DC AL1(FROMBOOK)               => 09
 COPY NONE                      => ASMA060S
*MEMBER LIB
.* A comment may come first.
 MACRO
 LIB &A
 DC AL1(&A)
 COPY BODY
 MEND
*MEMBER BODY
 DC AL1(&A+1)
*MEMBER BOOK
FROMBOOK EQU 9

*CASE a book cannot copy itself => ASMA055S
 COPY SELF
*MEMBER SELF
 COPY SELF

*CASE ACTR ends a loop, and the assembly goes on
 MACRO
 M
 ACTR 2
.L DC X'01'
 AGO .L
 MEND
 M                              => 010101 ASMA013S
 DC X'02'                       => 02

*CASE faults in definitions
 MACRO
 M &A,&A                        => ASMA008S
.S ANOP
.S ANOP                         => ASMA007S
 AGO .NONE
 MEND
 M                              => ASMA012S
 MEXIT                          => ASMA051E

*CASE the severity of inner notes
 MACRO
 INNER
 MNOTE 4,'W'
 MEND
 MACRO
 OUTER
 INNER
 DC C'&SYSM_SEV'
 MEND
 OUTER                          => "004" MNOTE4

*CASE an operand that is left open is dropped
 MACRO
 M &A,&B
&N SETA K'&B
 DC C'&A',AL1(&N)
 MEND
 M X,(A,(B)                     => ASMA088E "X" 00
 M X,'A,B                       => ASMA063E "X" 00
 M X,(L'A,')')                  => "X" 09

*CASE AREAD knows its operands
 MACRO
 M
&C AREAD NOPRNT                 => ASMA062E
 MEND
