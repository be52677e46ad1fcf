! Sparse derivatives: their patterns, and the values of a Jacobian that has one. Included by corral.f90.

! Says that value k of a Jacobian or of the Hessian is at (rows(k), columns(k)), counting from 1.
subroutine set_pattern_64(self, which, rows, columns, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  integer(c_int64_t), intent(in) :: rows(:), columns(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, rows, columns, packed)
  call give_pattern(self, which, CORRAL_TRIPLETS_FROM_1, packed%starts, packed%indices)
  call report(self, stat, errmsg)
end subroutine set_pattern_64

subroutine set_pattern_32(self, which, rows, columns, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  integer(c_int32_t), intent(in) :: rows(:), columns(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, rows, columns, packed)
  call give_pattern(self, which, CORRAL_TRIPLETS_FROM_1, packed%starts, packed%indices)
  call report(self, stat, errmsg)
end subroutine set_pattern_32

! The same from compressed rows. Row i has the entries from starts(i) to starts(i + 1) - 1.
subroutine set_pattern_by_rows_64(self, which, starts, columns, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  integer(c_int64_t), intent(in) :: starts(:), columns(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, starts, columns, packed)
  call give_pattern(self, which, CORRAL_BY_ROWS, packed%starts, packed%indices)
  call report(self, stat, errmsg)
end subroutine set_pattern_by_rows_64

subroutine set_pattern_by_rows_32(self, which, starts, columns, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  integer(c_int32_t), intent(in) :: starts(:), columns(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, starts, columns, packed)
  call give_pattern(self, which, CORRAL_BY_ROWS, packed%starts, packed%indices)
  call report(self, stat, errmsg)
end subroutine set_pattern_by_rows_32

! The arrays are not allocated after an error.
subroutine give_pattern(self, which, form, rows, columns)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which, form
  integer(c_int64_t), allocatable, intent(in) :: rows(:), columns(:)
  integer(c_int64_t) :: entries, m

  if (.not. ready(self)) return
  entries = size(columns, kind=c_int64_t)
  m = rows_of(self, which)
  if (form /= CORRAL_BY_ROWS) then
    call check_extent(self, 'rows', size(rows, kind=c_int64_t), entries)
  else if (m > 0) then ! the library refuses the others before it reads the arrays
    call check_extent(self, 'starts', size(rows, kind=c_int64_t), m + 1)
  end if
  if (ready(self)) call check(self, c_corral_set_pattern(self%handle, which, form, entries, rows, columns))
end subroutine give_pattern

integer(c_int64_t) function rows_of(self, which)
  class(corral_solver), intent(in) :: self
  integer(c_int), intent(in) :: which

  rows_of = 0
  if (which == CORRAL_MINIMAX_JACOBIAN) rows_of = length_of(self, CORRAL_VALUES)
  if (which == CORRAL_CONSTRAINT_JACOBIAN) rows_of = length_of(self, CORRAL_C)
  if (which == CORRAL_LAGRANGIAN_HESSIAN) rows_of = length_of(self, CORRAL_X)
end function rows_of

! A Jacobian is given as a matrix if it has no pattern, and otherwise as a vector.
subroutine check_jacobian_forms(self, given)
  class(corral_solver), intent(inout) :: self
  type(supplies), intent(in) :: given

  if (given%jacobian) call check_jacobian_form(self, CORRAL_JACOBIAN_ENTRIES, given%sparse_jacobian, 'jacobian')
  if (given%c_jacobian) call check_jacobian_form(self, CORRAL_C_JACOBIAN_ENTRIES, given%sparse_c_jacobian, 'c_jacobian')
end subroutine check_jacobian_forms

subroutine check_jacobian_form(self, which, is_sparse, name)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  logical, intent(in) :: is_sparse
  character(*), intent(in) :: name

  if (get_integer(self, which) >= 0) then
    if (.not. is_sparse) call fail(self, CORRAL_ERROR_ARGUMENT, 'after set_pattern, give sparse_'//name//' in place of '//name)
  else if (is_sparse) then
    call fail(self, CORRAL_ERROR_ORDER, 'call set_pattern before giving sparse_'//name)
  end if
end subroutine check_jacobian_form

subroutine check_one_form(self, name, has_dense, has_sparse)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  logical, intent(in) :: has_dense, has_sparse

  if (has_dense .and. has_sparse) call fail(self, CORRAL_ERROR_ARGUMENT, 'give '//name//' or sparse_'//name//', not both')
end subroutine check_one_form

! Answers a request for a Jacobian that has a pattern. The procedure that wrote entries may have replaced it.
subroutine put_entries(self, which, entries)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), intent(in) :: entries(:)

  if (ready(self)) call check_length(self, 'entries', entries, length_of(self, which))
  call put_array(self, which, entries)
end subroutine put_entries
