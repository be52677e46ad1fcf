! Hangs a loaded string over a floor, with a loop in the style of L-BFGS-B.
program task_loop
  use, intrinsic :: iso_fortran_env, only: real64
  use corral
  implicit none
  integer, parameter :: n = 99
  real(real64), parameter :: load = 8.0_real64/(n + 1)**2, floor = -0.5_real64
  type(corral_solver) :: solver
  real(real64) :: height(0:n + 1) = 0, f = 0, g(n) = 0 ! the ends stay at 0
  character(60) :: task

  call solver%create(n)
  call solver%set_bounds(lower=spread(floor, 1, n))

  task = 'START'
  do
    call solver%step(task, height(1:n), f, g)
    if (task == 'FG') then
      f = sum((height(1:) - height(:n))**2)/2 + load*sum(height)
      g = 2*height(1:n) - height(:n - 1) - height(2:) + load
    else if (task == 'NEW_X') then
      if (solver%get_real(CORRAL_SECONDS) > 60) task = 'STOP'
    else
      exit
    end if
  end do

  print '(a)', solver%message()
  if (solver%status() /= CORRAL_CONVERGED) error stop 1
  print '(i0, a)', count(height <= floor), ' points touch the floor'
end program task_loop
