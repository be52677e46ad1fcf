"""comm=, on any number of ranks. The second of more than two has no variables, and the last goes wrong."""

import contextlib
import pickle

import numpy as np
import pytest
from mpi4py import MPI

import corral

WORLD = MPI.COMM_WORLD
CULPRIT = WORLD.rank == WORLD.size - 1
ALL = np.arange(1000)
PARTS = np.array_split(ALL, WORLD.size - (WORLD.size > 2))
if WORLD.size > 2:
    PARTS.insert(1, ALL[:0])
MINE = PARTS[WORLD.rank]


def wells(x, indices=MINE, comm=WORLD):
    depth, d = 1 + indices % 31, x - 2 * np.sin(indices)
    value, total = comm.allreduce(np.array([depth @ (d**2 / 2 + d**4 / 4), x.sum()]))
    return value + total**2 / (2 * ALL.size), depth * (d + d**3) + total / ALL.size


def solve(**changes):
    given = {"fun": wells, "x0": np.zeros(MINE.size), "jac": True, "bounds": (-1, 1), "tol": 1e-11, "comm": WORLD}
    return corral.minimize(**given | changes)


@pytest.mark.parametrize("method", ["auto", "astral"])
def test_the_ranks_find_the_serial_solution(method):
    serial = solve(x0=np.zeros(ALL.size), args=(ALL, MPI.COMM_SELF), method=method, comm=None)
    result = solve(method=method)
    assert result.success
    assert len(set(WORLD.allgather((result.fun, result.nit, result.optimality)))) == 1
    np.testing.assert_allclose(result.x, serial.x[MINE], atol=1e-8)
    np.testing.assert_allclose(result.z, serial.z[MINE], atol=1e-6)


@pytest.mark.parametrize(
    "fault",
    [{"x0": "text"}, {"x0": [np.nan]}, {"bounds": (1, 0)}, {"jac": "nonsense"}, {"options": {"nonsense": 1}}],
    ids=str,
)
def test_bad_input_on_one_rank_raises_on_all(fault):
    with pytest.raises(corral.InputError) as raised:
        solve(**fault if CULPRIT else {})
    assert ("another rank" in str(raised.value)) != CULPRIT


def test_an_exception_on_one_rank_stops_all():
    def fragile(x):
        answer = wells(x)
        if CULPRIT and x.any():
            raise ZeroDivisionError
        return answer

    with pytest.raises(ZeroDivisionError) if CULPRIT else contextlib.nullcontext():
        assert solve(fun=fragile).status is corral.Status.STOPPED


def test_a_failed_restart_raises_on_all_and_can_be_repeated():
    solver = corral.Solver(np.zeros(MINE.size), comm=WORLD)
    for fault in {"x0": "text"}, {"bounds": (1, 0)}:
        with pytest.raises(corral.InputError):
            solver.restart(**fault if CULPRIT else {})
        solver.restart(np.zeros(MINE.size))
    while request := solver.ask():
        solver.tell(*wells(request.x))
    assert solver.result().success


def test_what_cannot_be_spread_is_refused():
    with pytest.raises(corral.UnsupportedError, match="auto or astral"):
        solve(method="lbfgsb")
    with pytest.raises(corral.UnsupportedError, match="needs its gradient"):
        solve(jac=None)
    with pytest.raises(corral.InputError, match="comm must be"):
        solve(comm=object())
    with pytest.raises(corral.UnsupportedError, match="use save"):
        pickle.dumps(corral.Solver(np.zeros(MINE.size), comm=WORLD))


def test_an_exception_from_the_communicator_comes_through():
    class Broken(MPI.Intracomm):
        def Iallreduce(self, *_):  # noqa: N802
            raise ConnectionError

    with pytest.raises(ConnectionError):
        solve(comm=Broken(WORLD))


UNITS = 10.0 ** (ALL // 100 - 5)


@pytest.mark.parametrize("method", ["auto", "astral"])
def test_x_scale_is_that_of_each_ranks_variables(method):
    units = UNITS[MINE]

    def in_units(x):
        value, gradient = wells(x / units)
        return value, gradient / units

    bounds = np.column_stack([-units, units]) if MINE.size else None
    result = solve(fun=in_units, bounds=bounds, method=method, options={"x_scale": units})
    assert result.success
    assert len(set(WORLD.allgather((result.rule, result.stationarity, result.f_scale, result.noise)))) == 1
    np.testing.assert_array_equal(result.x_scale, units)
    np.testing.assert_allclose(result.x / units, solve().x, atol=1e-5)
