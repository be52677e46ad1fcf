"""SciPy's names for options, in the terms of the core."""

from collections.abc import Mapping
from typing import Any

from corral._convert import as_number
from corral._errors import InputError

Options = Mapping[str, Any]


def translate(options: Options | None) -> tuple[dict[str, Any], bool | None]:
    """Return the options for the core, and disp if it was given. None stands for the default.

    The core never sees disp: it would print past sys.stdout, which notebooks and tests replace.
    """
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dict, not {type(options).__name__}")
    given = {name: value for name, value in (options or {}).items() if value is not None}
    for name in ("method", "gradient"):
        if name in given:
            raise InputError(f"{name} is chosen by an argument, not by an option")
    if "finite_diff_rel_step" in given:
        given["eps"] = given.pop("finite_diff_rel_step")
    if isinstance(given.get("workers"), int) and given["workers"] == 1:
        del given["workers"]
    disp = None
    if "iprint" in given:
        disp = as_number(given.pop("iprint"), "option iprint") >= 0
    if "disp" in given:
        disp = as_number(given.pop("disp"), "option disp") > 0
    return given, disp
