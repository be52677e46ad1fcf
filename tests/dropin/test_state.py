"""All state is in the caller's arrays, and the library touches nothing else."""

import ctypes
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from caller import WORKSPACE, Caller
from libraries import OURS
from samples import mixed_rosenbrock, random_convex

pytestmark = pytest.mark.usefixtures("every_method")

GUARD_BYTES, GUARD = 256, 0xA5

RESUME = """
import ctypes, pickle, sys
caller = pickle.load(sys.stdin.buffer)
pickle.dump(caller.transcript(ctypes.CDLL(sys.argv[1])), sys.stdout.buffer)
"""


@pytest.fixture
def problem():
    return random_convex(1, n=53, style=5)


def test_arrays_may_move_between_any_two_calls(ours, problem):
    caller, seen = Caller(problem), []
    while caller.running:
        caller.step(ours)
        seen.append(caller.visible())
        old, caller = caller, caller.copy()
        for array in old.arrays().values():
            array.view(np.uint8)[:] = 0xFF
    assert caller.task.startswith("CONVERGENCE")
    assert seen == Caller(problem).transcript(ours)


def test_a_copy_goes_on_after_its_source_has_finished(ours, problem):
    caller = Caller(problem).advance(ours, 7)
    twin = caller.copy()
    assert caller.transcript(ours) == twin.transcript(ours)


@pytest.mark.parametrize("calls", [1, 2, 3, 16, 17])
def test_a_run_goes_on_in_another_process(ours, problem, calls):
    caller = Caller(problem)
    for _ in range(calls):
        caller.step(ours)
    command = [sys.executable, "-c", RESUME, OURS]
    done = subprocess.run(
        command, input=pickle.dumps(caller), capture_output=True, cwd=Path(__file__).parent, check=True
    )
    assert pickle.loads(done.stdout) == caller.transcript(ours)


def test_runs_may_interleave(ours, problem):
    problems = [problem, mixed_rosenbrock(), random_convex(2, n=53, style=2)]
    callers, seen = [Caller(each) for each in problems], [[] for _ in problems]
    while any(caller.running for caller in callers):
        for caller, record in zip(callers, seen, strict=True):
            if caller.running:
                caller.step(ours)
                record.append(caller.visible())
    assert seen == [Caller(each).transcript(ours) for each in problems]


def test_start_forgets_a_run_that_was_left(ours, problem):
    left, caller = Caller(random_convex(2, n=53, style=2)).advance(ours, 8), Caller(problem)
    for name in WORKSPACE:
        setattr(caller, name, getattr(left, name))
    assert caller.transcript(ours) == Caller(problem).transcript(ours)


@pytest.mark.parametrize("junk", [0x7F, 0xFF], ids=["huge", "nan"])
def test_the_workspace_need_not_be_cleared(ours, problem, junk):
    assert Caller(problem, junk=junk).transcript(ours) == Caller(problem).transcript(ours)


def test_bounds_that_nbd_turns_off_are_ignored(ours, problem):
    caller = Caller(problem)
    caller.l[np.isinf(problem.lower)] = np.nan
    caller.u[np.isinf(problem.upper)] = -1e300
    assert caller.transcript(ours) == Caller(problem).transcript(ours)


def test_the_bounds_are_not_written(ours, problem):
    caller = Caller(problem)
    for _ in caller.steps(ours):
        for name in ("l", "u", "nbd"):
            assert np.array_equal(getattr(caller, name), getattr(problem, name))


def fence(caller):
    """Put guard bytes on both sides of every array, and return them by the array's name."""
    guards = {}
    for name, array in caller.arrays().items():
        block = np.full(array.nbytes + 2 * GUARD_BYTES, GUARD, np.uint8)
        inside = block[GUARD_BYTES:-GUARD_BYTES].view(array.dtype)
        inside[:] = array
        setattr(caller, name, inside)
        guards[name] = block[:GUARD_BYTES], block[-GUARD_BYTES:]
    return guards


@pytest.mark.parametrize("m", [1, 2, 5, 17, 40])
@pytest.mark.parametrize("n", [1, 2, 3, 8, 65, 1031])
def test_it_stays_within_the_workspace_of_version_2_1(ours, n, m):
    problem = random_convex(n + m, n=n, style=4)
    caller = Caller(problem, m, vectors=4)
    guards = fence(caller)
    assert caller.transcript(ours) == Caller(problem, m).transcript(ours)
    assert caller.task.startswith("CONVERGENCE")
    assert [name for name, sides in guards.items() if np.any(np.concatenate(sides) != GUARD)] == []


@pytest.mark.parametrize(
    "trailing",
    [(), (ctypes.c_size_t(0),) * 2, (ctypes.c_size_t(2**63),) * 2, (ctypes.pointer(ctypes.c_int(1)),)],
    ids=["nothing", "zero", "huge", "pointer"],
)
def test_nothing_past_argument_18_matters(ours, trailing):
    caller = Caller(mixed_rosenbrock())
    caller.trailing = trailing
    assert caller.transcript(ours) == Caller(mixed_rosenbrock()).transcript(ours)


def test_texts_are_read_with_nul_padding_and_written_with_blanks(ours, problem):
    caller, seen = Caller(problem, padding=b"\0"), []
    for _ in caller.steps(ours):
        assert 0 not in caller.text
        seen.append(caller.visible())
        if caller.running:
            caller.task = caller.task
            caller.csave[:] = list(caller.csave.tobytes().rstrip(b" ").ljust(60, b"\0"))
    assert seen == Caller(problem).transcript(ours)
