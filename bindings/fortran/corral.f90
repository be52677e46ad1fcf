! Corral for Fortran 2008. Compile corral_abi.f90 and then this file, and link with -lcorral.
!
! Nothing here stops the program or prints. A call that fails reports through stat and errmsg, or
! through task. Given no stat, the solver keeps the error, and does nothing more until a stat has
! received it; so one check after a run of calls is enough.
module corral
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, c_int32_t, c_int64_t, &
                                         c_loc, c_null_char, c_null_ptr, c_ptr
  use corral_abi
  implicit none
  private

  public :: corral_solver, corral_check_gradient
  public :: corral_objective_fn, corral_gradient_fn, corral_objective_and_gradient_fn, corral_progress_fn
  public :: corral_multiply_fn
  public :: CORRAL_COMPRESSED_ROWS, CORRAL_COMPRESSED_COLUMNS
  public :: CORRAL_VERSION
  public :: CORRAL_OK, CORRAL_ERROR_ARGUMENT, CORRAL_ERROR_OPTION, CORRAL_ERROR_ORDER, CORRAL_ERROR_MEMORY, &
            CORRAL_ERROR_HANDLE, CORRAL_ERROR_UNSUPPORTED, CORRAL_ERROR_CHECKPOINT, CORRAL_ERROR_INTERNAL
  public :: CORRAL_UNFINISHED, CORRAL_CONVERGED, CORRAL_MAX_ITERATIONS, CORRAL_STALLED, CORRAL_MAX_EVALUATIONS, &
            CORRAL_MAX_TIME, CORRAL_STOPPED, CORRAL_NOT_FINITE, CORRAL_BAD_GRADIENT, CORRAL_UNBOUNDED, CORRAL_INFEASIBLE
  public :: CORRAL_VALUE, CORRAL_OPTIMALITY, CORRAL_VIOLATION, CORRAL_SECONDS, CORRAL_GAP
  public :: CORRAL_ITERATIONS, CORRAL_EVALUATIONS, CORRAL_GRADIENTS, CORRAL_VARIABLES, CORRAL_ROWS, CORRAL_HESSIANS
  public :: CORRAL_X, CORRAL_G, CORRAL_Y, CORRAL_Z, CORRAL_DIFFERENCES, CORRAL_RAY
  public :: CORRAL_METHOD, CORRAL_PROGRESS_LINE, CORRAL_REPORT

  integer, parameter :: dp = c_double
  integer, parameter :: shortest_task = len('CONVERGENCE')
  integer, parameter :: longest_text = 2**20

  ! One problem and the state of its solve. Assignment makes an independent copy.
  type :: corral_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    ! Some copies bypass assignment: ALLOCATE with SOURCE=, and array constructors. They get a deed
    ! at a new address, which tells them that the handle is not theirs to use or to free.
    integer(c_int), allocatable :: deed
    type(c_ptr) :: deed_address = c_null_ptr
    integer :: error = CORRAL_OK
    character(:), allocatable :: reason
  contains
    procedure, private :: create_32, create_64, set_real, set_integer, set_logical, set_word, copy
    procedure, private :: set_dense_rows, set_rows_32, set_rows_64, set_dense_quadratic, set_quadratic_32, set_quadratic_64
    generic :: create => create_32, create_64
    generic :: set_option => set_real, set_integer, set_logical, set_word
    generic :: set_rows => set_dense_rows, set_rows_32, set_rows_64
    generic :: set_quadratic => set_dense_quadratic, set_quadratic_32, set_quadratic_64
    generic :: assignment(=) => copy
    procedure :: free, set_bounds, set_row_bounds, set_linear
    procedure :: solve, resume, step
    procedure :: solve_qp, project, resume_qp
    procedure :: stop => stop_solve
    procedure :: save => save_file, restore => restore_file
    procedure :: status => get_status, message => get_message
    procedure :: get_real, get_integer, get_text, get_array
    final :: finalize
  end type corral_solver

  ! A matrix as C takes it: contiguous, with 64-bit indices.
  type :: packed_matrix
    integer(c_int) :: layout = CORRAL_DENSE_COLUMNS
    integer(c_int64_t), allocatable :: starts(:), indices(:)
    real(dp), allocatable :: values(:)
  end type packed_matrix

  ! To refuse a point, give NaN: the method steps back.
  abstract interface
    subroutine corral_objective_fn(x, f)
      import :: dp
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: f
    end subroutine corral_objective_fn

    subroutine corral_gradient_fn(x, g)
      import :: dp
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: g(:)
    end subroutine corral_gradient_fn

    subroutine corral_objective_and_gradient_fn(x, f, g)
      import :: dp
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: f, g(:)
    end subroutine corral_objective_and_gradient_fn

    ! Multiplies v by the P of a quadratic program.
    subroutine corral_multiply_fn(v, product)
      import :: dp
      real(dp), intent(in) :: v(:)
      real(dp), intent(out) :: product(:)
    end subroutine corral_multiply_fn

    ! Called after each iteration. It may read, save or stop the solver.
    subroutine corral_progress_fn(solver)
      import :: corral_solver
      class(corral_solver), intent(inout) :: solver
    end subroutine corral_progress_fn
  end interface

contains

  ! ---- Lifetime ----

  ! Makes a solver for n variables, in place of any that was here.
  subroutine create_64(self, n, stat, errmsg)
    class(corral_solver), intent(inout), target :: self
    integer(c_int64_t), intent(in) :: n
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: handle(1)

    call free(self)
    call check(self, c_corral_create(handle, n))
    if (self%error == CORRAL_OK) then
      self%handle = handle(1)
      allocate (self%deed)
      self%deed_address = c_loc(self%deed)
    end if
    call report(self, stat, errmsg)
  end subroutine create_64

  subroutine create_32(self, n, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int32_t), intent(in) :: n
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call create_64(self, int(n, c_int64_t), stat, errmsg)
  end subroutine create_32

  ! Frees the solver now. The finalizer does the same, but never runs in a main program.
  subroutine free(self)
    class(corral_solver), intent(inout) :: self
    integer(c_int) :: ignored

    if (c_associated(handle_of(self))) ignored = c_corral_free(self%handle)
    if (allocated(self%deed)) deallocate (self%deed)
    self%handle = c_null_ptr
    self%deed_address = c_null_ptr
    self%error = CORRAL_OK
  end subroutine free

  impure elemental subroutine finalize(self)
    type(corral_solver), intent(inout) :: self

    call free(self)
  end subroutine finalize

  ! Copies through a checkpoint. The source may be a temporary that borrows another's handle, or self.
  impure elemental subroutine copy(self, source)
    class(corral_solver), intent(inout) :: self
    class(corral_solver), intent(in) :: source
    type(corral_solver) :: twin

    if (c_associated(source%handle)) call clone(source%handle, twin)
    if (source%error /= CORRAL_OK) call fail(twin, source%error, source%reason)
    call free(self)
    self%handle = twin%handle
    self%deed_address = twin%deed_address
    self%error = twin%error
    call move_alloc(twin%deed, self%deed)
    call move_alloc(twin%reason, self%reason)
  end subroutine copy

  subroutine clone(handle, twin)
    type(c_ptr), intent(in) :: handle
    type(corral_solver), intent(inout) :: twin
    character(kind=c_char), allocatable, target :: buffer(:)
    integer(c_int64_t) :: length(1)
    integer :: refused

    call check(twin, c_corral_save(handle, c_null_ptr, 0_c_int64_t, length), handle)
    if (twin%error /= CORRAL_OK) return
    allocate (buffer(length(1)), stat=refused)
    if (refused /= 0) then
      call fail(twin, CORRAL_ERROR_MEMORY, 'a copy of the solver does not fit in memory')
      return
    end if
    call create_64(twin, c_corral_get_integer(handle, CORRAL_VARIABLES))
    if (ready(twin)) call check(twin, c_corral_save(handle, c_loc(buffer), size(buffer, kind=c_int64_t), length), handle)
    if (ready(twin)) call check(twin, c_corral_restore(twin%handle, c_loc(buffer), length(1)))
  end subroutine clone

  ! Gives the handle, or null if this variable does not own one.
  type(c_ptr) function handle_of(self)
    class(corral_solver), intent(in), target :: self

    handle_of = c_null_ptr
    if (.not. allocated(self%deed)) return
    if (c_associated(self%deed_address, c_loc(self%deed))) handle_of = self%handle
  end function handle_of

  ! ---- Stating a problem ----

  ! Sets lower <= x <= upper. An entry may be infinite, and an absent side has no bounds.
  subroutine set_bounds(self, lower, upper, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: low(:), high(:)

    call fill_limits(self, get_integer(self, CORRAL_VARIABLES), lower, upper, low, high)
    if (ready(self)) call check(self, c_corral_set_bounds(self%handle, low, high))
    call report(self, stat, errmsg)
  end subroutine set_bounds

  subroutine fill_limits(self, length, lower, upper, low, high)
    use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: length
    real(dp), intent(in), optional :: lower(:), upper(:)
    real(dp), allocatable, intent(out) :: low(:), high(:)

    call fill_side(self, 'lower', length, lower, -ieee_value(1.0_dp, ieee_positive_inf), low)
    call fill_side(self, 'upper', length, upper, ieee_value(1.0_dp, ieee_positive_inf), high)
  end subroutine fill_limits

  subroutine fill_side(self, name, length, given, infinity, side)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: length
    real(dp), intent(in), optional :: given(:)
    real(dp), intent(in) :: infinity
    real(dp), allocatable, intent(out) :: side(:)

    if (.not. ready(self)) return
    if (present(given)) call check_length(self, name, given, length)
    call allocate_reals(self, length, side)
    if (.not. allocated(side)) return
    if (present(given)) then
      side(:) = given
    else
      side(:) = infinity
    end if
  end subroutine fill_side

  subroutine set_real(self, name, value, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (ready(self)) call check(self, c_corral_set_option(self%handle, trim(name)//c_null_char, value))
    call report(self, stat, errmsg)
  end subroutine set_real

  subroutine set_integer(self, name, value, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call set_real(self, name, real(value, dp), stat, errmsg)
  end subroutine set_integer

  subroutine set_logical(self, name, value, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call set_real(self, name, merge(1.0_dp, 0.0_dp, value), stat, errmsg)
  end subroutine set_logical

  subroutine set_word(self, name, value, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name, value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (ready(self)) then
      call check(self, c_corral_set_text_option(self%handle, trim(name)//c_null_char, trim(value)//c_null_char))
    end if
    call report(self, stat, errmsg)
  end subroutine set_word

  ! ---- Rows and quadratics ----

  ! Sets lower <= a x <= upper, with limits as in set_bounds. A matrix with no rows removes them.
  subroutine set_dense_rows(self, a, lower, upper, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in) :: a(:, :)
    real(dp), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    call pack_dense(self, 'a', a, packed)
    call give_rows(self, size(a, 1, c_int64_t), packed, lower, upper)
    call report(self, stat, errmsg)
  end subroutine set_dense_rows

  ! The same for m compressed rows or n compressed columns. Line k has the entries from starts(k) to
  ! starts(k + 1) - 1.
  subroutine set_rows_64(self, m, layout, starts, indices, values, lower, upper, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: m, starts(:), indices(:)
    integer(c_int), intent(in) :: layout
    real(dp), intent(in) :: values(:)
    real(dp), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    call pack_indices_64(self, starts, indices, packed)
    call pack_entries(self, m, layout, values, packed)
    call give_rows(self, m, packed, lower, upper)
    call report(self, stat, errmsg)
  end subroutine set_rows_64

  subroutine set_rows_32(self, m, layout, starts, indices, values, lower, upper, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int32_t), intent(in) :: m, starts(:), indices(:)
    integer(c_int), intent(in) :: layout
    real(dp), intent(in) :: values(:)
    real(dp), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    call pack_indices_32(self, starts, indices, packed)
    call pack_entries(self, int(m, c_int64_t), layout, values, packed)
    call give_rows(self, int(m, c_int64_t), packed, lower, upper)
    call report(self, stat, errmsg)
  end subroutine set_rows_32

  subroutine give_rows(self, m, a, lower, upper)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: m
    type(packed_matrix), intent(in) :: a
    real(dp), intent(in), optional :: lower(:), upper(:)
    real(dp), allocatable :: low(:), high(:)

    call fill_limits(self, m, lower, upper, low, high)
    if (ready(self)) call check(self, c_corral_set_rows(self%handle, m, a%layout, a%starts, a%indices, a%values, low, high))
  end subroutine give_rows

  ! Replaces the limits of the rows, and keeps the work done on their matrix.
  subroutine set_row_bounds(self, lower, upper, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in), optional :: lower(:), upper(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: low(:), high(:)

    call fill_limits(self, get_integer(self, CORRAL_ROWS), lower, upper, low, high)
    if (ready(self)) call check(self, c_corral_set_row_bounds(self%handle, low, high))
    call report(self, stat, errmsg)
  end subroutine set_row_bounds

  ! Sets P, symmetric and with both triangles. Without p it is zero, as in a linear program.
  subroutine set_dense_quadratic(self, p, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in), optional :: p(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    if (present(p)) then
      if (ready(self)) call check_extent(self, 'a column of p', size(p, 1, c_int64_t), get_integer(self, CORRAL_VARIABLES))
      call pack_dense(self, 'p', p, packed)
    else
      call pack_zero(self, packed)
    end if
    call give_quadratic(self, packed)
    call report(self, stat, errmsg)
  end subroutine set_dense_quadratic

  ! The same from compressed rows or columns, which for a symmetric matrix are alike.
  subroutine set_quadratic_64(self, starts, indices, values, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: starts(:), indices(:)
    real(dp), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    call pack_indices_64(self, starts, indices, packed)
    call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
    call give_quadratic(self, packed)
    call report(self, stat, errmsg)
  end subroutine set_quadratic_64

  subroutine set_quadratic_32(self, starts, indices, values, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int32_t), intent(in) :: starts(:), indices(:)
    real(dp), intent(in) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(packed_matrix) :: packed

    call pack_indices_32(self, starts, indices, packed)
    call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
    call give_quadratic(self, packed)
    call report(self, stat, errmsg)
  end subroutine set_quadratic_32

  subroutine give_quadratic(self, p)
    class(corral_solver), intent(inout) :: self
    type(packed_matrix), intent(in) :: p

    if (ready(self)) call check(self, c_corral_set_quadratic(self%handle, p%layout, p%starts, p%indices, p%values))
  end subroutine give_quadratic

  subroutine set_linear(self, q, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in) :: q(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: packed(:)

    call pack_vector(self, 'q', q, packed)
    if (ready(self)) call check(self, c_corral_set_linear(self%handle, packed))
    call report(self, stat, errmsg)
  end subroutine set_linear

  ! ---- Quadratic programs and projection ----

  ! Minimizes x'Px/2 + q'x and leaves the result in x, which is also where gpcg begins. multiply
  ! stands for P if set_quadratic was never called.
  recursive subroutine solve_qp(self, x, multiply, progress, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(inout) :: x(:)
    procedure(corral_multiply_fn), optional :: multiply
    procedure(corral_progress_fn), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: packed(:)

    call pack_vector(self, 'x', x, packed)
    if (ready(self)) call check(self, c_corral_start_qp(self%handle, packed))
    call resume_qp(self, x, multiply, progress, stat, errmsg)
  end subroutine solve_qp

  ! Replaces x by the nearest feasible point.
  recursive subroutine project(self, x, progress, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(inout) :: x(:)
    procedure(corral_progress_fn), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), allocatable :: packed(:)

    call pack_vector(self, 'x', x, packed)
    if (ready(self)) call check(self, c_corral_start_projection(self%handle, packed))
    call resume_qp(self, x, progress=progress, stat=stat, errmsg=errmsg)
  end subroutine project

  ! Carries on a restored quadratic program or projection, and leaves the result in x.
  recursive subroutine resume_qp(self, x, multiply, progress, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(inout) :: x(:)
    procedure(corral_multiply_fn), optional :: multiply
    procedure(corral_progress_fn), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: request

    call check_size(self, 'x', x)
    call reopen(self, request)
    do while (request /= CORRAL_DONE)
      if (request /= CORRAL_NEW_ITERATE) then
        call answer_product(self, request, multiply)
      else if (present(progress)) then
        call progress(self)
      end if
      call advance(self, request)
    end do
    call get_array(self, CORRAL_X, x, stat, errmsg)
  end subroutine resume_qp

  recursive subroutine answer_product(self, request, multiply)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: request
    procedure(corral_multiply_fn), optional :: multiply
    real(dp), pointer, contiguous :: v(:), product(:)

    if (request /= CORRAL_NEED_PRODUCT) then
      call fail(self, CORRAL_ERROR_ORDER, 'this solve is not of a quadratic program; carry it on with resume')
    else if (present(multiply)) then
      call borrow(self, CORRAL_V, v)
      call borrow(self, CORRAL_PRODUCT, product)
      if (ready(self)) call multiply(v, product)
    else
      call stop_solve(self) ! so that the solver will take a matrix
      call fail(self, CORRAL_ERROR_ORDER, 'P is missing: call set_quadratic, or give the procedure multiply')
    end if
  end subroutine answer_product

  ! ---- Solving with procedures ----

  ! Solves from x and leaves the result there. Give both; or objective and gradient; or objective
  ! alone, for finite differences.
  recursive subroutine solve(self, x, both, objective, gradient, progress, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(inout) :: x(:)
    procedure(corral_objective_and_gradient_fn), optional :: both
    procedure(corral_objective_fn), optional :: objective
    procedure(corral_gradient_fn), optional :: gradient
    procedure(corral_progress_fn), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check_procedures(self, present(both), present(objective), present(gradient))
    call start(self, x, present(both) .or. present(gradient), present(gradient))
    call resume(self, x, both, objective, gradient, progress, stat, errmsg)
  end subroutine solve

  ! Carries on a solve, such as one that was restored, and leaves the result in x.
  recursive subroutine resume(self, x, both, objective, gradient, progress, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(inout) :: x(:)
    procedure(corral_objective_and_gradient_fn), optional :: both
    procedure(corral_objective_fn), optional :: objective
    procedure(corral_gradient_fn), optional :: gradient
    procedure(corral_progress_fn), optional :: progress
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: request

    call check_procedures(self, present(both), present(objective), present(gradient))
    call check_size(self, 'x', x)
    call reopen(self, request)
    do while (request /= CORRAL_DONE)
      if (request /= CORRAL_NEW_ITERATE) then
        call answer(self, request, both, objective, gradient)
      else if (present(progress)) then
        call progress(self)
      end if
      call advance(self, request)
    end do
    call get_array(self, CORRAL_X, x, stat, errmsg)
  end subroutine resume

  subroutine check_procedures(self, both, objective, gradient)
    class(corral_solver), intent(inout) :: self
    logical, intent(in) :: both, objective, gradient

    if ((both .eqv. objective) .or. (both .and. gradient)) then
      call fail(self, CORRAL_ERROR_ARGUMENT, 'give the procedure both, or objective and gradient, or objective alone')
    end if
  end subroutine check_procedures

  recursive subroutine answer(self, request, both, objective, gradient)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: request
    procedure(corral_objective_and_gradient_fn), optional :: both
    procedure(corral_objective_fn), optional :: objective
    procedure(corral_gradient_fn), optional :: gradient
    real(dp), pointer, contiguous :: x(:), f(:), g(:)
    real(dp), allocatable :: spare(:)
    real(dp) :: value

    call borrow(self, CORRAL_X, x)
    call borrow(self, CORRAL_F, f)
    call borrow(self, CORRAL_G, g)
    if (.not. ready(self)) return
    if (present(both) .and. asks(request, CORRAL_NEED_G)) then
      call both(x, value, g)
    else if (present(both)) then ! a resumed solve may have begun with other procedures
      call allocate_vector(self, spare)
      if (.not. allocated(spare)) return
      call both(x, value, spare)
    else if (asks(request, CORRAL_NEED_G) .and. .not. present(gradient)) then
      call fail(self, CORRAL_ERROR_ARGUMENT, 'this solve began with a gradient, so it needs one to go on')
    else
      if (asks(request, CORRAL_NEED_F)) call objective(x, value)
      if (asks(request, CORRAL_NEED_G)) call gradient(x, g)
    end if
    if (ready(self)) then
      if (asks(request, CORRAL_NEED_F)) f(1) = value
    end if
  end subroutine answer

  ! Compares the gradient at x with differences that stay inside the bounds. If they disagree, or
  ! the check cannot be made, agrees is false and message says why.
  recursive subroutine corral_check_gradient(x, both, agrees, lower, upper, differences, message)
    real(dp), intent(in) :: x(:)
    procedure(corral_objective_and_gradient_fn) :: both
    logical, intent(out) :: agrees
    real(dp), intent(in), optional :: lower(:), upper(:)
    real(dp), intent(inout), optional :: differences(:)
    character(*), intent(out), optional :: message
    type(corral_solver) :: solver
    real(dp), allocatable :: point(:)
    integer :: ending

    call create_64(solver, size(x, kind=c_int64_t))
    call set_bounds(solver, lower, upper)
    call set_logical(solver, 'check_gradient', .true.)
    call set_integer(solver, 'maxiter', 0)
    call pack_vector(solver, 'x', x, point)
    if (ready(solver)) call solve(solver, point, both)
    ending = get_status(solver)
    if (present(differences) .and. ending /= CORRAL_NOT_FINITE) call get_array(solver, CORRAL_DIFFERENCES, differences)
    agrees = solver%error == CORRAL_OK .and. (ending == CORRAL_CONVERGED .or. ending == CORRAL_MAX_ITERATIONS)
    if (present(message)) message = ''
    if (present(message) .and. .not. agrees) message = get_message(solver)
  end subroutine corral_check_gradient

  ! ---- Solving by reverse communication ----

  ! Takes one step of a loop in the style of L-BFGS-B.
  !
  ! Set task to START to begin at x, RESUME to carry on after restore, or STOP to end early.
  ! It comes back as FG, F or G (evaluate that at x), or NEW_X (x, f and g are a new iterate); or
  ! else it begins with CONVERGENCE, STOP or ERROR, and the loop is over.
  !
  ! Without g, gradients come from differences. With separate, f and g are asked for apart.
  subroutine step(self, task, x, f, g, separate)
    class(corral_solver), intent(inout) :: self
    character(*), intent(inout) :: task
    real(dp), intent(inout) :: x(:), f
    real(dp), intent(inout), optional :: g(:)
    logical, intent(in), optional :: separate
    integer(c_int) :: request

    call check_size(self, 'x', x)
    if (present(g)) call check_size(self, 'g', g)
    if (len(task) < shortest_task) call fail(self, CORRAL_ERROR_ARGUMENT, 'task must hold at least 11 characters')
    if (task == 'START') call start(self, x, present(g), is_set(separate))
    if (index(task, 'STOP') == 1) call stop_solve(self)
    call reopen(self, request, peek=task /= 'START' .and. task /= 'RESUME')
    if (task /= 'START' .and. task /= 'RESUME') call take_answer(self, task, request, f, g)
    if (asks(request, CORRAL_NEED_G) .and. .not. present(g)) then
      call fail(self, CORRAL_ERROR_ARGUMENT, 'this solve began with a gradient, so it needs g to go on')
    end if
    call give_point(self, request, x, f, g)
    call name_task(self, request, task)
  end subroutine step

  ! Passes on the caller's answer to the open request, and makes the next request.
  subroutine take_answer(self, task, request, f, g)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: task
    integer(c_int), intent(inout) :: request
    real(dp), intent(in) :: f
    real(dp), intent(in), optional :: g(:)
    real(dp), pointer, contiguous :: lent(:)

    if (get_status(self) /= CORRAL_UNFINISHED) return
    if (request == CORRAL_DONE .or. task /= request_name(request)) then
      call fail(self, CORRAL_ERROR_ORDER, 'task is "'//trim(task)//'"; set it to START, RESUME or STOP, or leave it alone')
    end if
    if (asks(request, CORRAL_NEED_F)) then
      call borrow(self, CORRAL_F, lent)
      if (associated(lent)) lent(1) = f
    end if
    if (asks(request, CORRAL_NEED_G)) then
      if (.not. present(g)) return
      call borrow(self, CORRAL_G, lent)
      if (associated(lent)) call copy_vector(g, lent)
    end if
    call advance(self, request)
  end subroutine take_answer

  subroutine give_point(self, request, x, f, g)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: request
    real(dp), intent(inout) :: x(:), f
    real(dp), intent(inout), optional :: g(:)

    call get_array(self, CORRAL_X, x)
    if (self%error /= CORRAL_OK .or. asks(request, ior(CORRAL_NEED_F, CORRAL_NEED_G))) return
    f = get_real(self, CORRAL_VALUE)
    if (present(g)) call get_array(self, CORRAL_G, g)
  end subroutine give_point

  subroutine name_task(self, request, task)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: request
    character(*), intent(out) :: task

    if (self%error /= CORRAL_OK) then
      task = 'ERROR: '//self%reason
    else if (request /= CORRAL_DONE) then
      task = request_name(request)
    else if (get_status(self) == CORRAL_CONVERGED) then
      task = 'CONVERGENCE: '//get_message(self)
    else
      task = 'STOP: '//get_message(self)
    end if
  end subroutine name_task

  character(5) function request_name(request)
    integer(c_int), intent(in) :: request

    select case (request)
    case (CORRAL_NEED_F)
      request_name = 'F'
    case (CORRAL_NEED_G)
      request_name = 'G'
    case (CORRAL_NEW_ITERATE)
      request_name = 'NEW_X'
    case default
      request_name = 'FG'
    end select
  end function request_name

  ! ---- The protocol, which both kinds of loop share ----

  subroutine start(self, x, has_gradient, separate)
    class(corral_solver), intent(inout) :: self
    real(dp), intent(in) :: x(:)
    logical, intent(in) :: has_gradient, separate
    real(dp), allocatable :: packed(:)
    integer(c_int) :: ignored

    call pack_vector(self, 'x', x, packed)
    if (.not. ready(self)) return
    ignored = c_corral_stop(self%handle) ! a solve in progress would refuse the option; there may be none
    if (.not. has_gradient) then
      call set_word(self, 'gradient', 'differences')
    else
      call set_word(self, 'gradient', merge('separate', 'together', separate))
    end if
    if (ready(self)) call check(self, c_corral_start(self%handle, packed))
  end subroutine start

  ! Gives the request that awaits an answer, stepping to one unless peek is set.
  subroutine reopen(self, request, peek)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(out) :: request
    logical, intent(in), optional :: peek

    request = CORRAL_DONE
    if (.not. ready(self)) return
    if (get_status(self) /= CORRAL_UNFINISHED) return
    request = int(get_integer(self, CORRAL_REQUEST), c_int)
    if (.not. is_set(peek) .and. (request == CORRAL_DONE .or. request == CORRAL_NEW_ITERATE)) call advance(self, request)
  end subroutine reopen

  ! Gives the next request, which is CORRAL_DONE after an error.
  subroutine advance(self, request)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(out) :: request
    integer(c_int) :: next(1)

    request = CORRAL_DONE
    if (ready(self)) call check(self, c_corral_step(self%handle, next))
    if (self%error == CORRAL_OK) request = next(1)
  end subroutine advance

  ! Ends the solve as CORRAL_STOPPED, at the best point seen.
  subroutine stop_solve(self, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (ready(self)) call check(self, c_corral_stop(self%handle))
    call report(self, stat, errmsg)
  end subroutine stop_solve

  pure logical function asks(request, bits)
    integer(c_int), intent(in) :: request, bits

    asks = iand(request, bits) /= 0
  end function asks

  pure logical function is_set(switch)
    logical, intent(in), optional :: switch

    is_set = .false.
    if (present(switch)) is_set = switch
  end function is_set

  ! ---- Checkpoints ----

  subroutine save_file(self, path, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (ready(self)) call check(self, c_corral_save_file(self%handle, trim(path)//c_null_char))
    call report(self, stat, errmsg)
  end subroutine save_file

  subroutine restore_file(self, path, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (ready(self)) call check(self, c_corral_restore_file(self%handle, trim(path)//c_null_char))
    call report(self, stat, errmsg)
  end subroutine restore_file

  ! ---- Reading a solver ----

  ! Gives how the solve ended, or CORRAL_UNFINISHED while an error is kept.
  integer function get_status(self)
    class(corral_solver), intent(in) :: self

    get_status = CORRAL_UNFINISHED
    if (self%error == CORRAL_OK) get_status = int(get_integer(self, CORRAL_STATUS))
  end function get_status

  ! Gives the error that is kept, or else how the solve ended and what to try if it failed.
  function get_message(self) result(message)
    class(corral_solver), intent(in) :: self
    character(:), allocatable :: message

    if (self%error /= CORRAL_OK) then
      message = self%reason
    else
      call from_c(c_corral_get_text(handle_of(self), CORRAL_MESSAGE), message)
    end if
  end function get_message

  real(dp) function get_real(self, which)
    class(corral_solver), intent(in) :: self
    integer(c_int), intent(in) :: which

    get_real = c_corral_get_real(handle_of(self), which)
  end function get_real

  integer(c_int64_t) function get_integer(self, which)
    class(corral_solver), intent(in) :: self
    integer(c_int), intent(in) :: which

    get_integer = c_corral_get_integer(handle_of(self), which)
  end function get_integer

  function get_text(self, which) result(text)
    class(corral_solver), intent(in) :: self
    integer(c_int), intent(in) :: which
    character(:), allocatable :: text

    call from_c(c_corral_get_text(handle_of(self), which), text)
  end function get_text

  subroutine get_array(self, which, values, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: which
    real(dp), intent(inout) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(dp), pointer, contiguous :: lent(:)

    call borrow(self, which, lent)
    if (ready(self)) call check_length(self, 'values', values, c_corral_get_length(self%handle, which))
    if (self%error == CORRAL_OK .and. associated(lent)) call copy_vector(lent, values)
    call report(self, stat, errmsg)
  end subroutine get_array

  ! ---- Matrices ----

  subroutine pack_dense(self, name, matrix, packed)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: matrix(:, :)
    type(packed_matrix), intent(out) :: packed
    integer(c_int64_t) :: m, j

    if (.not. ready(self)) return
    call check_extent(self, 'a row of '//name, size(matrix, 2, c_int64_t), get_integer(self, CORRAL_VARIABLES))
    call allocate_reals(self, size(matrix, kind=c_int64_t), packed%values)
    if (.not. ready(self)) return
    allocate (packed%starts(0), packed%indices(0))
    m = size(matrix, 1, c_int64_t)
    do j = 1, size(matrix, 2, c_int64_t)
      packed%values((j - 1)*m + 1:j*m) = matrix(:, j)
    end do
  end subroutine pack_dense

  subroutine pack_zero(self, packed)
    class(corral_solver), intent(inout) :: self
    type(packed_matrix), intent(out) :: packed

    call allocate_indices(self, get_integer(self, CORRAL_VARIABLES) + 1, packed%starts)
    if (.not. ready(self)) return
    packed%layout = CORRAL_COMPRESSED_COLUMNS
    packed%starts(:) = 1
    allocate (packed%indices(0), packed%values(0))
  end subroutine pack_zero

  subroutine pack_indices_64(self, starts, indices, packed)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: starts(:), indices(:)
    type(packed_matrix), intent(inout) :: packed

    call allocate_indices(self, size(starts, kind=c_int64_t), packed%starts)
    call allocate_indices(self, size(indices, kind=c_int64_t), packed%indices)
    if (.not. ready(self)) return
    packed%starts(:) = starts
    packed%indices(:) = indices
  end subroutine pack_indices_64

  subroutine pack_indices_32(self, starts, indices, packed)
    class(corral_solver), intent(inout) :: self
    integer(c_int32_t), intent(in) :: starts(:), indices(:)
    type(packed_matrix), intent(inout) :: packed

    call allocate_indices(self, size(starts, kind=c_int64_t), packed%starts)
    call allocate_indices(self, size(indices, kind=c_int64_t), packed%indices)
    if (.not. ready(self)) return
    packed%starts(:) = starts
    packed%indices(:) = indices
  end subroutine pack_indices_32

  ! Completes a compressed matrix of m rows. C cannot see how long an array is, so that is checked
  ! here; indices and values may have room to spare. The library checks the entries.
  subroutine pack_entries(self, m, layout, values, packed)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: m
    integer(c_int), intent(in) :: layout
    real(dp), intent(in) :: values(:)
    type(packed_matrix), intent(inout) :: packed
    integer(c_int64_t) :: lines, entries

    if (m < 0) call fail(self, CORRAL_ERROR_ARGUMENT, 'm is negative')
    if (layout /= CORRAL_COMPRESSED_ROWS .and. layout /= CORRAL_COMPRESSED_COLUMNS) then
      call fail(self, CORRAL_ERROR_ARGUMENT, 'layout must be CORRAL_COMPRESSED_ROWS or CORRAL_COMPRESSED_COLUMNS')
    end if
    if (.not. ready(self)) return
    packed%layout = layout
    lines = merge(m, get_integer(self, CORRAL_VARIABLES), layout == CORRAL_COMPRESSED_ROWS)
    call check_extent(self, 'starts', size(packed%starts, kind=c_int64_t), lines + 1)
    if (.not. ready(self)) return
    entries = max(0_c_int64_t, packed%starts(lines + 1) - packed%starts(1))
    call check_extent(self, 'indices', min(entries, size(packed%indices, kind=c_int64_t)), entries)
    call check_extent(self, 'values', min(entries, size(values, kind=c_int64_t)), entries)
    call allocate_reals(self, entries, packed%values)
    if (ready(self)) packed%values(:) = values(:entries)
  end subroutine pack_entries

  ! ---- Arrays and texts ----

  ! Points at one of the solver's arrays; at nothing if that is empty, or after an error.
  subroutine borrow(self, which, lent)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: which
    real(dp), pointer, contiguous, intent(out) :: lent(:)
    integer(c_int64_t) :: length

    lent => null()
    if (.not. ready(self)) return
    length = c_corral_get_length(self%handle, which)
    if (length < 0) call check(self, CORRAL_ERROR_ARGUMENT)
    if (length > 0) call c_f_pointer(c_corral_get_array(self%handle, which), lent, [length])
  end subroutine borrow

  ! As dummy arguments the two cannot overlap, so the compiler makes no temporary.
  pure subroutine copy_vector(from, to)
    real(dp), intent(in) :: from(:)
    real(dp), intent(out) :: to(:)

    to = from
  end subroutine copy_vector

  ! Copies n numbers to contiguous memory. A temporary made by the compiler could overflow the stack.
  subroutine pack_vector(self, name, given, packed)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: given(:)
    real(dp), allocatable, intent(out) :: packed(:)

    call check_size(self, name, given)
    call allocate_vector(self, packed)
    if (allocated(packed)) packed(:) = given
  end subroutine pack_vector

  subroutine allocate_vector(self, vector)
    class(corral_solver), intent(inout) :: self
    real(dp), allocatable, intent(out) :: vector(:)

    call allocate_reals(self, get_integer(self, CORRAL_VARIABLES), vector)
  end subroutine allocate_vector

  subroutine allocate_reals(self, length, vector)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: length
    real(dp), allocatable, intent(out) :: vector(:)
    integer :: refused

    if (.not. ready(self)) return
    allocate (vector(length), stat=refused)
    if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of an array does not fit in memory')
  end subroutine allocate_reals

  subroutine allocate_indices(self, length, vector)
    class(corral_solver), intent(inout) :: self
    integer(c_int64_t), intent(in) :: length
    integer(c_int64_t), allocatable, intent(out) :: vector(:)
    integer :: refused

    if (.not. ready(self)) return
    allocate (vector(length), stat=refused)
    if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of an array does not fit in memory')
  end subroutine allocate_indices

  subroutine check_size(self, name, array)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: array(:)

    if (ready(self)) call check_length(self, name, array, get_integer(self, CORRAL_VARIABLES))
  end subroutine check_size

  subroutine check_length(self, name, array, wanted)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in) :: array(:)
    integer(c_int64_t), intent(in) :: wanted

    call check_extent(self, name, size(array, kind=c_int64_t), wanted)
  end subroutine check_length

  subroutine check_extent(self, name, extent, wanted)
    class(corral_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: extent, wanted
    character(120) :: reason

    if (extent == wanted) return
    write (reason, '(2a, i0, a, i0)') name, ' has size ', extent, '; it must have size ', wanted
    call fail(self, CORRAL_ERROR_ARGUMENT, trim(reason))
  end subroutine check_extent

  ! Copies a C string. A null one gives empty text.
  subroutine from_c(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: length

    text = ''
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [longest_text])
    do length = 0, longest_text - 1
      if (letters(length + 1) == c_null_char) exit
    end do
    text = transfer(letters(:length), repeat(' ', length))
  end subroutine from_c

  ! ---- Errors ----

  ! Says whether the solver may be called: it has a handle, and keeps no error.
  logical function ready(self)
    class(corral_solver), intent(inout) :: self

    if (.not. c_associated(handle_of(self))) then
      call fail(self, CORRAL_ERROR_HANDLE, 'the solver was never created, is freed, or was copied other than by assignment')
    end if
    ready = self%error == CORRAL_OK
  end function ready

  ! Keeps the error of a C call, which was on the solver's own handle unless another is given.
  subroutine check(self, code, handle)
    class(corral_solver), intent(inout) :: self
    integer(c_int), intent(in) :: code
    type(c_ptr), intent(in), optional :: handle
    character(:), allocatable :: reason

    if (code == CORRAL_OK) return
    if (present(handle)) then
      call from_c(c_corral_last_error(handle), reason)
    else
      call from_c(c_corral_last_error(self%handle), reason)
    end if
    call fail(self, code, reason)
  end subroutine check

  ! Keeps an error, unless an earlier one is kept: that is the cause.
  subroutine fail(self, code, reason)
    class(corral_solver), intent(inout) :: self
    integer, intent(in) :: code
    character(*), intent(in) :: reason

    if (self%error /= CORRAL_OK) return
    self%error = code
    self%reason = reason
  end subroutine fail

  subroutine report(self, stat, errmsg)
    class(corral_solver), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (present(errmsg) .and. self%error /= CORRAL_OK) errmsg = self%reason
    if (.not. present(stat)) return
    stat = self%error
    self%error = CORRAL_OK
  end subroutine report
end module corral
