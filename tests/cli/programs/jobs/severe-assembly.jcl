* A program that lacks the code of a refused macro is not run.
// JOB DIRECT
// OPTION LINK,NOLIST
 ACTION NOMAP
// EXEC ASSEMBLY
DIRECT   BEGIN
         SAY   'RUNS'
         EOJ
FILE     DTFDA
         END
/*
// EXEC LNKEDT
// EXEC
/&
*! DTFDA belongs to DAM
*! the program is not run: its assembly ended with return code 12
*= 16
