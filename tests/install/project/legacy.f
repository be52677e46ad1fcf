C     A caller of L-BFGS-B 3.0: Rosenbrock's function with X(1) <= 0.5.
      PROGRAM LEGACY
      INTEGER N, M
      PARAMETER (N = 2, M = 5)
      INTEGER NBD(N), IWA(3*N), ISAVE(44)
      DOUBLE PRECISION X(N), L(N), U(N), F, G(N), DSAVE(29), BEND
      DOUBLE PRECISION WA(2*M*N + 5*N + 11*M*M + 8*M)
      LOGICAL LSAVE(4)
      CHARACTER*60 TASK, CSAVE
      DATA X /-1.2D0, 1D0/, L /2*0D0/, U /0.5D0, 0D0/, NBD /3, 1/
C
      TASK = 'START'
   10 CALL SETULB(N, M, X, L, U, NBD, F, G, 1D1, 1D-8, WA, IWA, TASK,
     &            -1, CSAVE, LSAVE, ISAVE, DSAVE)
      IF (TASK(1:2) .EQ. 'FG') THEN
         BEND = X(2) - X(1)**2
         F = 100*BEND**2 + (1 - X(1))**2
         G(1) = -400*X(1)*BEND - 2*(1 - X(1))
         G(2) = 200*BEND
         GO TO 10
      END IF
      IF (TASK(1:5) .EQ. 'NEW_X') GO TO 10
      PRINT *, TASK, X
      IF (.NOT. ABS(X(1) - 0.5D0) + ABS(X(2) - 0.25D0) .LT. 1D-6) STOP 1
      END
