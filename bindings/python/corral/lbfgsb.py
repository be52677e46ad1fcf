"""SciPy's classic interfaces to L-BFGS-B, with their tests of convergence and their words."""

import dataclasses
import math
import sys
from typing import Any

from numpy.typing import ArrayLike

from corral._abi import Status
from corral._bounds import BoundsLike, as_bounds
from corral._convert import Vector, as_vector
from corral._errors import InputError
from corral._minimize import minimize
from corral._objective import Function, split_pair, to_gradient, to_value
from corral._result import Result
from corral._setulb import Driver, setulb

__all__ = ["fmin_l_bfgs_b", "setulb"]

_SMALL_GRADIENT = "CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL"
_SMALL_REDUCTION = "CONVERGENCE: REL_REDUCTION_OF_F_<=_FACTR*EPSMCH"
_ITERATION_LIMIT = "STOP: TOTAL NO. of ITERATIONS REACHED LIMIT"
_EVALUATION_LIMIT = "STOP: TOTAL NO. of f AND g EVALUATIONS EXCEEDS LIMIT"
_HALTED = "STOP: CALLBACK REQUESTED HALT"
_ABNORMAL = "ABNORMAL_TERMINATION_IN_LNSRCH"

_TASKS = {
    Status.CONVERGED: _SMALL_GRADIENT,
    Status.MAX_ITERATIONS: _ITERATION_LIMIT,
    Status.MAX_EVALUATIONS: _EVALUATION_LIMIT,
}

_Outcome = tuple[Vector, float, dict[str, Any]]


def fmin_l_bfgs_b(
    func: Function,
    x0: ArrayLike,
    fprime: Function | None = None,
    args: Any = (),
    approx_grad: int = 0,
    bounds: BoundsLike | None = None,
    m: int = 10,
    factr: float = 1e7,
    pgtol: float = 1e-5,
    epsilon: float = 1e-8,
    iprint: int = -1,
    maxfun: float = 15000,
    maxiter: float = 15000,
    disp: int | None = None,
    callback: Function | None = None,
    maxls: int = 20,
) -> _Outcome:
    """Minimize func as scipy.optimize.fmin_l_bfgs_b does, and return (x, f, d).

    Without fprime or approx_grad, func returns (f, gradient). The keys of d are grad, task, funcalls,
    nit and warnflag, which is 0 for convergence, 1 for a limit and 2 for anything else. As in
    L-BFGS-B, a small reduction of f counts as convergence; corral.minimize is stricter.
    """
    if disp is not None:
        iprint = int(disp) or -1
    args = args if isinstance(args, tuple) else (args,)
    settings = _Settings(m, factr, pgtol, iprint, maxfun, maxiter, maxls, callback)
    if approx_grad:
        return _with_differences(func, x0, args, bounds, epsilon, settings)

    def evaluate(x: Vector) -> tuple[Any, Any]:
        if fprime is None:
            return split_pair(func(x.copy(), *args))
        return func(x.copy(), *args), fprime(x.copy(), *args)

    start = as_vector(x0, "x0")
    lower, upper = as_bounds((None, None) if bounds is None else bounds, start.size)
    driver = Driver(start, lower, upper, m=m, factr=factr, pgtol=pgtol, iprint=iprint, maxls=maxls)
    return _with_gradient(evaluate, driver, settings)


@dataclasses.dataclass(frozen=True)
class _Settings:
    m: int
    factr: float
    pgtol: float
    iprint: int
    maxfun: float
    maxiter: float
    maxls: int
    callback: Function | None

    def halts_at(self, x: Vector) -> bool:
        """Show an iterate to the callback, and report whether it asked to stop."""
        try:
            if self.callback is not None:
                self.callback(x.copy())
        except StopIteration:
            return True
        return False


def _with_gradient(evaluate: Function, driver: Driver, settings: _Settings) -> _Outcome:
    nit = funcalls = 0
    while (task := driver.step()).startswith(("FG", "NEW_X")):
        if task.startswith("FG"):
            value, gradient = evaluate(driver.x)
            driver.f[0], driver.g[...] = to_value(value), to_gradient(gradient, driver.x.size)
            funcalls += 1
            continue
        nit += 1
        if settings.halts_at(driver.x):
            driver.set_task(_HALTED)
        elif nit >= settings.maxiter:
            driver.set_task(_ITERATION_LIMIT)
        elif funcalls > settings.maxfun:
            driver.set_task(_EVALUATION_LIMIT)
    if task.startswith("ERROR") and funcalls == 0:
        raise InputError(task)
    return driver.x, float(driver.f[0]), _details(driver.g, task, funcalls, nit)


def _with_differences(
    func: Function, x0: ArrayLike, args: Any, bounds: BoundsLike | None, epsilon: float, settings: _Settings
) -> _Outcome:
    """Run the core's lbfgsb, which owns the differences, and end it where L-BFGS-B's tests would."""
    iterate: Result | None = None
    task: str | None = None

    def watch(intermediate_result: Result) -> None:
        nonlocal iterate, task
        previous, iterate = math.nan if iterate is None else iterate.fun, intermediate_result
        task = _HALTED if settings.halts_at(iterate.x) else _passed(iterate, previous, settings)
        if task is not None:
            raise StopIteration

    options = {name: getattr(settings, name) for name in ("iprint", "maxfun", "maxiter", "maxls")}
    options |= {"maxcor": settings.m, "gtol": settings.pgtol, "eps": epsilon}
    result = minimize(func, x0, args, "lbfgsb", bounds=bounds, callback=watch, options=options)
    if task is not None and iterate is not None:
        result = iterate  # the point that task speaks of; a probe beside it may be lower
    task = task or _TASKS.get(result.status, _ABNORMAL)
    return result.x, result.fun, _details(result.jac, task, result.nfev, result.nit)


def _passed(iterate: Result, previous: float, settings: _Settings) -> str | None:
    if iterate.optimality <= settings.pgtol:
        return _SMALL_GRADIENT
    if previous - iterate.fun <= settings.factr * sys.float_info.epsilon * max(1, abs(previous), abs(iterate.fun)):
        return _SMALL_REDUCTION
    return None


def _details(gradient: Vector, task: str, funcalls: int, nit: int) -> dict[str, Any]:
    warnflag = 0 if task.startswith("CONV") else 1 if task in (_ITERATION_LIMIT, _EVALUATION_LIMIT) else 2
    return {"grad": gradient, "task": task, "funcalls": funcalls, "nit": nit, "warnflag": warnflag}
