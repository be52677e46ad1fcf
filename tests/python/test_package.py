"""Loading the library, and the examples in the docs."""

import ctypes.util
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "docs" / "examples").glob("*.py"))

LAZY = """
import sys
sys.modules["scipy"] = None
import corral
def loaded():
    return "libcorral" in open("/proc/self/maps").read()
print(loaded(), corral.minimize(lambda x: x @ x, [1.0]).success, loaded())
"""

FAILING = """
import corral
try:
    corral.Solver([1.0])
except corral.LibraryError as error:
    print(error)
"""


def test_the_library_loads_on_first_use_and_scipy_is_optional(python):
    assert python("-c", LAZY) == "False True True\n"


def test_a_missing_library_is_named(python, tmp_path):
    assert "absent.so" in python("-c", FAILING, CORRAL_LIBRARY=str(tmp_path / "absent.so"))


def test_another_library_is_refused(python):
    assert "lacks corral_version" in python("-c", FAILING, CORRAL_LIBRARY=ctypes.util.find_library("m"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example_runs(python, example):
    assert python(example).strip()
