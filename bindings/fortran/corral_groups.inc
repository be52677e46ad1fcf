! Groups of functions: those of a minimax objective, and the nonlinear constraints. Included by corral.f90.

! Makes the objective the largest of p functions, or with p = 0 a single f again. It drops any maps.
subroutine set_minimax(self, p, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer, intent(in) :: p
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg

  if (ready(self)) call check(self, c_corral_set_minimax(self%handle, int(p, c_int64_t)))
  call report(self, stat, errmsg)
end subroutine set_minimax

! Says that function j depends on x through the product of x with the next sizes(j) rows of a.
subroutine set_dense_maps(self, sizes, a, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer, intent(in) :: sizes(:)
  real(dp), intent(in) :: a(:, :)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call check_extent(self, 'a column of a', size(a, 1, c_int64_t), sum(int(sizes, c_int64_t)))
  call pack_dense(self, 'a', a, packed)
  call give_maps(self, int(sizes, c_int64_t), packed)
  call report(self, stat, errmsg)
end subroutine set_dense_maps

! The same from compressed rows or columns.
subroutine set_maps_64(self, sizes, layout, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: sizes(:), starts(:), indices(:)
  integer(c_int), intent(in) :: layout
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_64(self, starts, indices, packed)
  call pack_entries(self, sum(sizes), layout, values, packed)
  call give_maps(self, sizes, packed)
  call report(self, stat, errmsg)
end subroutine set_maps_64

subroutine set_maps_32(self, sizes, layout, starts, indices, values, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  integer(c_int32_t), intent(in) :: sizes(:), starts(:), indices(:)
  integer(c_int), intent(in) :: layout
  real(dp), intent(in) :: values(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  type(packed_matrix) :: packed

  call pack_indices_32(self, starts, indices, packed)
  call pack_entries(self, sum(int(sizes, c_int64_t)), layout, values, packed)
  call give_maps(self, int(sizes, c_int64_t), packed)
  call report(self, stat, errmsg)
end subroutine set_maps_32

subroutine give_maps(self, sizes, a)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: sizes(:)
  type(packed_matrix), intent(in) :: a
  integer(c_int64_t) :: p

  p = length_of(self, CORRAL_VALUES)
  if (p > 0) call check_extent(self, 'sizes', size(sizes, kind=c_int64_t), p) ! the library refuses p = 0
  if (ready(self)) call check(self, c_corral_set_maps(self%handle, sizes, a%layout, a%starts, a%indices, a%values))
end subroutine give_maps

! Sets lower <= c(x) <= upper, with limits as in set_bounds. Equal limits make an equality. With neither side it
! removes the constraints.
subroutine set_inequalities(self, lower, upper, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(in), optional :: lower(:), upper(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: low(:), high(:)
  integer(c_int64_t) :: q

  q = 0
  if (present(upper)) q = size(upper, kind=c_int64_t)
  if (present(lower)) q = size(lower, kind=c_int64_t)
  call fill_limits(self, q, lower, upper, low, high)
  if (ready(self)) call check(self, c_corral_set_inequalities(self%handle, q, low, high))
  call report(self, stat, errmsg)
end subroutine set_inequalities

! Marks the inequalities outside which sqp and interior-point may not evaluate the objective. There is a mark
! for each row and then for each nonlinear constraint.
subroutine set_keep_feasible(self, marks, stat, errmsg)
  class(corral_solver), intent(inout) :: self
  logical, intent(in) :: marks(:)
  integer, intent(out), optional :: stat
  character(*), intent(inout), optional :: errmsg
  real(dp), allocatable :: packed(:)

  if (ready(self)) call check_extent(self, 'marks', size(marks, kind=c_int64_t), constraint_count(self))
  call allocate_reals(self, size(marks, kind=c_int64_t), packed)
  if (ready(self)) then
    packed(:) = merge(1.0_dp, 0.0_dp, marks)
    call check(self, c_corral_set_keep_feasible(self%handle, packed))
  end if
  call report(self, stat, errmsg)
end subroutine set_keep_feasible

! Counts the rows and the nonlinear constraints together.
integer(c_int64_t) function constraint_count(self)
  class(corral_solver), intent(in) :: self

  constraint_count = get_integer(self, CORRAL_ROWS) + length_of(self, CORRAL_C)
end function constraint_count

! Tells which rows of a Jacobian the open request needs.
subroutine get_mask(self, which, wanted)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  logical, intent(inout) :: wanted(:)
  real(dp), pointer, contiguous :: flags(:)

  call view_array(self, which, flags)
  if (associated(flags)) wanted = flags > 0
end subroutine get_mask

! The same, in a new array.
subroutine allocate_mask(self, which, wanted)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  logical, allocatable, intent(out) :: wanted(:)
  integer :: refused

  if (.not. ready(self)) return
  allocate (wanted(length_of(self, which)), stat=refused)
  if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of the Jacobian does not fit in memory')
  if (refused == 0) call get_mask(self, which, wanted)
end subroutine allocate_mask

subroutine allocate_jacobian(self, rows, jacobian)
  class(corral_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: rows
  real(dp), allocatable, intent(out) :: jacobian(:, :)
  integer :: refused

  if (.not. ready(self)) return
  allocate (jacobian(rows, length_of(self, CORRAL_X)), stat=refused)
  if (refused /= 0) call fail(self, CORRAL_ERROR_MEMORY, 'a copy of the Jacobian does not fit in memory')
end subroutine allocate_jacobian

! Answers a request for a Jacobian. The library stores it by rows, and rows that are not wanted may be undefined.
subroutine put_jacobian(self, which, which_mask, jacobian)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which, which_mask
  real(dp), intent(in) :: jacobian(:, :)
  real(dp), pointer, contiguous :: entries(:), wanted(:)
  integer(c_int64_t) :: i, n

  if (ready(self)) call check_extent(self, 'jacobian', size(jacobian, kind=c_int64_t), length_of(self, which))
  call view_array(self, which_mask, wanted)
  call view_array(self, which, entries)
  if (.not. associated(entries)) return
  n = size(jacobian, 2, c_int64_t)
  do i = 1, size(jacobian, 1, c_int64_t)
    if (wanted(i) > 0) call copy_vector(jacobian(i, :), entries((i - 1)*n + 1:i*n))
  end do
end subroutine put_jacobian
