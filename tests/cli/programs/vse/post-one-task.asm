* POST with SAVE wakes only that task, although another outranks it,
* and is ignored if no task has the save area.
TASKS    BEGIN
         ATTACH FIRST,SAVE=AREA1
         ATTACH SECOND,SAVE=AREA2
         POST  GO,SAVE=AREA3
         SHOW  GO,4
         POST  GO,SAVE=AREA2
         WTO   'MAIN POSTS FOR ALL'
         POST  GO
         WTO   'MAIN ENDS'
         EOJ
FIRST    WAIT  GO
         WTO   'FIRST IS WOKEN'
         DETACH
SECOND   WAIT  GO
         WTO   'SECOND IS WOKEN'
         DETACH
GO       DC    F'0'
AREA1    DS    16D
AREA2    DS    16D
AREA3    DS    16D
         END
*> 00000000
*> SECOND IS WOKEN
*> MAIN POSTS FOR ALL
*> FIRST IS WOKEN
*> MAIN ENDS
