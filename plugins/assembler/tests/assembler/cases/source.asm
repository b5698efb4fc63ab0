*CASE continuation
 DC C'AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAX => "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAB"
               B'
 LR 1,2 A REMARK                                                       X => 1812
               THAT GOES ON
* A COMMENT                                                            X
               LR 1,2
 LR 3,4                                                                X => ASMA144E
LOST LR 5,6

*CASE operands go on after a comma and a blank
 MACRO
 M &A,&B
 DC C'&A/&B'
 MEND
 M 1, A REMARK                                                         X => "1/2"
               2 ANOTHER
 DC X'01',                                                             X => 0102
               X'02'
 AIF (1 EQ 0).NO,                                                      X
               (1 EQ 1).YES
.NO BAD
.YES ANOP

*CASE doubtful continuations of a call
 MACRO
 M &A,&B
 DC C'&A/&B'
 MEND
 M 1,                                                                  X => ASMA430W
                2
 M 1, => ASMA431W
 M 1                                                                   X => ASMA432W
               2
 M 11111111111111111111111111111111111111111111111111111111111111111111X => ASMA433W
                2

*CASE ICTL
 ICTL 5,60,10
SKIPA DC C'AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAX => "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAB"
         B'
     DC AL1(L'A) => 32
     END

*CASE ISEQ
 ISEQ 73,75
 LR 1,2                                                                 010
 LR 1,2                                                                 020
 LR 1,2                                                                 015 => ASMA052S
 ISEQ                                                                   030
 LR 1,2

*CASE names and letter case
Mixed_$#@ dc al1(l'MIXED_$#@,c'a') => 0181

A23456789012345678901234567890123456789012345678901234567890123 DS X
1A DS X                         => ASMA143E
LONELY                          => ASMA122S
A PRINT ON                      => ASMA165W
 DC C'A&B                       => ASMA003E ASMA063E
 DC C'&'                        => ASMA127S

*CASE a missing END
END DC C'NO'                    => "NO" ASMA140W

*CASE no operand is passed over
P START 0,1                     => ASMA062E
 ORG *,2,0,1                    => ASMA062E
X OPSYN LR,AR                   => ASMA062E
 ADATA 1,2,3,4,'A',6            => ASMA062E
 EXITCTL SOURCE,1,2,3,4,5       => ASMA062E
 END P,,1                       => ASMA062E

*CASE a fault in a literal belongs to the statement that uses it
 USING *,15
 L 1,=F'1E'                     => ASMA074E
 L 1,=A(NOWHERE)                => ASMA044E
 LTORG
