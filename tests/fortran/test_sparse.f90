! Sparse derivatives, by procedures and by the task loop.

! Minimize sum((x - a)**2)/2 subject to x(2i - 1)*x(2i) + x(2i + 1)**2 = 2. a is chosen so that x = 1 and y = 1/4
! meet the KKT conditions. The Lagrangian is strictly convex at that y, so this is the only global solution.
module chain
  use, intrinsic :: iso_fortran_env, only: int64, dp => real64
  use corral
  implicit none
  integer, parameter :: q = 1600, n = 2*q + 1
  real(dp) :: a(n)
contains
  subroutine cost(x, f, g)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f, g(:)

    g = x - a
    f = sum(g**2)/2
  end subroutine cost

  subroutine links(x, c)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)

    c = x(1:n - 1:2)*x(2::2) + x(3::2)**2
  end subroutine links

  ! Row i has the columns 2i - 1, 2i and 2i + 1.
  subroutine slopes(x, wanted, entries)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: entries(:)
    integer :: i

    do i = 1, q
      if (wanted(i)) entries(3*i - 2:3*i) = [x(2*i), x(2*i - 1), 2*x(2*i + 1)]
    end do
  end subroutine slopes

  ! The lower triangle by rows: (1, 1), and then for each link (2i, 2i - 1), (2i, 2i) and (2i + 1, 2i + 1).
  subroutine curvature(solver, x)
    class(corral_solver), intent(inout) :: solver
    real(dp), intent(in) :: x(:)
    real(dp) :: weight(1), y(size(x)/2)
    integer :: i

    call solver%get_array(CORRAL_WEIGHTS, weight)
    call solver%get_array(CORRAL_C_WEIGHTS, y)
    call solver%give_hessian_values([weight, (y(i), weight, weight + 2*y(i), i=1, q)])
  end subroutine curvature

  function transposed_product(x, y) result(product)
    real(dp), intent(in) :: x(n), y(q)
    real(dp) :: product(n)

    product = 0
    product(1:n - 1:2) = y*x(2::2)
    product(2::2) = y*x(1:n - 1:2)
    product(3::2) = product(3::2) + 2*y*x(3::2)
  end function transposed_product
end module chain

! The largest of (x(1) - 1)**2 + x(2)**2, (x(1) + 1)**2 and x(2) - 100 is least at x = 0.
module bowls
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  implicit none
  integer, parameter :: bowl_rows(4) = [2, 1, 1, 3], bowl_columns(4) = [1, 1, 2, 2]
contains
  subroutine heights(x, values)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: values(:)

    values = [(x(1) - 1)**2 + x(2)**2, (x(1) + 1)**2, x(2) - 100]
  end subroutine heights

  ! Rows that are not wanted get NaN, so that a solver which used them would go astray.
  subroutine height_slopes(x, wanted, entries)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: entries(:)

    entries = [2*(x(1) + 1), 2*(x(1) - 1), 2*x(2), 1.0_dp]
    where (.not. wanted(bowl_rows)) entries = ieee_value(1.0_dp, ieee_quiet_nan)
  end subroutine height_slopes

  subroutine dense_slopes(x, wanted, jacobian)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: jacobian(:, :)

    jacobian = 0
    if (any(wanted)) jacobian = reshape([2*(x(1) - 1), 2*(x(1) + 1), 0.0_dp, 2*x(2), 0.0_dp, 1.0_dp], [3, 2])
  end subroutine dense_slopes
end module bowls

program test_sparse
  use chain
  use bowls, only: bowl_columns, bowl_rows, dense_slopes, height_slopes, heights
  implicit none
  character(11), parameter :: forms(*) = [character(11) :: 'triplets', 'triplets 64', 'by rows', 'by rows 64']
  character(11), parameter :: derivatives(*) = [character(11) :: 'hessian', 'jacobian', 'differences']
  type(corral_solver) :: solver
  real(dp) :: x(n), f
  character(:), allocatable :: label
  character(200) :: task, errmsg
  integer :: stat, i, j

  a = 1 + transposed_product(spread(1.0_dp, 1, n), spread(0.25_dp, 1, q))
  do i = 1, size(forms)
    do j = 1, size(derivatives)
      call both_loops_reach_the_solution_alike(forms(i), derivatives(j))
    end do
  end do
  call a_minimax_jacobian_may_be_sparse_and_lazy()
  call a_bad_pattern_is_named_and_leaves_the_old_one()
  call bad_hessian_values_leave_the_request_open()
  call a_jacobian_must_have_the_form_of_its_pattern()
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop label//': '//what
  end subroutine expect

  subroutine expect_refusal(code, cause)
    integer, intent(in) :: code
    character(*), intent(in) :: cause

    call expect(stat == code .and. index(errmsg, cause) > 0, 'wanted "'//cause//'", got "'//trim(errmsg)//'"')
  end subroutine expect_refusal

  subroutine set_places(form, which, rows, columns)
    character(*), intent(in) :: form
    integer, intent(in) :: which, rows(:), columns(:)
    integer :: starts(maxval(rows) + 1), k

    starts(1) = 1
    do k = 1, size(rows)
      starts(rows(k) + 1) = k + 1
    end do
    if (form == 'triplets') call solver%set_pattern(which, rows, columns)
    if (form == 'triplets 64') call solver%set_pattern(which, int(rows, int64), int(columns, int64))
    if (form == 'by rows') call solver%set_pattern_by_rows(which, starts, columns)
    if (form == 'by rows 64') call solver%set_pattern_by_rows(which, int(starts, int64), int(columns, int64))
  end subroutine set_places

  subroutine pose(form)
    character(*), intent(in) :: form
    integer :: k

    x = [(1.5_dp + sin(real(k, dp))/4, k=1, n)]
    call solver%create(n)
    call solver%set_inequalities(spread(2.0_dp, 1, q), spread(2.0_dp, 1, q))
    call set_places(form, CORRAL_CONSTRAINT_JACOBIAN, [(k, k, k, k=1, q)], [(2*k - 1, 2*k, 2*k + 1, k=1, q)])
    call set_places(form, CORRAL_LAGRANGIAN_HESSIAN, [1, (2*k, 2*k, 2*k + 1, k=1, q)], [1, (2*k - 1, 2*k, 2*k + 1, k=1, q)])
    call solver%set_option('gtol', 1e-7_dp)
  end subroutine pose

  subroutine expect_kkt_point()
    real(dp), parameter :: tolerance = 1e-5_dp
    real(dp) :: y(q), c(q)

    call expect(solver%status() == CORRAL_CONVERGED, solver%message())
    call solver%get_array(CORRAL_Y, y)
    call links(x, c)
    call expect(all(abs(x - 1) < tolerance) .and. all(abs(y - 0.25_dp) < tolerance), 'the solution')
    call expect(all(abs(c - 2) < tolerance), 'feasibility')
    call expect(all(abs(x - a + transposed_product(x, y)) < tolerance), 'stationarity')
  end subroutine expect_kkt_point

  ! At every seventh step, assignment takes the solver through a checkpoint.
  subroutine solve_by_tasks(given, until)
    character(*), intent(in) :: given, until
    type(corral_solver) :: copy
    real(dp), allocatable :: entries(:) ! absent if it is not allocated
    real(dp) :: g(n), c(q)
    integer :: steps

    if (given /= 'differences') allocate (entries(solver%get_integer(CORRAL_C_JACOBIAN_ENTRIES)))
    task = 'START'
    do steps = 1, 100000
      call solver%step(task, x, f, g, hessian=given == 'hessian', c=c, sparse_c_jacobian=entries)
      if (task == until) exit
      if (mod(steps, 7) == 0) then
        copy = solver
        solver = copy
      end if
      select case (task)
      case ('FG', 'F', 'G')
        call cost(x, f, g)
      case ('C')
        call links(x, c)
      case ('C_JACOBIAN')
        call slopes(x, spread(.true., 1, q), entries)
      case ('HESSIAN')
        call curvature(solver, x)
      case default
        if (task /= 'NEW_X') exit
      end select
    end do
  end subroutine solve_by_tasks

  subroutine both_loops_reach_the_solution_alike(form, given)
    character(*), intent(in) :: form, given
    real(dp) :: first(n)

    label = trim(form)//', '//trim(given)
    call pose(form)
    if (given == 'hessian') call solver%solve(x, cost, c=links, sparse_c_jacobian=slopes, hessian=curvature)
    if (given == 'jacobian') call solver%solve(x, cost, c=links, sparse_c_jacobian=slopes)
    if (given == 'differences') call solver%solve(x, cost, c=links)
    call expect_kkt_point()
    call expect((solver%get_integer(CORRAL_HESSIANS) > 0) .eqv. (given == 'hessian'), 'second derivatives')
    call expect(solver%get_integer(CORRAL_C_EVALUATIONS) < n, 'differences take groups of variables')
    first = x
    call pose(form)
    call solve_by_tasks(given, until='')
    call expect_kkt_point()
    call expect(all(abs(x - first) <= 0), 'the task loop ends alike')
  end subroutine both_loops_reach_the_solution_alike

  subroutine a_minimax_jacobian_may_be_sparse_and_lazy()
    real(dp) :: first(2), point(2), values(3), entries(4)
    logical :: wanted(3)

    label = 'minimax'
    call solver%create(2)
    call solver%set_minimax(3)
    call solver%set_pattern(CORRAL_MINIMAX_JACOBIAN, bowl_rows, bowl_columns)
    call solver%set_option('lazy_gradients', .true.)
    first = [3, 2]
    call solver%solve(first, values=heights, sparse_jacobian=height_slopes)
    call expect(solver%status() == CORRAL_CONVERGED, solver%message())
    call expect(norm2(first) < 1e-3_dp, 'the solution')

    point = [3, 2]
    task = 'START'
    do
      call solver%step(task, point, f, values=values, wanted=wanted, sparse_jacobian=entries)
      if (task == 'VALUES') call heights(point, values)
      if (task == 'JACOBIAN') call height_slopes(point, wanted, entries)
      if (all(task /= [character(8) :: 'VALUES', 'JACOBIAN', 'NEW_X'])) exit
    end do
    call expect(all(abs(point - first) <= 0), 'the task loop ends alike: '//task)
  end subroutine a_minimax_jacobian_may_be_sparse_and_lazy

  subroutine a_bad_pattern_is_named_and_leaves_the_old_one()
    label = 'bad patterns'
    call pose('triplets')
    call solver%set_pattern(CORRAL_CONSTRAINT_JACOBIAN, [1, 0], [1, 1], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, "entry 2 of the pattern of the constraints' Jacobian has row index 0")
    call solver%set_pattern(CORRAL_LAGRANGIAN_HESSIAN, [1], [n + 1], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'entry 1 of the pattern of the Hessian has column index 3202')
    call solver%set_pattern(CORRAL_CONSTRAINT_JACOBIAN, [1], [1, 2], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'rows has size 1; it must have size 2')
    call solver%set_pattern_by_rows(CORRAL_CONSTRAINT_JACOBIAN, [1, 2], [1], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'starts has size 2; it must have size 1601')
    call solver%set_pattern_by_rows(CORRAL_CONSTRAINT_JACOBIAN, [1, spread(3, 1, q)], [1], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'has 1 entries, and its starts make that 2')
    call solver%set_pattern_by_rows(CORRAL_MINIMAX_JACOBIAN, [1, 2], [1], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ORDER, 'before the functions')
    call solver%solve(x, cost, c=links, sparse_c_jacobian=slopes, hessian=curvature)
    call expect_kkt_point()
  end subroutine a_bad_pattern_is_named_and_leaves_the_old_one

  subroutine a_jacobian_must_have_the_form_of_its_pattern()
    real(dp) :: point(2), values(3), entries(3), differences(3, 2)

    label = 'forms'
    point = [3, 2]
    entries = 0
    call solver%create(2)
    call solver%set_minimax(3)
    call solver%solve(point, values=heights, sparse_jacobian=height_slopes, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ORDER, 'call set_pattern before giving sparse_jacobian')
    call solver%set_pattern(CORRAL_MINIMAX_JACOBIAN, bowl_rows, bowl_columns)
    call solver%solve(point, values=heights, jacobian=dense_slopes, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'give sparse_jacobian in place of jacobian')
    call solver%solve(point, values=heights, jacobian=dense_slopes, sparse_jacobian=height_slopes, stat=stat, errmsg=errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'not both')

    call solver%set_option('method', 'interior-point')
    call solver%set_option('check_gradient', .true.)
    call solver%solve(point, values=heights, sparse_jacobian=height_slopes)
    call expect(solver%status() == CORRAL_CONVERGED, solver%message())
    call solver%get_array(CORRAL_DIFFERENCES, differences, stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'cannot be read as a matrix')

    task = 'START'
    call solver%step(task, point, f, values=values, sparse_jacobian=entries)
    call expect(task == 'ERROR: sparse_jacobian has size 3; it must have size 4', task)
  end subroutine a_jacobian_must_have_the_form_of_its_pattern

  subroutine bad_hessian_values_leave_the_request_open()
    integer :: k

    label = 'bad values'
    call pose('triplets')
    call solve_by_tasks('hessian', until='HESSIAN')
    call solver%set_pattern(CORRAL_LAGRANGIAN_HESSIAN, [1, 2], [2, 1])
    call solver%give_hessian_values([1.0_dp], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'values has size 1; it must have size 2')
    call solver%give_hessian_values([1.0_dp, 2.0_dp], stat, errmsg)
    call expect_refusal(CORRAL_ERROR_ARGUMENT, 'Hessian[1, 2]')
    call solver%set_pattern(CORRAL_LAGRANGIAN_HESSIAN, [1, (2*k, 2*k, 2*k + 1, k=1, q)], [1, (2*k - 1, 2*k, 2*k + 1, k=1, q)])
    call solver%resume(x, cost, c=links, sparse_c_jacobian=slopes, hessian=curvature)
    call expect_kkt_point()
  end subroutine bad_hessian_values_leave_the_request_open
end program test_sparse
