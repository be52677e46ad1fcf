"""The scores of several solvers on one CUTEst problem. SciPy's runs are cached, and Corral's never are."""

import hashlib
import json
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from cutest_optimality import is_feasible, is_solution
from cutest_run import PEERS, Run, run_solver
from outcomes import Outcome, classify
from s2mpj import CutestProblem

# For the least known value: tolerances near rounding error. The limits (empirical) end most runs before MAX_POINTS.
TIGHT_OPTIONS: dict[str, dict[str, float]] = {
    "auto": {"gtol": 1e-12, "maxfun": 1000},
    "SLSQP": {"ftol": 1e-14, "maxiter": 150},
    "L-BFGS-B": {"ftol": 0, "gtol": 1e-12, "maxfun": 1000, "maxcor": 30},
}


class Score(NamedTuple):
    outcome: Outcome
    points: int
    description: str


class Scorer:
    """`path` is the problem's file in S2MPJ, and `peer` the SciPy method that fits its constraints."""

    def __init__(self, path: Path, problem: CutestProblem, peer: str, cache_folder: Path | None) -> None:
        self.path, self.problem, self.peer, self.cache_folder = path, problem, peer, cache_folder
        self.least_value = cache(self._least_value)

    def score(self, solver: str, gradients: bool) -> Score:
        run = self._run(solver, gradients, {})
        if run.x is None:
            return Score(Outcome.FAILED, run.points, run.status)
        x = np.array(run.x)
        outcome = classify(run.success, is_solution(self.problem, x, self.least_value))
        point = f"f = {self.problem.f(x):.7g}" + ("" if is_feasible(self.problem, x) else ", infeasible")
        return Score(outcome, run.points, f"{point}; {run.status}")

    def _least_value(self) -> float:
        """The least value that Corral or the peer reaches at a feasible point with TIGHT_OPTIONS, or infinity."""
        runs = [self._run(solver, True, TIGHT_OPTIONS[solver]) for solver in (self.peer, "auto")]
        points = [np.array(run.x) for run in runs if run.x is not None]
        values = [self.problem.f(x) for x in points if is_feasible(self.problem, x)]
        return min(filter(np.isfinite, values), default=np.inf)

    def _run(self, solver: str, gradients: bool, options: dict[str, float]) -> Run:
        solve = partial(run_solver, self.problem, solver, gradients, options)
        if self.cache_folder is None or solver not in PEERS:
            return solve()
        file = self.cache_folder / f"{self.path.stem}-{self._digest(solver, gradients, options)}.json"
        if not file.exists():
            self.cache_folder.mkdir(parents=True, exist_ok=True)
            unfinished = file.with_suffix(".part")
            unfinished.write_text(json.dumps(solve()))
            unfinished.replace(file)
        return Run(*json.loads(file.read_text()))

    def _digest(self, *arguments: object) -> str:
        """Covers the arguments, the code and the versions that decide a peer's run."""
        digest = hashlib.sha256(repr((arguments, np.__version__, scipy.__version__)).encode())
        for source in (Path(__file__).with_name("s2mpj.py"), Path(__file__).with_name("cutest_run.py"), self.path):
            digest.update(source.read_bytes())
        return digest.hexdigest()[:16]
