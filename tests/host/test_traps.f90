! A host compiled with -ffpe-trap and abrupt underflow, whose function is infinite at some trials.
module traps_problem
  use, intrinsic :: iso_fortran_env, only: real64
  use, intrinsic :: ieee_arithmetic
  implicit none
  integer :: calls = 0
contains
  subroutine bowl(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    f = sum((x - 2)**2) + (x(1) - x(2))**2
    g = 2*(x - 2) + 2*[x(1) - x(2), x(2) - x(1)]
    calls = calls + 1
    if (calls == 2) f = ieee_value(f, ieee_positive_inf)
    if (calls == 3) g(1) = ieee_value(f, ieee_quiet_nan)
  end subroutine bowl
end module traps_problem

program test_traps
  use corral
  use traps_problem
  implicit none
  real(real64), parameter :: upper(2) = [1, 5], solution(2) = [1.0_real64, 1.5_real64]
  logical :: halting, was_halting, gradual

  call ieee_set_underflow_mode(.false.)
  call ieee_get_halting_mode(ieee_divide_by_zero, was_halting)
  call by_module('auto')
  call by_module('astral')
  call by_module('two-metric')
  call by_module('pmt')
  call by_setulb()
  call ieee_get_halting_mode(ieee_divide_by_zero, halting)
  call ieee_get_underflow_mode(gradual)
  if (gradual .or. (halting .neqv. was_halting)) error stop 'the floating-point state changed'
contains
  subroutine by_module(method)
    character(*), intent(in) :: method
    type(corral_solver) :: solver
    real(real64) :: x(2)

    x = [-3, 4]
    calls = 0
    call solver%create(2)
    call solver%set_option('method', method)
    call solver%set_bounds(upper=upper)
    call solver%solve(x, bowl)
    if (solver%status() /= CORRAL_CONVERGED .or. any(abs(x - solution) > 1e-4)) error stop method
  end subroutine by_module

  subroutine by_setulb()
    external :: setulb
    real(real64) :: x(2), f, g(2), wa(200), dsave(29)
    integer :: iwa(6), isave(44)
    logical :: lsave(4)
    character(60) :: task, csave

    x = [-3, 4]
    calls = 0
    task = 'START'
    do while (task == 'START' .or. task(1:2) == 'FG' .or. task(1:5) == 'NEW_X')
      call setulb(2, 3, x, upper, upper, [3, 3], f, g, 1d1, 1d-6, wa, iwa, task, -1, csave, lsave, isave, dsave)
      if (task(1:2) == 'FG') call bowl(x, f, g)
    end do
    if (task(1:4) /= 'CONV' .or. any(abs(x - solution) > 1e-4)) error stop task
  end subroutine by_setulb
end program test_traps
