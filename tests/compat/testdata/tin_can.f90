! The can of least surface that holds a litre: a nonlinear inequality. x is the radius and the height, in cm.
module can
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  real(real64), parameter :: pi = acos(-1.0_real64)
contains
  subroutine surface(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    f = 2*pi*x(1)*(x(1) + x(2))
    g = 2*pi*[2*x(1) + x(2), x(1)]
  end subroutine surface

  subroutine volume(x, c)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: c(:)

    c(1) = pi*x(1)**2*x(2)
  end subroutine volume

  subroutine volume_jacobian(x, wanted, jacobian)
    real(real64), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(real64), intent(out) :: jacobian(:, :)

    if (wanted(1)) jacobian(1, :) = pi*x(1)*[2*x(2), x(1)]
  end subroutine volume_jacobian
end module can

program tin_can
  use can
  use corral
  implicit none
  type(corral_solver) :: solver
  real(real64) :: x(2) = [3, 3]

  call solver%create(2)
  call solver%set_bounds(lower=[1.0_real64, 1.0_real64])
  call solver%set_inequalities(lower=[1000.0_real64])
  call solver%solve(x, surface, c=volume, c_jacobian=volume_jacobian)
  if (solver%status() /= CORRAL_CONVERGED) error stop solver%message()
  print '(a, f6.3, a, f7.3)', 'radius', x(1), ', height', x(2)
end program tin_can
