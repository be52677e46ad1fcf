! Creating, copying and freeing a solver, and its checkpoints. Included by corral.f90.

! Makes a solver for n variables, in place of any that was here.
subroutine create_64(self, n, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: n
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  call create_distributed(self, n, c_null_funptr, c_null_ptr, stat, errmsg)
end subroutine create_64

! Makes a solver for this rank's n variables, given a corral_allreduce_fn of corral.h and its data; or
! with a null one, for a whole problem. The module corral_mpi does this for a communicator.
subroutine create_distributed(self, n, allreduce, data, stat, errmsg)
  class(corral_solver), intent(inout), target :: self
  integer(c_int64_t), intent(in) :: n
  type(c_funptr), value :: allreduce
  type(c_ptr), value :: data
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(c_ptr) :: handle(1)

  call free(self)
  if (c_associated(allreduce)) then
    call check(self, c_corral_create_distributed(handle, n, allreduce, data))
  else
    call check(self, c_corral_create(handle, n))
  end if
  if (self%error == CORRAL_OK) then
    self%handle = handle(1)
    self%allreduce = allreduce
    self%allreduce_data = data
    allocate (self%owner_token)
    self%owner_address = c_loc(self%owner_token)
  end if
  call report(self, stat, errmsg)
end subroutine create_distributed

subroutine create_32(self, n, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int32_t), intent(in) :: n
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  call create_64(self, int(n, c_int64_t), stat, errmsg)
end subroutine create_32

! Frees the solver now. The finalizer does the same, but never runs in a main program.
subroutine free(self)
  class(corral_solver), intent(inout) :: self
  integer(c_int) :: ignored

  if (c_associated(handle_of(self))) ignored = c_corral_free(self%handle)
  if (allocated(self%owner_token)) deallocate (self%owner_token)
  self%handle = c_null_ptr
  self%owner_address = c_null_ptr
  self%batch = 0
  self%error = CORRAL_OK
end subroutine free

impure elemental subroutine finalize(self)
  type(corral_solver), intent(inout) :: self

  call free(self)
end subroutine finalize

! Copies through a checkpoint. The source may be a temporary that shares another's handle, or self.
impure elemental subroutine copy(self, source)
  class(corral_solver), intent(inout) :: self
  class(corral_solver), intent(in) :: source
  type(corral_solver) :: twin

  if (c_associated(source%handle)) call clone(source, twin)
  if (source%error /= CORRAL_OK) call fail(twin, source%error, source%reason)
  twin%batch = source%batch
  call free(self)
  self%handle = twin%handle
  self%batch = twin%batch
  self%owner_address = twin%owner_address
  self%allreduce = twin%allreduce
  self%allreduce_data = twin%allreduce_data
  self%error = twin%error
  call move_alloc(twin%owner_token, self%owner_token)
  call move_alloc(twin%reason, self%reason)
end subroutine copy

subroutine clone(source, twin)
  class(corral_solver), intent(in) :: source
  type(corral_solver), intent(inout) :: twin
  character(kind=c_char), allocatable, target :: buffer(:)
  integer(c_int64_t) :: length(1)
  type(c_ptr) :: handle
  integer :: refused

  handle = source%handle
  call check(twin, c_corral_save(handle, c_null_ptr, 0_c_int64_t, length), handle)
  if (twin%error /= CORRAL_OK) return
  allocate (buffer(length(1)), stat=refused)
  if (refused /= 0) then
    call fail(twin, CORRAL_ERROR_MEMORY, 'a copy of the solver does not fit in memory')
    return
  end if
  call create_distributed(twin, c_corral_get_integer(handle, CORRAL_VARIABLES), source%allreduce, source%allreduce_data)
  if (ready(twin)) call check(twin, c_corral_save(handle, c_loc(buffer), size(buffer, kind=c_int64_t), length), handle)
  if (ready(twin)) call check(twin, c_corral_restore(twin%handle, c_loc(buffer), length(1)))
end subroutine clone

! Gives the handle, or null if this variable does not own one.
type(c_ptr) function handle_of(self)
  class(corral_solver), intent(in), target :: self

  handle_of = c_null_ptr
  if (.not. allocated(self%owner_token)) return
  if (c_associated(self%owner_address, c_loc(self%owner_token))) handle_of = self%handle
end function handle_of

subroutine save_file(self, path, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: path
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (ready(self)) call check(self, c_corral_save_file(self%handle, trim(path)//c_null_char))
  call report(self, stat, errmsg)
end subroutine save_file

subroutine restore_file(self, path, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: path
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (ready(self)) call check(self, c_corral_restore_file(self%handle, trim(path)//c_null_char))
  call report(self, stat, errmsg)
end subroutine restore_file
