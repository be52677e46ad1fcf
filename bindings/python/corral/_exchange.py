"""One solver's conversation with the core: requests out, answers in."""

import functools
from typing import Any

from corral._abi import Array, Integer, Status
from corral._answer import Answer, write
from corral._callback import Observer
from corral._constraints import Constraints
from corral._convert import FilePath, Vector, as_doubles, as_path
from corral._dispatch import (
    CONSTRAINT_REQUESTS,
    DONE,
    NEED_BATCH,
    NEED_C,
    NEED_C_BATCH,
    NEED_HESSIAN,
    NEED_VALUES,
    NEW_ITERATE,
)
from corral._errors import InputError
from corral._functions import Functions
from corral._handle import Handle
from corral._matrix import is_operator
from corral._monitor import Monitor
from corral._opening import Opening
from corral._request import batch_points
from corral._workers import Workers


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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"workers": Workers()} | state)  # the first release's pickles have none

    def start(self, x0: Vector) -> None:
        self.handle.call("corral_start", as_doubles(x0))
        self._begin(x0)

    def load(self, path: FilePath) -> None:
        if self.inequalities.parts and self._opening is not None and not self.handle.integer(Integer.C_EVALUATIONS):
            self._size_for(path, self._opening)
        self.handle.call("corral_restore_file", as_path(path))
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
        if self._opening is not None and not self._fit_sizes(request, answer, self._opening):
            return self.open_request(observer)
        if request == NEED_C:
            self.inequalities.check_sizes(answer.required("constraint_fun"))
        if request == NEED_HESSIAN and self.inequalities.has_functions:
            answer["constraint_hess"] = self.inequalities.hessian(handle.x, handle.copy(Array.C_WEIGHTS))
        write(handle, request, answer)
        if self._opening is not None:
            self._opening.note(handle, request)
        following = self.advance(observer)
        if self._opening is not None and not self._is_guessing():
            self._opening = None
        return following

    def _accept_evaluated(self, request: int, answer: Answer, observer: Observer | None) -> int:
        """Accept an answer, unless it shows that hess gives operators: then the core had better ask for products."""
        if request == NEED_HESSIAN and self._opening is not None and is_operator(answer["hess"]) and self._is_smooth():
            self._opening.begin_again(self.handle, lambda: self.handle.set_option("hessian", "products"))
            self.expects_matrix, self._opening = False, None
            return self.open_request(observer)
        return self.accept(request, answer, observer)

    def _fit_sizes(self, request: int, answer: Answer, opening: Opening) -> bool:
        """Take the size of a group of functions from its first values. Report whether the request is still open."""
        handle, inequalities = self.handle, self.inequalities
        if request == NEED_C and inequalities.parts and not handle.integer(Integer.C_EVALUATIONS):
            sizes = [values.size for values in answer.required("constraint_fun")]
            if sizes != inequalities.sizes:
                return opening.begin_again(handle, functools.partial(inequalities.resize, handle, sizes))
        if request & NEED_VALUES and not handle.integer(Integer.EVALUATIONS):
            p, guess = answer.minimax_values().size, handle.length(Array.VALUES)
            if p == 0:
                raise InputError("fun must return at least one value")
            if p != guess and self.has_maps:
                raise InputError(f"fun returns {p} values, and there are {guess} maps")
            if p != guess:
                return opening.begin_again(handle, functools.partial(handle.call, "corral_set_minimax", p))
        return True

    def _size_for(self, path: FilePath, opening: Opening) -> None:
        """Replace the guess at the number of inequalities, for which the core would refuse the checkpoint."""
        saved, inequalities = Handle(self.handle.n), self.inequalities
        saved.call("corral_restore_file", as_path(path))
        if (count := saved.length(Array.C)) in (0, sum(inequalities.sizes)):
            return
        sizes = [count] if len(inequalities.parts) == 1 else [part.size for part in inequalities.values(self.handle.x)]
        opening.begin_again(self.handle, functools.partial(inequalities.resize, self.handle, sizes))

    def _begin(self, x0: Vector | None) -> None:
        self.monitor.begin(constrained=self.handle.integer(Integer.ROWS) + self.handle.length(Array.C) > 0)
        self._opening = Opening(x0) if self._is_guessing() and (x0 is not None or not self._is_smooth()) else None

    def _is_smooth(self) -> bool:
        return not (self.handle.length(Array.VALUES) or self.handle.length(Array.C))

    def _is_guessing(self) -> bool:
        count = self.handle.integer
        if self.handle.length(Array.VALUES) and not self.has_maps:
            return not count(Integer.EVALUATIONS)
        if not self._is_smooth():
            return not count(Integer.EVALUATIONS if self.has_maps else Integer.C_EVALUATIONS)
        return self.expects_matrix and not (count(Integer.HESSIANS) or count(Integer.ITERATIONS))
