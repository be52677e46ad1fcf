! Solving with procedures: solutions, progress, checkpoints, warm starts and the gradient check.
module procedures_problem
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use corral
  implicit none
  integer, parameter :: n = 5
  real(real64), parameter :: center(n) = [-2.0_real64, -0.5_real64, 0.25_real64, 0.5_real64, 3.0_real64]
  real(real64), parameter :: weights(n) = [1, 3, 9, 27, 81], ones(n) = 1, start(n) = 0.75_real64
  real(real64), parameter :: solution(n) = max(-ones, min(ones, center))
  character(*), parameter :: checkpoint = 'test_procedures.corral'
  real(real64) :: farthest = 0
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop what
  end subroutine expect

  subroutine objective(x, f)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f

    farthest = max(farthest, maxval(abs(x)))
    f = sum(weights*cosh(x - center))
  end subroutine objective

  subroutine gradient(x, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: g(:)

    g = weights*sinh(x - center)
  end subroutine gradient

  subroutine both(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    call objective(x, f)
    call gradient(x, g)
  end subroutine both

  subroutine wrong(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    call both(x, f, g)
    g(2) = 2*g(2)
  end subroutine wrong

  subroutine nesting(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)
    type(corral_solver) :: inner
    real(real64) :: y(n)

    call prepare(inner, y)
    call inner%solve(y, both)
    call expect(solved(inner, y), 'the inner solve')
    call both(x, f, g)
  end subroutine nesting

  subroutine save_and_stop(solver)
    class(corral_solver), intent(inout) :: solver

    if (solver%get_integer(CORRAL_ITERATIONS) < 2) return
    call solver%save(checkpoint)
    call solver%stop()
  end subroutine save_and_stop

  subroutine prepare(solver, x)
    type(corral_solver), intent(inout) :: solver
    real(real64), intent(out) :: x(:)

    call solver%create(n)
    call solver%set_bounds(-ones, ones)
    x = start
  end subroutine prepare

  logical function solved(solver, x)
    type(corral_solver), intent(in) :: solver
    real(real64), intent(in) :: x(:)

    solved = solver%status() == CORRAL_CONVERGED
    solved = solved .and. all(abs(x - solution) < 1e-4_real64)
  end function solved

  logical function same_bits(a, b)
    real(real64), intent(in) :: a(:), b(:)

    same_bits = all(transfer(a, [0_int64]) == transfer(b, [0_int64]))
  end function same_bits
end module procedures_problem

program test_procedures
  use procedures_problem
  implicit none

  call each_method_and_form_solves()
  call arrays_may_be_strided()
  call a_side_may_be_absent()
  call solves_can_nest()
  call a_checkpoint_resumes_bit_for_bit()
  call a_warm_start_saves_evaluations()
  call the_gradient_check_finds_the_entry()
contains
  subroutine each_method_and_form_solves()
    character(20), parameter :: methods(4) = [character(20) :: 'auto', 'lbfgsb', 'astral', 'gradient-projection']
    type(corral_solver) :: solver
    real(real64) :: x(n), g(n), z(n)
    integer :: i, form

    do i = 1, size(methods)
      do form = 1, 3
        call prepare(solver, x)
        call solver%set_option('method', methods(i))
        if (form == 1) call solver%solve(x, both)
        if (form == 2) call solver%solve(x, objective=objective, gradient=gradient)
        if (form == 3) call solver%solve(x, objective=objective)
        call expect(solved(solver, x), methods(i)//solver%message())
        call expect(solver%get_text(CORRAL_METHOD) == methods(i), 'the name of the method')
        call gradient(x, g)
        call solver%get_array(CORRAL_Z, z)
        call expect(all(abs(g + z) < 1e-3_real64), 'g + z = 0')
      end do
    end do
    call expect(farthest <= 1, 'every evaluation is inside the bounds')
  end subroutine each_method_and_form_solves

  subroutine arrays_may_be_strided()
    type(corral_solver) :: solver
    real(real64) :: table(3, n), x(n)

    call prepare(solver, x)
    call solver%solve(x, both)
    table = spread([-1.0_real64, start(1), 1.0_real64], 2, n)
    call solver%set_bounds(table(1, :), table(3, :))
    call solver%solve(table(2, n:1:-1), both)
    call expect(same_bits(table(2, n:1:-1), x), 'a strided solve')
    call expect(same_bits(table(1, :), -ones) .and. same_bits(table(3, :), ones), 'the entries between are untouched')
  end subroutine arrays_may_be_strided

  subroutine a_side_may_be_absent()
    type(corral_solver) :: solver
    real(real64) :: x(n)

    call prepare(solver, x)
    call solver%set_bounds(upper=ones)
    call solver%solve(x, both)
    call expect(all(abs(x - min(ones, center)) < 1e-4_real64), 'upper bounds alone')
    call solver%set_bounds()
    call solver%solve(x, both)
    call expect(all(abs(x - center) < 1e-4_real64), 'no bounds')
  end subroutine a_side_may_be_absent

  subroutine solves_can_nest()
    type(corral_solver) :: solver
    real(real64) :: x(n)

    call prepare(solver, x)
    call solver%solve(x, nesting)
    call expect(solved(solver, x), 'the outer solve')
  end subroutine solves_can_nest

  subroutine a_checkpoint_resumes_bit_for_bit()
    type(corral_solver) :: solver, other
    real(real64) :: x(n), unbroken(n)
    integer :: file, stat

    call prepare(solver, x)
    call solver%solve(x, both, progress=save_and_stop)
    call expect(solver%status() == CORRAL_STOPPED, 'progress stops the solve')
    call expect(solver%get_integer(CORRAL_ITERATIONS) == 2, 'it stops at once')
    unbroken = start
    call solver%solve(unbroken, both)

    call other%create(n)
    call other%restore(checkpoint)
    call other%resume(x, objective=objective, stat=stat)
    call expect(stat == CORRAL_ERROR_ARGUMENT, 'a solve that began with a gradient needs one')
    call other%resume(x, both)
    call expect(same_bits(x, unbroken), 'the resumed solution')
    call expect(other%get_integer(CORRAL_EVALUATIONS) == solver%get_integer(CORRAL_EVALUATIONS), 'the resumed count')

    call other%create(n + 1)
    call other%restore(checkpoint, stat)
    call expect(stat == CORRAL_ERROR_CHECKPOINT, 'a checkpoint of another size is refused')
    open (newunit=file, file=checkpoint)
    close (file, status='delete')
  end subroutine a_checkpoint_resumes_bit_for_bit

  subroutine a_warm_start_saves_evaluations()
    type(corral_solver) :: solver
    real(real64) :: x(n)
    integer(int64) :: evaluations(2)
    integer :: i

    do i = 1, 2
      call solver%create(n)
      call solver%set_option('method', 'lbfgsb')
      x = center + 0.1_real64
      call solver%solve(x, both)
      call solver%set_option('warm_start', i == 2)
      x = center - 0.05_real64
      call solver%solve(x, both)
      call expect(solver%status() == CORRAL_CONVERGED, solver%message())
      evaluations(i) = solver%get_integer(CORRAL_EVALUATIONS)
    end do
    call expect(evaluations(2) < evaluations(1), 'a warm start saves evaluations')
  end subroutine a_warm_start_saves_evaluations

  subroutine the_gradient_check_finds_the_entry()
    real(real64) :: differences(n), g(n)
    character(200) :: message
    logical :: agrees

    farthest = 0
    call corral_check_gradient(ones, both, agrees, upper=ones, message=message)
    call expect(agrees .and. message == '' .and. farthest <= 1, 'a right gradient agrees')
    call corral_check_gradient(start, wrong, agrees, differences=differences, message=message)
    call gradient(start, g)
    call expect(.not. agrees .and. index(message, 'disagrees') > 0, 'a wrong gradient disagrees')
    call expect(all(abs(differences - g) < 1e-5_real64), 'the differences')
    call corral_check_gradient(start, both, agrees, lower=ones(2:), message=message)
    call expect(.not. agrees .and. index(message, 'lower has size 4') > 0, 'a check that cannot be made')
  end subroutine the_gradient_check_finds_the_entry
end program test_procedures
