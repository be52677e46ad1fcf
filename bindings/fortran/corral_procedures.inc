! Solving with procedures. Included by corral.f90.

! Solves from x and leaves the result there. For a single f, give both; or objective and gradient; or
! objective alone. For a minimax objective give values, and for nonlinear inequalities c. A first
! derivative that is not given comes from differences.
recursive subroutine solve(self, x, both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian, &
                           stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: x(:)
  procedure(corral_objective_and_gradient_fn), optional :: both
  procedure(corral_objective_fn), optional :: objective
  procedure(corral_gradient_fn), optional :: gradient
  procedure(corral_progress_fn), optional :: progress
  procedure(corral_hessian_fn), optional :: hessian
  procedure(corral_product_fn), optional :: product
  procedure(corral_values_fn), optional :: values, c
  procedure(corral_jacobian_fn), optional :: jacobian, c_jacobian
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(callbacks) :: given

  call gather(given, both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian)
  call check_procedures(self, given)
  call start(self, x, supplies_of(given))
  call drive(self, given)
  call get_reals(self, CORRAL_X, x, stat, errmsg)
end subroutine solve

! Carries on a solve, such as one that was restored, and leaves the result in x.
recursive subroutine resume(self, x, both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian, &
                            stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: x(:)
  procedure(corral_objective_and_gradient_fn), optional :: both
  procedure(corral_objective_fn), optional :: objective
  procedure(corral_gradient_fn), optional :: gradient
  procedure(corral_progress_fn), optional :: progress
  procedure(corral_hessian_fn), optional :: hessian
  procedure(corral_product_fn), optional :: product
  procedure(corral_values_fn), optional :: values, c
  procedure(corral_jacobian_fn), optional :: jacobian, c_jacobian
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(callbacks) :: given

  call gather(given, both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian)
  call check_procedures(self, given)
  call check_size(self, 'x', x)
  call drive(self, given)
  call get_reals(self, CORRAL_X, x, stat, errmsg)
end subroutine resume

subroutine gather(given, both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian)
  type(callbacks), intent(out) :: given
  procedure(corral_objective_and_gradient_fn), optional :: both
  procedure(corral_objective_fn), optional :: objective
  procedure(corral_gradient_fn), optional :: gradient
  procedure(corral_progress_fn), optional :: progress
  procedure(corral_hessian_fn), optional :: hessian
  procedure(corral_product_fn), optional :: product
  procedure(corral_values_fn), optional :: values, c
  procedure(corral_jacobian_fn), optional :: jacobian, c_jacobian

  if (present(both)) given%both => both
  if (present(objective)) given%objective => objective
  if (present(gradient)) given%gradient => gradient
  if (present(progress)) given%progress => progress
  if (present(hessian)) given%hessian => hessian
  if (present(product)) given%product => product
  if (present(values)) given%values => values
  if (present(jacobian)) given%jacobian => jacobian
  if (present(c)) given%c => c
  if (present(c_jacobian)) given%c_jacobian => c_jacobian
end subroutine gather

type(supplies) function supplies_of(given)
  type(callbacks), intent(in) :: given

  supplies_of = supplies(gradient=associated(given%both) .or. associated(given%gradient), &
                         separate=associated(given%gradient), &
                         hessian=associated(given%hessian), product=associated(given%product), &
                         values=associated(given%values), jacobian=associated(given%jacobian), &
                         c=associated(given%c), c_jacobian=associated(given%c_jacobian))
end function supplies_of

subroutine check_procedures(self, given)
  class(corral_solver), intent(inout) :: self
  type(callbacks), intent(in) :: given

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
    call answer(self, request, given)
    call advance(self, request)
  end do
  call release_ranks(self)
end subroutine drive

! Arrays are borrowed afresh for each request, since those of the groups move when a checkpoint is restored.
recursive subroutine answer(self, request, given)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  type(callbacks), intent(in) :: given
  real(dp), pointer, contiguous :: x(:), v(:), lent(:)

  call borrow(self, CORRAL_X, x)
  if (.not. ready(self)) return
  select case (request)
  case (CORRAL_NEW_ITERATE)
    if (associated(given%progress)) call given%progress(self)
  case (CORRAL_NEED_HESSIAN)
    call given%hessian(self, x)
  case (CORRAL_NEED_PRODUCT)
    call borrow(self, CORRAL_V, v)
    call borrow(self, CORRAL_PRODUCT, lent)
    if (ready(self)) call given%product(x, v, lent)
  case (CORRAL_NEED_VALUES)
    call borrow(self, CORRAL_VALUES, lent)
    if (ready(self)) call given%values(x, lent)
  case (CORRAL_NEED_C)
    call borrow(self, CORRAL_C, lent)
    if (ready(self)) call given%c(x, lent)
  case (CORRAL_NEED_JACOBIAN)
    call answer_jacobian(self, request, x, length_of(self, CORRAL_VALUES), given%jacobian)
  case (CORRAL_NEED_C_JACOBIAN)
    call answer_jacobian(self, request, x, length_of(self, CORRAL_C), given%c_jacobian)
  case default
    call answer_objective(self, request, x, given)
  end select
end subroutine answer

recursive subroutine answer_jacobian(self, request, x, rows, jacobian)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  real(dp), intent(in) :: x(:)
  integer(c_int64_t), intent(in) :: rows
  procedure(corral_jacobian_fn) :: jacobian
  real(dp), allocatable :: matrix(:, :)
  logical, allocatable :: wanted(:)
  integer :: refused

  allocate (matrix(rows, size(x)), wanted(rows), stat=refused)
  if (refused /= 0) then
    call fail(self, CORRAL_ERROR_MEMORY, 'a copy of the Jacobian does not fit in memory')
    return
  end if
  call get_wanted(self, request, wanted)
  call jacobian(x, wanted, matrix)
  call put_jacobian(self, request, matrix)
end subroutine answer_jacobian

recursive subroutine answer_objective(self, request, x, given)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  real(dp), intent(in) :: x(:)
  type(callbacks), intent(in) :: given
  real(dp), pointer, contiguous :: f(:), g(:)
  real(dp), allocatable :: spare(:)
  real(dp) :: value

  call borrow(self, CORRAL_F, f)
  call borrow(self, CORRAL_G, g)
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
  integer :: ending

  call create_64(solver, size(x, kind=c_int64_t))
  call set_bounds(solver, lower, upper)
  call set_logical(solver, 'check_gradient', .true.)
  call set_integer(solver, 'maxiter', 0)
  call pack_vector(solver, 'x', x, point)
  if (ready(solver)) call solve(solver, point, both)
  ending = get_status(solver)
  if (present(differences) .and. ending /= CORRAL_NOT_FINITE) call get_reals(solver, CORRAL_DIFFERENCES, differences)
  agrees = solver%error == CORRAL_OK .and. (ending == CORRAL_CONVERGED .or. ending == CORRAL_MAX_ITERATIONS)
  if (present(message)) message = ''
  if (present(message) .and. .not. agrees) message = get_message(solver)
end subroutine corral_check_gradient
