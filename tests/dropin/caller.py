"""A legacy caller of setulb_: it owns every array, and can be copied or pickled in mid-run."""

import copy
import ctypes

import numpy as np

TEXT = 60
HIDDEN_LENGTHS = (ctypes.c_size_t(TEXT), ctypes.c_size_t(TEXT))

# Before START these hold whatever the caller's memory held.
WORKSPACE = ("wa", "iwa", "csave", "lsave", "isave", "dsave")


def address(array):
    return ctypes.c_void_p(array.ctypes.data)


def by_reference(value, kind):
    return ctypes.byref(kind(value))


class Caller:
    """The arguments of one solve. `vectors` is 5 in version 3.0's wa, and 4 in version 2.1's."""

    def __init__(self, problem, m=5, *, factr=1e7, pgtol=1e-5, iprint=-1, vectors=5, padding=b" ", junk=0):
        self.problem, self.n, self.m = problem, problem.x0.size, m
        self.factr, self.pgtol, self.iprint, self.padding = factr, pgtol, iprint, padding
        self.trailing = HIDDEN_LENGTHS
        self.x, self.nbd = problem.x0.copy(), problem.nbd.astype(np.int32)
        self.l, self.u = problem.l.copy(), problem.u.copy()
        self.f, self.g = np.zeros(1), np.zeros(self.n)
        self.wa = np.zeros(max(2 * m * self.n + vectors * self.n + 11 * m * m + 8 * m, 1))
        self.iwa, self.lsave, self.isave = (np.zeros(size, np.int32) for size in (3 * self.n, 4, 44))
        self.dsave, self.csave, self.text = np.zeros(29), np.zeros(TEXT, np.uint8), np.zeros(TEXT, np.uint8)
        for name in WORKSPACE:
            getattr(self, name).view(np.uint8)[:] = junk
        self.task = "START"

    @property
    def task(self):
        return self.text.tobytes().decode().rstrip(" ")

    @task.setter
    def task(self, words):
        self.text[:] = list(words.encode().ljust(TEXT, self.padding))

    @property
    def running(self):
        return self.task.startswith(("START", "FG", "NEW_X"))

    def arrays(self):
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def copy(self):
        twin = copy.copy(self)
        vars(twin).update({name: array.copy() for name, array in self.arrays().items()})
        return twin

    def call(self, library):
        integer, real = ctypes.c_int, ctypes.c_double
        library.setulb_(
            by_reference(self.n, integer),
            by_reference(self.m, integer),
            *map(address, (self.x, self.l, self.u, self.nbd, self.f, self.g)),
            by_reference(self.factr, real),
            by_reference(self.pgtol, real),
            *map(address, (self.wa, self.iwa, self.text)),
            by_reference(self.iprint, integer),
            *map(address, (self.csave, self.lsave, self.isave, self.dsave)),
            *self.trailing,
        )

    def step(self, library):
        """Make one call, and answer it if it asks for f and g."""
        self.call(library)
        if self.task.startswith("FG"):
            self.f[0], self.g[:] = self.problem.evaluate(self.x)

    def steps(self, library, limit=20000):
        """Yield after every call, to the end of the run."""
        for _ in range(limit):
            self.step(library)
            yield self
            if not self.running:
                return
        raise AssertionError(f"still running after {limit} calls")

    def iterates(self, library):
        return (self for _ in self.steps(library) if self.task.startswith("NEW_X"))

    def advance(self, library, iterations):
        reached = sum(1 for _ in zip(range(iterations), self.iterates(library), strict=False))
        assert reached == iterations, self.task
        return self

    def finish(self, library):
        for _ in self.steps(library):
            pass
        return self

    def visible(self):
        """Return what a caller acts on, in a form that compares bit for bit."""
        return self.task, self.x.tobytes(), self.f.tobytes(), self.g.tobytes()

    def transcript(self, library):
        return [self.visible() for _ in self.steps(library)]
