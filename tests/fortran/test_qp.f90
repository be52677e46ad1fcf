! Quadratic programs and projection, on Hock and Schittkowski's problem 35 with a second row that is slack.
module hs35
  use, intrinsic :: iso_fortran_env, only: real64
  use corral
  implicit none
  real(real64), parameter :: p(3, 3) = reshape([4, 2, 2, 2, 4, 0, 2, 0, 2], [3, 3]), q(3) = [-8, -6, -4]
  real(real64), parameter :: a(2, 3) = reshape([1, 0, 1, 1, 2, -1], [2, 3]), most(2) = [3, 5], zeros(3) = 0
  real(real64), parameter :: solution(3) = [12, 7, 4]/9.0_real64
  type(corral_solver) :: saved
contains
  subroutine multiply(v, product)
    real(real64), intent(in) :: v(:)
    real(real64), intent(out) :: product(:)

    product = matmul(p, v)
  end subroutine multiply

  subroutine save_first_iterate(solver)
    class(corral_solver), intent(inout) :: solver

    if (solver%get_integer(CORRAL_ITERATIONS) == 1) saved = solver
  end subroutine save_first_iterate
end module hs35

program test_qp
  use, intrinsic :: iso_fortran_env, only: int64
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use hs35
  implicit none
  character(14), parameter :: methods(4) = [character(14) :: 'auto', 'gpcg', 'interior-point', 'active-set']
  type(corral_solver) :: solver
  real(real64) :: x(3)
  character(200) :: errmsg
  integer :: k, stat

  do k = 1, size(methods)
    call changes_are_followed(methods(k))
    call new_values_and_a_guess_are_taken(methods(k))
    call endings_have_certificates(methods(k))
    call a_copy_resumes_bit_for_bit(methods(k))
  end do
  call every_layout_is_taken()
  call a_procedure_stands_for_p()
  call sizes_are_checked()
  call bad_entries_are_named()
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop what
  end subroutine expect

  subroutine prepare(method, with_p)
    character(*), intent(in) :: method
    logical, intent(in) :: with_p

    call solver%create(3)
    call solver%set_option('method', method)
    call solver%set_bounds(lower=zeros)
    call solver%set_rows(a, upper=most)
    call solver%set_linear(q)
    if (with_p) call solver%set_quadratic(p)
    x = 0
  end subroutine prepare

  subroutine expect_at(want, what)
    real(real64), intent(in) :: want(:)
    character(*), intent(in) :: what

    call expect(solver%status() == CORRAL_CONVERGED, what//': '//solver%message())
    call expect(all(abs(x - want) < 1e-6_real64), what)
  end subroutine expect_at

  subroutine expect_solution(want, what)
    real(real64), intent(in) :: want(:)
    character(*), intent(in) :: what

    call solver%solve_qp(x)
    call expect_at(want, what)
  end subroutine expect_solution

  subroutine expect_refusal(cause)
    character(*), intent(in) :: cause

    call expect(stat == CORRAL_ERROR_ARGUMENT .and. index(errmsg, cause) > 0, cause//' is not in: '//trim(errmsg))
  end subroutine expect_refusal

  subroutine changes_are_followed(method)
    character(*), intent(in) :: method
    real(real64) :: y(2)

    call prepare(method, .true.)
    call expect_solution(solution, 'the published optimum')
    call solver%get_array(CORRAL_Y, y)
    call expect(all(abs(9*y - [2, 0]) < 1e-5_real64), 'the multipliers')
    call expect(solver%get_real(CORRAL_GAP) < 1e-6_real64, 'the gap')
    x = [3, 2, -1]
    call solver%project(x)
    call expect_at([real(real64) :: 2, 1, 0], 'a projection')
    call solver%set_option('warm_start', .true.)
    call solver%set_row_bounds(upper=3*most)
    call expect_solution(zeros + 1, 'new limits')
    call solver%set_linear(q/2)
    call expect_solution(zeros + 0.5_real64, 'a new q')
    call solver%set_quadratic()
    call expect_solution([real(real64) :: 9, 0, 0], 'a linear program')
  end subroutine changes_are_followed

  subroutine new_values_and_a_guess_are_taken(method)
    character(*), intent(in) :: method

    call prepare(method, .true.)
    call solver%set_warm_start(solution, [2, 0]/9.0_real64)
    call expect_solution(solution, 'from a guess')
    call solver%update_quadratic(2*p)
    call expect_solution(zeros + 0.5_real64, 'a new dense P')
    call solver%update_quadratic([1, 2, 4, 6], [1, 1, 2, 1, 3], [real(real64) :: 4, 2, 4, 2, 2])
    call expect_solution(solution, 'the upper triangle of P')
    call solver%update_rows(a/3)
    call expect_solution(zeros + 1, 'new dense rows')
    call solver%update_rows(CORRAL_COMPRESSED_ROWS, [1, 4, 6], [1, 2, 3, 2, 3], [real(real64) :: 1, 1, 2, 1, -1])
    call expect_solution(solution, 'new sparse rows')
  end subroutine new_values_and_a_guess_are_taken

  subroutine endings_have_certificates(method)
    character(*), intent(in) :: method
    real(real64) :: y(2), z(3), ray(3)

    call prepare(method, .true.)
    call solver%set_row_bounds(upper=-most)
    call solver%solve_qp(x)
    call solver%get_array(CORRAL_Y, y)
    call solver%get_array(CORRAL_Z, z)
    call expect(solver%status() == CORRAL_INFEASIBLE, solver%message())
    call expect(all(abs(matmul(y, a) + z) < 1e-8_real64) .and. all(y >= 0) .and. all(z <= 0) .and. any(y > 0), 'Farkas')

    call solver%set_rows(a(:0, :))
    call solver%set_quadratic()
    call solver%solve_qp(x)
    call solver%get_array(CORRAL_RAY, ray)
    call expect(solver%status() == CORRAL_UNBOUNDED, solver%message())
    call expect(all(ray >= 0) .and. dot_product(q, ray) < 0, 'the ray')
  end subroutine endings_have_certificates

  subroutine a_copy_resumes_bit_for_bit(method)
    character(*), intent(in) :: method
    real(real64) :: again(3)

    call prepare(method, .true.)
    call saved%free()
    call solver%solve_qp(x, progress=save_first_iterate)
    call expect(saved%status() == CORRAL_UNFINISHED, 'the copy is of a solve under way')
    call saved%resume_qp(again)
    call expect(saved%status() == CORRAL_CONVERGED, saved%message())
    call expect(all(transfer(again, [0_int64]) == transfer(x, [0_int64])), 'the same bits')
  end subroutine a_copy_resumes_bit_for_bit

  subroutine every_layout_is_taken()
    integer, parameter :: starts(4) = [1, 4, 6, 8], indices(7) = [1, 2, 3, 1, 2, 3, 1]
    real(real64), parameter :: values(7) = [4, 2, 2, 2, 4, 2, 2]
    real(real64) :: padded(4, 3)

    call prepare('auto', .false.)
    call solver%set_quadratic(starts, indices, values)
    call solver%set_rows(2, CORRAL_COMPRESSED_ROWS, [1, 5, 7], [3, 2, 1, 3, 3, 2, 99], &
                         [real(real64) :: 3, 1, 1, -1, -1, 1, 99], upper=most)
    call expect_solution(solution, 'unsorted rows with a duplicate, and room to spare')
    call solver%set_quadratic(int(starts, int64), int(indices, int64), values)
    call solver%set_rows(2_int64, CORRAL_COMPRESSED_COLUMNS, [integer(int64) :: 1, 2, 4, 6], &
                         [integer(int64) :: 1, 1, 2, 1, 2], [real(real64) :: 1, 1, 1, 2, -1], upper=most)
    call expect_solution(solution, 'columns with 64-bit indices')
    padded = 99
    padded(::2, :) = -a
    call solver%set_rows(padded(::2, :), lower=-most)
    call expect_solution(solution, 'a strided matrix')
  end subroutine every_layout_is_taken

  subroutine a_procedure_stands_for_p()
    call prepare('auto', .false.)
    call solver%solve_qp(x, stat=stat, errmsg=errmsg)
    call expect(stat == CORRAL_ERROR_ORDER .and. index(errmsg, 'P is missing') == 1, errmsg)
    call solver%solve_qp(x, multiply)
    call expect_at(solution, 'products')
    call expect(solver%get_integer(CORRAL_HESSIANS) > 0, 'the count of products')
  end subroutine a_procedure_stands_for_p

  subroutine sizes_are_checked()
    call prepare('auto', .true.)
    call solver%set_rows(a(:, :2), stat=stat, errmsg=errmsg)
    call expect_refusal('a row of a has size 2; it must have size 3')
    call solver%set_rows(a, lower=zeros, stat=stat, errmsg=errmsg)
    call expect_refusal('lower has size 3; it must have size 2')
    call solver%set_row_bounds(upper=zeros, stat=stat, errmsg=errmsg)
    call expect_refusal('upper has size 3')
    call solver%set_quadratic(a, stat, errmsg)
    call expect_refusal('a column of p has size 2')
    call solver%update_rows(p, stat, errmsg)
    call expect_refusal('a column of a has size 3; it must have size 2')
    call solver%set_warm_start(q, q, stat=stat, errmsg=errmsg)
    call expect_refusal('y has size 3; it must have size 2')
    call solver%set_linear(most, stat, errmsg)
    call expect_refusal('q has size 2')
    call solver%project(x(:2), stat=stat, errmsg=errmsg)
    call expect_refusal('x has size 2')
    call solver%set_quadratic([1, 2, 3], [1, 2, 3], q, stat, errmsg)
    call expect_refusal('starts has size 3; it must have size 4')
    call solver%set_quadratic([1, 2, 3, 4], [1, 2], q, stat, errmsg)
    call expect_refusal('indices has size 2')
    call solver%set_quadratic([1, 2, 3, 4], [1, 2, 3], most, stat, errmsg)
    call expect_refusal('values has size 2')
    call solver%set_rows(-1, CORRAL_COMPRESSED_ROWS, [1], [1], q, stat=stat, errmsg=errmsg)
    call expect_refusal('m is negative')
    call solver%set_rows(1, 0, [1, 2], [1], q, stat=stat, errmsg=errmsg)
    call expect_refusal('layout')
    call expect_solution(solution, 'a call that fails changes nothing')
  end subroutine sizes_are_checked

  subroutine bad_entries_are_named()
    call prepare('auto', .true.)
    call solver%set_quadratic([1, 2, 3, 4], [1, 0, 3], q, stat, errmsg)
    call expect_refusal('entry 2 of P, in column 2, has row index 0')
    call solver%set_quadratic([1, 2, 3, 4], [2, 1, 3], q, stat, errmsg)
    call expect_refusal('P[1, 2] is -6 and P[2, 1] is -8')
    call solver%set_rows(1, CORRAL_COMPRESSED_ROWS, [1, 2], [3], [ieee_value(q(1), ieee_quiet_nan)], &
                         stat=stat, errmsg=errmsg)
    call expect_refusal('A[1, 3] is NaN')
  end subroutine bad_entries_are_named
end program test_qp
