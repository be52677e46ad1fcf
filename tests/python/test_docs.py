"""The manual: its links lead somewhere, its indexes are complete, and its opening examples run."""

import collections
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.glob("*.md")])

FENCED_CODE = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)


def prose(page):
    return FENCED_CODE.sub("", page.read_text())


def anchors(page):
    """Return the anchors that GitHub gives the headings. It numbers those that repeat."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    counts = collections.Counter(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{k}" if k else name for name, count in counts.items() for k in range(count)}


def local_links(page):
    """Give the text, the file and the anchor of each link that stays in the repository."""
    text = re.sub(r"`[^`]*`", "code", prose(page))
    for link in re.findall(r"(?<!\\)\]\(([^)\s]+)\)", text):
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = link.partition("#")
            yield link, (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        link
        for link, file, anchor in local_links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_and_anchors_resolve(page):
    assert broken_links(page) == []


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `f_x`, twice\n# The `f_x`, twice\n```sh\n# comment [a](in-code.md)\n```\n"
        "[a](#the-f_x-twice) [b](page.md#the-f_x-twice-1) [`c`](absent.md) [d](#comment) `e[i](x)`\n"
    )
    assert broken_links(page) == ["absent.md", "#comment"]


def test_the_readme_lists_every_page():
    listed = {file for _, file, _ in local_links(ROOT / "README.md")}
    assert set(DOCS.glob("*.md")) - listed == set()


def test_the_index_lists_every_example():
    examples = {path for path in (DOCS / "examples").rglob("*") if path.suffix in {".c", ".cpp", ".f90", ".py"}}
    listed = {file for _, file, _ in local_links(DOCS / "examples.md")}
    assert examples
    assert examples - listed == set()


@pytest.mark.parametrize(
    "name", ["../README", "python", "bounds", "linear", "qp", "minimax", "inequalities", "results"]
)
def test_the_opening_example_is_a_whole_program(python, name):
    example = re.search(r"```python\n(.*?)```", (DOCS / f"{name}.md").read_text(), re.DOTALL)
    assert python("-c", example[1]).strip()
