* An external function: SETCF 'REVERSE','ABC' gives CBA.
REVERSE  RSECT
REVERSE  AMODE 31
         STM   14,12,12(13)
         LR    12,15
         USING REVERSE,12
         USING AEFNPARM,1
         L     2,AEFNRIP
         USING AEFNRIL,2
         MVI   AEFNRETC+3,4        unless it is SETCF with one string
         CLC   AEFNTYPE(8),=A(AEFNSETCF,1)
         BNE   RETURN
         MVI   AEFNRETC+3,0
         LM    3,4,AEFNCF_SA       the result, and the parameter
         ICM   5,15,AEFN_PARMN_L
         ST    5,AEFN_STRL
         BZ    RETURN
         BCTR  4,0
NEXT     IC    0,0(5,4)
         STC   0,0(,3)
         LA    3,1(,3)
         BCT   5,NEXT
RETURN   LM    14,12,12(13)
         BR    14
         LTORG
         ASMAEFNP PRINT=NOGEN
         END
