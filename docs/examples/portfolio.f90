! Portfolios of least risk as the appetite for return grows.
program portfolio
  use, intrinsic :: iso_fortran_env, only: real64
  use corral
  implicit none
  real(real64), parameter :: covariance(3, 3) = reshape([9, 1, 0, 1, 4, 1, 0, 1, 2], [3, 3])/100.0_real64
  real(real64), parameter :: returns(3) = [12, 7, 3]/100.0_real64, budget(1, 3) = 1, one(1) = 1
  type(corral_solver) :: solver
  real(real64) :: x(3) = 0
  integer :: appetite

  call solver%create(3)
  call solver%set_bounds(lower=spread(0.0_real64, 1, 3))
  call solver%set_rows(budget, lower=one, upper=one)
  call solver%set_quadratic(covariance)
  do appetite = 0, 2
    call solver%set_linear(-appetite*returns)
    call solver%solve_qp(x)
    if (solver%status() /= CORRAL_CONVERGED) error stop solver%message()
    print '(a, i0, a, 3f7.4)', 'appetite ', appetite, ':', x
  end do
end program portfolio
