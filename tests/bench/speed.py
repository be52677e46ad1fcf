"""Time inside the solver, beside the original L-BFGS-B, LBFGS++ and the limit that memory sets.

Each figure has a process of its own, since Corral reads its kernels and threads when it is loaded.
"""

import argparse
import itertools
import math
import os
import statistics
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

BOUNDS = ["free", "contiguous", "scattered"]

LEGEND = """\
Times are ns inside the solver for each variable and iteration, once the history is full.
A * marks a row in which a solver ended before then, whose times are over the whole run.
limit       the best time to read 4m + 8 vectors (twice the history, x, g, l and u) and write 3
speed-up    over the original, over LBFGS++, and over the original from the start of the run
/limit      our time over the limit
2 threads   the speed-up of two threads over one, ours and the limit's
gap in f    between our last value and the original's; near 0 when the two took the same steps
iterations  of the original, LBFGS++ and ours
"""
HEADER = f"""\
{"":23}|{"ns":^26}|{"":22}|{"speed-up":^27}|{"":7}|{"2 threads":^12}|
{"n":>8} {"m":>2} {"bounds":11}|{"original":>9}{"LBFGS++":>9}{"limit":>7} | {"ours":13}{"ns":>7} |\
{"original":>9}{"LBFGS++":>8}{"start":>9} |{"/limit":>6} |{"ours":>5}{"limit":>6} | gap in f  iterations"""


class Timing(NamedTuple):
    """The output of speed.c."""

    full: float
    whole: float
    iterations: float
    f: float


@dataclass(frozen=True)
class Case:
    n: int
    m: int
    bounds: str

    @property
    def iterations(self) -> int:
        """Past those that fill the history, but not so many that a tiny problem is down to rounding."""
        return min(self.m + 1 + max(3, min(40, 5 * 10**6 // self.n)), 2 * self.n)


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.speedups: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def run(self, program: str, *arguments: object, kernels: str = "default", threads: int = 1) -> list[float]:
        settings = {"CORRAL_KERNELS": "" if kernels == "default" else kernels, "CORRAL_NUM_THREADS": str(threads)}
        command = [str(word) for word in (self.options.programs / program, *arguments, self.options.seconds)]
        return [float(word) for word in subprocess.check_output(command, env=os.environ | settings).split()]

    def time(self, solver: str, library: str, case: Case, kernels: str = "default", threads: int = 1) -> Timing:
        arguments = solver, library, case.n, case.m, case.bounds, case.iterations
        return Timing(*self.run("speed", *arguments, kernels=kernels, threads=threads))

    def time_ours(self, name: str, case: Case, kernels: str, threads: int) -> Timing:
        return self.time("setulb" if name == "drop-in" else name, self.options.dropin, case, kernels, threads)

    def compare_size(self, n: int, m: int) -> None:
        # At the largest sizes the two peers take minutes for each kind of bounds.
        for bounds in self.options.bounds or (BOUNDS if n <= 10**6 else ["contiguous"]):
            self.compare(Case(n, m, bounds))

    def compare(self, case: Case) -> None:
        """Each round runs everything once, so that a slow spell of the machine favours no one."""
        options = self.options
        limits = [math.inf, math.inf]
        peers: dict[str, list[Timing]] = defaultdict(list)
        ours: dict[str, dict[int, list[Timing]]] = defaultdict(lambda: defaultdict(list))
        for _ in range(options.rounds):
            limits = [min(best, *self.run("limit", case.n, case.m, i + 1)) for i, best in enumerate(limits)]
            for solver in ("setulb", "lbfgspp"):
                peers[solver].append(self.time(solver, options.original, case))
            for name, kernels in itertools.product(options.ours, options.kernels):
                label = name if kernels == "default" else f"{name}/{kernels}"
                for threads in (1, 2) if kernels == options.kernels[0] else (1,):
                    ours[label][threads].append(self.time_ours(name, case, kernels, threads))
        for label, runs in ours.items():
            self.report(case, label, list(map(min, peers.values())), list(map(min, runs.values())), limits)

    def report(self, case: Case, name: str, peers: list[Timing], ours: list[Timing], limits: list[float]) -> None:
        filled = all(math.isfinite(timing.full) for timing in peers + ours)
        original, lbfgspp, one, *two = ((t.full if filled else t.whole) * 1e9 / case.n for t in peers + ours)
        limit = limits[0] * 1e9 / case.n
        scaling = f"{one / two[0]:5.2f}{limits[0] / limits[1]:6.2f}" if two else ""
        self.speedups[name].append((original / one, lbfgspp / one))
        print(
            f"{case.n:8} {case.m:2} {case.bounds + '*' * (not filled):11}|{original:9.1f}{lbfgspp:9.1f}{limit:7.2f} |"
            f" {name:13}{one:7.1f} |{original / one:9.2f}{lbfgspp / one:8.2f}{peers[0].whole / ours[0].whole:9.2f} |"
            f"{one / limit:6.2f} |{scaling:11} | {abs(ours[0].f - peers[0].f) / (abs(peers[0].f) or 1):8.0e}"
            f"  {peers[0].iterations:.0f} {peers[1].iterations:.0f} {ours[0].iterations:.0f}",
            flush=True,
        )

    def summarize(self) -> None:
        print("\nSpeed-ups: the geometric mean, and the least")
        for name, rows in self.speedups.items():
            original, lbfgspp = (f"{statistics.geometric_mean(s):.2f}, {min(s):.2f}" for s in zip(*rows, strict=True))
            print(f"{name:13} over the original {original}; over LBFGS++ {lbfgspp}")


def size(text: str) -> int:
    """Also reads the likes of 1e6."""
    if not 1 <= float(text) < 2**31:
        raise ValueError(text)
    return int(float(text))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, required=True, help="the folder that holds speed and limit")
    parser.add_argument("--dropin", required=True, help="our liblbfgsb")
    parser.add_argument("--original", required=True, help="the original liblbfgsb")
    parser.add_argument("-n", type=size, nargs="+", default=[10**k for k in range(1, 8)])
    parser.add_argument("-m", type=size, nargs="+", default=[5, 10, 20])
    parser.add_argument("--bounds", nargs="+", choices=BOUNDS, help="default: all, but contiguous past n = 1e6")
    parser.add_argument(
        "--ours", nargs="+", choices=["drop-in", "lbfgsb", "auto", "astral"], default=["drop-in", "lbfgsb"]
    )
    parser.add_argument(
        "--kernels",
        nargs="+",
        choices=["default", "avx512", "avx2", "neon", "portable"],
        default=["default", "avx2"],
        help="the first is also run on two threads; any that the processor lacks means the default",
    )
    parser.add_argument("--seconds", type=float, default=0.1, help="how long to repeat each run; the fastest counts")
    parser.add_argument("--rounds", type=size, default=1, help="how often to run each row; the fastest counts")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    bench = Bench(options)
    print(LEGEND, HEADER, sep="\n")
    for n, m in itertools.product(options.n, options.m):
        bench.compare_size(n, m)
    bench.summarize()


if __name__ == "__main__":
    main()
