C     A thousand places of pi, from Machin's formula:
C     pi = 16 arctan(1/5) - 4 arctan(1/239). A long number is an array
C     of its whole part and then groups of five digits.
      INTEGER PI(204), DIGITS(1000)
      DATA PI /204*0/
      CALL ADDTAN(PI, 16, 5)
      CALL ADDTAN(PI, -4, 239)
      DO 10 I = 204, 2, -1
         KARRY = PI(I) / 100000
         IF (PI(I) .LT. KARRY * 100000) KARRY = KARRY - 1
         PI(I) = PI(I) - KARRY * 100000
   10 PI(I - 1) = PI(I - 1) + KARRY
      DO 20 I = 1, 200
         DO 20 J = 1, 5
   20 DIGITS(5 * I - 5 + J) = MOD(PI(I + 1) / 10 ** (5 - J), 10)
      WRITE (6, 100) PI(1), DIGITS
  100 FORMAT (I2, '.', 10(5I1, 1X) / (3X, 10(5I1, 1X)))
      END

C     Adds M arctan(1/N) to the sum, and leaves the carries for later.
      SUBROUTINE ADDTAN(SUM, M, N)
      INTEGER SUM(204), POWER(204), TERM(204)
      DO 10 I = 1, 204
   10 POWER(I) = 0
      POWER(1) = M * N
      NTERMS = 1020 / ALOG10(FLOAT(N))
      DO 20 K = 1, NTERMS, 2
         CALL DIVIDE(POWER, -N, POWER)
         CALL DIVIDE(POWER, N, POWER)
         CALL DIVIDE(POWER, -K, TERM)
         DO 20 I = 1, 204
   20 SUM(I) = SUM(I) + TERM(I)
      END

      SUBROUTINE DIVIDE(FROM, N, TO)
      INTEGER FROM(204), TO(204)
      LEFT = 0
      DO 10 I = 1, 204
         LEFT = LEFT * 100000 + FROM(I)
         TO(I) = LEFT / N
   10 LEFT = MOD(LEFT, N)
      END
