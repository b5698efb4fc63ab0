*CASE formats
 LR 1,2                         => 1812
 SVC 255                        => 0AFF
 L 1,4(2,3)                     => 58123004
 L 1,4(2)                       => 58120004
 L 1,4(,3)                      => 58103004
 STM 14,12,12(13)               => 90ECD00C
 MVI 1(2),C'A'                  => 92C12001
 MVC 1(256,2),3(4)              => D2FF20014003
 MVC 1(0,2),3(4)                => D20020014003
 PACK 1(2,3),4(5,6)             => F21430016004
 SRP 0(4,1),64-2,5              => F0351000003E
 LG 1,-1(2,3)                   => E3123FFFFF04
 LHI 1,-2                       => A718FFFE
 IILF 1,X'FFFFFFFF'             => C019FFFFFFFF
 VL 17,0(1,2)                   => E71120000806
 sam31 a remark                 => 010D

*CASE extended mnemonics
 BR 14                          => 07FE
 NOPR 0                         => 0700
 BNE 8(,1)                      => 47701008
 J *-2                          => A7F4FFFF
 JLU *+6                        => C0F400000003
 CIJE 1,-1,*+4                  => EC180002FF7E

*CASE implied lengths come from the leftmost term
 USING *,12
A DS CL5
B DS PL3
 MVC A,B                        => D204C000C005
 MVC A+1,B                      => D204C001C005
 MVC 1+A,B                      => D200C001C005
 MVC A(2),B                     => D201C000C005
 ZAP A,B                        => F842C000C005
 MVC 0(,1),B                    => D2001000C005
 CLC *,B                        => D505C02CC005

*CASE an instruction in error is zeros
 LR 16,1                        => 0000 ASMA029E
 MR 3,4                         => 0000 ASMA029E
 L 1,4096(,2)                   => 00000000 ASMA028E
 MVI 0(1),256                   => 00000000 ASMA031E
 MVC 0(257,1),0(2)              => ASMA068S
 MP 0(2,1),0(2,2)               => ASMA069S
 LR 1                           => ASMA040S
 LR 1,2,3                       => ASMA173S
 LM 1,2,0(3,4)                  => ASMA179S
 L 1,*                          => ASMA307E
 L 1,*(,2)                      => ASMA032E
 J *+1                          => ASMA058E
 J *+65536                      => ASMA058E
 NOSUCH 1                       => ASMA057E

*CASE warnings leave the instruction whole
 USING *,12
 L 1,*+2                        => 5810C002 ASMA033I
 CS 2,4,*+2                     => BA24C006 ASMA213W
 B *+1                          => 47F0C009 ASMA212W
 LHI 1,X'FFFF'                  => A718FFFF ASMA320W
 J 4                            => A7F40004 ASMA056W
 LRL 1,*+2                      => C41D00000001 ASMA213W

*CASE an instruction is aligned, and so is its label
 DC X'1'
A LR 1,2                        => @2
 DC AL1(L'A,T'A)                => 02 "I"

*CASE register types
R1 EQU 1,,,,GR
F0 EQU 0,,,,FPR
 LR R1,R1                       => 1811
 LR R1,F0                       => 1810 ASMA323W

*CASE OPTABLE chooses the instructions
*PARM OPTABLE(370)
 MVCL 2,4                       => 0E24
 SIO 0(1)                       => 9C001000
 VSLL 2,4,1                     => E42540200001
 BSM 0,14                       => ASMA057E
 ACONTROL OPTABLE(XA)
 BSM 0,14                       => 0B0E
 LHI 1,1                        => ASMA057E

*CASE OPTABLE(DOS) also lacks the newer assembler instructions
*PARM OPTABLE(DOS)
 CLCL 2,4                       => 0F24
 PUSH PRINT                     => ASMA057E

*CASE MACHINE does too
*PARM MACHINE(ZSERIES-2)
 LY 1,0                         => E31000000058
 EXRL 1,*                       => ASMA057E

*CASE OPSYN
COPYREG OPSYN LR
LR OPSYN ,
CONST OPSYN DC
 COPYREG 1,2                    => 1812
 LR 1,2                         => ASMA057E
 CONST X'1'                     => 01
X OPSYN NOSUCH                  => ASMA057E
