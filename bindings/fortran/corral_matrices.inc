! Packing matrices as C takes them. Included by corral.f90.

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

subroutine pack_square(self, name, matrix, packed)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: matrix(:, :)
  type(packed_matrix), intent(out) :: packed

  if (ready(self)) call check_extent(self, 'a column of '//name, size(matrix, 1, c_int64_t), get_integer(self, CORRAL_VARIABLES))
  call pack_dense(self, name, matrix, packed)
end subroutine pack_square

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
