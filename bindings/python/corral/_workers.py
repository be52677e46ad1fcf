"""Evaluating the points of a batch side by side."""

import dataclasses
import math
import operator
import os
import pickle
from collections.abc import Callable, Iterable
from typing import Any

from corral._convert import Vector, as_vector
from corral._errors import InputError, optional_module
from corral._masked import masked_to_nan

Map = Callable[[Callable[[Vector], Any], list[Vector]], Iterable[Any]]

# Several tasks for each process even out unequal costs, and few save on pickling. As in multiprocessing.Pool.map.
_TASKS_PER_PROCESS = 4


@dataclasses.dataclass(frozen=True)
class Evaluation:
    """A user's function with its further arguments, which can be sent to another process."""

    name: str
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    gives_pair: bool = False  # of the values and their derivatives

    def __call__(self, x: Vector) -> Vector | StopIteration:
        try:
            value = self.fun(x, *self.args)
        except StopIteration as stop:  # a map would take it for the end of the points
            return stop
        value = masked_to_nan(value[0] if self.gives_pair else value)
        return as_vector(value, f"the value of {self.name}").copy()  # fun may use its buffer again


class Workers:
    """The option workers. Processes start at the first batch, and last until close."""

    def __init__(self, workers: Any = 1) -> None:
        self._map: Map | None = workers if callable(workers) else None
        self._count = 1 if callable(workers) else _as_count(workers)
        self._pool: Any = None
        self._picklable: set[str] = set()

    def are_several(self) -> bool:
        return self._map is not None or self._count != 1

    def evaluate(self, evaluation: Evaluation, points: Vector) -> list[Vector]:
        """Return the values at each row of points."""
        rows = [point.copy() for point in points]
        mapping = self._map or (map if self._count == 1 else self._map_in_pool)
        values = []
        for value in mapping(evaluation, rows):
            if isinstance(value, StopIteration):
                raise value
            values.append(value)
        if len(values) != len(rows):
            raise InputError(f"option workers gave {len(values)} values for {len(rows)} points")
        return values

    def close(self) -> None:
        """End the processes, once they have finished the tasks that they hold."""
        pool, self._pool = self._pool, None
        self._picklable.clear()
        if pool is not None:
            pool.shutdown(cancel_futures=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (self._count,)  # a map belongs to a pool of this process

    def _map_in_pool(self, evaluation: Any, rows: list[Vector]) -> Iterable[Any]:
        if evaluation.name not in self._picklable:
            _check_picklable(evaluation)
            self._picklable.add(evaluation.name)
        count = _processors() if self._count == -1 else self._count
        if self._pool is None:
            self._pool = optional_module("concurrent.futures.process", "option workers").ProcessPoolExecutor(count)
        each = math.ceil(len(rows) / (_TASKS_PER_PROCESS * count))
        return list(self._pool.map(evaluation, rows, chunksize=each))


def _as_count(workers: Any) -> int:
    count = operator.index(workers) if hasattr(workers, "__index__") else 0
    if count < 1 and count != -1:
        raise InputError(f"option workers is {workers!r}; it must be a positive integer, -1, or a function like map")
    return count


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_picklable(evaluation: Evaluation) -> None:
    try:
        pickle.dumps(evaluation)
    except Exception as error:
        raise InputError(
            f"option workers sends {evaluation.name} and its args to other processes, and they cannot be pickled: "
            f"{error}. Define the function at the top level of a module, or give workers the map of a pool of threads"
        ) from error
