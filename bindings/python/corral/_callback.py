"""SciPy's two styles of callback."""

import inspect
from collections.abc import Callable

from corral._errors import InputError
from corral._handle import Handle
from corral._objective import Function
from corral._result import Result, read_result

Observer = Callable[[Handle], None]


def wants_result(callback: Function) -> bool:
    """Tell callback(intermediate_result) from callback(x), by the parameter's name as SciPy does."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False


def as_observer(callback: Function, read: Callable[[Handle], Result] = read_result) -> Observer:
    """Return a function that shows an iterate to the callback, and stops the solve on StopIteration."""
    if not callable(callback):
        raise InputError(f"callback must be a function, not {type(callback).__name__}")
    whole = wants_result(callback)

    def observe(handle: Handle) -> None:
        try:
            if whole:
                callback(intermediate_result=read(handle))
            else:
                callback(handle.x.copy())
        except StopIteration:
            handle.call("corral_stop")

    return observe
