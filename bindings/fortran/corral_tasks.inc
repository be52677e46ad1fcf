! Solving by reverse communication. Included by corral.f90.

! Takes one step of a loop in the style of L-BFGS-B.
!
! Set task to START to begin at x, RESUME to carry on after restore, or STOP to end early. It comes
! back as FG, F, G, VALUES, JACOBIAN, C, C_JACOBIAN or PRODUCT (write that argument, at x), HESSIAN
! (call give_hessian or give_hessian_values), BATCH or C_BATCH (write batch_values at the first count
! columns of points) or NEW_X (x is a new iterate); or else it begins with CONVERGENCE, STOP or ERROR,
! and the loop is over. A Jacobian with a pattern is written to sparse_jacobian or sparse_c_jacobian.
!
! A first derivative whose argument is absent comes from differences. With separate, f and g are asked for apart.
subroutine step(self, task, x, f, g, separate, hessian, v, product, values, jacobian, wanted, c, c_jacobian, &
                points, batch_values, count, sparse_jacobian, sparse_c_jacobian)
  class(corral_solver), intent(inout) :: self
  character(*), intent(inout) :: task
  real(dp), intent(inout) :: x(:), f
  real(dp), intent(inout), optional :: g(:), v(:), values(:), c(:)
  logical, intent(in), optional :: separate, hessian
  real(dp), intent(in), optional :: product(:), jacobian(:, :), c_jacobian(:, :)
  logical, intent(inout), optional :: wanted(:)
  real(dp), intent(inout), optional :: points(:, :)
  real(dp), intent(in), optional :: batch_values(:, :)
  integer, intent(inout), optional :: count
  real(dp), intent(in), optional :: sparse_jacobian(:), sparse_c_jacobian(:)
  type(supplies) :: given
  integer(c_int) :: request
  logical :: answering

  given = supplies(gradient=present(g), separate=is_set(separate), hessian=is_set(hessian), product=present(product), &
                   values=present(values), jacobian=present(jacobian) .or. present(sparse_jacobian), &
                   c=present(c), c_jacobian=present(c_jacobian) .or. present(sparse_c_jacobian), &
                   sparse_jacobian=present(sparse_jacobian), sparse_c_jacobian=present(sparse_c_jacobian))
  if (len(task) < shortest_task) call fail(self, CORRAL_ERROR_ARGUMENT, 'task must hold at least 11 characters')
  call check_vectors(self, x, g, v, product)
  call check_one_form(self, 'jacobian', present(jacobian), present(sparse_jacobian))
  call check_one_form(self, 'c_jacobian', present(c_jacobian), present(sparse_c_jacobian))
  call check_groups(self, given)
  call check_group_sizes(self, CORRAL_VALUES, 'values', 'jacobian', values, jacobian, wanted)
  call check_group_sizes(self, CORRAL_C, 'c', 'c_jacobian', c, c_jacobian)
  if (given%sparse_jacobian) call check_length(self, 'sparse_jacobian', sparse_jacobian, length_of(self, CORRAL_JACOBIAN))
  if (given%sparse_c_jacobian) call check_length(self, 'sparse_c_jacobian', sparse_c_jacobian, length_of(self, CORRAL_C_JACOBIAN))
  call check_batch_arguments(self, given, points, batch_values, present(count))
  if (task == 'START') call start(self, x, given)
  if (index(task, 'STOP') == 1) call stop_solve(self)
  answering = task /= 'START' .and. task /= 'RESUME'
  call reopen(self, request, peek=answering)
  if (get_status(self) /= CORRAL_UNFINISHED) answering = .false.
  if (answering) then
    call check_task(self, task, request)
    call check_supplied(self, request, given)
    call check_room(self, request, given)
    call take_answer()
    call advance(self, request)
  end if
  call check_supplied(self, request, given)
  call check_room(self, request, given)
  call show_request()
  if (given%batch .and. asks(request, CORRAL_NEED_BATCH + CORRAL_NEED_C_BATCH)) call get_points(self, points, count)
  if (request == CORRAL_NEED_JACOBIAN .and. present(wanted)) call get_mask(self, CORRAL_WANTED, wanted)
  if (request == CORRAL_DONE .or. request == CORRAL_NEW_ITERATE) call show_iterate(self, f, g, values, c)
  call release_ranks(self)
  call name_task(self, request, task)
contains
  include 'corral_step.inc'
end subroutine step

subroutine check_vectors(self, x, g, v, product)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(in), optional :: g(:), v(:), product(:)

  call check_size(self, 'x', x)
  if (present(g)) call check_size(self, 'g', g)
  if (present(v)) call check_size(self, 'v', v)
  if (present(product)) call check_size(self, 'product', product)
  if (present(v) .neqv. present(product)) call fail(self, CORRAL_ERROR_ARGUMENT, 'give v and product together')
end subroutine check_vectors

subroutine check_group_sizes(self, which, values_name, jacobian_name, values, jacobian, wanted)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  character(*), intent(in) :: values_name, jacobian_name
  real(dp), intent(in), optional :: values(:), jacobian(:, :)
  logical, intent(in), optional :: wanted(:)

  if (present(values)) call check_length(self, values_name, values, length_of(self, which))
  if (present(wanted)) call check_extent(self, 'wanted', size(wanted, kind=c_int64_t), length_of(self, which))
  if (.not. present(jacobian)) return
  call check_extent(self, 'a column of '//jacobian_name, size(jacobian, 1, c_int64_t), length_of(self, which))
  call check_extent(self, 'a row of '//jacobian_name, size(jacobian, 2, c_int64_t), get_integer(self, CORRAL_VARIABLES))
end subroutine check_group_sizes

subroutine check_task(self, task, request)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: task
  integer(c_int), intent(in) :: request

  if (request == CORRAL_DONE .or. task /= request_name(request)) then
    call fail(self, CORRAL_ERROR_ORDER, 'task is "'//trim(task)//'"; set it to START, RESUME or STOP, or leave it alone')
  end if
end subroutine check_task

subroutine show_iterate(self, f, g, values, c)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: f
  real(dp), intent(inout), optional :: g(:), values(:), c(:)

  if (.not. ready(self)) return
  f = get_real(self, CORRAL_VALUE)
  if (present(g)) call get_reals(self, CORRAL_G, g)
  if (present(values)) call get_reals(self, CORRAL_VALUES, values)
  if (present(c)) call get_reals(self, CORRAL_C, c)
end subroutine show_iterate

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
