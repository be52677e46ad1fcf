"""Compares two Fortran listings: the same layout, and the same numbers up to rounding."""

import difflib
import re

import pytest

REAL = re.compile(r"[ -]\d+\.\d+(?:[DE][+-]\d+)?")

# A full-length real fills a field of fixed width, but its point moves if it rounds across a power of ten.
LONG_REAL = re.compile(r" +-?\d+\.\d{10,}")


def layout(listing):
    """Blank out the digits and signs of the reals. Words, integers and spacing remain."""
    listing = LONG_REAL.sub(lambda real: "#" * len(real[0]), listing)
    return REAL.sub(lambda real: " " + re.sub(r"[\d+-]", "#", real[0][1:]), listing).splitlines()


def reals(listing):
    return [float(real.replace("D", "E")) for real in REAL.findall(listing)]


def assert_same_listing(ours, original):
    assert layout(ours) == layout(original), "\n".join(difflib.unified_diff(layout(original), layout(ours)))
    # The shortest format has four digits, and rounding may move the last of them.
    assert reals(ours) == pytest.approx(reals(original), rel=1.1e-3, abs=1e-12)
