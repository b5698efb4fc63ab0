* Comments and commands behind a procedure's EXEC are not its data.
* SLI follows the job's LIBDEF, and SET DATE outlasts its job.
SET DATE=07/04/1976
// JOB BUILD
// EXEC LIBR,PARM='DEFINE S=A.OLD B.NEW; ACCESS S=A.OLD'
CATALOG TEXT.A
         SAY   'OLD TEXT'
/+
ACCESS S=B.NEW
CATALOG TEXT.A
         SAY   'NEW TEXT'
/+
CATALOG GO.PROC
// OPTION LINK,NOLIST
 ACTION NOMAP
// EXEC ASMA90
* NOW LINK IT
 ENTRY MAIN
// EXEC LNKEDT
// EXEC
/+
/*
/&
// JOB USE
// LIBDEF *,SEARCH=B.NEW
// EXEC PROC=GO
MAIN     BEGIN
* $$ SLI MEM=TEXT.A
         COMRG
         MVC   DATE,0(1)
         SAY   DATE,8
         EOJ
DATE     DS    CL8
         END
/*
/&
*+ NEW TEXT
*+ 07/04/76
