! The protocol, which both kinds of loop share. Included by corral.f90.

subroutine start(self, x, given)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in) :: x(:)
  type(supplies), intent(in) :: given
  real(dp), allocatable :: packed(:)
  integer(c_int) :: stopped

  call pack_vector(self, 'x', x, packed)
  if (ready(self)) then ! a solve in progress would refuse the options; there may be none
    stopped = c_corral_stop(self%handle)
    if (stopped /= CORRAL_ERROR_ORDER) call check(self, stopped)
    if (self%error /= CORRAL_OK) return
  end if
  call set_word(self, 'gradient', gradient_word(given))
  call set_word(self, 'hessian', hessian_word(given))
  call set_word(self, 'jacobian', merge('separate   ', 'differences', given%c_jacobian))
  call choose_batch(self, given)
  if (ready(self)) then
    call check(self, c_corral_start(self%handle, packed))
  else
    call abandon(self)
  end if
end subroutine start

! Takes the place of this rank's next solve or step, which then fails on the other ranks.
subroutine abandon(self)
  class(corral_solver), intent(inout) :: self

  if (c_associated(handle_of(self))) call check(self, c_corral_abandon(self%handle))
end subroutine abandon

! After an error on this rank alone, the others would wait in their next step for ever.
subroutine release_ranks(self)
  class(corral_solver), intent(inout) :: self

  if (self%error == CORRAL_OK .or. .not. c_associated(self%allreduce)) return
  if (c_corral_get_integer(handle_of(self), CORRAL_REQUEST) > CORRAL_DONE) call abandon(self)
end subroutine release_ranks

character(len('differences')) function gradient_word(given)
  type(supplies), intent(in) :: given

  gradient_word = 'differences'
  if (given%values) then
    if (given%jacobian) gradient_word = 'separate'
  else if (given%gradient) then
    gradient_word = merge('separate', 'together', given%separate)
  end if
end function gradient_word

character(len('products')) function hessian_word(given)
  type(supplies), intent(in) :: given

  hessian_word = 'none'
  if (given%product) hessian_word = 'products'
  if (given%hessian) hessian_word = 'matrix'
end function hessian_word

! Without this, constraints given with no call of set_inequalities would be ignored in silence.
subroutine check_groups(self, given)
  class(corral_solver), intent(inout) :: self
  type(supplies), intent(in) :: given

  if (.not. ready(self)) return
  call check_group(self, CORRAL_VALUES, given%values, given%jacobian, 'values', 'set_minimax')
  call check_group(self, CORRAL_C, given%c, given%c_jacobian, 'c', 'set_inequalities')
  call check_jacobian_forms(self, given)
end subroutine check_groups

subroutine check_group(self, which, has_values, has_jacobian, name, setter)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  logical, intent(in) :: has_values, has_jacobian
  character(*), intent(in) :: name, setter

  if (length_of(self, which) > 0) then
    if (.not. has_values) call fail(self, CORRAL_ERROR_ARGUMENT, 'after '//setter//', give the argument '//name)
  else if (has_values .or. has_jacobian) then
    call fail(self, CORRAL_ERROR_ORDER, 'call '//setter//' before giving '//name//' or its Jacobian')
  end if
end subroutine check_group

subroutine fail_without(self, what)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: what

  call fail(self, CORRAL_ERROR_ARGUMENT, 'this solve began with '//what//', so it needs that to go on')
end subroutine fail_without

! Gives the request that awaits an answer, stepping to one unless peek is set.
subroutine reopen(self, request, peek)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(out) :: request
  logical, intent(in), optional :: peek

  request = CORRAL_DONE
  if (.not. ready(self)) return
  if (get_status(self) /= CORRAL_UNFINISHED) return
  request = int(get_integer(self, CORRAL_REQUEST), c_int)
  if (.not. is_set(peek) .and. (request == CORRAL_DONE .or. request == CORRAL_NEW_ITERATE)) call advance(self, request)
end subroutine reopen

! Gives the next request, which is CORRAL_DONE after an error.
subroutine advance(self, request)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(out) :: request
  integer(c_int) :: next(1)

  request = CORRAL_DONE
  if (ready(self)) call check(self, c_corral_step(self%handle, next))
  if (self%error == CORRAL_OK) request = next(1)
end subroutine advance

! Ends the solve as CORRAL_STOPPED, at the best point seen.
subroutine stop_solve(self, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (ready(self)) call check(self, c_corral_stop(self%handle))
  call report(self, stat, errmsg)
end subroutine stop_solve

pure logical function asks(request, bits)
  integer(c_int), intent(in) :: request, bits

  asks = iand(request, bits) /= 0
end function asks

pure logical function is_set(switch)
  logical, intent(in), optional :: switch

  is_set = .false.
  if (present(switch)) is_set = switch
end function is_set
