"""The minimax methods beside Wiest's Tables 3.1 and 3.2, and auto beside SLSQP on the epigraph form."""

import argparse
import time

import numpy as np
import scipy
from problems import minimax_runs as runs
from problems.minimax import STANDARD
from problems.minimax_composite import controller, spheres

# Iterations and evaluations to each accuracy. Table 3.2 prints 100603, which has lost a digit.
THESIS = {
    ("3.1", spheres): {
        "ppp": [(291, 5246), (397, 7154)],
        "ppp-vm": [(4, 80), (6, 116)],
        "han": [(3, 98), (5, 152)],
        "barrier": [(45, 6806), (48, 16640)],
        "barrier-vm": [(40, 2276), (43, 2812)],
    },
    ("3.2", controller): {
        "ppp": [(11628, 976806), (11976, None)],
        "ppp-vm": [(4, 390), (6, 558)],
        "han": [(4, 1350), (6, 1902)],
        "barrier": [(15, 2314548), (21, 10904772)],
        "barrier-vm": [(4, 1422), (11, 4962)],
    },
}


def cells(ours, theirs) -> str:
    pairs = zip(ours or (None, None), theirs or (None, None), strict=True)
    return " | ".join((f"{a:,}" if a else "not reached") + (f" ({b:,})" if b else "") for a, b in pairs)


def tables() -> None:
    for (number, make), printed in THESIS.items():
        print(f"\nTable {number}, with the thesis's figures in brackets\n")
        print("| Method | Iterations to 10⁻² | Evaluations | Iterations to 10⁻⁴ | Evaluations |\n|---|--:|--:|--:|--:|")
        for method, theirs in (printed | {"auto": [None, None]}).items():
            print(f"| `{method}` |", " | ".join(map(cells, runs.work_to_reach(make(), method), theirs)), "|")


def standard() -> None:
    print(f"\nEvaluations of values and of Jacobians; SLSQP is SciPy {scipy.__version__}'s; * missed the value\n")
    print(f"{'problem':20}{'published':>15}{'auto':>18}{'status':>11}{'auto':>11}{'SLSQP':>12}")
    results = {name: runs.compare(problem) for name, problem in STANDARD.items()}
    for name, pair in results.items():
        problem, ours = STANDARD[name], pair[0]
        counts = "".join(f"{r.nfev:6}{r.njev:5}{' ' if problem.reached(r.x) else '*'}" for r in pair)
        print(f"{name:20}{problem.least:15.9g}{ours.fun:18.10g}{ours.status.name:>11}{counts}")
    both = [pair for name, pair in results.items() if all(STANDARD[name].reached(r.x) for r in pair)]
    for label, pairs in ("in all", list(results.values())), ("that both solved", both):
        values, jacobians = (runs.geometric_mean(a[count] / b[count] for a, b in pairs) for count in ("nfev", "njev"))
        print(f"auto / SLSQP, geometric mean of the {len(pairs)} {label}: {values:.2f} and {jacobians:.2f}")


def fit() -> None:
    A, b = runs.chebyshev_fit(50, 20_000)
    runs.fit_by_auto(*runs.chebyshev_fit(2, 5), lazy=False)  # loads the library
    print("\nA Chebyshev fit of 50 coefficients at 20,000 points\n")
    print(f"{'':22}{'largest error':>16}{'iterations':>12}{'CPU seconds':>13}{'speed':>8}")
    seconds = []
    for name, solve in {
        "SLSQP": lambda: runs.by_slsqp(lambda x: A @ x - b, lambda _x: A, np.zeros(50), absolute=True),
        "auto": lambda: runs.fit_by_auto(A, b, lazy=False),
        "auto, lazy_gradients": lambda: runs.fit_by_auto(A, b, lazy=True),
    }.items():
        began = time.process_time()
        result = solve()
        seconds.append(time.process_time() - began)
        error = np.abs(A @ result.x - b).max()
        print(f"{name:22}{error:16.10g}{result.nit:12}{seconds[-1]:13.3f}{seconds[0] / seconds[-1]:8.1f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tables, standard, fit)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()
