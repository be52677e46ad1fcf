! Nonlinear equalities, keep_feasible and warm starts, by procedures and by the task loop.

! Hock and Schittkowski's problem 71: product(x) >= 25 and sum(x**2) = 40, with 1 <= x <= 5.
module hs71
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  real(dp), parameter :: solution(4) = [1.0_dp, 4.7429996_dp, 3.8211500_dp, 1.3794083_dp]
  integer :: outside = 0 ! evaluations of f that violate the inequality
contains
  subroutine cost(x, f, g)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f, g(:)

    if (product(x) < 25) outside = outside + 1
    f = x(1)*x(4)*sum(x(:3)) + x(3)
    g = [x(4)*(x(1) + sum(x(:3))), x(1)*x(4), x(1)*x(4) + 1, x(1)*sum(x(:3))]
  end subroutine cost

  subroutine constraints(x, c)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: c(:)

    c = [product(x), sum(x**2)]
  end subroutine constraints

  subroutine slopes(x, wanted, jacobian)
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: wanted(:)
    real(dp), intent(out) :: jacobian(:, :)

    if (wanted(1)) jacobian(1, :) = product(x)/x
    if (wanted(2)) jacobian(2, :) = 2*x
  end subroutine slopes
end module hs71

program test_equalities
  use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
  use corral
  use hs71
  implicit none
  character(14), parameter :: methods(*) = [character(14) :: 'sqp', 'interior-point']
  type(corral_solver) :: solver
  real(dp) :: x(4), y(3), z(4)
  character(200) :: errmsg
  integer :: stat, k

  do k = 1, size(methods)
    call both_loops_reach_the_solution_alike()
    call a_marked_inequality_holds_beside_an_equality()
    call multipliers_shorten_the_next_solve()
  end do
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop trim(methods(k))//': '//what
  end subroutine expect

  ! It adds a row that is not active, so that y has an entry of each kind.
  subroutine pose()
    x = [2, 4, 4, 2]
    call solver%create(4)
    call solver%set_bounds(0*x + 1, 0*x + 5)
    call solver%set_rows(reshape(0*x + 1, [1, 4]), upper=[20.0_dp])
    call solver%set_inequalities([25.0_dp, 40.0_dp], [ieee_value(1.0_dp, ieee_positive_inf), 40.0_dp])
    call solver%set_option('method', methods(k))
    call solver%set_option('gtol', 1e-8_dp)
    call solver%set_option('ctol', 1e-9_dp)
  end subroutine pose

  subroutine expect_kkt_point()
    real(dp), parameter :: tolerance = 1e-5_dp
    real(dp) :: f, g(4), jacobian(2, 4)
    integer :: counted

    call expect(solver%status() == CORRAL_CONVERGED, solver%message())
    call solver%get_array(CORRAL_Y, y)
    call solver%get_array(CORRAL_Z, z)
    counted = outside
    call cost(x, f, g)
    outside = counted
    call slopes(x, [.true., .true.], jacobian)
    call expect(all(abs(x - solution) < tolerance), 'the solution')
    call expect(product(x) > 25 - 1e-7_dp .and. abs(sum(x**2) - 40) < 1e-7_dp, 'feasibility')
    call expect(all(abs(g + y(1) + matmul(y(2:), jacobian) + z) < tolerance), 'stationarity')
    call expect(all(abs([y(1), y(2)*(product(x) - 25), z*(x - 1)]) < tolerance), 'complementarity')
    call expect(y(2) < 0 .and. z(1) < 0, 'the signs of the multipliers')
  end subroutine expect_kkt_point

  subroutine solve_by_procedures()
    call solver%solve(x, cost, c=constraints, c_jacobian=slopes)
    call expect_kkt_point()
  end subroutine solve_by_procedures

  ! Assignment goes through a checkpoint, so each request is answered to a solver that was just restored.
  subroutine solve_by_tasks()
    type(corral_solver) :: copy
    real(dp) :: f, g(4), c(2), fresh(2), jacobian(2, 4)
    character(200) :: task

    task = 'START'
    do
      call solver%step(task, x, f, g, c=c, c_jacobian=jacobian)
      copy = solver
      solver = copy
      select case (task)
      case ('FG', 'F', 'G')
        call cost(x, f, g)
      case ('C')
        call constraints(x, c)
      case ('C_JACOBIAN')
        call slopes(x, [.true., .true.], jacobian)
      case default
        call constraints(x, fresh)
        call expect(all(abs(c - fresh) <= 0), 'c belongs to the iterate at '//task)
        if (task /= 'NEW_X') exit
      end select
    end do
    call expect_kkt_point()
  end subroutine solve_by_tasks

  subroutine both_loops_reach_the_solution_alike()
    real(dp) :: first(4)

    call pose()
    call solve_by_procedures()
    call expect(solver%get_text(CORRAL_METHOD) == methods(k), 'the method')
    first = x
    call pose()
    call solve_by_tasks()
    call expect(all(abs(x - first) <= 0), 'the task loop ends alike')
  end subroutine both_loops_reach_the_solution_alike

  subroutine a_marked_inequality_holds_beside_an_equality()
    real(dp), parameter :: violating(4) = [1.5_dp, 2.0_dp, 2.0_dp, 1.5_dp]

    call pose()
    call solver%set_keep_feasible([.false., .true., .false.])
    call solver%set_keep_feasible([.false., .false.], stat, errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. errmsg == 'marks has size 2; it must have size 3', errmsg)
    outside = 0
    x = violating
    call solve_by_procedures()
    x = violating
    call solve_by_tasks()
    call expect(outside == 0, 'f is evaluated only inside a marked inequality')
    call solver%set_keep_feasible(spread(.false., 1, 3))
    x = violating
    call solve_by_procedures()
    call expect(outside > 0, 'f is evaluated outside one that is not marked')
  end subroutine a_marked_inequality_holds_beside_an_equality

  subroutine multipliers_shorten_the_next_solve()
    real(dp) :: first(4)
    integer :: cold

    call pose()
    call solve_by_procedures()
    cold = int(solver%get_integer(CORRAL_ITERATIONS))
    first = x
    call pose()
    x = first
    call solver%set_warm_start(x, y(:1), z, stat, errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. errmsg == 'y has size 1; it must have size 3', errmsg)
    call solver%set_warm_start(x, y, z)
    call solve_by_procedures()
    call expect(solver%get_integer(CORRAL_ITERATIONS) < cold, 'a warm start takes fewer iterations')
  end subroutine multipliers_shorten_the_next_solve
end program test_equalities
