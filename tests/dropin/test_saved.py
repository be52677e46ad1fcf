"""What callers read from task, lsave, isave, dsave and wa, against the original."""

import ctypes
import time
from itertools import islice

import numpy as np
import pytest
from caller import Caller
from samples import concave, free_rosenbrock, mixed_rosenbrock, random_convex, solved_at_start, wrong_gradient

# Positions count from 1, as in the original's documentation.
ISAVE = {
    22: "segments in all",
    26: "updates skipped",
    30: "iteration",
    31: "updates made",
    33: "segments in this iteration",
    34: "evaluations in all",
    36: "evaluations in this iteration",
    37: "subspace minimizer beyond the box",
    38: "free variables",
    39: "active bounds",
    40: "n + 1 - variables leaving",
    41: "variables entering",
}
DSAVE = {
    1: "theta",
    2: "previous f",
    3: "factr * epsmch",
    4: "norm of the direction",
    5: "epsmch",
    11: "slope at the step",
    12: "longest step",
    13: "projected gradient",
    14: "step",
    15: "slope at the start",
    16: "squared norm of the direction",
}
TIMES = (7, 8, 9)

PROBLEMS = {"free": free_rosenbrock(), "mixed": mixed_rosenbrock(), "concave": concave()}
PROBLEMS |= {f"convex-{seed}": random_convex(seed, n=40) for seed in range(12)}


@pytest.fixture(params=PROBLEMS)
def pairs(request, ours, original):
    """Our state and the original's, at each of the first iterates."""
    callers = ((Caller(PROBLEMS[request.param], m=4), library) for library in (ours, original))
    mine, theirs = ([state.copy() for state in islice(caller.iterates(library), 10)] for caller, library in callers)
    assert len(mine) == len(theirs) >= 3
    return list(zip(mine, theirs, strict=True))


def named(array, names):
    return {name: array[position - 1] for position, name in names.items()}


def test_lsave(pairs):
    for mine, theirs in pairs:
        assert list(mine.lsave[:3]) == list(theirs.lsave[:3])


def test_isave(pairs):
    for mine, theirs in pairs:
        assert named(mine.isave, ISAVE) == named(theirs.isave, ISAVE)


def test_dsave(pairs):
    for mine, theirs in pairs:
        assert named(mine.dsave, DSAVE) == pytest.approx(named(theirs.dsave, DSAVE), rel=1e-7, abs=1e-20)


def test_times_accumulate(ours):
    caller = Caller(random_convex(0, n=2000, style=4), junk=0xFF)
    times = np.array([[caller.dsave[position - 1] for position in TIMES] for _ in caller.iterates(ours)])
    assert np.all(np.diff(times, axis=0, prepend=0) >= 0)


def history(caller):
    """Return the columns of S and of Y that are in use."""
    return caller.wa[: 2 * caller.m * caller.n].reshape(2, caller.m, caller.n)[:, : caller.isave[30]]


def previous_iterate(caller):
    n, m = caller.n, caller.m
    return caller.wa[3 * n + 2 * m * n + 11 * m * m :][:n]


def test_s_and_y_have_the_original_layout(pairs):
    for mine, theirs in pairs:
        np.testing.assert_allclose(history(mine), history(theirs), rtol=1e-8, atol=1e-9)


def test_the_previous_iterate_is_where_driver3_reads_it(ours):
    caller = Caller(mixed_rosenbrock()).advance(ours, 1)
    latest, trials = caller.x.copy(), 0
    for _ in caller.steps(ours):
        if caller.running:
            assert np.array_equal(previous_iterate(caller), latest)
            trials += 1
        if caller.task == "NEW_X":
            latest = caller.x.copy()
    assert trials > 20


@pytest.mark.parametrize("make", [free_rosenbrock, mixed_rosenbrock, concave, solved_at_start, wrong_gradient])
@pytest.mark.parametrize("tolerances", [{"factr": 0, "pgtol": 1e-3}, {"factr": 1e12, "pgtol": 0}], ids=["g", "f"])
def test_task_has_the_original_words(ours, original, make, tolerances):
    mine, theirs = (
        [caller.text.tobytes() for caller in Caller(make(), **tolerances).steps(library)]
        for library in (ours, original)
    )
    assert mine == theirs


def test_timer_counts_processor_seconds(ours):
    now = ctypes.c_double(-1)
    before = time.process_time()
    ours.timer_(ctypes.byref(now))
    assert before - 0.02 <= now.value <= time.process_time() + 0.02
