* Sweeps through its storage slowly enough to be watched, and so
* makes the machine page if real storage is short.
*
*     $RUN *ASMG SCARDS=*SWEEP.ASM
*     $RUN -LOAD PAR=1600 90
*
* The parameters are the pages to ask for and the seconds to run.
* Odd sweeps store into each page, which sets its change bit. Even
* sweeps only fetch, and check that paging has lost nothing.
SWEEP    CSECT
         REQU
         ENTER 12,SA=SAVEAREA
         L     R2,0(,R1)           The length of PAR=, and its text
         LH    R3,0(,R2)
         IF    (LTR,R3,R3,P)
           BCTR  R3,0
           EX    R3,COPYPAR
         ENDIF
         XDECI R4,PARTEXT
         IF    (P)
           ST    R4,PAGES
           XDECI R4,0(,R1)
           IF    (P)
             ST    R4,SECONDS
           ENDIF
         ENDIF
*
* Ask for less and less, until it is within this ID's limit.
         L     R7,PAGES
         IF    (C,R7,GT,MOST)
           L     R7,MOST
         ENDIF
         DO    INF
           SR    R0,R0             A refusal is not to end the run
           LR    R1,R7
           SLL   R1,12             Pages to bytes
           L     R15,=V(GETSPACE)
           BALR  R14,R15
           DOEXIT (LTR,R15,R15,Z)
           MH    R7,=H'7'
           SRA   R7,3              Seven eighths
           BZ    NOROOM
         ENDDO
         LA    R6,8(,R1)           Past the block's own length
         XDECO R7,COUNT
         MVC   SIZE,COUNT+8
         SPRINT BEGUN,BEGUNLEN
*
* A sweep has up to 128 steps, with a pause after each.
         LA    R8,127(,R7)
         SRL   R8,7                The pages in a step
         L     R11,SECONDS
         MH    R11,=H'1000'        The milliseconds to run
         CALL  TIME,(RESET,QUIETLY,ELAPSED)
         LA    R10,1               The number of this sweep
NEXTSWEP SR    R9,R9               The number of this page
NEXTSTEP LR    R5,R8
NEXTPAGE LR    R2,R9
         SLL   R2,12
         AR    R2,R6               Its address
         LR    R3,R10
         IF    (N,R3,=F'1',NZ)
           ST    R9,0(,R2)
         ELSE
           C     R9,0(,R2)
           BNE   DAMAGED
         ENDIF
         LA    R9,1(,R9)
         CR    R9,R7
         BNL   PAUSE
         BCT   R5,NEXTPAGE
PAUSE    CALL  TWAIT,(INTERVAL,MICROS)
         CALL  TIME,(BYCLOCK,QUIETLY,ELAPSED)
         C     R11,ELAPSED
         BNH   DONE
         CR    R9,R7
         BL    NEXTSTEP
         LA    R10,1(,R10)
         B     NEXTSWEP
*
DONE     SPRINT ' THE TIME IS UP'
         EXIT  0
NOROOM   SPRINT ' THERE IS NO STORAGE TO SWEEP'
         EXIT  8
DAMAGED  SPRINT ' A PAGE HAS COME BACK WRONG'
         EXIT  16
*
COPYPAR  MVC   PARTEXT(0),2(R2)
PAGES    DC    F'256'
SECONDS  DC    F'60'
MOST     DC    F'1792'             Pages in seven segments
RESET    DC    F'0'                Keys of TIME
BYCLOCK  DC    F'2'
QUIETLY  DC    F'0'
ELAPSED  DS    F
INTERVAL DC    F'0'                A code of TWAIT
MICROS   DC    FL8'80000'
SAVEAREA DS    18F
COUNT    DS    CL12
BEGUNLEN DC    Y(BEGUNEND-BEGUN)
BEGUN    DC    C' SWEEPING '
SIZE     DS    CL4
         DC    C' PAGES'
BEGUNEND EQU   *
         LTORG
PARTEXT  DC    CL256' ',C'.'       The stop ends a search for digits
         END
