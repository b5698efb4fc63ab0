* From the communication region, through the LUB of SYS002, to its PUB.
// JOB TABLES
// OPTION LINK,NOLIST
 ACTION NOMAP
// ASSGN SYS002,281
// ASSGN SYS003,IGN
// EXEC ASSEMBLY,GO
TABLES   BEGIN
         COMRG
         USING COMREG,1
         LH    2,FICLPT
         SR    3,3
         IC    3,1(,2)             The first programmer unit
         AR    3,3
         AH    3,LUBPT
         MVC   FOUND(4),6(3)       SYS003 and SYS004
         SHOW  FOUND,4
         SR    4,4
         IC    4,4(,3)
         SLL   4,3
         AH    4,PUBPT
         MVC   FOUND,0(4)
         SHOW  FOUND,5
         EOJ
FOUND    DS    CL5
         MAPCOMR
         END
/*
/&
*> FEFFFFFF
*> 0281FF0050
