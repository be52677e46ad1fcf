"""One solver's conversation with the core: requests out, answers in."""

from typing import Any

from corral._abi import Array, Integer, Status
from corral._answer import Answer, write
from corral._callback import Observer
from corral._constraints import Constraints
from corral._convert import FilePath, Vector
from corral._dispatch import CONSTRAINT_REQUESTS, DONE, NEED_BATCH, NEED_C, NEED_C_BATCH, NEED_HESSIAN, NEW_ITERATE
from corral._errors import InputError
from corral._functions import Functions
from corral._guesses import Guesses, count_constraints
from corral._handle import Handle
from corral._monitor import Monitor
from corral._pattern import Patterns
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
        self._patterns = Patterns()
        self.guesses = Guesses(handle, self.constraints, self._patterns)

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = vars(self)
        own.update({"workers": Workers(), "_patterns": Patterns()} | state)  # older pickles lack these
        if "guesses" not in state:  # and keep the guesses here
            self.guesses = Guesses(self.handle, self.constraints, self._patterns)
            self.guesses.opening = own.pop("_opening")
            self.guesses.has_maps = own.pop("has_maps")
            self.guesses.expects_matrix = own.pop("expects_matrix")

    def start(self, x0: Vector, y0: Vector | None = None, z0: Vector | None = None) -> None:
        self.guesses.start(x0, y0, z0)
        self.monitor.begin(constrained=count_constraints(self.handle) > 0)

    def load(self, path: FilePath) -> None:
        self.guesses.load(path)
        self.monitor.begin(constrained=count_constraints(self.handle) > 0)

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
        guesses, request = self.guesses, self.open_request(observer)
        while request:
            if request < NEW_ITERATE and guesses.opening is None:  # f and its gradient, most of most solves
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
        handle, guesses = self.handle, self.guesses
        if guesses.opening is not None and not guesses.fit(request, answer):
            return self.open_request(observer)
        if request == NEED_C:
            self.inequalities.check_sizes(answer.required("constraint_fun"))
        if request == NEED_HESSIAN and self.inequalities.has_functions:
            answer["constraint_hess"] = self.inequalities.hessian(handle.x, handle.copy(Array.C_WEIGHTS))
        write(handle, request, answer, self._patterns)
        if guesses.opening is not None:
            guesses.opening.note(handle, request)
        following = self.advance(observer)
        guesses.close_if_confirmed()
        return following

    def _accept_evaluated(self, request: int, answer: Answer, observer: Observer | None) -> int:
        if self.guesses.turn_to_products(request, answer):
            return self.open_request(observer)
        return self.accept(request, answer, observer)
