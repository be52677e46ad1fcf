! The Fortran adapter, on any number of ranks. The second of more than two has no variables, and the
! last is the one that goes wrong.
module slices
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  implicit none
  real(dp), allocatable :: centre(:)
contains
  subroutine wells(x, f, g)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: f, g(:)

    f = sum((1 + abs(centre))*cosh(x - centre))
    g = (1 + abs(centre))*sinh(x - centre)
    call MPI_Allreduce(MPI_IN_PLACE, f, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  end subroutine wells
end module slices

program test_ranks
  use corral
  use corral_mpi
  use slices
  implicit none
  type(corral_solver) :: solver, twin
  real(dp), allocatable :: x(:), g(:)
  real(dp) :: f
  character(200) :: reason, task
  integer :: rank, ranks, n, i, stat
  logical :: failed = .false., culprit

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  culprit = rank == ranks - 1
  n = merge(0, 50 + rank, ranks > 2 .and. rank == 1)
  allocate (centre(n), x(n), g(n))
  centre(:) = [(2*sin(real(i + 100*rank, dp)), i=1, n)]

  call corral_create_mpi(solver, merge(-1, n, culprit), MPI_COMM_WORLD, stat)
  call check(stat == CORRAL_ERROR_ARGUMENT, 'creation fails on all')

  call corral_create_mpi(solver, n, MPI_COMM_WORLD%MPI_VAL)
  x = 0
  call solver%set_bounds(x + merge(2, -1, culprit), x + 1)
  call solver%solve(x, wells, stat=stat, errmsg=reason)
  call check(stat == CORRAL_ERROR_ARGUMENT .and. (culprit .neqv. index(reason, 'another rank') > 0), 'bad bounds fail on all')

  call solver%set_bounds(x - 1, x + 1)
  call solver%set_option('gtol', 1e-9_dp)
  twin = solver
  call twin%solve(x, wells, stat=stat)
  call check(stat == CORRAL_OK, 'a copy solves')
  call check(twin%status() == CORRAL_CONVERGED .and. all(abs(x - max(-1.0_dp, min(1.0_dp, centre))) < 1e-8_dp), 'the solution')

  x = 0
  task = 'START'
  do while (task == 'START' .or. task == 'FG' .or. task == 'NEW_X')
    if (task == 'FG') call wells(x, f, g)
    if (task == 'NEW_X' .and. culprit) task = 'MISTYPED'
    call solver%step(task, x, f, g)
  end do
  call check(index(task, 'ERROR') == 1, 'an error in a task loop ends it on all')

  call MPI_Finalize()
  if (failed) error stop
contains
  subroutine check(holds, claim)
    logical, intent(in) :: holds
    character(*), intent(in) :: claim

    if (.not. holds) print '(a, i0, 2a)', 'rank ', rank, ': ', claim
    failed = failed .or. .not. holds
  end subroutine check
end program test_ranks
