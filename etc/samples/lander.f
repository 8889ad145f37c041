C     Land on the Moon. Each second, say how much fuel to burn.
      DATA HEIGHT /500./, SPEED /50./, FUEL /130./, GRAV /1.62/
      WRITE (6, 100)
   10 WRITE (6, 110) HEIGHT, SPEED, FUEL
      BURN = 0.
      IF (FUEL .GT. 0.) READ (5, *, END=40, ERR=10) BURN
      BURN = AMAX1(0., AMIN1(BURN, 20., FUEL))
      FUEL = FUEL - BURN
      ACCEL = GRAV - 0.75 * BURN
      FALL = SPEED + ACCEL / 2
      IF (FALL .GE. HEIGHT) GO TO 20
      HEIGHT = HEIGHT - FALL
      SPEED = SPEED + ACCEL
      GO TO 10
   20 SPEED = SQRT(ABS(SPEED ** 2 + 2 * ACCEL * HEIGHT))
      IF (SPEED .GT. 3.) GO TO 30
      WRITE (6, 120) SPEED
      STOP
   30 WRITE (6, 130) SPEED, SPEED / 5
   40 STOP
  100 FORMAT (' Burn from 0 to 20 kg each second.',
     +        ' Touch down at 3 m/s or less.')
  110 FORMAT (F7.1, ' m up, falling at', F6.1, ' m/s, with', F5.0,
     +        ' kg. Burn?')
  120 FORMAT (' You have landed, at', F4.1, ' m/s.')
  130 FORMAT (' You hit at', F6.1, ' m/s, and left a crater', F5.1,
     +        ' m deep.')
      END
