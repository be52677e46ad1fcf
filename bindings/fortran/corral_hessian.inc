! Answering a request for the Hessian. Included by corral.f90.

! h is symmetric, with both triangles.
subroutine give_dense_hessian(self, h, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: h(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_square(self, 'h', h, packed)
  call give_packed_hessian(self, packed)
  call report(self, stat, errmsg)
end subroutine give_dense_hessian

! The same from compressed rows or columns, which for a symmetric matrix are alike.
subroutine give_hessian_64(self, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
  call give_packed_hessian(self, packed)
  call report(self, stat, errmsg)
end subroutine give_hessian_64

subroutine give_hessian_32(self, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int32_t), intent(in) :: starts(:), indices(:)
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, starts, indices, packed)
  call pack_entries(self, get_integer(self, CORRAL_VARIABLES), CORRAL_COMPRESSED_COLUMNS, values, packed)
  call give_packed_hessian(self, packed)
  call report(self, stat, errmsg)
end subroutine give_hessian_32

! The same from the values of the Hessian's pattern.
subroutine give_hessian_values(self, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: packed(:)
  integer(c_int64_t) :: entries

  entries = get_integer(self, CORRAL_HESSIAN_ENTRIES) ! without a pattern, the library refuses any values
  if (entries >= 0) call check_length(self, 'values', values, entries)
  call allocate_reals(self, size(values, kind=c_int64_t), packed)
  if (ready(self)) then
    packed(:) = values
    call check(self, c_corral_give_hessian_values(self%handle, packed))
  end if
  call report(self, stat, errmsg)
end subroutine give_hessian_values

subroutine give_packed_hessian(self, h)
  class(corral_solver), intent(inout) :: self
  type(packed_matrix), intent(in) :: h

  if (ready(self)) call check(self, c_corral_give_hessian(self%handle, h%layout, h%starts, h%indices, h%values))
end subroutine give_packed_hessian
