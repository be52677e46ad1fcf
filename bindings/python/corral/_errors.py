"""The exceptions, and the C error codes that each stands for."""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from types import ModuleType

from corral._abi import Error


class CorralError(Exception):
    """A call that could not be carried out. How a solve ended is a Status instead."""


class InputError(CorralError, ValueError):
    """A bad argument, option, or value returned by the user's function."""


class UnsupportedError(CorralError, ValueError):
    """A kind of problem that the method does not solve."""


class CheckpointError(CorralError, ValueError):
    """A checkpoint that is damaged, mismatched, or cannot be reached."""


class OutOfMemoryError(CorralError, MemoryError):
    """A problem that does not fit in memory."""


class StateError(CorralError, RuntimeError):
    """A call out of order, or on a solver that is busy."""


class LibraryError(CorralError, RuntimeError):
    """A shared library that is missing or does not match the package."""


class InternalError(CorralError, RuntimeError):
    """A fault in Corral."""


_BY_CODE: dict[int, type[CorralError]] = {
    Error.ERROR_ARGUMENT: InputError,
    Error.ERROR_OPTION: InputError,
    Error.ERROR_ORDER: StateError,
    Error.ERROR_MEMORY: OutOfMemoryError,
    Error.ERROR_HANDLE: StateError,
    Error.ERROR_UNSUPPORTED: UnsupportedError,
    Error.ERROR_CHECKPOINT: CheckpointError,
}


def error_for(code: int, message: str) -> CorralError:
    """Return the exception for a corral_error."""
    return _BY_CODE.get(code, InternalError)(message)


@contextlib.contextmanager
def renaming(names: Mapping[str, str]) -> Iterator[None]:
    """Put Python's names for arguments in place of C's, in the message of an error."""
    try:
        yield
    except CorralError as error:
        rename(error, names)
        raise


def rename(error: CorralError, names: Mapping[str, str]) -> None:
    """Do the same to an error that has been caught, which costs nothing until there is one."""
    message = str(error)
    for in_c, in_python in names.items():
        message = message.replace(in_c, in_python)
    error.args = (message,)


# The first imports that are under way, each with its process. One from another process was cut short by a fork.
_importing: list[tuple[str, int]] = []


def _import(name: str) -> ModuleType:
    """Import a module, unless its import lock is held by a thread that a fork has left behind."""
    process = os.getpid()
    if any(other == name and owner != process for other, owner in _importing.copy()):
        raise StateError(f"this process was forked while another thread imported {name}; import it before forking")
    if name in sys.modules:
        return importlib.import_module(name)
    _importing.append((name, process))
    try:
        return importlib.import_module(name)
    finally:
        _importing.remove((name, process))


def optional_module(name: str, user: str) -> ModuleType:
    """Import a package that Corral does not require, or say what needs it."""
    try:
        return _import(name)
    except ModuleNotFoundError as error:
        package = name.partition(".")[0]
        raise ModuleNotFoundError(f"{user} needs {package}: pip install {package}", name=package) from error
