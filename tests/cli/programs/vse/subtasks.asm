* A subtask outranks its main task. A resource has one owner at a time.
TASKS    BEGIN
         ENQ   LOCK
         ATTACH FIRST,SAVE=AREA1,ECB=ENDED1
         ATTACH SECOND,SAVE=AREA2,ECB=ENDED2
         WTO   'MAIN GIVES THE RESOURCE UP'
         DEQ   LOCK
         WTO   'MAIN POSTS'
         POST  GO
         WAITM NEVER,ENDED2
         SHOW  ENDED2,4            Posted, and abnormally
         WAIT  ENDED1
         DETACH SAVE=AREA1
         WTO   'MAIN WAITS IN VAIN'
         WAIT  NEVER
         EOJ
FIRST    WTO   'FIRST ASKS'
         ENQ   LOCK
         WTO   'FIRST HAS IT'
         DEQ   LOCK
         DETACH
SECOND   WTO   'SECOND WAITS'
         WAIT  GO
         WTO   'SECOND FAILS'
         DC    H'0'
LOCK     RCB
ENDED1   DC    F'0'
ENDED2   DC    F'0'
GO       DC    F'0'
NEVER    DC    F'0'
AREA1    DS    16D
AREA2    DS    16D
         END
*> FIRST ASKS
*> SECOND WAITS
*> MAIN GIVES THE RESOURCE UP
*> FIRST HAS IT
*> MAIN POSTS
*> SECOND FAILS
*> 0000C000
*> MAIN WAITS IN VAIN
*! a subtask is cancelled
*! deadlock
*= 16
