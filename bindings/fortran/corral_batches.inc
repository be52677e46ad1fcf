! Batches of points. Included by corral.f90.

! Sets the option batch for a solve: the caller's, or else all points or one, and no more than there is room for.
subroutine choose_batch(self, given)
  class(corral_solver), intent(inout) :: self
  type(supplies), intent(in) :: given
  real(dp) :: most

  most = merge(given%columns, 1, given%batch .or. given%c_batch)
  if (self%batch > 0) most = min(self%batch, real(given%columns, dp))
  if (ready(self)) call check(self, c_corral_set_option(self%handle, 'batch'//c_null_char, most))
end subroutine choose_batch

! Gives the number of points in the open batch.
integer function batch_count(self)
  class(corral_solver), intent(in) :: self

  batch_count = int(max(0_c_int64_t, length_of(self, CORRAL_POINTS))/max(1_c_int64_t, length_of(self, CORRAL_X)))
end function batch_count

! Points at an array of the open batch, which has a column for each point, or after an error at nothing.
subroutine view_columns(self, which, view)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), pointer, contiguous, intent(out) :: view(:, :)
  integer(c_int64_t) :: columns

  view => null()
  if (.not. ready(self)) return
  columns = batch_count(self)
  call c_f_pointer(c_corral_get_array(self%handle, which), view, [length_of(self, which)/max(1_c_int64_t, columns), columns])
end subroutine view_columns

pure logical function lacks_batch(request, given)
  integer(c_int), intent(in) :: request
  type(callbacks), intent(in) :: given

  lacks_batch = (request == CORRAL_NEED_BATCH .and. .not. associated(given%batch)) .or. &
                (request == CORRAL_NEED_C_BATCH .and. .not. associated(given%c_batch))
end function lacks_batch

! Answers a batch with the procedure for single points. That may stop or restore the solver, so the batch is
! looked up for each point.
recursive subroutine answer_point_by_point(self, request, given)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  type(callbacks), intent(in) :: given
  real(dp), pointer, contiguous :: points(:, :), values(:, :)
  real(dp), allocatable :: spare(:)
  integer :: k

  if (associated(given%both)) call allocate_vector(self, spare) ! a resumed solve may have begun with other procedures
  do k = 1, batch_count(self)
    if (get_integer(self, CORRAL_REQUEST) /= request) return
    call view_columns(self, CORRAL_POINTS, points)
    call view_columns(self, CORRAL_BATCH_VALUES, values)
    if (.not. ready(self)) return
    if (k > size(points, 2)) return
    if (request == CORRAL_NEED_C_BATCH) then
      call given%c(points(:, k), values(:, k))
    else if (associated(given%values)) then
      call given%values(points(:, k), values(:, k))
    else if (associated(given%objective)) then
      call given%objective(points(:, k), values(1, k))
    else
      call given%both(points(:, k), values(1, k), spare)
    end if
  end do
end subroutine answer_point_by_point

! Checks the arguments of step for batches, and notes their room.
subroutine check_batch_arguments(self, given, points, batch_values, has_count)
  class(corral_solver), intent(inout) :: self
  type(supplies), intent(inout) :: given
  real(dp), intent(in), optional :: points(:, :), batch_values(:, :)
  logical, intent(in) :: has_count
  integer(c_int64_t) :: rows

  given%columns = 1
  given%batch = present(points) .and. present(batch_values) .and. has_count
  if (.not. given%batch) then
    if (present(points) .or. present(batch_values) .or. has_count) then
      call fail(self, CORRAL_ERROR_ARGUMENT, 'give points, batch_values and count together')
    end if
  else if (ready(self)) then
    given%columns = max(1, size(points, 2))
    rows = max(1_c_int64_t, length_of(self, CORRAL_VALUES), length_of(self, CORRAL_C))
    call check_extent(self, 'a column of points', size(points, 1, c_int64_t), length_of(self, CORRAL_X))
    call check_extent(self, 'a column of batch_values', size(batch_values, 1, c_int64_t), rows)
    call check_extent(self, 'a row of batch_values', size(batch_values, 2, c_int64_t), size(points, 2, c_int64_t))
  end if
end subroutine check_batch_arguments

! A solve that is carried on may have begun with more room than the caller of step now gives.
subroutine check_room(self, request, given)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: request
  type(supplies), intent(in) :: given

  if (.not. asks(request, CORRAL_NEED_BATCH + CORRAL_NEED_C_BATCH)) return
  if (.not. given%batch) call fail_without(self, 'points')
  if (batch_count(self) > given%columns) call fail_without(self, 'more columns in points')
end subroutine check_room

! Copies the open batch's points to the first columns of points. check_room has seen that they fit.
subroutine get_points(self, points, count)
  class(corral_solver), intent(inout) :: self
  real(dp), intent(inout) :: points(:, :)
  integer, intent(inout) :: count
  real(dp), pointer, contiguous :: view(:, :)
  integer :: k

  call view_columns(self, CORRAL_POINTS, view)
  if (.not. associated(view)) return
  count = size(view, 2)
  do k = 1, count
    call copy_vector(view(:, k), points(:, k))
  end do
end subroutine get_points

! Writes an array of the open batch from the first rows and columns of values.
subroutine put_columns(self, which, values)
  class(corral_solver), intent(inout) :: self
  integer(c_int), intent(in) :: which
  real(dp), intent(in) :: values(:, :)
  real(dp), pointer, contiguous :: view(:, :)
  integer :: k

  call view_columns(self, which, view)
  if (.not. associated(view)) return
  do k = 1, size(view, 2)
    call copy_vector(values(:size(view, 1), k), view(:, k))
  end do
end subroutine put_columns
