! The task loop.
program test_tasks
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use corral
  implicit none
  integer, parameter :: n = 4
  real(real64), parameter :: center(n) = [-2.0_real64, 0.25_real64, 0.5_real64, 3.0_real64], weights(n) = [1, 3, 9, 27]
  type(corral_solver) :: solver
  real(real64) :: x(n), f, g(n)
  character(60) :: task

  call each_form_asks_for_its_own_tasks()
  call stop_returns_the_best_point()
  call a_checkpoint_resumes_bit_for_bit()
  call errors_come_back_in_task()
contains
  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (.not. holds) error stop what
  end subroutine expect

  subroutine prepare()
    call solver%create(n)
    call solver%set_bounds(lower=spread(0.0_real64, 1, n))
    x = 1
    task = 'START'
  end subroutine prepare

  real(real64) function value_at_x()
    value_at_x = sum(weights*cosh(x - center))
  end function value_at_x

  ! Does what task asks, and says whether the loop goes on.
  logical function served()
    if (task == 'FG' .or. task == 'F') f = value_at_x()
    if (task == 'FG' .or. task == 'G') g = weights*sinh(x - center)
    served = any(task == ['FG   ', 'F    ', 'G    ', 'NEW_X'])
  end function served

  subroutine take_steps(most)
    integer, intent(in) :: most
    integer :: i

    do i = 1, most
      call solver%step(task, x, f, g)
      if (.not. served()) exit
    end do
  end subroutine take_steps

  subroutine each_form_asks_for_its_own_tasks()
    integer :: form, counts(4)

    do form = 1, 3
      call prepare()
      counts = 0
      do
        if (form < 3) call solver%step(task, x, f, g, separate=form == 2)
        if (form == 3) call solver%step(task, x, f)
        if (task == 'NEW_X') call expect(abs(f - value_at_x()) <= 0, 'f belongs to the iterate')
        where (task == ['FG   ', 'F    ', 'G    ', 'NEW_X']) counts = counts + 1
        if (.not. served()) exit
      end do
      call expect(task(1:13) == 'CONVERGENCE: ', task)
      call expect(all(abs(x - max(center, 0.0_real64)) < 1e-4_real64), 'the solution')
      call expect(all((counts(1:3) > 0) .eqv. [form == 1, form > 1, form == 2]), 'the kinds of task')
      call expect(counts(1) + counts(2) == solver%get_integer(CORRAL_EVALUATIONS), 'the count of evaluations')
      call expect(counts(4) == solver%get_integer(CORRAL_ITERATIONS), 'the count of iterations')
    end do
  end subroutine each_form_asks_for_its_own_tasks

  subroutine stop_returns_the_best_point()
    real(real64) :: first

    call prepare()
    first = value_at_x()
    call take_steps(5)
    task = 'STOP: ENOUGH'
    x = 99
    call solver%step(task, x, f, g)
    call expect(solver%status() == CORRAL_STOPPED, 'the status after STOP')
    call expect(task(1:6) == 'STOP: ' .and. f < first, 'the task and the value after STOP')
    call expect(abs(f - value_at_x()) <= 0, 'f belongs to the point')

    call prepare()
    call solver%set_option('maxiter', 1)
    call take_steps(100)
    call expect(solver%status() == CORRAL_MAX_ITERATIONS, 'the status at a limit')
    call expect(task(1:6) == 'STOP: ', 'a limit is not convergence')
  end subroutine stop_returns_the_best_point

  subroutine a_checkpoint_resumes_bit_for_bit()
    character(*), parameter :: path = 'test_tasks.corral'
    integer(int64) :: unbroken(n)
    integer :: steps, file

    do steps = 1, 8
      call prepare()
      call take_steps(steps)
      call solver%save(path)
      call take_steps(1000)
      unbroken = transfer(x, unbroken)

      call prepare()
      call solver%restore(path)
      task = 'RESUME'
      call take_steps(1000)
      call expect(task(1:4) == 'CONV' .and. all(transfer(x, unbroken) == unbroken), 'the resumed solution')
    end do
    open (newunit=file, file=path)
    close (file, status='delete')
  end subroutine a_checkpoint_resumes_bit_for_bit

  subroutine errors_come_back_in_task()
    character(5) :: short

    call prepare()
    call solver%step(task, x, f, g(2:))
    call expect(task == 'ERROR: g has size 3; it must have size 4', task)

    call prepare()
    task = 'FG'
    call solver%step(task, x, f, g)
    call expect(index(task, 'ERROR: task is "FG"') == 1, task)

    call prepare()
    call take_steps(1)
    call solver%step(task, x, f)
    call expect(index(task, 'ERROR: this solve began with a gradient') == 1, task)

    call prepare()
    call solver%set_option('maxitre', 3)
    call solver%step(task, x, f, g)
    call expect(index(task, 'ERROR: unknown option') == 1, task)

    call prepare()
    short = 'START'
    call solver%step(short, x, f, g)
    call expect(short == 'ERROR', 'a task too short for its words')
  end subroutine errors_come_back_in_task
end program test_tasks
