"""Markdown tables, and their replacement in the manual."""

from collections.abc import Iterable, Sequence
from pathlib import Path


def format_table(labels: Sequence[str], figures: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The columns named in `labels` come first, and those named in `figures` are aligned to the right."""
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in ([*labels, *figures], *rows)]
    lines.insert(1, "|---" * len(labels) + "|--:" * len(figures) + "|")
    return "\n".join(lines)


def replace_table(page: Path, name: str, table: str) -> None:
    """Put the table between the lines <!-- name --> and <!-- end name --> of a page."""
    opening, closing = f"<!-- {name} -->\n", f"<!-- end {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise SystemExit(f"{page} has no place marked for the table {name}")
    page.write_text(f"{before}{opening}\n{table}\n\n{closing}{after}", encoding="utf-8")
