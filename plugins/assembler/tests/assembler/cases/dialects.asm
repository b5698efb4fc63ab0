*CASE an old macro may have the name of a newer instruction
*DIALECT f
*PARM LOAD,NODECK,LINECNT=55,ALGN,OS
 MVCL                           => 01
 LOCTR                          => 02
 BAS 1,0                        => ASMA057E
*MEMBER MVCL
 MACRO
 MVCL
 DC X'01'
 MEND
*MEMBER LOCTR
 MACRO
 LOCTR
 DC X'02'
 MEND

*CASE the rules of Assembler F
*DIALECT f
 MACRO
 GEN
G DC F'0'
 MEND
P CSECT
 GEN
&T SETC T'G
&S SETC 'ABCDEFGHIJ'
 DC C'&T&S'                     => "UABCDEFGH"
 CNOP 4,8                       => 0700 0700 0700
 DC Y(P)                        => 0000
 END
WHAT FOLLOWS THE END IS NOT READ

*CASE the pool of the older assemblers has no segment for quadwords
*DIALECT dosvs
*PARM LINK,NOEDECK,SXREF
 USING *,15
 LM 0,1,=2F'1'                  => 9801F010
 LM 0,3,=4F'2'                  => 9803F018
 MVCL 2,4                       => 0E24
 BASR 1,0                       => ASMA057E
X DXD F                         => ASMA057E
 COPY A.BOOK
*MEMBER BOOK
* NOTHING

*CASE the instructions of the Model 20
*DIALECT model20
 AOPTN NOSYM,CROSSREF
P START 4096
 USING *,1
 BASR 8,0                       => 0D80
 BAS 9,P                        => 4D901000
 HPR 1,0                        => 99000001
 SPSW 8                         => 81000008
 CIO 2,X'40'                    => 9B400002
 TIOB P,X'22'                   => 9A221000
 XIO P(X'12'),80                => D01210000050
 DCCW 2,X'80',P,80              => 028010000050
 LH 8,8200                      => 48802008
 LR 8,9                         => ASMA057E

*CASE the macro language of the Model 20
*DIALECT model20
 MACRO
 COUNT
.L ANOP
&AL1 SETA &AL1+1
&AG1 SETA &AG1+1
 AIFB (&AL1 LT 2).L
 DC AL1(&AL1,&AG1)
 MEND
P START 0
 COUNT                          => 0202
 COUNT                          => 0204
 XFR P
 DC X'1'
*CARD ESD
*CARD TXT
*CARD XFR
*CARD TXT
*CARD END
