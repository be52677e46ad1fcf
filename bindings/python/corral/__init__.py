"""Minimization of smooth functions that keeps every iterate feasible."""

from corral import lbfgsb
from corral._abi import VERSION as _VERSION
from corral._abi import Rule, Status
from corral._errors import (
    CheckpointError,
    CorralError,
    InputError,
    InternalError,
    LibraryError,
    OutOfMemoryError,
    StateError,
    UnsupportedError,
)
from corral._gradient_check import GradientCheck, check_gradient
from corral._minimax import MinimaxSolver, minimax
from corral._minimize import minimize
from corral._qp import project, solve_qp
from corral._qp_solver import QPSolver
from corral._request import Request
from corral._result import MinimaxResult, QPResult, Result
from corral._scipy import scipy_method
from corral._solver import Solver

__version__ = _VERSION

__all__ = [
    "CheckpointError",
    "CorralError",
    "GradientCheck",
    "InputError",
    "InternalError",
    "LibraryError",
    "MinimaxResult",
    "MinimaxSolver",
    "OutOfMemoryError",
    "QPResult",
    "QPSolver",
    "Request",
    "Result",
    "Rule",
    "Solver",
    "StateError",
    "Status",
    "UnsupportedError",
    "check_gradient",
    "lbfgsb",
    "minimax",
    "minimize",
    "project",
    "scipy_method",
    "solve_qp",
]

# Pickles and tracebacks then name corral.Result, which stays put when private modules move.
for _name in set(__all__) - {"lbfgsb"}:
    globals()[_name].__module__ = __name__
