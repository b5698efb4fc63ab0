*CASE characters
 DC C'AB'                       => C1C2
 DC CL4'AB'                     => C1C24040
 DC CL1'AB'                     => C1
 DC C'A''&&,B'                  => "A'&,B"
 DC 2C'A',CL2''                 => C1C14040
 DC CA'Az 1',CAL3'A'            => 417A2031 412020
 DC CU'A1',CUL4'a'              => 00410031 00610020
 DC CE'a'                       => 81
 DC CUL3'A'                     => ASMA068S
 DC C'A                         => ASMA063E
 DC C''                         => ASMA068S

*CASE only storage may be longer than 256 bytes
 DS CL4096                      => @0
 DC 0CL300' '
 DC CL257' '                    => ASMA068S
 DC XL257'0'                    => ASMA068S
 DS XL65536                     => ASMA068S
 DC X'1'                        => @1000 01

*CASE hexadecimal and binary
 DC X'1,ABC'                    => 01 0ABC
 DC XL3'12',XL1'1234'           => 000012 34
 DC X'12 34'                    => 1234
 DC B'101,100000001'            => 05 0101
 DC BL1'100000001'              => 01
 DC X'G'                        => ASMA074E
 DC B'2'                        => ASMA074E

*CASE fixed point
 DC H'1,-1'                     => 0001 FFFF
 DC F'-2147483648'              => 80000000
 DC FD'-2'                      => @8 FFFFFFFFFFFFFFFE
 DC FL3'65536'                  => 010000
 DC F'U4294967295'              => FFFFFFFF
 DC HS4'1.5',HS8'-0.25'         => 0018 FFC0
 DC FE2'1.5',F'15E-1',F'2.49'   => 00000096 00000002 00000002
 DC HS-2'12'                    => 0003
 DC F'1 000'                    => 000003E8
 DC H'32768'                    => ASMA072E
 DC FS400'1'                    => ASMA070E
 DC FE76'1'                     => ASMA071E
 DC FL9'1'                      => ASMA068S

*CASE decimal
 DC P'1,-12,+1.25'              => 1C 012D 125C
 DC PL4'12',PL1'123'            => 0000012C 3C
 DC Z'12,-3',ZL3'4'             => F1C2 D3 F0F0C4
 DC P'1A'                       => ASMA074E
 DC PL17'1'                     => ASMA068S

*CASE hexadecimal floating point
 DC E'1,-0.5,0,0.1'             => 41100000 C0800000 00000000 4019999A
 DC D'0.1'                      => 401999999999999A
 DC L'-1'                       => C110000000000000 B300000000000000
 DC L'0.1'                      => 4019999999999999 329999999999999A
 DC ES2'1',EE2'1',E'1E2'        => 43001000 42640000 42640000
 DC EH'0.1R5',EH'-0.1R7'        => 40199999 C019999A
 DC EH'(MAX),(MIN),(DMIN)'      => 7FFFFFFF 00100000 00000001
 DC E'0.99999999'               => 41100000
 DC EL2'0.1'                    => 401A
 DC E'8E75'                     => ASMA064S
 DC E'1R1'                      => ASMA199E

*CASE an exponent out of range is left out, unless there is a type extension
 DC E'2E-86'                    => 41200000 ASMA071E
 DC E'0.5E76'                   => 40800000 ASMA071E
 DC EE-75'1E76'                 => 41A00000
 DC EH'0E76'                    => 00000000

*CASE binary floating point
 DC EB'1,-2,0.1,-0'             => 3F800000 C0000000 3DCCCCCD 80000000
 DC DB'0.1'                     => 3FB999999999999A
 DC LB'1'                       => 3FFF000000000000 0000000000000000
 DC EB'16777217,16777219'       => 4B800000 4B800002
 DC EB'16777217R1,16777219R5'   => 4B800001 4B800001
 DC EB'(INF),-(MAX),(NAN)'      => 7F800000 FF7FFFFF 7FC00000
 DC EB'1E39'                    => 7F800000 ASMA195W
 DC EB'1.4E-45'                 => 00000001 ASMA193W
 DC EB'1E-50'                   => 00000000 ASMA192W

*CASE bit lengths
 DC BL.3'101',BL.5'11'          => A3
 DC FL.12'-1,1'                 => FFF001
 DC 3BL.2'1'                    => 54
 DC AL.4(1,2,3),X'FF'           => 1230 FF
 DC CL.12'AB'                   => C1C0
 DC XL.4'AB',PL.12'5'           => B05C

*CASE alignment
 DC C'A'                        => @0
 DC H'1'                        => @2
 DC C'A',F'1'                   => C1000000 00000001
 DC C'A'
 DC FL4'1'                      => @D
 DS 0D
 DC C'A'                        => @18
 DC L'0'                        => @20
 DC C'A'
 DC LQ'0'                       => @40

*CASE NOALIGN aligns only for a duplication factor of zero
*PARM NOALIGN
 DC C'A'
 DC F'1'                        => @1
 DS 0F
 DC C'A'                        => @8

*CASE addresses
P START X'100'
 USING P,12
 DC A(P+4,2*3,-1)               => 00000104 00000006 FFFFFFFF
 DC AL3(*),AL1(C'A')            => 00010C C1
 DC 3AL1(*-P)                   => 101112
 DC Y(5),S(P+8,6(7))            => 0005 C008 7006
 DC SY(P-1)                     => CFFFFF
 DC AD(-2)                      => FFFFFFFFFFFFFFFE
 DC AL1(L'F,T'F,S'F,I'F)        => 03 D7 02 03
 DC A(7/2,-7/2,1/0)             => 00000003 FFFFFFFD 00000000
 DC A(CA'A',B'11',X'FFFFFFFF')  => 00000041 00000003 FFFFFFFF
F DC P'123.45'
 DC Y(P)                        => ASMA066W
 DC A(P*2)                      => ASMA032E
 DC A(2147483647+1)             => ASMA075E
 DC A(NOWHERE)                  => ASMA044E

*CASE forward references in lengths, duplication factors and EQU
A DC (N)C'A'                    => C1C1C1
B DC CL(L'C+1)'B'               => C24040
 DC A(SIZE)                     => @8 00000006
C DC H'0'
N EQU M+1
M EQU D-C
D EQU *
SIZE EQU B+L'B-A

*CASE circular definitions
A EQU B                         => ASMA077E
B EQU A
C DS (D-C)X                     => ASMA080E
D DC X'1'                       => @0

*CASE the operands of EQU
A EQU 5,7,C'Q',C'PROG',GR
B EQU F+1
F DS CL9
&A SETC SYSATTRA('A').SYSATTRP('A')
 DC AL1(A,L'A,T'A,L'B),C'&A'    => 05 07 "Q" 09 "GRPROG"
C EQU 1,65536                   => ASMA182E
D EQU 1,1,256                   => ASMA183E
A EQU 6                         => ASMA043E
 EQU 1                          => ASMA167E

*CASE a pool puts the longest multiples first, and shares equal literals
 USING *,15
 CLC =C'ABC',=H'2'              => D502 F03E F03C
 L 1,=F'1'                      => 5810 F038
 LD 0,=D'0'                     => 6800 F030
 LM 0,3,=4F'3'                  => 9803 F020
 L 2,=F'1'                      => 5820 F038
 LH 1,=F'1'+2                   => 4810 F03A
 LTORG => @20 00000003000000030000000300000003 0000000000000000 00000001 0002 C1C2C3

*CASE a literal with the location counter belongs to its statement
 USING *,15
 L 1,=A(*)                      => 5810 F008
 L 1,=A(*)                      => 5810 F00C
 END                            => 00000000 00000004

*CASE the last pool goes to the first section
A CSECT
 USING A,15
 DC X'01'
B CSECT
 L 1,=F'7'                      => @10 5810 F008
 END                            => @8 00000007

*CASE there it follows the location counter that was used last
A CSECT
 DC X'01'
DATA LOCTR
 DC X'02'
LAST LOCTR
 DC X'03'                       => @C
DATA LOCTR
B CSECT
 LRL 1,=F'7'                    => ASMA215W
 END                            => @8 00000007

*CASE a literal of odd length is aligned for a relative instruction
 USING *,15
 LA 1,=C'A'                     => 4110F010
 LARL 1,=C'BCD'                 => C01000000007
 LA 1,=C'E'                     => 4110F015

*CASE misused literals
 USING *,15
 ST 1,=F'1'                     => ASMA030E
 L 1,=F'1'+4                    => ASMA015W
 B =H'0'                        => ASMA016W
 L 1,=0F'1'                     => ASMA067S
 L 1,=F                         => ASMA040S

*CASE channel commands and CNOP
P CSECT
 DC C'A'
 CCW 2,P+1,X'20',80             => @8 02 000001 20 00 0050
 CCW1 2,P+1,X'20',80            => 02 20 0050 00000001
 CNOP 6,8                       => @18 0700 47000700
 CNOP 2,4
 DC X'1'                        => @1E
 CCW 2,P,1,80                   => ASMA046E
 CCW 256,P,0,80                 => ASMA181S
 CNOP 1,4                       => ASMA159S

*CASE what is not supported is refused by name
 DC ED'1'                       => ASMA065E
 DC G'<.A>'                     => ASMA037E
 DC J(A)                        => ASMA065E
 DC K'1'                        => ASMA065E
A CATTR                         => ASMA315E
