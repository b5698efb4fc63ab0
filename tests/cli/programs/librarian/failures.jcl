* A failed step changes nothing, unless an ON deals with the failure.
// JOB FAILURES
// EXEC LIBR,PARM='DEFINE S=A.B; ACCESS S=A.B'
CATALOG LOST.A
/+
FROB
/*
// EXEC LIBR
ON $RC=8 GOTO MAKE
ACCESS S=A.B
CATALOG SKIPPED.A
/. MAKE
/+
/. MAKE
DEFINE S=A.B
ACCESS S=A.B
CATALOG KEPT.A
/+
GOTO $EOJ
DELETE KEPT.A
/*
// EXEC LIBR,PARM='LISTDIR S=A.B OUTPUT=SHORT'
// EXEC LIBR,PARM='ACCESS S=A.B'
CATALOG OPEN.A
it has no end
/*
/&
*+ L113I RETURN CODE OF FROB IS  8
*+ L113I RETURN CODE OF ACCESS IS  8
*+ A.B                     1 MEMBERS
*+ A.B/KEPT.A
*! failures.jcl:6: LIBR has no command `FROB`
*! so the libraries are as they were before it
*! the input ends before `/+`
*= 8
