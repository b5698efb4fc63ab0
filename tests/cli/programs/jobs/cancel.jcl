* After a cancel, the rest of that job is skipped and the next one runs.
* $$ JOB JNM=FIRST,CLASS=0
* $$ LST CLASS=A
// JOB FIRST
// OPTION LOG
// EXEC NOSUCH
// UPSI 1 is skipped
/&
* $$ EOJ
// JOB SECOND
// FROB X
/& the end
// JOB THIRD
// OPTION LINK,NOLIST
 ACTION NOMAP
// EXEC ASSEMBLY
THIRD    BEGIN
         SAY   'THIRD RUNS'
         EXCP  BLOCK
BLOCK    CCB   SYS009,BLOCK
         END
/*
// EXEC LNKEDT
// EXEC
/&
// JOB FOURTH
// OPTION LOG
// ID USER=ME,PWD=SECRET
// LBLTYP TAPE
// PAUSE MOUNT NOTHING
/&
*+ // EXEC NOSUCH
*+ EOJ FIRST     MAX.RETURN CODE=0016
*+ THIRD RUNS
*+ // LBLTYP TAPE
*+ EOJ FOURTH
*- is skipped
*- SECRET
*! job FIRST is cancelled: cancel.jcl:6: there is no program NOSUCH
*! job SECOND is cancelled: cancel.jcl:11: there is no statement `FROB`
*! SYS009 needs an ASSGN statement
*! --> cancel.jcl:19
*! // PAUSE MOUNT NOTHING
*= 16
