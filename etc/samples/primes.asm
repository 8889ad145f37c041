* Prints the primes below 100, by trial division.
PRIMES   CSECT
         REQU
         ENTER 12
         LA    R6,2                The candidate
         DO    WHILE=(C,R6,LT,=F'100')
           LA    R7,1              The divisor
           DO    UNTIL=(LTR,R4,R4,Z)
             LA    R7,1(R7)
             LR    R4,R6
             SRDA  R4,32
             DR    R4,R7           The remainder is in R4
           ENDDO
           IF    (CR,R7,EQ,R6)
             XDECO R6,LINE
             SPRINT LINE
           ENDIF
           LA    R6,1(R6)
         ENDDO
         EXIT
LINE     DS    CL12
         END
