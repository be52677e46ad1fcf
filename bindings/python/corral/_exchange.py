"""One solver's conversation with the core: requests out, answers in."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from corral._abi import Array, Derivative, Integer, Status
from corral._answer import JACOBIANS, Answer, write
from corral._callback import Observer
from corral._constraints import Constraints
from corral._convert import FilePath, Vector, as_doubles, as_path
from corral._dispatch import (
    CONSTRAINT_REQUESTS,
    DONE,
    NEED_BATCH,
    NEED_C,
    NEED_C_BATCH,
    NEED_C_JACOBIAN,
    NEED_HESSIAN,
    NEED_JACOBIAN,
    NEED_VALUES,
    NEW_ITERATE,
)
from corral._errors import InputError
from corral._functions import Functions
from corral._handle import Handle
from corral._matrix import is_operator
from corral._monitor import Monitor
from corral._opening import Opening
from corral._pattern import Part, Patterns, has_pattern, is_sparse, set_pattern
from corral._request import batch_points
from corral._workers import Workers

# A Jacobian with more entries than this is taken to be sparse until it has been seen.
_MOST_DENSE_GUESS = 10**6


class Exchange:
    """A handle, with what Python must remember beside it. It can be pickled if the constraints' functions can."""

    def __init__(self, handle: Handle, constraints: Any) -> None:
        self.handle = handle
        self.constraints = Constraints(handle, constraints)
        self.inequalities = self.constraints.inequalities
        self.monitor = Monitor()
        self.workers = Workers()
        self.has_maps = self.expects_matrix = False
        self._opening: Opening | None = None
        self._patterns = Patterns()
        self._unseen = 0  # the requests for the Jacobians that have yet to show whether they are sparse
        self._multipliers: tuple[Vector | None, Vector | None] = (None, None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        later = {"workers": Workers(), "_patterns": Patterns(), "_unseen": 0, "_multipliers": (None, None)}
        vars(self).update(later | state)  # the first release's pickles lack these

    def expect_jacobians(self, gradient: str) -> None:
        """Take note of the Jacobians that the caller will give. That of the minimax functions goes by gradient."""
        if self.handle.length(Array.VALUES) and gradient.lower() != "differences":
            self._unseen |= NEED_JACOBIAN
        if self.inequalities.parts and self.inequalities.jacobian_mode() != "differences":
            self._unseen |= NEED_C_JACOBIAN

    def start(self, x0: Vector, y0: Vector | None = None, z0: Vector | None = None) -> None:
        self._multipliers = y0, z0
        self._prepare()
        self.handle.call("corral_start", as_doubles(x0))
        self._begin(x0)

    def load(self, path: FilePath) -> None:
        if self.inequalities.parts and self._opening is not None and not self.handle.integer(Integer.C_EVALUATIONS):
            self._size_for(path)
        self.handle.call("corral_restore_file", as_path(path))
        self._patterns.forget()
        if self.handle.integer(Integer.GRADIENTS) or self.handle.integer(Integer.ITERATIONS):
            self._unseen = 0
        self._begin(None)

    def open_request(self, observer: Observer | None = None) -> int:
        """Return the request that awaits an answer. The core is asked, since an interrupt can come anywhere."""
        if self.handle.status() is not Status.UNFINISHED:
            return DONE
        request = self.handle.integer(Integer.REQUEST)
        return self.advance(observer) if request in (DONE, NEW_ITERATE) else request

    def advance(self, observer: Observer | None = None) -> int:
        """Step until the core needs an answer or is done."""
        handle = self.handle
        while (request := handle.step()) == NEW_ITERATE:
            self.monitor.iterate(handle)
            if observer is not None:
                observer(handle)
        if request == DONE:
            self.monitor.end(handle)
        return request

    def run(self, functions: Functions, observer: Observer | None) -> None:
        """Answer every remaining request."""
        handle, answer_plainly, advance = self.handle, functions.answer, self.advance
        request = self.open_request(observer)
        while request:
            if request < NEW_ITERATE and self._opening is None:  # f and its gradient, most of most solves
                answer_plainly(handle, request)
                request = advance(observer)
            elif request & CONSTRAINT_REQUESTS:
                request = self.accept(request, self.evaluate_constraints(request), observer)
            elif request == NEED_BATCH:
                request = self.accept(request, functions.evaluate_batch(handle, self.workers), observer)
            else:
                request = self._accept_evaluated(request, functions.evaluate(handle, request), observer)

    def evaluate_constraints(self, request: int) -> Answer:
        if not self.inequalities.has_functions:
            raise InputError("a nonlinear constraint has no fun, so only ask and tell can give its values")
        if request == NEED_C:
            return Answer(constraint_fun=self.inequalities.values(self.handle.x))
        if request == NEED_C_BATCH:
            return Answer(constraint_batch=self.inequalities.batch(batch_points(self.handle), self.workers))
        return Answer(constraint_jac=self.inequalities.jacobian(self.handle.x))

    def accept(self, request: int, answer: Answer, observer: Observer | None = None) -> int:
        """Give the core the answer to its request, and return the next."""
        handle = self.handle
        if self._opening is not None and not self._fit(request, answer):
            return self.open_request(observer)
        if request == NEED_C:
            self.inequalities.check_sizes(answer.required("constraint_fun"))
        if request == NEED_HESSIAN and self.inequalities.has_functions:
            answer["constraint_hess"] = self.inequalities.hessian(handle.x, handle.copy(Array.C_WEIGHTS))
        write(handle, request, answer, self._patterns)
        if self._opening is not None:
            self._opening.note(handle, request)
        following = self.advance(observer)
        if self._opening is not None and not self._is_guessing():
            self._opening = None
        return following

    def _accept_evaluated(self, request: int, answer: Answer, observer: Observer | None) -> int:
        """Accept an answer, unless it shows that hess gives operators: then the core had better ask for products."""
        if request == NEED_HESSIAN and self._opening is not None and is_operator(answer["hess"]) and self._is_smooth():
            self._begin_again(lambda: self.handle.set_option("hessian", "products"))
            self.expects_matrix, self._opening = False, None
            return self.open_request(observer)
        return self.accept(request, answer, observer)

    def _prepare(self) -> None:
        """Give the core what goes by the numbers of the functions, which may be a guess."""
        handle, (y0, z0) = self.handle, self._multipliers
        for request, which in JACOBIANS.items():
            count = handle.length(Array.VALUES if request == NEED_JACOBIAN else Array.C)
            large = count * handle.n > _MOST_DENSE_GUESS and not self.has_maps
            if self._unseen & request and large and not has_pattern(handle, which):
                set_pattern(handle, which, np.empty(0, np.int64), np.empty(0, np.int64))
        if not self.inequalities.parts:
            self._check_multipliers()
        if (y0 is None and z0 is not None) or (y0 is not None and y0.size == self._count_constraints()):
            y = None if y0 is None else as_doubles(self.constraints.in_cores_order(y0))
            handle.call("corral_set_warm_start", None, y, None if z0 is None else as_doubles(z0))

    def _count_constraints(self) -> int:
        return self.handle.integer(Integer.ROWS) + self.handle.length(Array.C)

    def _check_multipliers(self) -> None:
        if (y0 := self._multipliers[0]) is not None and y0.size != self._count_constraints():
            raise InputError(f"y0 has {y0.size} entries for {self._count_constraints()} constraints")

    def _begin_again(self, change: Callable[[], object]) -> bool:
        """Change the problem, and report whether the same request is open."""

        def prepared() -> None:
            change()
            self._prepare()

        assert self._opening is not None
        return self._opening.begin_again(self.handle, prepared)

    def _fit(self, request: int, answer: Answer) -> bool:
        """Correct the guesses that an answer refutes. Report whether its request is still open."""
        still_open = self._fit_sizes(request, answer)
        if request == NEED_C:
            self._check_multipliers()
        for bit, which in JACOBIANS.items():
            if still_open and request & bit & self._unseen:
                parts = answer.jacobian(self.handle, which)
                self._unseen &= ~bit
                still_open = self._fit_sparsity(which, parts)
        return still_open

    def _fit_sparsity(self, which: Derivative, parts: list[Part]) -> bool:
        handle = self.handle
        if any(is_sparse(part.matrix) for part in parts):
            return self._begin_again(lambda: self._patterns.values(handle, which, parts))
        if not has_pattern(handle, which):
            return True
        if which is Derivative.MINIMAX_JACOBIAN:
            return self._begin_again(lambda: handle.call("corral_set_minimax", handle.length(Array.VALUES)))
        return self._begin_again(lambda: self.constraints.resize(handle, self.inequalities.sizes))

    def _fit_sizes(self, request: int, answer: Answer) -> bool:
        """Take the size of a group of functions from its first values."""
        handle, inequalities = self.handle, self.inequalities
        if request == NEED_C and inequalities.parts and not handle.integer(Integer.C_EVALUATIONS):
            sizes = [values.size for values in answer.required("constraint_fun")]
            if sizes != inequalities.sizes:
                return self._begin_again(functools.partial(self.constraints.resize, handle, sizes))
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
        saved, inequalities = Handle(self.handle.n), self.inequalities
        saved.call("corral_restore_file", as_path(path))
        if (count := saved.length(Array.C)) in (0, sum(inequalities.sizes)):
            return
        sizes = [count] if len(inequalities.parts) == 1 else [part.size for part in inequalities.values(self.handle.x)]
        self._begin_again(functools.partial(self.constraints.resize, self.handle, sizes))

    def _begin(self, x0: Vector | None) -> None:
        self.monitor.begin(constrained=self._count_constraints() > 0)
        self._opening = Opening(x0) if self._is_guessing() and (x0 is not None or not self._is_smooth()) else None

    def _is_smooth(self) -> bool:
        return not (self.handle.length(Array.VALUES) or self.handle.length(Array.C))

    def _is_guessing(self) -> bool:
        count = self.handle.integer
        if self._unseen or (self.inequalities.parts and not count(Integer.C_EVALUATIONS)):
            return True
        if self.handle.length(Array.VALUES) and not self.has_maps:
            return not count(Integer.EVALUATIONS)
        if not self._is_smooth():
            return not count(Integer.EVALUATIONS if self.has_maps else Integer.C_EVALUATIONS)
        return self.expects_matrix and not (count(Integer.HESSIANS) or count(Integer.ITERATIONS))
