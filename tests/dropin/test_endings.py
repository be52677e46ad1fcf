"""STOP, failed searches and the ERROR words."""

import numpy as np
import pytest
from caller import Caller
from samples import BOTH, mixed_rosenbrock, wrong_gradient


def stop(library, words, calls, padding=b" "):
    caller = Caller(mixed_rosenbrock(), padding=padding).advance(library, 4)
    iterate = caller.copy()
    for _ in range(calls):
        caller.step(library)
    caller.task = words
    caller.call(library)
    return caller, iterate


def assert_same_point(caller, expected, rtol=0.0):
    for name in ("x", "f", "g"):
        np.testing.assert_allclose(getattr(caller, name), getattr(expected, name), rtol=rtol, err_msg=name)


@pytest.mark.parametrize("padding", [b" ", b"\0"])
@pytest.mark.parametrize("words", ["STOP", "STOP: ENOUGH", "STOP:CPU in the wrong columns"])
def test_stop_at_an_iterate_keeps_it(ours, words, padding):
    caller, iterate = stop(ours, words, calls=0, padding=padding)
    assert caller.task.rstrip("\0") == words
    assert_same_point(caller, iterate)


def test_stop_with_cpu_in_a_search_restores_the_latest_iterate(ours):
    caller, iterate = stop(ours, "STOP: CPU LIMIT", calls=1)
    assert_same_point(caller, iterate)


@pytest.mark.parametrize("calls", [0, 1], ids=["at an iterate", "in a search"])
@pytest.mark.parametrize("words", ["STOP: ENOUGH", "STOP: CPU LIMIT"])
def test_stop_leaves_what_the_original_leaves(ours, original, words, calls):
    mine, theirs = (stop(library, words, calls)[0] for library in (ours, original))
    assert mine.task == theirs.task == words
    assert_same_point(mine, theirs, rtol=1e-9)


def test_a_failed_search_restores_the_latest_iterate(ours):
    problem = wrong_gradient()
    caller = Caller(problem).finish(ours)
    f, g = problem.evaluate(problem.x0)
    assert caller.visible() == ("ABNORMAL_TERMINATION_IN_LNSRCH", problem.x0.tobytes(), f.tobytes(), g.tobytes())


def spoiled(changes):
    caller = Caller(mixed_rosenbrock())
    for name, value in changes.items():
        if isinstance(getattr(caller, name), np.ndarray):
            getattr(caller, name)[1] = value
        else:
            setattr(caller, name, value)
    return caller


@pytest.mark.parametrize(
    "changes",
    [
        {"n": 0},
        {"n": -3},
        {"m": 0},
        {"m": -1},
        {"factr": -1.0},
        {"nbd": 4},
        {"nbd": -1},
        {"l": 5.0, "nbd": BOTH},
        {"n": 0, "m": 0},
        {"m": 0, "factr": -1.0},
        {"factr": -1.0, "nbd": 4},
    ],
    ids=str,
)
def test_errors_have_the_original_words(ours, original, changes):
    mine, theirs = (spoiled(changes).finish(library) for library in (ours, original))
    assert theirs.task.startswith("ERROR")
    assert mine.text.tobytes() == theirs.text.tobytes()
    assert np.array_equal(mine.x, mine.problem.x0)


@pytest.mark.parametrize("name", ["x", "l", "u"])
def test_nan_in_the_input_is_an_error(ours, name):
    caller = spoiled({name: np.nan})
    x0 = caller.x.tobytes()
    caller.call(ours)
    assert caller.task.startswith("ERROR")
    assert f"{name.upper()}(2)" in caller.task
    assert caller.x.tobytes() == x0


def test_a_size_that_overflows_is_an_error(ours):
    caller = spoiled({"m": 2**31 - 1})
    caller.call(ours)
    assert caller.task.startswith("ERROR")


@pytest.mark.parametrize("junk", [0, 0x7F, 0xFF])
@pytest.mark.parametrize("task", ["FG_LNSRCH", "NEW_X", ""])
def test_a_call_before_start_is_an_error(ours, task, junk):
    caller = Caller(mixed_rosenbrock(), junk=junk)
    caller.task = task
    caller.call(ours)
    assert caller.task.startswith("ERROR")


def test_an_unknown_method_is_an_error(ours, monkeypatch):
    monkeypatch.setenv("CORRAL_SETULB_METHOD", "simplex")
    caller = Caller(mixed_rosenbrock())
    caller.call(ours)
    assert caller.task.startswith("ERROR")
    assert "CORRAL_SETULB_METHOD" in caller.task
