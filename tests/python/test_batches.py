"""Batches of points, and the option workers."""

import multiprocessing
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import corral

CENTRE = np.array([2.0, 0.25, -3.0, 0.5, -0.5])
START = np.full(5, 0.1)


def bowl(x):
    return np.cosh(x - CENTRE).sum()


def bowls(x):
    return np.array([bowl(x), bowl(-x), bowl(x / 2)])


def norms(x):
    return [x @ x, np.sum(x**4)]


def first(x, most):
    return most - x[0] ** 2


def fails_in_a_worker(x, error):
    if multiprocessing.parent_process() is not None:
        raise error
    return bowl(x)


BALL = NonlinearConstraint(norms, -np.inf, 1)
PROBLEMS = {
    "bounds": (corral.Solver, bowl, {"bounds": (-1, 1)}),
    "rows": (corral.Solver, bowl, {"constraints": LinearConstraint(np.ones(5), 0, 1)}),
    "inequalities": (corral.Solver, bowl, {"constraints": [BALL, {"type": "ineq", "fun": first, "args": (0.1,)}]}),
    "minimax": (corral.MinimaxSolver, bowls, {}),
    "infeasible start": (corral.MinimaxSolver, bowls, {"constraints": NonlinearConstraint(norms, [1, 0], 4)}),
}
each_problem = pytest.mark.parametrize("name", PROBLEMS)


def make(name, **options):
    kind, fun, arguments = PROBLEMS[name]
    return kind(START, gradient="differences", options=options, **arguments), fun


def solve(name, **options):
    solver, fun = make(name, **options)
    return solver.run(fun)


def bits(result):
    return {key: np.asarray(value).tobytes() for key, value in result.items()}


@each_problem
@pytest.mark.parametrize("options", [{"batch": 2}, {"batch": 3}, {"batch": np.inf}, {"workers": map}, {"workers": 2}])
def test_the_result_does_not_depend_on_the_batch(name, options):
    plain = solve(name)
    assert plain.success
    assert bits(solve(name, **options)) == bits(plain)
    assert not multiprocessing.active_children()


def test_minimize_and_minimax_take_workers():
    with ThreadPoolExecutor(2) as pool:
        threaded = corral.minimize(lambda x: bowl(x), START, bounds=(-1, 1), options={"workers": pool.map})
    assert bits(threaded) == bits(solve("bounds"))
    assert bits(corral.minimax(bowls, START, options={"workers": -1})) == bits(solve("minimax"))


@pytest.mark.parametrize(("batch", "largest"), [(None, range(5, 13)), (2, [2])])
def test_workers_get_whole_differences_unless_batch_is_set(batch, largest):
    sizes = {}

    def counting_map(function, points):
        sizes.setdefault(function.name, []).append(len(points))
        return map(function, points)

    solve("inequalities", workers=counting_map, batch=batch)
    assert set(sizes) == {"fun", "constraints[0]", "constraints[1]"}
    assert all(max(seen) in largest for seen in sizes.values())


@each_problem
def test_a_solver_is_saved_at_every_open_batch(name, tmp_path):
    (solver, fun), plain, batches = make(name, batch=4), solve(name), 0
    while request := solver.ask():
        if not request.needs_batch:
            solver.tell(fun(request.x))
            continue
        batches += 1
        solver = pickle.loads(pickle.dumps(solver))
        np.testing.assert_array_equal(solver.ask().points, request.points)
        solver.save(tmp_path / "open")
        solver.tell(batch=[fun(x) for x in request.points])
    assert batches > 1
    assert bits(solver.result()) == bits(plain)
    loaded, _ = make(name)
    loaded.load(tmp_path / "open")
    result = loaded.run(fun)
    assert (result.x.tobytes(), result.nfev) == (plain.x.tobytes(), plain.nfev)


def test_the_caller_tells_batches_of_a_constraint():
    told = NonlinearConstraint(None, -np.inf, 1)
    solver, batches = corral.Solver(START, gradient="differences", constraints=told, options={"batch": 9}), 0
    while request := solver.ask():
        if request.needs_constraint_batch:
            batches += 1
            solver.tell(constraint_batch=[norms(x) for x in request.points])
        elif request.needs_batch:
            with pytest.raises(corral.InputError, match="batch has shape"):
                solver.tell(batch=np.zeros(10))
            solver.tell(batch=[bowl(x) for x in request.points])
        else:
            solver.tell(bowl(request.x), constraint_fun=norms(request.x))
    assert batches > 1
    assert bits(solver.result()) == bits(corral.minimize(bowl, START, constraints=BALL))


@each_problem
def test_maxfun_is_never_exceeded(name):
    for maxfun in range(1, 30):
        solver, fun = make(name, maxfun=maxfun, workers=map)
        calls = []
        result = solver.run(lambda x, fun=fun, calls=calls: calls.append(x) or fun(x))
        assert len(calls) == result.nfev <= maxfun
        assert bits(result) == bits(solve(name, maxfun=maxfun))


@pytest.mark.parametrize("error", [KeyError("lost"), StopIteration("ended")])
def test_an_exception_in_a_worker_is_passed_on(error):
    with pytest.raises(type(error), match=error.args[0]) as caught:
        corral.minimize(fails_in_a_worker, START, args=(error,), options={"workers": 2})
    assert caught.value.corral_result.fun == bowl(START)
    assert not multiprocessing.active_children()


def test_a_function_that_cannot_be_pickled_is_named():
    with pytest.raises(corral.InputError, match=r"sends fun .* cannot be pickled"):
        corral.minimize(lambda x: bowl(x), START, options={"workers": 2})
    with pytest.raises(corral.InputError, match=r"sends constraints .* cannot be pickled"):
        corral.minimize(bowl, START, constraints={"type": "ineq", "fun": lambda x: 1 - x @ x}, options={"workers": 2})
    assert not multiprocessing.active_children()


def test_a_pickle_drops_a_map_and_goes_on():
    solver, fun = make("bounds", workers=lambda function, points: map(function, points))
    assert bits(pickle.loads(pickle.dumps(solver)).run(fun)) == bits(solve("bounds"))


@pytest.mark.parametrize("workers", [0, -2, 1.5, "all", os])
def test_bad_workers_are_refused(workers):
    with pytest.raises(corral.InputError, match="option workers"):
        solve("bounds", workers=workers)


def test_a_map_that_loses_points_is_refused():
    with pytest.raises(corral.InputError, match="gave 1 values"):
        solve("bounds", workers=lambda function, points: [function(points[0])])
