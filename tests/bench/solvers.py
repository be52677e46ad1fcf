"""Corral's methods and the original L-BFGS-B, each as a stream of iterates with no stopping test."""

import ctypes
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from problems import Array, Problem

# From corral.h. The bench drives the library as a C program would, so no binding's cost is timed.
X, F, G = 0, 1, 2
NEED_F, NEED_G = 1, 2
VALUE, OPTIMALITY = 0, 1


class Iterate(NamedTuple):
    x: Array
    f: float
    optimality: float


class Meter:
    """A problem that counts and times its evaluations."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.values = self.gradients = 0
        self.seconds = 0.0
        self._deferred: tuple[Array, Callable[[], Array]] | None = None

    def answer(self, request: int, x: Array, f: Array, g: Array) -> None:
        began = time.process_time()
        if request == NEED_G and self._deferred and np.array_equal(x, self._deferred[0]):
            gradient = self._deferred[1]
        else:
            value, gradient = self.problem.evaluate(x)
        self._deferred = (x.copy(), gradient) if request == NEED_F else None
        if request & NEED_F:
            f[0] = value
            self.values += 1
        if request & NEED_G:
            g[:] = gradient()
            self.gradients += 1
        self.seconds += time.process_time() - began


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def original_iterates(library: ctypes.CDLL, meter: Meter, pairs: int) -> Iterator[Iterate]:
    problem, n = meter.problem, meter.problem.n
    has_lower, has_upper = np.isfinite(problem.lower), np.isfinite(problem.upper)
    nbd = np.where(has_upper, 3 - has_lower, has_lower).astype(np.int32)
    x, f, g, dsave = problem.x0.copy(), np.zeros(1), np.zeros(n), np.zeros(29)
    wa = np.zeros((2 * pairs + 5) * n + 11 * pairs**2 + 8 * pairs)
    sizes, zero, silent = np.array([n, pairs], np.int32), np.zeros(1), np.array([-1], np.int32)
    iwa, lsave, isave = (np.zeros(size, np.int32) for size in (3 * n, 4, 44))
    task, csave = (ctypes.create_string_buffer(b"START".ljust(60), 60) for _ in range(2))
    first = (sizes, sizes[1:], x, problem.lower, problem.upper, nbd, f, g, zero, zero, wa, iwa)
    arguments = [*map(address, first), task, address(silent), csave, *map(address, (lsave, isave, dsave)), 60, 60]
    while task.raw.startswith((b"START", b"FG", b"NEW_X")):
        library.setulb_(*arguments)
        if task.raw.startswith(b"FG"):
            meter.answer(NEED_F | NEED_G, x, f, g)
        elif task.raw.startswith(b"NEW_X"):
            yield Iterate(x, f[0], dsave[12])


def load_corral(path: str) -> ctypes.CDLL:
    library = ctypes.CDLL(path)
    library.corral_last_error.restype = ctypes.c_char_p
    library.corral_get_real.restype = ctypes.c_double
    library.corral_get_array.restype = ctypes.POINTER(ctypes.c_double)
    return library


def corral_iterates(library: ctypes.CDLL, method: str, meter: Meter, pairs: int) -> Iterator[Iterate]:
    problem, solver, request = meter.problem, ctypes.c_void_p(), ctypes.c_int(-1)

    def check(error: int) -> None:
        if error:
            raise RuntimeError(library.corral_last_error(solver).decode())

    check(library.corral_create(ctypes.byref(solver), ctypes.c_int64(problem.n)))
    try:
        check(library.corral_set_bounds(solver, address(problem.lower), address(problem.upper)))
        check(library.corral_set_text_option(solver, b"method", method.encode()))
        check(library.corral_set_text_option(solver, b"gradient", b"separate"))
        check(library.corral_set_option(solver, b"maxcor", ctypes.c_double(pairs)))
        check(library.corral_set_option(solver, b"gtol", ctypes.c_double(0)))
        check(library.corral_start(solver, address(problem.x0)))
        lengths = {X: problem.n, F: 1, G: problem.n}
        x, f, g = (np.ctypeslib.as_array(library.corral_get_array(solver, k), (n,)) for k, n in lengths.items())
        while request.value:
            check(library.corral_step(solver, ctypes.byref(request)))
            if request.value & (NEED_F | NEED_G):
                meter.answer(request.value, x, f, g)
            else:
                yield Iterate(x, library.corral_get_real(solver, VALUE), library.corral_get_real(solver, OPTIMALITY))
    finally:
        library.corral_free(solver)
