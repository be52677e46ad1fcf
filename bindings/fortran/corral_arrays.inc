! Passing arrays and texts to and from C. Included by corral.f90.

! Points at one of the solver's arrays, or after an error at nothing.
subroutine view_array(self, which, view)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), pointer, contiguous, intent(out) :: view(:)
  integer(c_int64_t) :: length

  view => null()
  if (.not. ready(self)) return
  length = c_corral_get_length(self%handle, which)
  if (length < 0) call check(self, CORRAL_ERROR_ARGUMENT)
  if (length >= 0) call c_f_pointer(c_corral_get_array(self%handle, which), view, [length])
end subroutine view_array

integer(c_int64_t) function length_of(self, which)
  class(corral_solver), intent(in) :: self
  integer(c_int), intent(in) :: which

  length_of = c_corral_get_length(handle_of(self), which)
end function length_of

! Writes one of the solver's arrays. The caller has checked the size.
subroutine put_array(self, which, values)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), intent(in) :: values(:)
  real(dp), pointer, contiguous :: view(:)

  call view_array(self, which, view)
  if (associated(view)) call copy_vector(values, view)
end subroutine put_array

! As dummy arguments the two cannot overlap, so the compiler makes no temporary.
pure subroutine copy_vector(from, to)
  real(dp), intent(in) :: from(:)
  real(dp), intent(out) :: to(:)

  to = from
end subroutine copy_vector

! Copies n numbers to contiguous memory. A temporary made by the compiler could overflow the stack.
subroutine pack_vector(self, name, given, packed)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: given(:)
  real(dp), allocatable, intent(out) :: packed(:)

  call check_size(self, name, given)
  call allocate_vector(self, packed)
  if (allocated(packed)) packed(:) = given
end subroutine pack_vector

subroutine allocate_vector(self, vector)
  class(corral_solver), intent(inout) :: self
  real(dp), allocatable, intent(out) :: vector(:)

  call allocate_reals(self, get_integer(self, CORRAL_VARIABLES), vector)
end subroutine allocate_vector

subroutine allocate_reals(self, length, vector)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: length
  real(dp), allocatable, intent(out) :: vector(:)
  integer :: refused

  if (.not. ready(self)) return
  allocate (vector(length), stat=refused)
  if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of an array does not fit in memory')
end subroutine allocate_reals

subroutine allocate_indices(self, length, vector)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: length
  integer(c_int64_t), allocatable, intent(out) :: vector(:)
  integer :: refused

  if (.not. ready(self)) return
  allocate (vector(length), stat=refused)
  if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of an array does not fit in memory')
end subroutine allocate_indices

subroutine check_size(self, name, array)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: array(:)

  if (ready(self)) call check_length(self, name, array, get_integer(self, CORRAL_VARIABLES))
end subroutine check_size

subroutine check_length(self, name, array, wanted)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  real(dp), intent(in) :: array(:)
  integer(c_int64_t), intent(in) :: wanted

  call check_extent(self, name, size(array, kind=c_int64_t), wanted)
end subroutine check_length

subroutine check_extent(self, name, extent, wanted)
  class(corral_solver), intent(inout) :: self
  character(*), intent(in) :: name
  integer(c_int64_t), intent(in) :: extent, wanted
  character(120) :: reason

  if (extent == wanted) return
  write (reason, '(2a, i0, a, i0)') name, ' has size ', extent, '; it must have size ', wanted
  call fail(self, CORRAL_ERROR_ARGUMENT, trim(reason))
end subroutine check_extent

! Copies a C string. A null one gives empty text.
subroutine from_c(address, text)
  type(c_ptr), intent(in) :: address
  character(:), allocatable, intent(out) :: text
  character(kind=c_char), pointer :: letters(:)
  integer :: length

  text = ''
  if (.not. c_associated(address)) return
  call c_f_pointer(address, letters, [longest_text])
  do length = 0, longest_text - 1
    if (letters(length + 1) == c_null_char) exit
  end do
  text = transfer(letters(:length), repeat(' ', length))
end subroutine from_c
