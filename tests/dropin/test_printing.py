"""iprint prints the original's lines, and no file is written."""

import ctypes

import pytest
from caller import Caller
from listing import assert_same_listing
from samples import (
    BOTH,
    concave,
    free_rosenbrock,
    mixed_rosenbrock,
    rosenbrock,
    sample,
    solved_at_start,
    wrong_gradient,
)

# Each case is a problem and the words that stop it at its third iterate, while rounding is still small.
CASES = {
    "bounded": (mixed_rosenbrock, "STOP: ENOUGH"),
    "unconstrained": (free_rosenbrock, "STOP: CPU LIMIT"),
    "skipped updates": (concave, None),
    "solved at the start": (solved_at_start, None),
    "failed search": (wrong_gradient, None),
    "crossed bounds": (lambda: sample(rosenbrock, [0, 0], [0, 1], 0, BOTH), None),
    "bad nbd": (lambda: sample(rosenbrock, [0, 0], nbd=[0, 7]), None),
    "no variables": (lambda: sample(rosenbrock, []), None),
}


def listing(library, case, iprint, capfd):
    make, stop = CASES[case]
    caller = Caller(make(), m=3, iprint=iprint)
    if stop:
        caller.advance(library, 3).task = stop
    caller.finish(library)
    ctypes.CDLL(None).fflush(None)
    if hasattr(library, "_gfortran_flush_i4"):
        library._gfortran_flush_i4(None)
    return capfd.readouterr()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, original):
    """Run in an empty folder, after writing out what earlier runs of the original left buffered."""
    monkeypatch.chdir(tmp_path)
    original._gfortran_flush_i4(None)


@pytest.mark.parametrize("iprint", [0, 1, 2, 99, 100, 101])
@pytest.mark.parametrize("case", CASES)
def test_the_listing_is_the_original_one(ours, original, case, iprint, capfd, tmp_path):
    mine = listing(ours, case, iprint, capfd)
    assert list(tmp_path.iterdir()) == []
    assert mine.err == ""
    theirs = listing(original, case, iprint, capfd)
    assert theirs.out != ""
    assert_same_listing(mine.out, theirs.out)


@pytest.mark.parametrize("case", CASES)
def test_a_negative_iprint_is_silent(ours, case, capfd):
    assert listing(ours, case, -1, capfd) == ("", "")
