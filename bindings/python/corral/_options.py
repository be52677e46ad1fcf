"""SciPy's names for options and methods, in the terms of the core."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from corral._convert import as_doubles, as_number, as_text, as_vector
from corral._errors import InputError, renaming
from corral._handle import Handle
from corral._monitor import Monitor

Options = Mapping[str, Any]

_SCIPY_METHODS = ("trust-constr", "tnc", "bfgs", "cg", "newton-cg", "trust-ncg", "trust-krylov", "trust-exact")

# Options that go to the core as they are, and are often given to solves so short that a translation would show.
_PLAIN = {name: name.encode() for name in ("atol", "rtol", "maxtime", "maxiter")}
_FLOAT_ONLY = frozenset([float])


def set_method(handle: Handle, method: str) -> None:
    """Choose the method."""
    word = as_text(method, "method")
    if method.lower() in _SCIPY_METHODS:
        raise InputError(f"method {method!r} is SciPy's; use 'auto', which chooses among Corral's methods")
    with renaming({"option method": "method"}):
        handle.call("corral_set_text_option", b"method", word)


def apply_options(handle: Handle, monitor: Monitor, options: Options | None) -> dict[str, Any]:
    """Set each option where it belongs, and return those of the core. None leaves an option as it is."""
    if type(options) is dict and _are_plain(options):
        for name, value in options.items():
            if code := handle.library.corral_set_option(handle.pointer, _PLAIN[name], value):
                raise handle.error(code)
        return options.copy()
    given = _translate(options)
    switches = {}
    if "iprint" in given:
        switches["disp"] = as_number(given.pop("iprint"), "option iprint") >= 0
    for name in ("disp", "progress"):
        if name in given:
            switches[name] = as_number(given.pop(name), f"option {name}") > 0
    if "x_scale" in given:
        _set_x_scale(handle, given.pop("x_scale"))
    for name, value in given.items():
        handle.set_option(name, value)
    monitor.configure(switches)
    return given


def _are_plain(options: dict[str, Any]) -> bool:
    return options.keys() <= _PLAIN.keys() and _FLOAT_ONLY.issuperset(map(type, options.values()))


def checked(options: Options | None) -> dict[str, Any]:
    """Return a copy of the options, without those that are None."""
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dict, not {type(options).__name__}")
    return {name: value for name, value in (options or {}).items() if value is not None}


def _set_x_scale(handle: Handle, value: object) -> None:
    scales = as_vector(value, "option x_scale")
    if scales.size not in (1, handle.n):
        raise InputError(f"option x_scale has {scales.size} entries for {handle.n} variables")
    handle.call("corral_set_x_scale", as_doubles(np.broadcast_to(scales, handle.n)))


def _translate(options: Options | None) -> dict[str, Any]:
    given = checked(options)
    for name in ("method", "gradient", "hessian", "jacobian"):
        if name in given:
            raise InputError(f"{name} is chosen by an argument, not by an option")
    if "finite_diff_rel_step" in given:
        given["eps"] = given.pop("finite_diff_rel_step")
    if isinstance(given.get("workers"), int) and given["workers"] == 1:
        del given["workers"]
    return given
