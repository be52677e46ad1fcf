"""The history and its plot, the progress bar, and pandas."""

import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from objectives import BOUNDS, SOLUTION, START, bowl, bowl_gradient, bowl_pair, fingerprint


def solve(**keywords):
    return corral.minimize(bowl_pair, START, jac=True, bounds=BOUNDS, **keywords)


def test_the_history_is_what_a_callback_sees():
    seen = []
    result = solve(callback=lambda intermediate_result: seen.append(intermediate_result))
    assert result.history.tolist() == [(each.fun, each.optimality, each.violation) for each in seen]


def test_each_solve_has_its_own_history():
    solver = corral.QPSolver(np.eye(2), [1, 2], [1, 1], 0, 1)
    solver.solve()
    result = solver.solve(warm=False)
    assert len(result.history) == result.nit > 0


def test_plot_draws_the_history():
    pytest.importorskip("matplotlib").use("agg")
    result = solve()
    curves = {line.get_label(): line for line in result.plot().lines}
    assert list(curves) == ["f - least f", "optimality"]
    assert_array_equal(curves["optimality"].get_xdata(), np.arange(1, result.nit + 1))
    assert_array_equal(curves["optimality"].get_ydata(), result.history["optimality"])


def test_the_progress_bar_counts_iterations_and_stays_out_of_a_pickle(capsys):
    pytest.importorskip("tqdm")
    solver, copies = corral.Solver(START, bounds=BOUNDS, options={"progress": True}), []
    result = solver.run(bowl_pair, jac=True, callback=lambda x: copies.append(pickle.dumps(solver)))
    assert f"corral: {result.nit}it" in capsys.readouterr().err
    assert fingerprint(pickle.loads(copies[1]).run(bowl_pair, jac=True)) == fingerprint(solve())


def test_a_missing_package_is_named(monkeypatch):
    for module in ("tqdm.auto", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="progress needs tqdm"):
        solve(options={"progress": True})
    with pytest.raises(ImportError, match="plot needs matplotlib"):
        solve().plot()


def test_none_leaves_an_option_as_it_is():
    solver = corral.Solver(START, options={"maxiter": 2})
    solver.set_options({"maxiter": None})
    assert solver.run(bowl_pair, jac=True).nit == 2


def test_pandas_objects_are_read_by_position():
    pandas = pytest.importorskip("pandas")
    labels = range(len(START), 0, -1)
    result = corral.minimize(
        bowl,
        pandas.Series(START, labels),
        jac=lambda x: pandas.Series(bowl_gradient(x), labels),
        bounds=pandas.DataFrame(BOUNDS, labels, ["least", "most"]),
    )
    assert_allclose(result.x, SOLUTION, atol=1e-4)
    lb = pandas.Series([None, 1], dtype=object)
    assert_allclose(corral.project(pandas.Series([-3, -3]), lb=lb).x, [-3, 1])
