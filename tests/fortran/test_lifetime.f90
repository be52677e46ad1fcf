! Copies, finalization and errors.
module lifetime_problem
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use corral
  implicit none
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop what
  end subroutine expect

  subroutine squares(x, f, g)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)

    f = sum(x**2)
    g = 2*x
  end subroutine squares

  subroutine free_it(solver)
    class(corral_solver), intent(inout) :: solver

    call solver%free()
  end subroutine free_it

  subroutine prepare(solver, lower)
    type(corral_solver), intent(inout) :: solver
    integer, intent(in) :: lower

    call solver%create(2)
    call solver%set_bounds(lower=spread(real(lower, real64), 1, 2))
  end subroutine prepare

  ! The solution is the lower bound, which tells one solver from another.
  subroutine expect_solver(solver, lower, what)
    type(corral_solver), intent(inout) :: solver
    integer, intent(in) :: lower
    character(*), intent(in) :: what
    real(real64) :: x(2)

    x = 9
    call solver%solve(x, squares)
    call expect(solver%status() == CORRAL_CONVERGED, what//': '//solver%message())
    call expect(all(nint(x) == lower), what)
  end subroutine expect_solver

  ! The size of the address space, in pages.
  integer(int64) function pages()
    integer :: file

    open (newunit=file, file='/proc/self/statm', action='read')
    read (file, *) pages
    close (file)
  end function pages
end module lifetime_problem

program test_lifetime
  use lifetime_problem
  implicit none

  call assignment_copies()
  call other_copies_cannot_free_the_original()
  call the_finalizer_frees()
  call errors_name_their_cause()
  call an_error_is_kept_until_it_is_received()
contains
  subroutine assignment_copies()
    type(corral_solver) :: first, second, several(2), empty

    call prepare(first, 1)
    second = first
    several = first
    call first%set_bounds(lower=[2.0_real64, 2.0_real64])
    first = first
    call expect_solver(first, 2, 'a solver assigned to itself')
    call first%free()
    call first%free()
    call expect_solver(second, 1, 'a copy')
    call expect_solver(several(2), 1, 'a copy in an array')
    second = empty
    call expect(second%get_integer(CORRAL_VARIABLES) == -1, 'a copy of no solver')
  end subroutine assignment_copies

  subroutine other_copies_cannot_free_the_original()
    type(corral_solver), allocatable :: original, sourced, moved
    integer :: stat

    allocate (original)
    call prepare(original, 3)
    allocate (sourced, source=original)
    call sourced%set_option('gtol', 1e-3_real64, stat)
    call expect(stat == CORRAL_ERROR_HANDLE, 'a sourced copy is refused')
    deallocate (sourced)
    call move_alloc(original, moved)
    call expect_solver(moved, 3, 'the original, moved')
  end subroutine other_copies_cannot_free_the_original

  ! Each round would leak over 100 MB of address space, or 25000 pages.
  subroutine the_finalizer_frees()
    integer(int64) :: before
    integer :: round

    before = pages()
    do round = 1, 100
      call make_large_solvers()
    end do
    call expect(pages() - before < 500000, 'solvers are freed when they go out of scope')
  end subroutine the_finalizer_frees

  subroutine make_large_solvers()
    type(corral_solver) :: one, several(2, 2)

    call one%create(2000000)
    call several(2, 1)%create(2000000_int64)
    call expect(several(2, 1)%get_integer(CORRAL_VARIABLES) == one%get_integer(CORRAL_VARIABLES), 'large solvers')
  end subroutine make_large_solvers

  subroutine errors_name_their_cause()
    type(corral_solver) :: solver
    real(real64) :: x(3)
    character(200) :: errmsg
    integer :: stat

    x = 9
    call solver%solve(x, squares, stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_HANDLE .and. index(errmsg, 'never created') > 0, errmsg)
    call solver%create(0, stat, errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, 'n is 0') > 0, errmsg)
    call prepare(solver, 1)
    call solver%solve(x, squares, stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. errmsg == 'x has size 3; it must have size 2', errmsg)
    call solver%set_bounds(upper=x, stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, 'upper has size 3') > 0, errmsg)
    call solver%set_bounds(x(:2), -x(:2), stat, errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, 'lower') > 0, errmsg)
    call solver%solve(x(:2), stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, 'procedure') > 0, errmsg)
    call solver%resume(x(:2), squares, stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_ORDER, errmsg)
    call solver%get_array(CORRAL_X, x, stat, errmsg)
    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, 'values has size 3') > 0, errmsg)
    call expect_solver(solver, 1, 'a solver after its errors')
    call solver%solve(x(:2), squares, progress=free_it, stat=stat)
    call expect(stat == CORRAL_ERROR_HANDLE, 'a solver freed in mid-solve')
  end subroutine errors_name_their_cause

  subroutine an_error_is_kept_until_it_is_received()
    type(corral_solver) :: solver
    real(real64) :: x(2)
    integer :: stat

    call prepare(solver, 1)
    call expect_solver(solver, 1, 'a first solve')
    call solver%set_option('maxitre', 3)
    x = 9
    call solver%solve(x, squares)
    call expect(solver%status() == CORRAL_UNFINISHED, 'the earlier success is not reported again')
    call expect(index(solver%message(), 'maxitre') > 0, 'the message is the error')
    call solver%solve(x, squares, stat=stat)
    call expect(stat == CORRAL_ERROR_OPTION .and. all(nint(x) == 9), 'stat receives the first error')
    call expect_solver(solver, 1, 'a solve after the error was received')
  end subroutine an_error_is_kept_until_it_is_received
end program test_lifetime
