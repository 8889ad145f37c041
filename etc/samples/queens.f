C     The eight queens, by backtracking. It draws the first solution,
C     and counts them all.
      INTEGER ROW(8), LINE(8), QUEEN, EMPTY
      LOGICAL SAFE
      DATA QUEEN /'Q'/, EMPTY /'.'/
      NFOUND = 0
      K = 1
      ROW(1) = 0
C     Move queen K on. When it runs off the board, go back one.
   10 ROW(K) = ROW(K) + 1
      IF (ROW(K) .GT. 8) GO TO 50
      IF (.NOT. SAFE(ROW, K)) GO TO 10
      IF (K .EQ. 8) GO TO 20
      K = K + 1
      ROW(K) = 0
      GO TO 10
   20 NFOUND = NFOUND + 1
      IF (NFOUND .GT. 1) GO TO 10
      DO 40 I = 1, 8
         DO 30 J = 1, 8
   30    LINE(J) = EMPTY
         LINE(ROW(I)) = QUEEN
   40 WRITE (6, 100) LINE
      GO TO 10
   50 K = K - 1
      IF (K .GT. 0) GO TO 10
      WRITE (6, 110) NFOUND
  100 FORMAT (8(1X, A1))
  110 FORMAT ('0There are', I3, ' solutions.')
      END

      LOGICAL FUNCTION SAFE(ROW, K)
      INTEGER ROW(8)
      SAFE = .TRUE.
      IF (K .EQ. 1) RETURN
      DO 10 I = 1, K - 1
         IAPART = IABS(ROW(I) - ROW(K))
   10 IF (IAPART .EQ. 0 .OR. IAPART .EQ. K - I) SAFE = .FALSE.
      END
