"""How the time and peak memory of a projection on banded rows grow with n.

A noisy wave is projected on the curves of limited height, slope and bend. Each size has a process
of its own, and its memory is the rise in that process's peak over the call.
"""

import argparse
import multiprocessing
import re
import time
from pathlib import Path

import numpy as np
from scipy import sparse

import corral


def resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(n: int) -> tuple[float, int, int]:
    point = 1.2 * np.sin(np.arange(n) / 15) + np.random.default_rng(0).normal(0, 0.1, n)
    slopes, bends = sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n)), sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 2, n))
    A, most = sparse.vstack([slopes, bends], format="csr"), np.repeat([0.07, 0.05], [n - 1, n - 2])
    corral.project([0.0])  # loads the library
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak of building A
    before, began = resident_bytes("VmRSS"), time.process_time()
    result = corral.project(point, A, -most, most, -1, 1)
    seconds = time.process_time() - began
    if not result.success:
        raise RuntimeError(result.message)
    return seconds, resident_bytes("VmHWM") - before, result.nit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10**5, 10**6])
    sizes = parser.parse_args().sizes
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        costs = pool.map(measure, sizes, chunksize=1)
    print(f"banded projection\n{'n':>9} {'iterations':>10} {'seconds':>8} {'MB':>8}   growth of n, time, memory")
    for n, (seconds, memory, iterations) in zip(sizes, costs, strict=True):
        growth = f"{n / sizes[0]:.1f}, {seconds / costs[0][0]:.1f}, {memory / costs[0][1]:.1f}"
        print(f"{n:9} {iterations:10} {seconds:8.3f} {memory / 1e6:8.1f}   {growth}")


if __name__ == "__main__":
    main()
