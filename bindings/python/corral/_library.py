"""Finding and loading libcorral."""

import ctypes
import functools
import os
from pathlib import Path

from corral import _abi
from corral._errors import LibraryError

_NAME = "libcorral.so"


@functools.cache
def library() -> ctypes.CDLL:
    """Load the library on first use, so that a process that only imports and forks has no Go runtime."""
    path = _locate()
    try:
        loaded = ctypes.CDLL(path)
    except OSError as error:
        raise LibraryError(f"cannot load Corral's library: {error}") from error
    for name, (result, *arguments) in _abi.FUNCTIONS.items():
        function = getattr(loaded, name, None)
        if function is None:
            raise LibraryError(f"{path} is not the library of Corral {_abi.VERSION}: it lacks {name}")
        function.restype, function.argtypes = result, arguments
    return loaded


def _locate() -> str:
    if chosen := os.environ.get("CORRAL_LIBRARY"):
        return chosen
    package = Path(__file__).resolve().parent
    places = [package / _NAME]
    if package.match("bindings/python/corral"):
        places.append(package.parents[2] / "build" / "lib" / _NAME)
    for place in places:
        if place.exists():
            return str(place)
    raise LibraryError(
        f"Corral's library is not at {' or '.join(map(str, places))}: "
        "run `make` or `pip install .` in the source tree, or set CORRAL_LIBRARY"
    )
