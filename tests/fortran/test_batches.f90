! Batches, scales, the terms of the stopping test, and the check of Jacobians.
module batch_problem
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  integer, parameter :: n = 4, q = 2
  real(real64), parameter :: center(n) = [-2.0_real64, 0.25_real64, 0.5_real64, 3.0_real64]
  integer :: calls = 0, largest = 0, largest_of_c = 0
  real(real64) :: mistake = 0
contains
  subroutine bowl(x, f)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f

    calls = calls + 1
    f = sum(cosh(x - center))
  end subroutine bowl

  subroutine bowl_gradient(x, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: g(:)

    g = sinh(x - center)
  end subroutine bowl_gradient

  subroutine squares(x, values)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: values(:)

    values = x(:q)**2
  end subroutine squares

  subroutine squares_jacobian(x, wanted, jacobian)
    real(real64), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(real64), intent(out) :: jacobian(:, :)
    integer :: i

    jacobian = 0
    do i = 1, size(wanted)
      jacobian(i, i) = 2*x(i)
    end do
    jacobian(2, 3) = mistake
  end subroutine squares_jacobian

  subroutine bowl_batch(points, values)
    real(real64), intent(in) :: points(:, :)
    real(real64), intent(out) :: values(:, :)
    integer :: k

    largest = max(largest, size(points, 2))
    do k = 1, size(points, 2)
      call bowl(points(:, k), values(1, k))
    end do
  end subroutine bowl_batch

  subroutine squares_batch(points, values)
    real(real64), intent(in) :: points(:, :)
    real(real64), intent(out) :: values(:, :)

    largest_of_c = max(largest_of_c, size(points, 2))
    values = points(:q, :)**2
  end subroutine squares_batch
end module batch_problem

program test_batches
  use, intrinsic :: iso_fortran_env, only: int64
  use batch_problem
  use corral
  implicit none
  type(corral_solver) :: solver
  real(real64) :: x(n), plain(n)
  integer :: plain_calls

  call prepare()
  call solver%solve(x, objective=bowl, c=squares)
  call expect(solver%status() == CORRAL_CONVERGED, solver%message())
  plain = x
  plain_calls = calls

  call the_result_has_the_terms_of_the_test()
  call procedures_take_batches()
  call a_task_loop_takes_batches()
  call jacobians_are_checked()
  call the_default_test_can_be_repeated()
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop what
  end subroutine expect

  logical function is_plain(point)
    real(real64), intent(in) :: point(n)

    is_plain = all(transfer(point, 0_int64, n) == transfer(plain, 0_int64, n))
  end function is_plain

  subroutine prepare()
    call solver%create(n)
    call solver%set_inequalities(upper=[1.0_real64, 1.0_real64])
    call solver%set_x_scale(abs(center))
    x = 0.5_real64
    calls = 0
    largest = 0
    largest_of_c = 0
  end subroutine prepare

  subroutine the_result_has_the_terms_of_the_test()
    real(real64) :: scales(n)
    integer :: stat

    call solver%get_array(CORRAL_X_SCALE, scales)
    call expect(maxval(abs(scales - abs(center))) <= 0, 'the scales are those given')
    call expect(solver%get_integer(CORRAL_RULE) /= CORRAL_NO_RULE, 'a rule was met')
    call expect(solver%get_real(CORRAL_STATIONARITY) <= 1d-4*solver%get_real(CORRAL_F_SCALE), 'stationarity')
    call solver%set_x_scale(center, stat)
    call expect(stat == CORRAL_ERROR_ARGUMENT, 'a negative scale')
  end subroutine the_result_has_the_terms_of_the_test

  subroutine the_default_test_can_be_repeated()
    real(real64) :: scales(n), z(n), stationarity, f_scale

    call solver%create(n)
    call solver%set_bounds(lower=spread(-1.0_real64, 1, n))
    x = 0
    call solver%solve(x, objective=bowl, gradient=bowl_gradient)
    call solver%get_array(CORRAL_X_SCALE, scales)
    call solver%get_array(CORRAL_Z, z)
    stationarity = maxval(abs(sinh(x - center) + z)*scales)
    f_scale = solver%get_real(CORRAL_F_SCALE)
    call expect(solver%get_integer(CORRAL_RULE) == CORRAL_BY_RESIDUALS, 'the rule')
    call expect(abs(stationarity - solver%get_real(CORRAL_STATIONARITY)) <= 1d-14, 'the stationarity reported')
    call expect(stationarity <= 1d-5*f_scale .and. f_scale <= sum(cosh(x - center)) + 1d-14, 'the default test')
  end subroutine the_default_test_can_be_repeated

  subroutine procedures_take_batches()
    call prepare()
    call solver%solve(x, objective=bowl, c=squares, batch=bowl_batch, c_batch=squares_batch)
    call expect(is_plain(x) .and. calls == plain_calls .and. min(largest, largest_of_c) >= n, 'whole batches')

    call prepare()
    call solver%set_option('batch', 3)
    call solver%solve(x, objective=bowl, c=squares, batch=bowl_batch)
    call expect(is_plain(x) .and. calls == plain_calls .and. largest == 3, 'batches of three')

    call prepare()
    call solver%set_option('maxfun', 3)
    call solver%solve(x, objective=bowl, c=squares, batch=bowl_batch)
    call expect(calls == 3, 'maxfun')
  end subroutine procedures_take_batches

  subroutine a_task_loop_takes_batches()
    type(corral_solver) :: twin
    real(real64) :: f, c(q), points(n, 3), values(q, 3), resumed(n)
    character(80) :: task
    integer :: count

    call prepare()
    task = 'START'
    do
      call solver%step(task, x, f, c=c, points=points, batch_values=values, count=count)
      select case (task)
      case ('F')
        call bowl(x, f)
      case ('C')
        call squares(x, c)
      case ('BATCH')
        twin = solver
        call twin%resume(resumed, objective=bowl, c=squares)
        call expect(is_plain(resumed), 'a copy at an open batch')
        call bowl_batch(points(:, :count), values(:, :count))
      case ('C_BATCH')
        call squares_batch(points(:, :count), values(:, :count))
      case ('NEW_X')
      case default
        exit
      end select
    end do
    call expect(is_plain(x) .and. largest == 3 .and. largest_of_c == 3, task)

    task = 'START'
    call solver%step(task, x, f, c=c, points=points, batch_values=values(:1, :), count=count)
    call expect(index(task, 'ERROR: a column of batch_values has size 1') == 1, task)
  end subroutine a_task_loop_takes_batches

  subroutine jacobians_are_checked()
    real(real64) :: estimate(q, n)

    mistake = 1
    call prepare()
    call solver%set_option('check_gradient', .true.)
    call solver%solve(x, objective=bowl, c=squares, c_jacobian=squares_jacobian)
    call expect(index(solver%message(), 'entry 2 of the gradient of constraint 1') > 0, solver%message())
    call solver%get_array(CORRAL_C_DIFFERENCES, estimate)
    call expect(abs(estimate(2, 2) - 1) + abs(estimate(2, 3)) < 1d-6, 'the differences of the constraints')

    call prepare()
    call solver%set_minimax(q)
    call solver%set_option('check_gradient', .true.)
    call solver%solve(x, values=squares, jacobian=squares_jacobian, c=squares)
    call expect(index(solver%message(), 'entry 2 of the gradient of function 1') > 0, solver%message())
  end subroutine jacobians_are_checked
end program test_batches
