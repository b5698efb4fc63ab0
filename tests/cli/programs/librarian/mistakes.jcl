* No slip in a command costs a member.
// JOB MISTAKES
// EXEC LIBR,PARM='DEFINE S=A.B C.D; ACCESS S=A.B'
CATALOG ONE.A
first
/+
CATALOG LINKBOOK.OBJ
 INCLUDE OTHER
/+
CATALOG TWO.A
/+
CATALOG TWO.AB
/+
ACCESS S=C.D
CATALOG OWN.A
/+
/*
// EXEC LIBR
ON $RC=8 CONTINUE
DELETE ONE.A SUBLIB=A.B
COPY ONE.A S=A.B:C.D REPLACE=YES
MOVE ONE.A S=A.B:C.D REPLACE=YES
ACCESS S=C.D A.B
BACKUP S=A.B TAPE=280 TAPELABEL=LABEL
UPDATE ONE.A STEP=5
) ADD 0
DELETE S=A.B
) END
ACCESS S=A.B
DELETE                                                             TWO.AB
CATALOG LINKBOOK.OBJ REPLACE=YES
/*
// LIBDEF *,CATALOG=A.B
// EXEC MAINT
 CATALS A.ONE
 CATALR LINKBOOK
/*
// ASSGN SYSPCH,UA
// EXEC SSERV
 DSPLY A.ONE
/*
// LIBDEF PROC,SEARCH=C.D
// EXEC LIBR,PARM='SEARCH OWN.A LIBDEF=PROC; LD S=A.B C.D OUTPUT=SHORT'
/&
*+ A.B/TWO.AB IS DELETED
*+ MEMBER A.B/ONE.A
*+ first
*+ C.D/OWN.A
*+ A.B                     3 MEMBERS
*+ C.D                     1 MEMBERS
*! DELETE cannot have both `ONE.A` and LIB= or SUBLIB=
*! COPY cannot have both
*! MOVE cannot have both
*! expected one SUBLIB=lib.sublib, and found `C.D A.B`
*! TAPELABEL= is not supported
*! UPDATE has no operand STEP=
*! mistakes.jcl:31: no cards follow
*! mistakes.jcl:35: no cards follow
*! mistakes.jcl:36: no cards follow
*= 8
