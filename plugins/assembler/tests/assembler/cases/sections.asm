*CASE sections follow each other on doublewords, and can be resumed
A START 16
 DC X'01'                       => @10
B CSECT
 DC X'02'                       => @18
D DSECT
 DS F
F DC F'1'
A CSECT
 DC AL1(F-D)                    => @11 04
C COM
 DS 3F
R RSECT
 DC A(B)                        => @20 00000018
*ESD A SD 1 10 2 00
*ESD B SD 2 18 1 00
*ESD C CM 3 0 C 00
*ESD R SD 4 20 4 08
*RLD 4 2 0C 20

*CASE NOTHREAD and SECTALGN => ASMA216W
*PARM NOTHREAD,SECTALGN(16)
A CSECT
 DC X'01'
 CNOP 0,16
B CSECT
 DC X'02'                       => @0

*CASE location counters
A CSECT
 DC X'01'                       => @0
DATA LOCTR
 DC F'2'                        => @4
A LOCTR
 DC X'03'                       => @1
DATA LOCTR
 DC AL1(*-A)                    => @8 08
*ESD A SD 1 0 9 00

*CASE ORG
A CSECT
 DS XL8
 ORG A+2
 DC X'1'                        => @2
 ORG
 DC X'2'                        => @8
 ORG *,8,1
 DC X'3'                        => @11
 ORG A+GAP
 DC X'4'                        => @20
GAP EQU 32
 ORG A-1                        => ASMA038S
 ORG 5                          => ASMA038S

*CASE external symbols
A CSECT
 ENTRY E
 EXTRN X
 WXTRN W
 DC A(X+4,W),V(Y)               => 00000004 00000000 00000000
E DC A(E-X),VL3(Y)              => 0000000C 000000
 END E
*ESD A SD 1 0 13 00
*ESD E LD 1 C
*ESD X ER 2
*ESD W WX 3
*ESD Y ER 4
*RLD 1 1 0C C
*RLD 1 2 0C 0
*RLD 1 2 0E C
*RLD 1 3 0C 4
*RLD 1 4 1C 8
*RLD 1 4 18 10

*CASE external dummy sections
A CSECT
X DXD 3H
 DC Q(X,D)                      => 00000000 00000000
 CXD                            => 00000000
D DSECT
 DS XL5
*ESD A SD 1 0 C 00
*ESD X XD 2 1 6
*ESD D XD 3 7 5
*RLD 1 0 3C 8
*RLD 1 2 2C 0
*RLD 1 3 2C 4

*CASE modes and aliases
LONGSECTION CSECT
LONGSECTION AMODE 31
LONGSECTION RMODE ANY
LONGSECTION ALIAS C'SHORT'
 DC V(OTHER)
OTHER ALIAS X'C1C2'
*ESD SHORT SD 1 0 4 06
*ESD AB ER 2

*CASE faults
A CSECT
A AMODE 24
A RMODE ANY                     => ASMA188E
A AMODE 31                      => ASMA186E ASMA188E
B AMODE 24                      => ASMA187E
 EXTRN OUTSIDE
OUTSIDE AMODE 31                => ASMA187E
A DSECT                         => ASMA155S
A CSECT
 ENTRY NONE                     => ASMA044E
 EXTRN MUCHTOOLONG              => ASMA152S
L ALIAS C'M'                    => ASMA312E
 DC Q(A)                        => ASMA061E
S START                         => ASMA153S

*CASE PUNCH and REPRO before the first section come before the dictionary
 PUNCH ' PHASE P,*'
 REPRO
 INCLUDE &M
A CSECT
 DC X'1'
 PUNCH 'IT''S'
 DC X'2'
*CARD  PHASE P,*
*CARD  INCLUDE &M
*CARD ESD
*CARD TXT
*CARD IT'S
*CARD TXT
*CARD END

*CASE a batch makes a module of each program
A CSECT
X DC X'01'                      => 01
 END
B CSECT
X DC X'0203'                    => @0 0203
 END
*ESD A SD 1 0 1 00
*ESD B SD 1 0 2 00
