*CASE arithmetic
&A SETA 2+3*4-(-7/2)
&B SETA -5
&C. SETA 1/0+X'10'+C'A'+B'1'
 DC AL1(&A,&B,&C)               => 11 05 D2
&A SETA (6 AND 3)+(6 OR 3)+(6 XOR 3)
&B SETA (1 SLL 4)+(-16 SRA 2)+(-1 SRL 28)+(3 SLA 1)
&C SETA (NOT 0)+2
 DC AL1(&A,&B,&C)               => 0E 21 01
&A SETA 2147483647+1            => ASMA075E
&A SETA 65536*65536             => ASMA103E
&A SETA 1+                      => ASMA089E

*CASE symbols in arithmetic
N EQU 7
&C SETC 'X''10'''
&A SETA N*2+&C
 DC AL1(&A)                     => 1E
&C SETC '1X'
&A SETA &C                      => ASMA102E

*CASE logic
&A SETB (1 LT 2 AND NOT 2 LT 1)
&B SETB ('B' GT 'AA')
&C SETB (0 OR 1 AND 0)
&D SETB (&A XOR 1)
&E SETB (5)
&F SETB ('1' GT 'A')
 DC C'&A&B&C&D&E&F'             => "100011"

*CASE strings
&S SETC 'ABCDE'
&A SETC '&S'(2,3).'-'.'&S'(4,*)
&B SETC (2)'XY'.'&S'(5,9)
&C SETC 'A''''B&&'
&K SETA K'&C
 DC C'&A/&B/&C/&K'              => "BCD-DE/XYXYE/A'B&/6"
 DC C'&S.F&S..G&S.(1)'          => "ABCDEFABCDE.GABCDE(1)"
&A SETC '&S'(6,1)               => ASMA092E
&A SETC '&S'(0,1)               => ASMA093E
&A SETC '&S'(1,-1)              => ASMA095W
&A SETC (1025)'A'               => ASMA091E

*CASE conversion functions
&A SETC A2B(5).A2X(-1).A2D(3).SIGNED(-4)
 DC C'&A'                       => "00000000000000000000000000000101FFFFFFFF+3-4"
&A SETC B2X('10001').B2D('11').B2C('11000001').C2B('A')
 DC C'&A'                       => "11+3A11000001"
&A SETC C2X('A1').C2D('A').D2X('255').X2B('A').X2C('C2').X2D('FF')
 DC C'&A'                       => "C1F1+193000000FF1010B+255"
&A SETC A2C(193).D2C('194').BYTE(195)
 DC C'&A'                       => 000000C1 000000C2 C3
&N SETA B2A('101')+C2A('A')+D2A('-8')+X2A('A')
&A SETC D2B('1')
 DC AL1(&N,B'&A')               => C8 01
&N SETA X2A('G')                => ASMA214E

*CASE string functions
&A SETC UPPER('aB').LOWER('aB').(UPPER 'c').DEQUOTE('''Q''')
&B SETC DOUBLE('''').DCVAL('X')
 DC C'&A&B'                     => "ABabCQ'X"
&I SETA INDEX('ABCBC','BC')
&J SETA ('ABC' FIND 'XC')
&K SETA DCLEN('A&&B')
 DC AL1(&I,&J,&K)               => 020303
&I SETA ISBIN('10')*8+ISDEC('1A')*4+ISHEX('1A')*2+ISSYM('1A')
 DC AL1(&I)                     => 0A

*CASE arrays and created symbols
 LCLA &A(2)
&A(3) SETA 5,,7
&N SETA N'&A
 DC AL1(&A(1),&A(3),&A(4),&A(5),&N) => 0005000705
&P SETC 'V'
&(&P.1) SETC 'ONE'
&(&P.2)(4) SETA 9
 DC C'&V1&(&P.2)(4)'            => "ONE9"
&A(0) SETA 1                    => ASMA100E
&N(1) SETA 1                    => ASMA107E
&N SETC 'A'                     => ASMA106E
 LCLA &N                        => ASMA004E
 DC C'A&NONE'                   => ASMA003E

*CASE branches in open code
&I SETA 0
.AGAIN ANOP
&I SETA &I+1
 DC AL1(&I)                     => 010203
 AIF (&I LT 3).AGAIN
 AGO (&I).NO,.NO,.YES
.NO DC C'NO' NOT REACHED
 BAD
.YES AIF (0).NO,(1).ON
 BAD
.ON AGO (4).NO
 DC X'FF'                       => @3
 AGO .MISSING                   => ASMA168C

*CASE attributes look ahead
&T SETC T'F.T'C.T'I.T'S.T'E.T'X.T'NONE.T'K
&L SETA L'C*100+L'I*10+L'E
&N SETA S'P*10+I'P
&D SETA D'C
 DC C'&T &L &N &D'              => "FCIJUTUG 545 12 0"
F DS F
C DS CL(FIVE)
I L 1,0
P DC P'12.3'
E EQU C
K DS FL2
FIVE EQU 5
 EXTRN X
S CSECT
&D SETA D'C
 DC AL1(&D)                     => 01

*CASE the operation attribute
 MACRO
 MINE
 MEND
&O SETC O'LR.O'BR.O'DC.O'MINE.O'THEIRS.O'NONE
 DC C'&O'                       => "OEAMSU"
*MEMBER THEIRS
 MACRO
 THEIRS
 MEND

*CASE system variables
*PARM SYSPARM(A1),RENT,OPTABLE(ESA)
 DC C'&SYSPARM &SYSDATE &SYSDATC &SYSTIME' => "A1 01/01/00 20000101 00.00"
 DC C'&SYSOPT_RENT&SYSOPT_DBCS&SYSOPT_OPTABLE &SYSVER' => "10ESA 1.6.0"
 DC C'&SYSSTMT'                 => "00000004"
&SYSPARM SETC 'A'               => ASMA009S

*CASE MNOTE
 MNOTE 'A COMMENT'
 MNOTE *,'A COMMENT'
 MNOTE ,'ONE'                   => MNOTE1
 MNOTE 4+4,'EIGHT'              => MNOTE8
 DC C'&SYSM_HSEV'               => "008"

*CASE an external function that cannot be loaded ends the assembly
&A SETAF 'NOSUCH',1             => ASMA939U
