"""The options x_scale and f_noise, and the terms of the stopping test in a result."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import corral

UNITS = np.array([1e-9, 1.0, 1e6])
TERMS = ("rule", "stationarity", "complementarity", "decrease", "f_scale", "noise")


def bowl(x):
    return np.cosh(x / UNITS - 1).sum(), np.sinh(x / UNITS - 1) / UNITS


def test_the_test_can_be_repeated_from_the_result(capsys):
    result = corral.minimize(bowl, np.zeros(3), jac=True, options={"x_scale": UNITS, "disp": True})
    assert result.rule is corral.Rule.BY_RESIDUALS
    np.testing.assert_allclose(result.x / UNITS, 1, atol=1e-4)
    np.testing.assert_array_equal(result.x_scale, UNITS)
    assert result.stationarity == pytest.approx(np.max(np.abs(result.jac * result.x_scale)), abs=0)
    assert result.stationarity <= 1e-5 * result.f_scale
    assert "met by the residuals" in capsys.readouterr().out


def test_one_scale_serves_for_all():
    result = corral.minimax(lambda x: np.cosh(x - 1), np.zeros(3), options={"x_scale": 0.5})
    assert result.x_scale.tolist() == [0.5] * 3


def test_the_noise_is_the_one_given():
    result = corral.minimize(lambda x: np.round(np.cosh(x - 1).sum(), 6), np.zeros(3), options={"f_noise": 1e-6})
    assert result.success
    assert 1e-6 <= result.noise <= 4e-6
    assert result.fun <= 3 + 1e-4


def test_a_pickle_keeps_the_scales_and_the_terms():
    solver = corral.Solver(np.zeros(3), options={"x_scale": UNITS, "f_noise": 1e-14})
    solver.tell(*bowl(solver.ask().x))
    twin = pickle.loads(pickle.dumps(solver))
    result = solver.run(bowl, jac=True)
    for other in (twin.run(bowl, jac=True), pickle.loads(pickle.dumps(solver)).result()):
        assert [other[term] for term in TERMS] == [result[term] for term in TERMS]
        np.testing.assert_array_equal(other.x_scale, UNITS)


def test_results_without_a_test_have_no_terms():
    old = pickle.loads((Path(__file__).parent / "data" / "v1-result.pickle").read_bytes())
    for result in (old, corral.solve_qp(np.eye(2), [1, 1])):
        assert result["rule"] is corral.Rule.NO_RULE
        assert np.isnan([result[term] for term in TERMS[1:]]).all()
        assert result.x_scale.size == 0


@pytest.mark.parametrize(
    "options", [{"x_scale": 0}, {"x_scale": [1, 2]}, {"x_scale": [1, np.nan, 1]}, {"x_scale": "jac"}, {"f_noise": -1}]
)
def test_bad_values_are_named(options):
    with pytest.raises(corral.InputError, match=next(iter(options))):
        corral.Solver(np.zeros(3), options=options)
