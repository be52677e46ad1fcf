! Corral for Fortran 2008. Compile corral_abi.f90 and then this file, and link with -lcorral.
! The procedures are in the .inc files beside it, one job to a file.
!
! Nothing here stops the program or prints. A call that fails reports through stat and errmsg, or
! through task. Given no stat, the solver keeps the error, and does nothing more until a stat has
! received it; so one check after a run of calls is enough.
module corral
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_funptr, c_int, c_int32_t, &
                                         c_int64_t, c_loc, c_null_char, c_null_funptr, c_null_ptr, c_ptr
  use corral_abi
  implicit none
  private

  public :: corral_solver, corral_check_gradient
  public :: corral_multiply_fn
  public :: CORRAL_COMPRESSED_ROWS, CORRAL_COMPRESSED_COLUMNS
  public :: CORRAL_MINIMAX_JACOBIAN, CORRAL_CONSTRAINT_JACOBIAN, CORRAL_LAGRANGIAN_HESSIAN
  public :: CORRAL_VERSION
  public :: CORRAL_OK, CORRAL_ERROR_ARGUMENT, CORRAL_ERROR_OPTION, CORRAL_ERROR_ORDER, CORRAL_ERROR_MEMORY, &
            CORRAL_ERROR_HANDLE, CORRAL_ERROR_UNSUPPORTED, CORRAL_ERROR_CHECKPOINT, CORRAL_ERROR_INTERNAL
  public :: CORRAL_UNFINISHED, CORRAL_CONVERGED, CORRAL_MAX_ITERATIONS, CORRAL_STALLED, CORRAL_MAX_EVALUATIONS, &
            CORRAL_MAX_TIME, CORRAL_STOPPED, CORRAL_NOT_FINITE, CORRAL_BAD_GRADIENT, CORRAL_UNBOUNDED, CORRAL_INFEASIBLE
  public :: CORRAL_VALUE, CORRAL_OPTIMALITY, CORRAL_VIOLATION, CORRAL_SECONDS, CORRAL_GAP
  public :: CORRAL_ITERATIONS, CORRAL_EVALUATIONS, CORRAL_GRADIENTS, CORRAL_VARIABLES, CORRAL_ROWS, CORRAL_HESSIANS, &
            CORRAL_C_EVALUATIONS, CORRAL_JACOBIAN_ENTRIES, CORRAL_C_JACOBIAN_ENTRIES, CORRAL_HESSIAN_ENTRIES
  public :: CORRAL_X, CORRAL_G, CORRAL_Y, CORRAL_Z, CORRAL_DIFFERENCES, CORRAL_C_DIFFERENCES, CORRAL_RAY, &
            CORRAL_VALUES, CORRAL_WEIGHTS, CORRAL_C, CORRAL_C_WEIGHTS, &
            CORRAL_ACTIVE_CONSTRAINTS, CORRAL_ACTIVE_BOUNDS, CORRAL_ACTIVE_FUNCTIONS
  public :: CORRAL_STATIONARITY, CORRAL_COMPLEMENTARITY, CORRAL_DECREASE, CORRAL_F_SCALE, CORRAL_NOISE, CORRAL_X_SCALE
  public :: CORRAL_RULE, CORRAL_NO_RULE, CORRAL_BY_RESIDUALS, CORRAL_BY_DECREASE, CORRAL_BY_NOISE
  public :: CORRAL_METHOD, CORRAL_PROGRESS_LINE, CORRAL_REPORT

  integer, parameter :: dp = c_double
  integer, parameter :: shortest_task = len('CONVERGENCE')
  integer, parameter :: longest_text = 2**20

  ! One problem and the state of its solve. Assignment makes an independent copy.
  type :: corral_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    ! Some copies bypass assignment: ALLOCATE with SOURCE=, and array constructors. They get a token
    ! at a new address, which tells them that the handle is not theirs to use or to free.
    integer(c_int), allocatable :: owner_token
    type(c_ptr) :: owner_address = c_null_ptr
    type(c_funptr) :: allreduce = c_null_funptr ! of a solver that is spread over ranks
    type(c_ptr) :: allreduce_data = c_null_ptr
    real(dp) :: batch = 0 ! the option, if the caller has set it
    integer :: error = CORRAL_OK
    character(:), allocatable :: reason
  contains
    procedure, private :: create_32, create_64, set_real, set_integer, set_logical, set_word, copy
    procedure, private :: set_dense_rows, set_rows_32, set_rows_64, set_dense_quadratic, set_quadratic_32, set_quadratic_64
    procedure, private :: set_dense_maps, set_maps_32, set_maps_64, give_dense_hessian, give_hessian_32, give_hessian_64
    procedure, private :: update_dense_rows, update_rows_32, update_rows_64
    procedure, private :: update_dense_quadratic, update_quadratic_32, update_quadratic_64
    procedure, private :: set_pattern_32, set_pattern_64, set_pattern_by_rows_32, set_pattern_by_rows_64
    procedure, private :: get_reals, get_flags, get_jacobian
    generic :: create => create_32, create_64
    generic :: set_option => set_real, set_integer, set_logical, set_word
    generic :: set_rows => set_dense_rows, set_rows_32, set_rows_64
    generic :: set_quadratic => set_dense_quadratic, set_quadratic_32, set_quadratic_64
    generic :: update_rows => update_dense_rows, update_rows_32, update_rows_64
    generic :: update_quadratic => update_dense_quadratic, update_quadratic_32, update_quadratic_64
    generic :: set_maps => set_dense_maps, set_maps_32, set_maps_64
    generic :: set_pattern => set_pattern_32, set_pattern_64
    generic :: set_pattern_by_rows => set_pattern_by_rows_32, set_pattern_by_rows_64
    generic :: give_hessian => give_dense_hessian, give_hessian_32, give_hessian_64
    generic :: get_array => get_reals, get_flags, get_jacobian
    generic :: assignment(=) => copy
    procedure :: create_distributed, abandon
    procedure :: free, set_bounds, set_x_scale, set_row_bounds, set_linear, set_minimax, set_inequalities
    procedure :: set_keep_feasible, give_hessian_values
    procedure :: solve, resume, step
    procedure :: solve_qp, project, resume_qp, set_warm_start
    procedure :: stop => stop_solve
    procedure :: save => save_file, restore => restore_file
    procedure :: status => get_status, message => get_message
    procedure :: get_real, get_integer, get_text
    final :: finalize
  end type corral_solver

  ! A matrix as C takes it: contiguous, with 64-bit indices.
  type :: packed_matrix
    integer(c_int) :: layout = CORRAL_DENSE_COLUMNS
    integer(c_int64_t), allocatable :: starts(:), indices(:)
    real(dp), allocatable :: values(:)
  end type packed_matrix

  include 'corral_callbacks.inc'

  abstract interface
    ! Multiplies v by the P of a quadratic program.
    subroutine corral_multiply_fn(v, product)
      import :: dp
      real(dp), intent(in) :: v(:)
      real(dp), intent(out) :: product(:)
    end subroutine corral_multiply_fn
  end interface

contains

  include 'corral_lifetime.inc'
  include 'corral_problem.inc'
  include 'corral_qp.inc'
  include 'corral_qp_updates.inc'
  include 'corral_groups.inc'
  include 'corral_patterns.inc'
  include 'corral_hessian.inc'
  include 'corral_procedures.inc'
  include 'corral_dispatch.inc'
  include 'corral_batches.inc'
  include 'corral_tasks.inc'
  include 'corral_protocol.inc'
  include 'corral_results.inc'
  include 'corral_matrices.inc'
  include 'corral_arrays.inc'
  include 'corral_errors.inc'
end module corral
