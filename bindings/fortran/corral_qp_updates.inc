! New data for a sequence of quadratic programs. Included by corral.f90.

! Gives P new values, and keeps the symbolic work if its nonzeros are in the same places.
subroutine update_dense_quadratic(self, p, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: p(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_square(self, 'p', p, packed)
  call give_quadratic_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_dense_quadratic

subroutine update_quadratic_64(self, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
  call give_quadratic_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_quadratic_64

subroutine update_quadratic_32(self, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int32_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
  call give_quadratic_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_quadratic_32

subroutine give_quadratic_values(self, p)
  class(corral_solver), intent(inout) :: self
  type(packed_matrix), intent(in) :: p

  if (ready(self)) call check(self, c_corral_update_quadratic(self%handle, p%layout, p%starts, p%indices, p%values))
end subroutine give_quadratic_values

! The same for the rows, which keep their number and their limits.
subroutine update_dense_rows(self, a, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: a(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_dense(self, 'a', a, packed)
  if (ready(self)) call check_length(self, 'a column of a', a(:, 1), get_integer(self, CORRAL_ROWS))
  call give_row_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_dense_rows

subroutine update_rows_64(self, layout, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: layout
  integer(c_int64_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_ROWS), layout, values, packed)
  call give_row_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_rows_64

subroutine update_rows_32(self, layout, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: layout
  integer(c_int32_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_ROWS), layout, values, packed)
  call give_row_values(self, packed)
  call report(self, stat, errmsg)
end subroutine update_rows_32

subroutine give_row_values(self, a)
  class(corral_solver), intent(inout) :: self
  type(packed_matrix), intent(in) :: a

  if (ready(self)) call check(self, c_corral_update_rows(self%handle, a%layout, a%starts, a%indices, a%values))
end subroutine give_row_values

! Gives the next solve a guess at its solution x, and at the multipliers: y of the rows and then the nonlinear
! constraints, and z of the bounds. Absent multipliers are zero. solve and step begin at their own x.
subroutine set_warm_start(self, x, y, z, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(in), optional :: y(:), z(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: point(:), of_constraints(:), of_bounds(:)

  call pack_vector(self, 'x', x, point)
  call fill_side(self, 'y', constraint_count(self), y, 0.0_dp, of_constraints)
  call fill_side(self, 'z', get_integer(self, CORRAL_VARIABLES), z, 0.0_dp, of_bounds)
  if (ready(self)) call check(self, c_corral_set_warm_start(self%handle, point, of_constraints, of_bounds))
  call report(self, stat, errmsg)
end subroutine set_warm_start
