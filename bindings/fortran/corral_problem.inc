! Stating a problem: bounds, options and rows. Included by corral.f90.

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

! Gives each variable its scale: a positive distance over which the functions change appreciably.
subroutine set_x_scale(self, x_scale, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: x_scale(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: packed(:)

  call pack_vector(self, 'x_scale', x_scale, packed)
  if (ready(self)) call check(self, c_corral_set_x_scale(self%handle, packed))
  call report(self, stat, errmsg)
end subroutine set_x_scale

subroutine fill_limits(self, length, lower, upper, low, high)
  use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: length
  real(dp), intent(in), optional :: lower(:), upper(:)
  real(dp), allocatable, intent(out) :: low(:), high(:)

  call fill_side(self, 'lower', length, lower, -ieee_value(1.0_dp, ieee_positive_inf), low)
  call fill_side(self, 'upper', length, upper, ieee_value(1.0_dp, ieee_positive_inf), high)
end subroutine fill_limits

subroutine fill_side(self, name, length, given, default, side)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  integer(c_int64_t), intent(in) :: length
  real(dp), intent(in), optional :: given(:)
  real(dp), intent(in) :: default
  real(dp), allocatable, intent(out) :: side(:)

  if (.not. ready(self)) return
  if (present(given)) call check_length(self, name, given, length)
  call allocate_reals(self, length, side)
  if (.not. allocated(side)) return
  if (present(given)) then
    side(:) = given
  else
    side(:) = default
  end if
end subroutine fill_side

subroutine set_real(self, name, value, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: value
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (ready(self)) call check(self, c_corral_set_option(self%handle, trim(name)//c_null_char, value))
  if (self%error == CORRAL_OK .and. name == 'batch') self%batch = value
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

