*CASE the invocation comes before *PROCESS => ASMA436N
*PARM NOALIGN
*PROCESS ALIGN
 DC X'1',H'2'                   => 010002

*CASE *PROCESS OVERRIDE comes before the invocation
*PARM NOALIGN
*PROCESS OVERRIDE(ALIGN)
 DC X'1',H'2'                   => 01000002

*CASE the last of two wins => ASMA425N
*PARM ALIGN,NOALIGN
 DC X'1',H'2'                   => 010002

*CASE abbreviations, and options that mean nothing here
*PARM op(370),lc(0),sz(max),norx,us(warn(0)),cpat(mc),asa,workfile
 MACRO
 M &A
 DC C'&A'
 MEND
 M abc                          => "ABC"
 LHI 1,1                        => ASMA057E

*CASE options that are wrong => ASMA400W ASMA400W ASMA420N ASMA422N
*PARM NOSUCH,LINECOUNT(3)
*PROCESS NOSUCH,DECK
 DC X'1'                        => 01

*CASE GOFF and DBCS are refused => ASMA400C ASMA400C
*PARM GOFF,DBCS

*CASE FLAG hides lesser messages, and turns others on
*PARM FLAG(4,PAGE0)
 USING *,12
 L 1,*+1
 L 1,16                         => ASMA309W
 ACONTROL FLAG(0,IMPLEN,SUBSTR)
 MVC 0(,1),0(2)                 => ASMA169I
&A SETC 'A'(1,2)                => ASMA094I

*CASE SUPRWARN
*PARM SUPRWARN(45)
 DROP 1
 DROP 16                        => ASMA029E

*CASE PUSH ACONTROL
P CSECT
 PUSH ACONTROL
 ACONTROL RA2,NOAFPR
 DC Y(P)
 LDR 1,2                        => ASMA029E
 POP ACONTROL
 DC Y(P)                        => ASMA066W
 LDR 1,2                        => 2812

*CASE TRANSLATE
*PARM TRANSLATE(AS)
 DC C'A',CE'A',AL1(C'A')        => 41C1C1
 ACONTROL COMPAT(TRANSDT)
 DC AL1(C'A')                   => 41

*CASE PROFILE
*PARM PROFILE(FIRST)
 DC AL1(N)                      => 03
*MEMBER FIRST
N EQU 3

*CASE NOBATCH stops at the first END
*PARM NOBATCH
A CSECT
 END
B CSECT
 END
*ESD A SD 1 0 0 00

*CASE COMPAT(CASE)
*PARM COMPAT(CASE)
 MACRO
 M &A
&b SETA 1                       => ASMA143E
 AIF ('a' EQ 'a' and 1).X       => ASMA150E
.X MEND a remark
P CSECT a remark
 M small
Name DC C'small' a remark       => ASMA143E "small"
 lr 1,2                         => ASMA141E
 LA 1,L'name                    => ASMA150E
 DC f'1'                        => ASMA150E
 ACONTROL COMPAT(NOCASE)
 lr 1,2                         => 1812

*CASE what is asked for in vain => ASMA400W ASMA400W ASMA400W
*PARM INFO,LANGUAGE(DE),INEXIT(X),NOTEST,LANGUAGE(EN)

*CASE the same in an older dialect => ASMA400W ASMA400W
*DIALECT dosvs
*PARM EDECK,NOERR,NOENTRY,LISTX

*CASE PESTOP => ASMA400W ASMA936U
*PARM PESTOP,NOSUCH
 NONSENSE

*CASE PESTOP has nothing against an override => ASMA425N
*PARM PESTOP,ALIGN,NOALIGN
 DC X'1'                        => 01
