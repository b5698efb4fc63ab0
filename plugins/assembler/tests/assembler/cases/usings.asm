*CASE the smallest displacement wins, and then the highest register
*PARM USING(NOWARN)
P CSECT
 USING P,3
 USING P,5
 USING P+8,2
 LA 1,P+4                       => 41105004
 LA 1,P+12                      => 41102004
 DROP 5
 LA 1,P+4                       => 41103004
 DROP ,
 LA 1,P+4                       => ASMA307E

*CASE several registers, and the end of a range
P CSECT
 USING P,10,11
 LA 1,P+4100                    => 4110B004
 LA 1,P+8192                    => ASMA034E
 DROP 10,11
 USING (P,P+16),9
 LA 1,P+15                      => 4110900F
 LA 1,P+16                      => ASMA034E
 USING (P+4,P),8                => ASMA313E

*CASE long displacements
P CSECT
 USING P+16,12
 LY 1,P+16+X'12344'             => E310C3441258
 LY 1,P+12                      => E310CFFCFF58
 L 1,P+12                       => ASMA307E

*CASE labelled and dependent
P CSECT
 USING P,12
OLD USING REC,2
NEW USING REC,3
 MVC NEW.KEY,OLD.KEY            => D20330022002
 L 1,KEY+2                      => ASMA307E
 USING REC,AREA
 LA 1,KEY                       => 4110C042
IN USING PART,NEW.KEY
 LA 1,IN.BYTE                   => 41103003
 DROP OLD
 LA 1,OLD.KEY                   => ASMA010E
 DROP 12
 LA 1,KEY                       => ASMA307E
AREA EQU P+64
REC DSECT
 DS H
KEY DS CL4
PART DSECT
 DS X
BYTE DS X

*CASE PUSH and POP
P CSECT
 USING P,12
 PUSH USING
 DROP 12
 USING P,11
 LA 1,P                         => 4110B000
 POP USING
 LA 1,P                         => 4110C000
 POP USING                      => ASMA079E
 PUSH PRINT
 END                            => ASMA138W

*CASE absolute addresses
 L 1,16                         => 58100010
 USING 4096,5
 L 1,4100                       => 58105004
 L 1,9000                       => ASMA028E

*CASE register 0 counts as zero
D DSECT
 DS XL16
F DS F
P CSECT
 USING D,0
 L 1,F                          => 58100010
 USING D+8,0                    => ASMA302W
 L 1,F                          => 58100010

*CASE warnings
P CSECT
 USING P,5
 USING P,4                      => ASMA300W
 DROP 4
 USING P,6                      => ASMA301W
 DROP 6
 USING P+8,7                    => ASMA303W
 DROP 7
 USING P+4095,7
 DROP 8                         => ASMA045W
 USING 8,9                      => ASMA306W
 USING P,1,1                    => ASMA308E

*CASE RENT flags a store into the program
*PARM RENT
P CSECT
 USING P,12
 USING D,13
 ST 1,P                         => 5010C000 ASMA036W
 MVC D(4),P                     => D203D000C000
 L 1,P
D DSECT

*CASE so does RSECT
P RSECT
 USING P,12
 OI P,1                         => ASMA036W
Q CSECT
 OI P,1
