"""Ask and tell, checkpoints and restarts."""

import copy
import gc
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from objectives import BOUNDS, BOWL, CENTER, START, N, bowl, bowl_gradient, bowl_pair, fingerprint


def make(**keywords):
    return corral.Solver(START, bounds=BOUNDS, **keywords)


def answer(solver, times):
    for _ in range(times):
        solver.tell(*bowl_pair(solver.ask().x))
    return solver


def finish(solver, **keywords):
    return fingerprint(solver.run(bowl_pair, jac=True), **keywords)


@pytest.mark.parametrize(
    ("gradient", "kinds"),
    [("together", {(True, True)}), ("separate", {(True, False), (False, True)}), ("differences", {(True, False)})],
)
def test_ask_and_tell_matches_minimize(method, gradient, kinds):
    solver, asked = make(method=method, gradient=gradient), set()
    while request := solver.ask():
        asked.add((request.needs_fun, request.needs_jac))
        solver.tell(
            bowl(request.x) if request.needs_fun else None, bowl_gradient(request.x) if request.needs_jac else None
        )
    fun, jac = BOWL[gradient]
    assert asked == kinds
    assert fingerprint(solver.result()) == fingerprint(corral.minimize(fun, START, (), method, jac, bounds=BOUNDS))


def test_asking_again_gives_the_same_request():
    solver = make()
    solver.ask().x.fill(7)
    assert_array_equal(solver.ask().x, START)


def test_a_refused_answer_can_be_given_again():
    solver = answer(make(), 2)
    with pytest.raises(corral.InputError, match="needs jac"):
        solver.tell(0.0)
    with pytest.raises(corral.InputError, match="length"):
        solver.tell(0.0, [1.0])
    assert finish(solver) == finish(make())


def test_calls_out_of_order():
    solver = make()
    with pytest.raises(corral.StateError, match="no request"):
        solver.tell(*bowl_pair(START))
    with pytest.raises(corral.StateError, match="not ended"):
        solver.result()
    with pytest.raises(corral.StateError, match="maxcor"):
        solver.set_options({"maxcor": 3})
    with pytest.raises(corral.StateError, match="during run"):
        solver.run(lambda x: solver.restart(), jac=True)
    assert finish(solver) == fingerprint(solver.stop()) == finish(solver)
    assert solver.ask() is None
    with pytest.raises(corral.StateError, match="no request"):
        solver.tell(*bowl_pair(START))


def test_run_needs_a_gradient_if_the_solver_does():
    with pytest.raises(corral.InputError, match="needs gradients"):
        make().run(bowl)
    assert fingerprint(make().run(bowl, jac=bowl_gradient)) == finish(make())


def test_limits_can_change_during_a_solve():
    solver = answer(make(), 2)
    solver.set_options({"maxfun": 4})
    result = solver.run(bowl_pair, jac=True)
    assert (result.status, result.nfev) == (corral.Status.MAX_EVALUATIONS, 4)


def test_run_goes_on_after_an_exception():
    solver = answer(make(), 3)
    with pytest.raises(ZeroDivisionError):
        solver.run(lambda x: 1 / 0, jac=True)
    with pytest.raises(ZeroDivisionError):
        solver.run(bowl_pair, jac=True, callback=lambda x: 1 / 0)
    assert finish(solver) == finish(make())


def test_results_outlive_their_solver():
    result = make().run(bowl_pair, jac=True)
    before = fingerprint(result)
    gc.collect()
    answer(make(), 2)
    assert fingerprint(result) == before


@pytest.mark.parametrize("gradient", BOWL)
def test_pickling_at_every_request_changes_no_bit(method, gradient):
    solver = make(method=method, gradient=gradient)
    unbroken = finish(copy.copy(solver))
    while (solver := pickle.loads(pickle.dumps(solver))).ask():
        answer(solver, 1)
    assert fingerprint(solver.result()) == unbroken


RESUME = """
import pickle, corral
from objectives import *
from pathlib import Path
loaded = corral.Solver(START)
loaded.load("run.corral")
for solver in loaded, pickle.loads(Path("run.pickle").read_bytes()):
    print(fingerprint(solver.run(bowl_pair, jac=True), history=False))
"""


def test_another_process_resumes_bit_for_bit(method, python, tmp_path):
    solver = answer(make(method=method), 4)
    solver.save(tmp_path / "run.corral")
    (tmp_path / "run.pickle").write_bytes(pickle.dumps(solver))
    assert python("-c", RESUME).splitlines() == [str(finish(make(method=method), history=False))] * 2


def test_a_callback_can_save(tmp_path):
    solver, path = make(), tmp_path / "run.corral"
    unbroken = solver.run(bowl_pair, jac=True, callback=lambda x: path.exists() or solver.save(path))
    solver.load(path)
    assert "UNFINISHED nit=1" in repr(solver)
    assert finish(solver, history=False) == fingerprint(unbroken, history=False)


def test_bad_checkpoints_are_refused_and_change_nothing(tmp_path):
    path, solver = tmp_path / "run.corral", answer(make(), 2)
    answer(make(), 4).save(path)
    for other, cause in [(corral.Solver([1.0]), "variables"), (corral.Solver(START, bounds=(-1, 2)), "bounds")]:
        with pytest.raises(corral.CheckpointError, match=cause):
            other.load(path)
    whole = path.read_bytes()
    for damaged in (b"", whole[:-1], whole[:500] + bytes([whole[500] ^ 1]) + whole[501:]):
        path.write_bytes(damaged)
        with pytest.raises(corral.CheckpointError):
            solver.load(path)
    for call in (solver.load, solver.save):
        with pytest.raises(corral.CheckpointError, match="absent"):
            call(tmp_path / "absent" / "run.corral")
    assert finish(solver) == finish(make())


@pytest.mark.parametrize("name", ["auto", "lbfgsb", "astral"])
def test_a_warm_restart_saves_evaluations(name):
    weights = np.array([1.0, 3, 9, 27])

    def quadratic(x, center):
        return weights @ (x - center) ** 2, 2 * weights * (x - center)

    counts = {True: 0, False: 0}
    for warm in counts:
        solver = corral.Solver(np.ones(4), method=name)
        for center in np.random.default_rng(0).normal(0, 0.1, (6, 4)):
            result = solver.run(quadratic, center, jac=True)
            assert_allclose(result.x, center, atol=1e-4)
            counts[warm] += result.nfev
            solver.restart(warm=warm)
    assert counts[True] < counts[False]


def test_a_cold_restart_is_a_new_solve(method):
    solver = answer(make(method=method), 4)
    solver.restart(START, warm=False)
    assert finish(solver) == finish(make(method=method))


def test_restart_with_other_bounds(method):
    solver = answer(make(method=method, options={"gtol": 1e-7}), 4)
    solver.restart(bounds=(0, 0.5))
    assert_allclose(solver.run(bowl_pair, jac=True).x, np.clip(CENTER, 0, 0.5), atol=1e-4)
    solver.restart(np.zeros(N), bounds=(None, None))
    assert_allclose(solver.run(bowl_pair, jac=True).x, CENTER, atol=1e-4)
    with pytest.raises(corral.InputError, match="x0 must have length"):
        solver.restart([1.0])
