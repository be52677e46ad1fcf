"""The drop-in library against Debian's L-BFGS-B 3.0, which serves as a black box.

Run these with Debian's own Python, whose SciPy links liblbfgsb.so.0 dynamically.
"""

import ctypes

import pytest
from libraries import ORIGINAL, OURS


@pytest.fixture(scope="session")
def ours():
    library = ctypes.CDLL(str(OURS))
    assert hasattr(library, "corral_version"), f"{OURS} does not lead to libcorral"
    return library


@pytest.fixture(scope="session")
def original():
    library = ctypes.CDLL(str(ORIGINAL))
    assert not hasattr(library, "corral_version"), f"{ORIGINAL} is not the original"
    return library


@pytest.fixture(autouse=True)
def default_method(monkeypatch):
    monkeypatch.delenv("CORRAL_SETULB_METHOD", raising=False)


@pytest.fixture(params=["lbfgsb", "astral", "auto"])
def every_method(request, monkeypatch, default_method):
    if request.param != "lbfgsb":
        monkeypatch.setenv("CORRAL_SETULB_METHOD", request.param)
