"""What the core must be told before a solve, and only the first answers show.

That is how many functions there are, whether their Jacobians are sparse, and whether hess gives a matrix.
The multipliers of a warm start wait on the first of these.
"""

import functools
from collections.abc import Callable

import numpy as np

from corral._abi import Array, Derivative, Integer
from corral._answer import JACOBIANS, Answer
from corral._constraints import Constraints
from corral._convert import FilePath, Vector, as_doubles, as_path
from corral._dispatch import NEED_C, NEED_C_JACOBIAN, NEED_HESSIAN, NEED_JACOBIAN, NEED_VALUES
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import is_operator
from corral._opening import Opening
from corral._pattern import Part, Patterns, has_pattern, is_sparse, set_pattern

# A Jacobian with more entries than this is taken to be sparse until it has been seen.
_MOST_DENSE_GUESS = 10**6


class Guesses:
    """The guesses on which a solve begins. Its opening is None once the answers have confirmed them all."""

    def __init__(self, handle: Handle, constraints: Constraints, patterns: Patterns) -> None:
        self.opening: Opening | None = None
        self.has_maps = self.expects_matrix = False
        self._handle = handle
        self._constraints = constraints
        self._patterns = patterns
        self._unseen = 0  # the requests for the Jacobians that have yet to show whether they are sparse
        self._multipliers: tuple[Vector | None, Vector | None] = (None, None)

    def expect_jacobians(self, gradient: str) -> None:
        """Take note of the Jacobians that the caller will give. That of the minimax functions goes by gradient."""
        inequalities = self._constraints.inequalities
        if self._handle.length(Array.VALUES) and gradient.lower() != "differences":
            self._unseen |= NEED_JACOBIAN
        if inequalities.parts and inequalities.jacobian_mode() != "differences":
            self._unseen |= NEED_C_JACOBIAN

    def start(self, x0: Vector, y0: Vector | None, z0: Vector | None) -> None:
        self._multipliers = y0, z0
        self._prepare()
        self._handle.call("corral_start", as_doubles(x0))
        self.opening = Opening(x0) if self._remain() else None

    def load(self, path: FilePath) -> None:
        handle = self._handle
        if self.opening is not None and self._guesses_constraints():
            self._size_for(path)
        handle.call("corral_restore_file", as_path(path))
        self._patterns.forget()
        self._multipliers = None, None
        self._unseen &= ~self._jacobians_past()
        self.opening = Opening(None) if self._remain() and not self._is_smooth() else None

    def fit(self, request: int, answer: Answer) -> bool:
        """Correct the guesses that an answer refutes. Report whether its request is still open."""
        if self.opening is not None and self.opening.is_from_file():
            self._unseen &= ~self._jacobians_past()
        still_open = self._fit_sizes(request, answer)
        if request == NEED_C:
            self._check_multipliers()
        for bit, which in JACOBIANS.items():
            if still_open and request & bit & self._unseen:
                still_open = self._fit_sparsity(which, answer.jacobian(self._handle, which))
                self._unseen &= ~bit
        return still_open

    def turn_to_products(self, request: int, answer: Answer) -> bool:
        """Begin again with requests for products if the first Hessian is an operator, and report whether it is."""
        if not (request == NEED_HESSIAN and self.opening and is_operator(answer["hess"]) and self._is_smooth()):
            return False
        self._begin_again(lambda: self._handle.set_option("hessian", "products"))
        self.expects_matrix, self.opening = False, None
        return True

    def close_if_confirmed(self) -> None:
        if self.opening is not None and not self._remain():
            self.opening = None

    def _prepare(self) -> None:
        """Give the core what goes by the numbers of the functions, which may be a guess."""
        handle, (y0, z0) = self._handle, self._multipliers
        for request, which in JACOBIANS.items():
            count = handle.length(Array.VALUES if request == NEED_JACOBIAN else Array.C)
            large = count * handle.n > _MOST_DENSE_GUESS and not self.has_maps
            if self._unseen & request and large and not has_pattern(handle, which):
                set_pattern(handle, which, np.empty(0, np.int64), np.empty(0, np.int64))
        if not self._guesses_constraints():
            self._check_multipliers()
        if (y0 is None and z0 is not None) or (y0 is not None and y0.size == count_constraints(handle)):
            y = None if y0 is None else as_doubles(self._constraints.in_cores_order(y0))
            handle.call("corral_set_warm_start", None, y, None if z0 is None else as_doubles(z0))

    def _check_multipliers(self) -> None:
        y0, count = self._multipliers[0], count_constraints(self._handle)
        if y0 is not None and y0.size != count:
            raise InputError(f"y0 has {y0.size} entries for {count} constraints")

    def _begin_again(self, change: Callable[[], object]) -> bool:
        """Change the problem, and report whether the same request is open."""

        def prepared() -> None:
            change()
            self._prepare()

        assert self.opening is not None
        return self.opening.begin_again(self._handle, prepared)

    def _fit_sparsity(self, which: Derivative, parts: list[Part]) -> bool:
        handle = self._handle
        if has_pattern(handle, which) and all(is_sparse(part.matrix) and not part.matrix.nnz for part in parts):
            return True  # the empty pattern was right
        if any(is_sparse(part.matrix) for part in parts):
            return self._begin_again(lambda: self._patterns.values(handle, which, parts))
        if not has_pattern(handle, which):
            return True
        return self._begin_again(functools.partial(self._drop_pattern, which))

    def _drop_pattern(self, which: Derivative) -> None:
        """Set a group of functions again, which drops the pattern of its Jacobian."""
        if which is Derivative.MINIMAX_JACOBIAN:
            self._unseen &= ~NEED_JACOBIAN
            self._handle.call("corral_set_minimax", self._handle.length(Array.VALUES))
        else:
            self._unseen &= ~NEED_C_JACOBIAN
            self._constraints.resize(self._handle, self._constraints.inequalities.sizes)

    def _fit_sizes(self, request: int, answer: Answer) -> bool:
        """Take the size of a group of functions from its first values."""
        handle = self._handle
        if request == NEED_C and self._guesses_constraints():
            sizes = [values.size for values in answer.required("constraint_fun")]
            if sizes != self._constraints.inequalities.sizes:
                return self._begin_again(functools.partial(self._constraints.resize, handle, sizes))
        if request & NEED_VALUES and not handle.integer(Integer.EVALUATIONS):
            p, guess = answer.minimax_values().size, handle.length(Array.VALUES)
            if p == 0:
                raise InputError("fun must return at least one value")
            if p != guess and self.has_maps:
                raise InputError(f"fun returns {p} values, and there are {guess} maps")
            if p != guess:
                return self._begin_again(functools.partial(handle.call, "corral_set_minimax", p))
        return True

    def _size_for(self, path: FilePath) -> None:
        """Replace the guess at the number of inequalities, for which the core would refuse the checkpoint."""
        handle, inequalities = self._handle, self._constraints.inequalities
        saved = Handle(handle.n)
        saved.call("corral_restore_file", as_path(path))
        if (count := saved.length(Array.C)) in (0, sum(inequalities.sizes)):
            return
        sizes = [count] if len(inequalities.parts) == 1 else [part.size for part in inequalities.values(handle.x)]
        self._begin_again(functools.partial(self._constraints.resize, handle, sizes))

    def _jacobians_past(self) -> int:
        """Return the Jacobians whose first request a solve from a file has left behind, going by its counts."""
        count = self._handle.integer
        if count(Integer.ITERATIONS):
            return NEED_JACOBIAN | NEED_C_JACOBIAN
        past = NEED_JACOBIAN if count(Integer.GRADIENTS) else 0
        if count(Integer.C_EVALUATIONS) > 1 or count(Integer.C_JACOBIAN_ENTRIES) > 0:
            past |= NEED_C_JACOBIAN
        return past

    def _is_smooth(self) -> bool:
        return not (self._handle.length(Array.VALUES) or self._handle.length(Array.C))

    def _guesses_constraints(self) -> bool:
        return bool(self._constraints.inequalities.parts) and not self._handle.integer(Integer.C_EVALUATIONS)

    def _remain(self) -> bool:
        count = self._handle.integer
        if self._unseen or self._guesses_constraints():
            return True
        if self._handle.length(Array.VALUES) and not self.has_maps:
            return not count(Integer.EVALUATIONS)
        if not self._is_smooth():
            return not count(Integer.EVALUATIONS if self.has_maps else Integer.C_EVALUATIONS)
        return self.expects_matrix and not (count(Integer.HESSIANS) or count(Integer.ITERATIONS))


def count_constraints(handle: Handle) -> int:
    return handle.integer(Integer.ROWS) + handle.length(Array.C)
