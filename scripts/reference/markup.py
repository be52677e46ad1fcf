"""Conversion of the plain text of comments and docstrings to Markdown."""

import itertools
import re
import textwrap
from collections.abc import Iterable, Sequence

LINE_LENGTH = 120

# Text that is already marked as code, a page of the manual, or a word with an underscore, which can only be a name.
_CODE = re.compile(r"(`[^`]+`|\bdocs/[\w-]+\.md\b|\b(?:\w+\.)*[A-Za-z]\w*_\w*(?:\.h\b|\.so\.\d)?)")


def inline(text: str) -> str:
    """Return text on one line, with names marked as code and Markdown's special characters escaped."""
    pieces = _CODE.split(" ".join(text.split()))
    return "".join(_code(piece) if index % 2 else _escape(piece) for index, piece in enumerate(pieces))


def _code(piece: str) -> str:
    if piece.startswith("docs/"):
        page = piece.removeprefix("docs/")
        return f"[{page}]({page})"
    return piece if piece.startswith("`") else f"`{piece}`"


def _escape(text: str) -> str:
    return re.sub(r"([*\\]|<(?=[A-Za-z/])|\](?=\())", r"\\\1", text)


def prose(text: str) -> list[str]:
    """Return the Markdown blocks of a text. Indented lines keep their layout, and list items stay items."""
    blocks = []
    for paragraph in re.split(r"\n\s*\n", text.strip("\n")):
        lead, *items = re.split(r"^ *- ", paragraph, flags=re.MULTILINE)
        for indented, lines in itertools.groupby(lead.splitlines(), key=lambda line: line.startswith("  ")):
            run = "\n".join(lines)
            blocks.append(fenced("text", textwrap.dedent(run)) if indented else inline(run))
        blocks.append("\n".join(f"- {inline(item)}" for item in items))
    return [block for block in blocks if block]


def fenced(language: str, code: str) -> str:
    """Return a block of code."""
    return f"```{language}\n{code}\n```"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table whose cells are already Markdown."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [heads, *rows]]
    lines.insert(1, "|" + "---|" * len(heads))
    return "\n".join(lines)


def link_to(heading: str) -> str:
    """Return a link to a heading of the same page, by GitHub's rule for anchors."""
    anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"


def page(title: str, source: str, blocks: Iterable[str]) -> str:
    """Return a whole generated page."""
    notice = f"<!-- Generated from {source} by `make reference`. DO NOT EDIT. -->"
    return "\n\n".join([notice, f"# {title}", *blocks]) + "\n"
