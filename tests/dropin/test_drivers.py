"""Debian's compiled example programs, with only LD_LIBRARY_PATH changed."""

import re

import pytest
from libraries import ORIGINAL, OURS, run_program
from listing import assert_same_listing, reals

DRIVERS = [f"lbfgsb-examples_driver{number}_{dialect}" for number in (1, 2, 3) for dialect in (77, 90)]
ENDING = re.compile(r"^ ?(?:CONVERGENCE|STOP|ABNORMAL|ERROR|WARNING).*", re.MULTILINE)


@pytest.mark.parametrize("driver", DRIVERS)
def test_ends_with_the_same_message(driver, tmp_path):
    ours = run_program([driver], OURS, tmp_path)
    assert list(tmp_path.iterdir()) == []
    original = run_program([driver], ORIGINAL, tmp_path)
    assert len(ENDING.findall(original)) == 1
    assert ENDING.findall(ours) == ENDING.findall(original)


@pytest.mark.parametrize("driver", DRIVERS[:2])
def test_driver1_prints_the_same_counts_and_listing(driver, tmp_path):
    ours, original = (run_program([driver], library, tmp_path) for library in (OURS, ORIGINAL))
    counts = re.search(r"Projg +F\n +25 +(\d+) +(\d+) +(\d+)", ours)
    assert counts.groups() == ("23", "28", "47")
    assert_same_listing(ours, original)


@pytest.mark.parametrize("driver", DRIVERS[2:])
def test_drivers_that_read_isave_and_dsave_print_the_same_first_iterates(driver, tmp_path):
    ours, original = (
        re.findall(r"^Iterate.*\n", run_program([driver], library, tmp_path), re.MULTILINE)
        for library in (OURS, ORIGINAL)
    )
    assert len(original) > 20
    assert_same_listing("".join(ours[:20]), "".join(original[:20]))
    assert reals(ours[-1])[-1] < 1e-9


@pytest.mark.parametrize("method", ["astral", "auto"])
def test_driver1_runs_another_method_without_recompiling(method, tmp_path, monkeypatch):
    usual = run_program([DRIVERS[0]], OURS, tmp_path)
    monkeypatch.setenv("CORRAL_SETULB_METHOD", method)
    listing = run_program([DRIVERS[0]], OURS, tmp_path)
    assert listing != usual
    assert ENDING.search(listing)[0].startswith("CONVERGENCE")
    assert reals(re.search(r"^  F =.*", listing, re.MULTILINE)[0])[0] < 1e-6
