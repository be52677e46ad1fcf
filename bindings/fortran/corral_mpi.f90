! Corral over MPI: problems with bounds whose variables are spread over the ranks of a communicator.
! The library does not link MPI. Compile this file after corral.f90, with the program's own MPI.
module corral_mpi
  use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_int, c_int32_t, c_int64_t, c_intptr_t, c_null_ptr, c_ptr
  use mpi_f08, only: MPI_Allreduce, MPI_Comm, MPI_DOUBLE_PRECISION, MPI_IN_PLACE, MPI_INTEGER, MPI_MAX, MPI_SUCCESS, MPI_SUM
  use corral, only: corral_solver, CORRAL_OK
  implicit none
  private

  public :: corral_create_mpi

  ! Makes a solver for this rank's n variables, which may be none. The communicator is of either kind,
  ! type(MPI_Comm) or integer, and must outlive the solver. If the call fails on one rank it fails on all.
  interface corral_create_mpi
    module procedure create_64, create_32, create_64_by_number, create_32_by_number
  end interface corral_create_mpi

contains

  subroutine create_64_by_number(solver, n, comm, stat, errmsg)
    class(corral_solver), intent(inout) :: solver
    integer(c_int64_t), intent(in) :: n
    integer, intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(512) :: reason
    integer :: error, worst

    reason = 'the solver could not be created on another rank'
    call solver%create_distributed(n, c_funloc(allreduce), transfer(int(comm, c_intptr_t), c_null_ptr), error, reason)
    worst = error
    call MPI_Allreduce(MPI_IN_PLACE, worst, 1, MPI_INTEGER, MPI_MAX, MPI_Comm(comm))
    if (worst /= CORRAL_OK) call solver%free()
    if (worst /= CORRAL_OK .and. present(errmsg)) errmsg = reason
    if (present(stat)) stat = merge(worst, error, error == CORRAL_OK)
  end subroutine create_64_by_number

  subroutine create_32_by_number(solver, n, comm, stat, errmsg)
    class(corral_solver), intent(inout) :: solver
    integer(c_int32_t), intent(in) :: n
    integer, intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_64_by_number(solver, int(n, c_int64_t), comm, stat, errmsg)
  end subroutine create_32_by_number

  subroutine create_64(solver, n, comm, stat, errmsg)
    class(corral_solver), intent(inout) :: solver
    integer(c_int64_t), intent(in) :: n
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_64_by_number(solver, n, comm%MPI_VAL, stat, errmsg)
  end subroutine create_64

  subroutine create_32(solver, n, comm, stat, errmsg)
    class(corral_solver), intent(inout) :: solver
    integer(c_int32_t), intent(in) :: n
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_64_by_number(solver, int(n, c_int64_t), comm%MPI_VAL, stat, errmsg)
  end subroutine create_32

  ! A corral_allreduce_fn whose data is the number of a communicator. The calls block, since not every
  ! compiler can keep arrays in place across one that does not.
  function allreduce(sums, sum_count, maxima, max_count, data) result(code) bind(c, name='corral_mpi_fortran_allreduce')
    integer(c_int64_t), value :: sum_count, max_count
    real(c_double), intent(inout) :: sums(sum_count), maxima(max_count)
    type(c_ptr), value :: data
    integer(c_int) :: code
    type(MPI_Comm) :: comm
    integer :: error

    comm%MPI_VAL = int(transfer(data, 0_c_intptr_t))
    error = MPI_SUCCESS
    if (sum_count > 0) call MPI_Allreduce(MPI_IN_PLACE, sums, size(sums), MPI_DOUBLE_PRECISION, MPI_SUM, comm, error)
    if (max_count > 0 .and. error == MPI_SUCCESS) then
      call MPI_Allreduce(MPI_IN_PLACE, maxima, size(maxima), MPI_DOUBLE_PRECISION, MPI_MAX, comm, error)
    end if
    code = int(error, c_int)
  end function allreduce
end module corral_mpi
