! Rows, Hessians, minimax and nonlinear inequalities, by procedures and by the task loop.

! Hock and Schittkowski's problems 37 and 43, and Charalambous and Bandler's CB2.
module published
  use, intrinsic :: iso_fortran_env, only: int64, dp => real64
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use corral
  implicit none
  ! Column 0 is the objective of problem 43, and the others are its constraints.
  real(dp), parameter :: squares(4, 0:3) = reshape([1, 1, 2, 1, 1, 1, 1, 1, 1, 2, 1, 2, 2, 1, 1, 0], [4, 4])
  real(dp), parameter :: slopes(4, 0:3) = reshape([-5, -5, -21, 7, 1, -1, 1, -1, -1, 0, 0, -1, 2, -1, 0, -1], [4, 4])
  integer :: skipped_rows = 0
contains
  subroutine parcel(x, f, g)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f, g(:)

    f = -product(x)
    g = -cshift(x, 1)*cshift(x, 2)
  end subroutine parcel

  subroutine parcel_hessian(solver, x)
    class(corral_solver), intent(inout) :: solver
    real(dp), intent(in) :: x(:)

    call solver%give_hessian([1, 3, 5, 7], [2, 3, 1, 3, 1, 2], -x([3, 2, 3, 1, 2, 1]))
  end subroutine parcel_hessian

  subroutine parcel_product(x, v, hv)
    real(dp), intent(in) :: x(:), v(:)
    real(dp), intent(out) :: hv(:)

    hv = -cshift(x, 1)*cshift(v, 2) - cshift(x, 2)*cshift(v, 1)
  end subroutine parcel_product

  subroutine cost(x, f, g)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f, g(:)

    f = sum((squares(:, 0)*x + slopes(:, 0))*x)
    g = 2*squares(:, 0)*x + slopes(:, 0)
  end subroutine cost

  subroutine constraint(x, c)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)
    integer :: i

    c = [(sum((squares(:, i)*x + slopes(:, i))*x), i=1, 3)]
  end subroutine constraint

  subroutine constraint_jacobian(x, wanted, jacobian)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: jacobian(:, :)
    integer :: i

    do i = 1, 3
      if (wanted(i)) jacobian(i, :) = 2*squares(:, i)*x + slopes(:, i)
    end do
  end subroutine constraint_jacobian

  subroutine weighted_hessian(solver, x)
    class(corral_solver), intent(inout) :: solver
    real(dp), intent(in) :: x(:)
    real(dp) :: weights(0:3), h(size(x), size(x))
    integer :: j

    call solver%get_array(CORRAL_WEIGHTS, weights(:0))
    call solver%get_array(CORRAL_C_WEIGHTS, weights(1:))
    h = 0
    do j = 1, size(x)
      h(j, j) = 2*dot_product(squares(j, :), weights)
    end do
    call solver%give_hessian(h)
  end subroutine weighted_hessian

  subroutine cb2(x, values)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: values(:)

    values = [x(1)**2 + x(2)**4, sum((2 - x)**2), 2*exp(x(2) - x(1))]
  end subroutine cb2

  subroutine cb2_jacobian(x, wanted, jacobian)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: jacobian(:, :)

    jacobian = ieee_value(1.0_dp, ieee_quiet_nan)
    if (wanted(1)) jacobian(1, :) = [2*x(1), 4*x(2)**3]
    if (wanted(2)) jacobian(2, :) = 2*x - 4
    if (wanted(3)) jacobian(3, :) = [-2, 2]*exp(x(2) - x(1))
    skipped_rows = skipped_rows + count(.not. wanted)
  end subroutine cb2_jacobian
end module published

program test_classes
  use published
  implicit none
  character(20), parameter :: forms(*) = [character(20) :: 'rows', 'rows hessian', 'rows product', 'minimax', &
    'minimax differences', 'minimax lazy', 'minimax maps', 'inequalities', 'inequalities diffs', 'inequalities hessian']
  real(dp), parameter :: one(1) = 1
  type(corral_solver) :: solver
  real(dp), allocatable :: x(:)
  character(:), allocatable :: form
  character(200) :: task, errmsg
  integer :: stat, k

  ! The arguments of the task loop. One that is not allocated is absent.
  real(dp), allocatable :: g(:), v(:), hv(:), values(:), jacobian(:, :), c(:), c_jacobian(:, :)
  logical, allocatable :: wanted(:)
  real(dp) :: f

  do k = 1, size(forms)
    call both_loops_reach_the_optimum_alike(trim(forms(k)))
  end do
  call results_have_weights_and_active_sets()
  call impossible_rows_are_infeasible()
  call bad_input_changes_nothing()
  call calls_out_of_order_are_refused()
  call the_loop_checks_its_arguments()
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop form//': '//what
  end subroutine expect

  subroutine expect_refusal(code, cause)
    integer, intent(in) :: code
    character(*), intent(in) :: cause

    call expect(stat == code .and. index(errmsg, cause) > 0, 'wanted "'//cause//'", got "'//trim(errmsg)//'"')
  end subroutine expect_refusal

  logical function has(word)
    character(*), intent(in) :: word

    has = index(form, word) > 0
  end function has

  subroutine pose(name)
    character(*), intent(in) :: name

    form = name
    if (has('rows')) x = [10, 10, 10]
    if (has('minimax')) x = [2, 2]
    if (has('inequalities')) x = [3, 3, 3, 3]
    call solver%create(size(x))
    if (has('rows')) call solver%set_bounds(0*x, 0*x + 42)
    if (has('rows')) call solver%set_rows(reshape([1.0_dp, 2.0_dp, 2.0_dp], [1, 3]), 0*one, 72*one)
    if (has('minimax')) call solver%set_minimax(3)
    if (has('maps')) call solver%set_maps([2, 2, 1], reshape([1, 0, 1, 0, -1, 0, 1, 0, 1, 1]*1.0_dp, [5, 2]))
    if (has('maps')) call solver%set_option('method', 'ppp-vm')
    if (has('inequalities')) call solver%set_inequalities(upper=[8.0_dp, 10.0_dp, 5.0_dp])
    if (has('inequalities hessian')) call solver%set_option('method', 'gqp2')
    call solver%set_option('lazy_gradients', has('lazy'))
  end subroutine pose

  subroutine solve_by_procedures()
    select case (form)
    case ('rows')
      call solver%solve(x, parcel)
    case ('rows hessian')
      call solver%solve(x, parcel, hessian=parcel_hessian)
    case ('rows product')
      call solver%solve(x, parcel, product=parcel_product)
    case ('minimax differences')
      call solver%solve(x, values=cb2)
    case ('inequalities')
      call solver%solve(x, cost, c=constraint, c_jacobian=constraint_jacobian)
    case ('inequalities diffs')
      call solver%solve(x, cost, c=constraint)
    case ('inequalities hessian')
      call solver%solve(x, cost, c=constraint, c_jacobian=constraint_jacobian, hessian=weighted_hessian)
    case default
      call solver%solve(x, values=cb2, jacobian=cb2_jacobian, progress=restore_in_place)
    end select
  end subroutine solve_by_procedures

  ! This moves the arrays of the groups.
  subroutine restore_in_place(running)
    class(corral_solver), intent(inout) :: running
    integer :: file

    call running%save('test_classes.corral')
    call running%restore('test_classes.corral')
    open (newunit=file, file='test_classes.corral')
    close (file, status='delete')
  end subroutine restore_in_place

  subroutine allocate_arguments()
    if (allocated(g)) deallocate (g)
    if (allocated(v)) deallocate (v, hv)
    if (allocated(values)) deallocate (values, wanted)
    if (allocated(jacobian)) deallocate (jacobian)
    if (allocated(c)) deallocate (c)
    if (allocated(c_jacobian)) deallocate (c_jacobian)
    if (.not. has('minimax')) allocate (g(size(x)))
    if (has('product')) allocate (v(3), hv(3))
    if (has('minimax')) allocate (values(3), wanted(3))
    if (has('minimax') .and. .not. has('diff')) allocate (jacobian(3, 2))
    if (has('inequalities')) allocate (c(3))
    if (has('inequalities') .and. .not. has('diff')) allocate (c_jacobian(3, 4))
  end subroutine allocate_arguments

  subroutine take_step()
    call solver%step(task, x, f, g, hessian=has('hessian'), v=v, product=hv, values=values, jacobian=jacobian, &
                     wanted=wanted, c=c, c_jacobian=c_jacobian)
  end subroutine take_step

  logical function served()
    served = .true.
    select case (task)
    case ('FG', 'F', 'G')
      if (has('rows')) call parcel(x, f, g)
      if (has('inequalities')) call cost(x, f, g)
    case ('HESSIAN')
      if (has('rows')) call parcel_hessian(solver, x)
      if (has('inequalities')) call weighted_hessian(solver, x)
    case ('PRODUCT')
      call parcel_product(x, v, hv)
    case ('VALUES')
      call cb2(x, values)
    case ('JACOBIAN')
      call cb2_jacobian(x, wanted, jacobian)
    case ('C')
      call constraint(x, c)
    case ('C_JACOBIAN')
      call constraint_jacobian(x, spread(.true., 1, 3), c_jacobian)
    case default
      served = task == 'NEW_X'
      call expect_values_of_x()
    end select
  end function served

  subroutine expect_values_of_x()
    real(dp) :: fresh(3)

    if (index(task, 'ERROR') == 1) error stop form//': '//task
    if (allocated(values)) then
      call cb2(x, fresh)
      call expect(all(abs(values - fresh) <= 0) .and. abs(f - maxval(fresh)) <= 0, 'values belongs to the iterate')
    else if (allocated(c)) then
      call constraint(x, fresh)
      call expect(all(abs(c - fresh) <= 0), 'c belongs to the iterate')
    end if
  end subroutine expect_values_of_x

  ! Assignment goes through a checkpoint, so each request is answered to a solver that was just restored.
  subroutine solve_by_tasks(interrupted)
    logical, intent(in) :: interrupted
    type(corral_solver) :: copy

    call allocate_arguments()
    task = 'START'
    do
      call take_step()
      if (interrupted) then
        copy = solver
        solver = copy
        task = 'RESUME'
        call take_step()
      end if
      if (.not. served()) exit
    end do
  end subroutine solve_by_tasks

  subroutine expect_optimum()
    real(dp), allocatable :: published_x(:)
    real(dp) :: published_f

    call expect(solver%status() == CORRAL_CONVERGED, solver%message())
    published_x = [real(dp) :: 0, 1, 2, -1]
    if (has('rows')) published_x = [24, 12, 12]
    if (has('minimax')) published_x = [1.139038_dp, 0.899560_dp]
    published_f = merge(-3456.0_dp, merge(1.9522245_dp, -44.0_dp, has('minimax')), has('rows'))
    call expect(all(abs(x - published_x) < 1e-3_dp), 'the solution')
    call expect(abs(solver%get_real(CORRAL_VALUE)/published_f - 1) < 1e-5_dp, 'the optimum')
    call expect((solver%get_integer(CORRAL_HESSIANS) > 0) .eqv. (has('hessian') .or. has('product')), 'second derivatives')
  end subroutine expect_optimum

  function final_status()
    integer(int64) :: final_status(size(x) + 3)

    final_status = [transfer(x, final_status), solver%get_integer(CORRAL_EVALUATIONS), solver%get_integer(CORRAL_C_EVALUATIONS), &
              int(solver%status(), int64)]
  end function final_status

  subroutine both_loops_reach_the_optimum_alike(name)
    character(*), intent(in) :: name
    integer(int64), allocatable :: first(:)
    integer :: pass

    call pose(name)
    skipped_rows = 0
    call solve_by_procedures()
    call expect_optimum()
    call expect((skipped_rows > 0) .eqv. has('lazy'), 'only lazy gradients skip rows')
    allocate (first, source=final_status())
    do pass = 1, 2
      call pose(name)
      call solve_by_tasks(interrupted=pass == 2)
      call expect(all(final_status() == first), 'the task loop ends alike')
    end do
  end subroutine both_loops_reach_the_optimum_alike

  subroutine results_have_weights_and_active_sets()
    real(dp) :: weights(3)
    integer :: active(3)

    call pose('minimax')
    call solve_by_procedures()
    call solver%get_array(CORRAL_WEIGHTS, weights)
    call solver%get_array(CORRAL_ACTIVE_FUNCTIONS, active)
    call expect(all(abs(weights - [1 - x(1)/2, x(1)/2, 0.0_dp]) < 1e-4_dp) .and. all(active == [1, 1, 0]), 'the weights')

    call pose('inequalities')
    call solve_by_procedures()
    call solver%get_array(CORRAL_Y, weights)
    call solver%get_array(CORRAL_ACTIVE_CONSTRAINTS, active)
    call expect(all(abs(weights - [1, 0, 2]) < 1e-3_dp) .and. all(active == [1, 0, 1]), 'the multipliers')
    call solver%get_array(CORRAL_Y, active, stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'only an active set')
  end subroutine results_have_weights_and_active_sets

  subroutine impossible_rows_are_infeasible()
    call pose('rows')
    call solver%set_row_bounds(upper=-one)
    call solve_by_procedures()
    call expect(solver%status() == CORRAL_INFEASIBLE, solver%message())
  end subroutine impossible_rows_are_infeasible

  subroutine bad_input_changes_nothing()
    call pose('minimax maps')
    call solver%set_maps([2, 2, 1], CORRAL_COMPRESSED_ROWS, [1, 2, 3, 4, 5, 7], [1, 2, 1, 2, 1, 2], [1, 1, 1, 1, -1, 1]*1.0_dp)
    call solver%set_inequalities(2*one, one, stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'lower')
    call solver%set_inequalities(one, x, stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'upper has size 2')
    call solver%set_minimax(-1, stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'p is -1')
    call solver%set_maps([1], reshape(x, [1, 2]), stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'sizes has size 1')
    call solver%set_maps([1, 1, 1], reshape(x, [1, 2]), stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'a column of a has size 1')
    call solver%solve(x, parcel, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'give the argument values')
    call expect(all(abs(x - 2) <= 0), 'x is untouched')
    call solve_by_procedures()
    call expect_optimum()
  end subroutine bad_input_changes_nothing

  subroutine calls_out_of_order_are_refused()
    call pose('rows hessian')
    call solver%solve(x, parcel, c=constraint, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ORDER, 'call set_inequalities')
    call solver%give_hessian(spread(x, 1, 3), stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ORDER, 'no request')

    call allocate_arguments()
    task = 'START'
    call take_step()
    call solver%resume(x, parcel, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'began with hessian')
    call solver%resume(x, parcel, hessian=parcel_hessian)
    call expect_optimum()
  end subroutine calls_out_of_order_are_refused

  subroutine the_loop_checks_its_arguments()
    call pose('minimax')
    call allocate_arguments()
    jacobian = reshape(spread(0.0_dp, 1, 6), [2, 3])
    task = 'START'
    call take_step()
    call expect(task == 'ERROR: a column of jacobian has size 2; it must have size 3', task)
  end subroutine the_loop_checks_its_arguments
end program test_classes
