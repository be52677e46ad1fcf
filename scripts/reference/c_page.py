"""The C reference, made from the comments and declarations of the public headers.

A comment that begins with `---- Title ----` opens a section. Any other comment describes the declarations
that follow it, up to the next blank line or comment.
"""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

import markup

_COMMENT = r"/\*.*?\*/"
_TOKEN = re.compile(
    rf"""(?P<gap>\n[ \t]*\n)
       | (?P<comment>{_COMMENT})
       | (?P<ignored>\s | \#ifdef\ __cplusplus.*?\#endif | \#(?!define\ \w+\ )[^\n]*)
       | (?P<macro>\#define[^\n]*)
       | (?P<enum>typedef\ enum[^{{]*\{{(?:{_COMMENT}|[^}}])*\}}[^;]*;)
       | (?P<inline>static\ inline[^{{]*?)\s*\{{.*?\n\}}
       | (?P<declaration>[^;{{}}]*;)""",
    re.DOTALL | re.VERBOSE,
)
_MEMBER = re.compile(
    rf"\s*(?:(?P<note>{_COMMENT})|(?P<name>\w+) = (?P<value>-?\w+),?[ \t]*(?P<meaning>{_COMMENT})?)", re.DOTALL
)
_SECTION = re.compile(r"---- (.*?) ----(.*)", re.DOTALL)
_NAME = re.compile(r"#define (\w+)|typedef enum (\w+)|\(\*(\w+)\)|(\w+)\s*[(;]")


@dataclasses.dataclass
class Entry:
    """A comment and the declarations that it describes. Either may be missing."""

    comment: str = ""
    declarations: list[str] = dataclasses.field(default_factory=list)


def _tokens(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    """Split all of the text, so that nothing can drop out of the page unnoticed."""
    position = 0
    while position < len(text):
        token = pattern.match(text, position)
        if token is None:
            raise ValueError(f"cannot read the header at: {text[position:].strip()[:80]!r}")
        yield token
        position = token.end()


def _uncomment(comment: str) -> str:
    return re.sub(r"\n *\*(?: |$)", "\n", comment[2:-2].rstrip(), flags=re.MULTILINE).strip()


def _entries(header: str) -> list[Entry]:
    entries = [Entry()]
    for token in _tokens(_TOKEN, header):
        match token.lastgroup:
            case "gap":
                entries.append(Entry())
            case "comment":
                entries.append(Entry(_uncomment(token[0])))
            case "inline":
                entries[-1].declarations.append(token["inline"] + ";")
            case "macro" | "enum" | "declaration":
                entries[-1].declarations.append(token[0])
    return [entry for entry in entries if entry.comment or entry.declarations]


def _name(declaration: str) -> str:
    found = _NAME.search(declaration)
    if found is None:
        raise ValueError(f"cannot find the name in: {declaration!r}")
    return next(name for name in found.groups() if name)


def _enum(declaration: str) -> Iterator[str]:
    """Give a table of the constants. A comment on a line of its own introduces a further table."""
    body = declaration[declaration.index("{") + 1 : declaration.rindex("}")].rstrip()
    tables: list[tuple[str, list[list[str]]]] = [("", [])]
    for member in _tokens(_MEMBER, body):
        if member["note"]:
            tables.append((_uncomment(member["note"]), []))
        else:
            meaning = markup.inline(_uncomment(member["meaning"] or ""))
            tables[-1][1].append([f"`{member['name']}`", member["value"], meaning])
    for note, rows in tables:
        yield from markup.prose(note)
        if rows:
            yield markup.table(["Constant", "Value", "Meaning"], rows)


def _describe(entry: Entry) -> Iterator[str]:
    enums = [text for text in entry.declarations if text.startswith("typedef enum")]
    others = [text for text in entry.declarations if text not in enums]
    if entry.declarations:
        yield "### " + ", ".join(f"`{_name(text)}`" for text in entry.declarations)
    if others:
        yield markup.fenced("c", "\n".join(others))
    yield from markup.prose(entry.comment)
    for text in enums:
        yield from _enum(text)


def header_blocks(title: str, header: str) -> Iterator[str]:
    """Give the Markdown blocks of one header. What precedes its first section goes under the title."""
    yield f"## {title}"
    for entry in _entries(header):
        section = _SECTION.match(entry.comment)
        if section:
            yield f"## {section[1]}"
            entry.comment = section[2]
        yield from _describe(entry)


def render(root: Path) -> str:
    """Return the page for the source tree at root."""
    blocks = [
        *header_blocks("Overview", (root / "include/corral.h").read_text()),
        *header_blocks("The MPI adapter", (root / "include/corral_mpi.h").read_text()),
    ]
    introduction = (
        "This page lists everything that [`corral.h`](../include/corral.h) and "
        "[`corral_mpi.h`](../include/corral_mpi.h) declare.\nThe [C tutorial](c.md) shows how the calls fit together."
    )
    contents = "\n".join(f"- {markup.link_to(block[3:])}" for block in blocks if block.startswith("## "))
    return markup.page("C reference", "the headers in include/", [introduction, contents, *blocks])
