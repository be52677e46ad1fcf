! Minimizes Rosenbrock's function with its usual solution cut off by a bound.
module first_solve_problem
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
contains
  subroutine rosenbrock(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    f = 100*(x(2) - x(1)**2)**2 + (1 - x(1))**2
    g(1) = -400*x(1)*(x(2) - x(1)**2) - 2*(1 - x(1))
    g(2) = 200*(x(2) - x(1)**2)
  end subroutine rosenbrock
end module first_solve_problem

program first_solve
  use corral
  use first_solve_problem
  implicit none
  type(corral_solver) :: solver
  real(real64) :: x(2) = [-1.2_real64, 1.0_real64]

  call solver%create(size(x))
  call solver%set_bounds(upper=[0.5_real64, 2.0_real64])
  call solver%solve(x, rosenbrock)

  print '(a)', solver%message()
  if (solver%status() /= CORRAL_CONVERGED) error stop 1
  print '(a, 2f9.5, a, f9.5)', 'x =', x, '  f =', solver%get_real(CORRAL_VALUE)
end program first_solve
