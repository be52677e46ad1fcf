! Solving with procedures. Included by corral.f90.

! The body of solve, which is in corral_dispatch.inc.
recursive subroutine solve_with(self, x, given, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: x(:)
  type(callbacks), intent(in) :: given
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  call check_procedures(self, given)
  call start(self, x, supplies_of(given))
  call drive(self, given)
  call get_reals(self, CORRAL_X, x, stat, errmsg)
end subroutine solve_with

! The body of resume.
recursive subroutine resume_with(self, x, given, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: x(:)
  type(callbacks), intent(in) :: given
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  call check_procedures(self, given)
  call check_size(self, 'x', x)
  call drive(self, given)
  call get_reals(self, CORRAL_X, x, stat, errmsg)
end subroutine resume_with

subroutine check_procedures(self, given)
  class(corral_solver), intent(inout) :: self
  type(callbacks), intent(in) :: given

  call check_one_form(self, 'jacobian', associated(given%jacobian), associated(given%sparse_jacobian))
  call check_one_form(self, 'c_jacobian', associated(given%c_jacobian), associated(given%sparse_c_jacobian))
  call check_groups(self, supplies_of(given))
  if (count([associated(given%both), associated(given%objective), associated(given%values)]) /= 1 .or. &
      (associated(given%gradient) .and. .not. associated(given%objective))) then
    call fail(self, CORRAL_ERROR_ARGUMENT, &
              'give the procedure both, or objective and gradient, or objective alone; or for minimax, values')
  end if
end subroutine check_procedures

recursive subroutine drive(self, given)
  class(corral_solver), intent(inout) :: self
  type(callbacks), intent(in) :: given
  integer(c_int) :: request

  call reopen(self, request)
  do while (request /= CORRAL_DONE)
    call check_supplied(self, request, supplies_of(given))
    ! A procedure may have restored a checkpoint with other patterns.
    if (asks(request, CORRAL_NEED_JACOBIAN + CORRAL_NEED_C_JACOBIAN)) call check_jacobian_forms(self, supplies_of(given))
    if (lacks_batch(request, given)) then
      call answer_point_by_point(self, request, given)
    else
      call answer(self, request, given)
    end if
    call advance(self, request)
  end do
  call release_ranks(self)
end subroutine drive

recursive subroutine answer_objective(self, request, given)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  type(callbacks), intent(in) :: given
  real(dp), pointer, contiguous :: x(:), f(:), g(:)
  real(dp), allocatable :: spare(:)
  real(dp) :: value

  call view_array(self, CORRAL_X, x)
  call view_array(self, CORRAL_F, f)
  call view_array(self, CORRAL_G, g)
  if (.not. ready(self)) return
  if (associated(given%both) .and. asks(request, CORRAL_NEED_G)) then
    call given%both(x, value, g)
  else if (associated(given%both)) then ! a resumed solve may have begun with other procedures
    call allocate_vector(self, spare)
    if (.not. allocated(spare)) return
    call given%both(x, value, spare)
  else
    if (asks(request, CORRAL_NEED_F)) call given%objective(x, value)
    if (asks(request, CORRAL_NEED_G)) call given%gradient(x, g)
  end if
  if (ready(self)) then
    if (asks(request, CORRAL_NEED_F)) f(1) = value
  end if
end subroutine answer_objective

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
  integer :: status

  call create_64(solver, size(x, kind=c_int64_t))
  call set_bounds(solver, lower, upper)
  call set_logical(solver, 'check_gradient', .true.)
  call set_integer(solver, 'maxiter', 0)
  call pack_vector(solver, 'x', x, point)
  if (ready(solver)) call solve(solver, point, both)
  status = get_status(solver)
  if (present(differences) .and. status /= CORRAL_NOT_FINITE) call get_reals(solver, CORRAL_DIFFERENCES, differences)
  agrees = solver%error == CORRAL_OK .and. (status == CORRAL_CONVERGED .or. status == CORRAL_MAX_ITERATIONS)
  if (present(message)) message = ''
  if (present(message) .and. .not. agrees) message = get_message(solver)
end subroutine corral_check_gradient
