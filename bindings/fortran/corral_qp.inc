! Quadratic programs and projection. Included by corral.f90.

! Sets P, which is symmetric, from both triangles or one. Without p it is zero, as in a linear program.
subroutine set_dense_quadratic(self, p, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in), optional :: p(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  if (present(p)) then
    call pack_square(self, 'p', p, packed)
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
  call get_reals(self, CORRAL_X, x, stat, errmsg)
end subroutine resume_qp

recursive subroutine answer_product(self, request, multiply)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  procedure(corral_multiply_fn), optional :: multiply
  real(dp), pointer, contiguous :: v(:), product(:)

  if (request /= CORRAL_NEED_PRODUCT) then
    call fail(self, CORRAL_ERROR_ORDER, 'this solve is not of a quadratic program; carry it on with resume')
  else if (present(multiply)) then
    call view_array(self, CORRAL_V, v)
    call view_array(self, CORRAL_PRODUCT, product)
    if (ready(self)) call multiply(v, product)
  else
    call stop_solve(self) ! so that the solver will take a matrix
    call fail(self, CORRAL_ERROR_ORDER, 'P is missing: call set_quadratic, or give the procedure multiply')
  end if
end subroutine answer_product
