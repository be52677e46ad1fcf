"""Second derivatives of a single objective."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import corral
from objectives import BOUNDS, BOWL, CENTER, SOLUTION, START, WEIGHTS, N, Recorded, bowl_pair, fingerprint

optimize = pytest.importorskip("scipy.optimize")
sparse = pytest.importorskip("scipy.sparse")
linalg = pytest.importorskip("scipy.sparse.linalg")


def curvature(x):
    return WEIGHTS * np.cosh(x - CENTER)


def operator(x):
    return linalg.LinearOperator((N, N), matvec=lambda v: curvature(x) * v, dtype=float)


FORMS = {
    "dense": {"hess": lambda x: np.diag(curvature(x))},
    "sparse": {"hess": lambda x: sparse.diags(curvature(x))},
    "operator": {"hess": operator},
    "products": {"hessp": lambda x, v: curvature(x) * v},
}


@pytest.mark.parametrize("constraints", [(), optimize.LinearConstraint(np.ones(N), -5, 5)])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_used(form, constraints):
    result = corral.minimize(bowl_pair, START, jac=True, bounds=BOUNDS, constraints=constraints, **FORMS[form])
    assert result.success
    assert result.nhev > 0
    assert_allclose(result.x, SOLUTION, atol=1e-4)


@pytest.mark.parametrize("gradient", BOWL)
def test_an_operator_is_made_once_a_point_and_acts_as_hessp_does(gradient):
    fun, hess, jac = Recorded(BOWL[gradient][0]), Recorded(operator), BOWL[gradient][1]
    result = corral.minimize(fun, START, jac=jac, hess=hess, bounds=BOUNDS)
    assert len(fun.points) == result.nfev
    assert len(hess.points) == len({x.tobytes() for x in hess.points})
    assert fingerprint(result) == fingerprint(corral.minimize(fun, START, jac=jac, bounds=BOUNDS, **FORMS["products"]))


@pytest.mark.parametrize("hess", ["2-point", "cs", optimize.BFGS(), optimize.SR1()])
def test_scipys_estimates_mean_none(hess):
    plain = corral.minimize(bowl_pair, START, jac=True)
    assert fingerprint(corral.minimize(bowl_pair, START, jac=True, hess=hess)) == fingerprint(plain)


@pytest.mark.parametrize("form", [{"hess": lambda x, a: 2 * a * np.eye(2)}, {"hessp": lambda x, v, a: 2 * a * v}])
def test_args_reach_the_hessian(form):
    result = corral.minimize(lambda x, a: (a * x @ x, 2 * a * x), [1, 2], (3,), jac=True, **form)
    assert result.nhev > 0
    assert_allclose(result.x, 0, atol=1e-6)


@pytest.mark.parametrize(("hessian", "form"), [("matrix", "dense"), ("products", "products")])
def test_ask_and_tell(hessian, form):
    solver = corral.Solver(START, hessian=hessian, bounds=BOUNDS)
    while request := solver.ask():
        if request.needs_hess:
            solver.tell(hess=np.diag(curvature(request.x)))
        elif request.needs_hessp:
            solver.tell(hessp=curvature(request.x) * request.v)
        else:
            solver.tell(*bowl_pair(request.x))
    expected = corral.minimize(bowl_pair, START, jac=True, bounds=BOUNDS, **FORMS[form])
    assert fingerprint(solver.result()) == fingerprint(expected)
