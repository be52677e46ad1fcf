"""The drop-in asks for huge pages under the pairs in wa, and under nothing else of the caller's."""

import mmap
import re
from pathlib import Path

import numpy as np
import pytest
from caller import Caller
from samples import Sample

pytestmark = pytest.mark.skipif(
    not Path("/sys/kernel/mm/transparent_hugepage").exists(), reason="the kernel has no transparent huge pages"
)

N, M, HUGE_PAGE = 200_000, 5, 2 << 20


@pytest.fixture
def caller():
    """Its wa is mapped here, since NumPy asks for huge pages under arrays of its own."""
    caller = Caller(Sample(lambda x: (x @ x, 2 * x), np.ones(N), np.zeros(N), np.ones(N), np.full(N, 2)), M)
    caller.wa = np.frombuffer(mmap.mmap(-1, caller.wa.nbytes, flags=mmap.MAP_PRIVATE))
    return caller


def advised(array):
    """Return the ranges of the array's bytes that carry the advice."""
    maps, base = Path("/proc/self/smaps").read_text(), array.ctypes.data
    found = re.findall(r"^([0-9a-f]+)-([0-9a-f]+) .*?^VmFlags:(.*?)$", maps, re.MULTILINE | re.DOTALL)
    ranges = [(int(first, 16) - base, int(end, 16) - base) for first, end, flags in found if "hg" in flags.split()]
    return [(first, end) for first, end in ranges if first < array.nbytes and end > 0]


def test_start_advises_the_whole_pages_of_the_pairs(ours, caller):
    caller.step(ours)
    [(first, end)] = advised(caller.wa)
    assert 0 <= first < HUGE_PAGE
    assert 0 <= 2 * M * N * caller.wa.itemsize - end < HUGE_PAGE


def test_a_refused_start_advises_nothing(ours, caller):
    caller.l[7] = 2
    caller.step(ours)
    assert caller.task.startswith("ERROR")
    assert advised(caller.wa) == []
