"""How the benchmarks classify a run, from the solver's status and an independent test of its point."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum


class Outcome(Enum):
    SOLVED = "solved"
    FALSE_SUCCESS = "false success"
    FALSE_FAILURE = "false failure"
    FAILED = "failed"


OUTCOME_COLUMNS = ["Solved", "False successes", "False failures", "Failed"]


def classify(reports_success: bool, is_solution: bool) -> Outcome:
    if reports_success:
        return Outcome.SOLVED if is_solution else Outcome.FALSE_SUCCESS
    return Outcome.FALSE_FAILURE if is_solution else Outcome.FAILED


def count_outcomes(outcomes: Iterable[Outcome]) -> list[int]:
    """In the order of OUTCOME_COLUMNS."""
    counts = Counter(outcomes)
    return [counts[outcome] for outcome in Outcome]
