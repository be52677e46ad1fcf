! Reading a solver. Included by corral.f90.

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

subroutine get_reals(self, which, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), intent(inout) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), pointer, contiguous :: view(:)

  call view_array(self, which, view)
  if (ready(self)) call check_length(self, 'values', values, c_corral_get_length(self%handle, which))
  if (self%error == CORRAL_OK .and. associated(view)) call copy_vector(view, values)
  call report(self, stat, errmsg)
end subroutine get_reals

! Copies an active set, whose entries are whole numbers.
subroutine get_flags(self, which, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  integer, intent(inout) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), pointer, contiguous :: view(:)

  if (all(which /= [CORRAL_ACTIVE_CONSTRAINTS, CORRAL_ACTIVE_BOUNDS, CORRAL_ACTIVE_FUNCTIONS])) then
    call fail(self, CORRAL_ERROR_ARGUMENT, 'only an active set can be read as integers')
  end if
  call view_array(self, which, view)
  if (ready(self)) call check_extent(self, 'values', size(values, kind=c_int64_t), length_of(self, which))
  if (self%error == CORRAL_OK .and. associated(view)) values = nint(view)
  call report(self, stat, errmsg)
end subroutine get_flags

! Copies check_gradient's estimate of a Jacobian, which has a row for each function.
subroutine get_jacobian(self, which, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), intent(inout) :: values(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), pointer, contiguous :: view(:)
  integer(c_int64_t) :: i, m, n, stored

  if (all(which /= [CORRAL_DIFFERENCES, CORRAL_C_DIFFERENCES])) then
    call fail(self, CORRAL_ERROR_ARGUMENT, 'only the differences of check_gradient can be read as a matrix')
  end if
  call view_array(self, which, view)
  n = get_integer(self, CORRAL_VARIABLES)
  m = length_of(self, merge(CORRAL_C, CORRAL_VALUES, which == CORRAL_C_DIFFERENCES))
  stored = length_of(self, which)
  if (stored > 0 .and. stored < m*n) then
    call fail(self, CORRAL_ERROR_ARGUMENT, 'the differences of a sparse Jacobian cannot be read as a matrix')
  end if
  if (ready(self)) call check_extent(self, 'a row of values', size(values, 2, c_int64_t), n)
  if (ready(self)) call check_extent(self, 'a column of values', size(values, 1, c_int64_t), stored/n)
  if (self%error == CORRAL_OK) then
    do i = 1, size(values, 1, c_int64_t)
      call copy_vector(view((i - 1)*n + 1:i*n), values(i, :))
    end do
  end if
  call report(self, stat, errmsg)
end subroutine get_jacobian
