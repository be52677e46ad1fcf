"""Compare the speed of the dense Cholesky factorization with that of OpenBLAS, through SciPy's dpotrf.

Run it from the root with one thread. The two take turns, and each is credited with its least time. OpenBLAS gets the
better of its two triangles. Its times include a call from Python, which matters below order 100.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.linalg.lapack import dpotrf

SECONDS = 0.1  # of one turn


def time_corral(program: Path, order: int) -> float:
    command = [
        str(program),
        "-test.run=^$",
        f"-test.bench=^BenchmarkCholesky$/^{order}$",
        f"-test.benchtime={SECONDS}s",
    ]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return 1e-9 * float(re.findall(r"(\S+) least-ns", output)[0])


def time_openblas(order: int, lower: bool) -> float:
    matrix, times = np.ones((order, order)) + order * np.eye(order), []
    end = time.perf_counter() + SECONDS
    while time.perf_counter() < end:
        work = matrix.copy("F")
        start = time.perf_counter()
        dpotrf(work, lower=lower, clean=False, overwrite_a=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--go", default="go")
    parser.add_argument("--turns", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "dense.test"
        subprocess.run([args.go, "test", "-c", "-o", str(program), "./core/internal/dense"], check=True)
        print("| Order | Corral, Gflop/s | OpenBLAS, Gflop/s | Share of OpenBLAS's speed |\n|---|---|---|---|")
        for order in 30, 100, 300, 1000, 2000:
            turns = [
                (time_corral(program, order), min(time_openblas(order, True), time_openblas(order, False)))
                for _ in range(args.turns)
            ]
            ours, theirs = order**3 / 3e9 / np.min(turns, axis=0)
            print(f"| {order} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
