"""Which problems of a collection a benchmark runs, and the record of the run that the manual publishes."""

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[2]
MANUAL_PAGE = ROOT / "docs/performance.md"
README = ROOT / "README.md"
RECORDS = ROOT / "docs/figures"


def add_selection_arguments(parser: argparse.ArgumentParser, record: Path) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--problems", nargs="+", metavar="NAME", help="default: all that the folder holds")
    choice.add_argument("--published", action="store_true", help=f"run the problems in {record.relative_to(ROOT)}")
    parser.add_argument("--update-docs", action="store_true", help="write that file, and the manual's tables")


def select_files(args: argparse.Namespace, folder: Path, suffix: str, record: Path) -> list[Path]:
    names = recorded_problems(record) if args.published else args.problems
    paths = (
        [folder / f"{name}{suffix}" for name in dict.fromkeys(names)] if names else sorted(folder.glob(f"*{suffix}"))
    )
    if not paths:
        raise SystemExit(f"{folder} holds no {suffix} files")
    missing = [path.name for path in paths if not path.is_file()]
    if missing:
        raise SystemExit(f"{folder} lacks {', '.join(missing)}")
    return paths


def recorded_problems(record: Path) -> list[str]:
    if not record.is_file():
        raise SystemExit(f"--published needs {record}, which --update-docs writes")
    with record.open(newline="") as file:
        return [row["problem"] for row in csv.DictReader(file)]


def write_record(record: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row has a problem's name, and then the given columns."""
    with record.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["problem", *columns], *rows])
