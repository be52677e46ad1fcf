! Keeping and reporting errors. Included by corral.f90.

! Says whether the solver may be called: it has a handle, and keeps no error.
logical function ready(self)
  class(corral_solver), intent(inout) :: self

  if (.not. c_associated(handle_of(self))) then
    call fail(self, CORRAL_ERROR_HANDLE, 'the solver was never created, is freed, or was copied other than by assignment')
  end if
  ready = self%error == CORRAL_OK
end function ready

! Keeps the error of a C call, which was on the solver's own handle unless another is given.
subroutine check(self, code, handle)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: code
  type(c_ptr), intent(in), optional :: handle
  character(:), allocatable :: reason

  if (code == CORRAL_OK) return
  if (present(handle)) then
    call from_c(c_corral_last_error(handle), reason)
  else
    call from_c(c_corral_last_error(self%handle), reason)
  end if
  call fail(self, code, reason)
end subroutine check

! Keeps an error, unless an earlier one is kept: that is the cause.
subroutine fail(self, code, reason)
  class(corral_solver), intent(inout) :: self
  integer, intent(in) :: code
  character(*), intent(in) :: reason

  if (self%error /= CORRAL_OK) return
  self%error = code
  self%reason = reason
end subroutine fail

subroutine report(self, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (present(errmsg) .and. self%error /= CORRAL_OK) errmsg = self%reason
  if (.not. present(stat)) return
  stat = self%error
  self%error = CORRAL_OK
end subroutine report
