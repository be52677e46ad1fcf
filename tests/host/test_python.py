"""Python as a host: multiprocessing, Ctrl-C, and a limit on memory."""

import concurrent.futures
import faulthandler
import gc
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import threading
import time
import traceback
import types
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import corral
from corral._errors import optional_module
from corral.lbfgsb import fmin_l_bfgs_b

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

TARGET = np.linspace(-1, 2, 5)
INHERITED = []
CHILDREN = 1000 if "CORRAL_SOAK" in os.environ else 100
HUNG_AFTER_SECONDS = 20


def bowl(x):
    return np.sum((x - TARGET) ** 4 + x**2), 4 * (x - TARGET) ** 3 + 2 * x


def solve_each(_=None):
    points = [
        corral.minimize(bowl, np.ones(5), jac=True, bounds=(0, 1)).x,
        corral.solve_qp(np.eye(5), TARGET, np.ones((1, 5)), [1], [1]).x,
        corral.minimax(lambda x: (x[0] - TARGET) ** 2, [3.0]).x,
        fmin_l_bfgs_b(bowl, np.ones(5))[0],
    ]
    return np.concatenate(points).tobytes()


def solve_inherited(_=None):
    return INHERITED[0].solve(warm=False).x.tobytes()


def in_children(work, start="fork"):
    with multiprocessing.get_context(start).Pool(2, maxtasksperchild=1) as pool:
        return set(pool.map_async(work, range(4), chunksize=1).get(timeout=200))


@pytest.mark.parametrize("start", ["fork", "forkserver", "spawn"])
def test_a_pool_made_after_a_solve_gets_the_same_bits(start):
    expected = solve_each()
    assert in_children(solve_each, start) == {expected}


def test_children_use_a_solver_that_they_inherit():
    INHERITED[:] = [corral.QPSolver(np.eye(5), TARGET, np.ones((1, 5)), [1], [1])]
    assert in_children(solve_inherited) == {solve_inherited()}


def child_succeeds(check):
    """Run a check in a forked child. One that hangs prints its stack and is ended."""
    child = os.fork()
    if child == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            faulthandler.register(signal.SIGALRM, file=sys.__stderr__, chain=True)
            signal.alarm(HUNG_AFTER_SECONDS)
            os._exit(0 if check() else 1)
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


@pytest.fixture
def frequent_switches():
    """Make threads take turns so often that a fork may find another at any line of the binding."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.usefixtures("frequent_switches")
def test_children_solve_while_another_thread_does():
    expected, done = solve_each(), threading.Event()

    def keep_solving():
        seen = {solve_each()}
        while not done.is_set():
            seen.add(solve_each())
        return seen

    def solve_and_collect():
        same = solve_each() == expected
        gc.collect(1)  # frees inherited solvers that were garbage in the parent
        return same

    with concurrent.futures.ThreadPoolExecutor(1) as threads:
        other = threads.submit(keep_solving)
        try:
            for index in range(CHILDREN):
                assert child_succeeds(solve_and_collect), f"child {index} of {CHILDREN} failed"
        finally:
            done.set()
        assert other.result() == {expected}


SOLVE_AND_LIST_IMPORTS = """
import sys
import numpy as np
import corral

def bowl(x):
    return np.sum((x - 2) ** 2)

before = set(sys.modules)
start, inside = np.zeros(3), {"type": "ineq", "fun": lambda x: 1 - x @ x}
corral.minimize(bowl, start, bounds=(0, 1), callback=lambda intermediate_result: None)
repr(corral.minimize(bowl, start, constraints=inside))
corral.minimax(lambda x: (x - 1) ** 2, start)
corral.solve_qp(np.eye(3), start, np.ones((1, 3)), [1], [1])
corral.project(start, np.ones((1, 3)), [1], [1])
corral.check_gradient(bowl, start, jac=lambda x: 2 * (x - 2))
corral.lbfgsb.fmin_l_bfgs_b(bowl, start, approx_grad=True)
print(*sorted(set(sys.modules) - before), end="")
"""


def test_a_first_solve_imports_nothing():
    """An import holds a lock, which a child forked at that moment would never get."""
    assert subprocess.check_output([sys.executable, "-c", SOLVE_AND_LIST_IMPORTS], text=True) == ""


def test_a_child_forked_during_an_optional_import_is_told_so(tmp_path, monkeypatch):
    gate = types.SimpleNamespace(reached=threading.Event(), opened=threading.Event())
    (tmp_path / "slow_module.py").write_text("import gate\ngate.reached.set()\ngate.opened.wait()\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "gate", gate)

    def is_refused():
        with pytest.raises(corral.StateError, match="forked while another thread imported slow_module"):
            optional_module("slow_module", "this test")
        return True

    with concurrent.futures.ThreadPoolExecutor(1) as threads:
        importing = threads.submit(optional_module, "slow_module", "this test")
        try:
            assert gate.reached.wait(HUNG_AFTER_SECONDS)
            assert child_succeeds(is_refused)
        finally:
            gate.opened.set()
    assert child_succeeds(lambda: optional_module("slow_module", "this test") is importing.result())


def interrupt_once_solving():
    """Send SIGINT when the main thread has been seen in the library many times, with no callback to help it notice."""
    seen = 0
    while seen < 30:
        time.sleep(0.005)
        seen += sys._current_frames()[threading.main_thread().ident].f_code.co_name == "run"
    os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_in_a_long_qp_leaves_the_best_point():
    n = 200_000
    chain = sparse.diags([-1, 2, -1], [-1, 0, 1], shape=(n, n), format="csr", dtype=float)
    q = -np.sin(np.linspace(0, 40, n)) / n
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts with it ignored
    threading.Thread(target=interrupt_once_solving, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        corral.solve_qp(chain, q, lb=-1, ub=1, method="gpcg", options={"atol": 0, "rtol": 0, "maxtime": 200})
    best = caught.value.corral_result
    assert best.status is corral.Status.STOPPED
    assert np.abs(best.x).max() <= 1
    assert best.fun < 0
    assert best.fun == pytest.approx(best.x @ (chain @ best.x) / 2 + q @ best.x)


def solve_beyond_the_limit(_):
    expected = solve_each()
    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + (400 << 20),) * 2)
    with pytest.raises(corral.OutOfMemoryError):
        corral.minimize(lambda x: (x @ x, 2 * x), np.ones(1_000_000), jac=True, options={"maxcor": 100})
    return solve_each() == expected


def test_running_out_of_memory_is_an_exception():
    assert in_children(solve_beyond_the_limit) == {True}
