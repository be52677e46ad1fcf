"""The Python reference, made from the signatures and Google-style docstrings of the names in `corral.__all__`."""

import dataclasses
import enum
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import markup

# The sections of a docstring that list names, and the heading of their first column.
_LISTS = {"Args": "Argument", "Attributes": "Attribute", "Raises": "Exception"}
_SECTION = re.compile(r"^([A-Z][a-z]+):\n((?:(?: {4}.*)?(?:\n|\Z))+)", re.MULTILINE)
_ITEM = re.compile(r"^(\S[^:\n]*):(.*(?:\n .*)*)", re.MULTILINE)


def docstring_blocks(text: str) -> Iterator[str]:
    """Give the Markdown blocks of a docstring."""
    position = 0
    for section in _SECTION.finditer(text):
        yield from markup.prose(text[position : section.start()])
        yield from _section(section[1], textwrap.dedent(section[2]).strip())
        position = section.end()
    yield from markup.prose(text[position:])


def _section(title: str, body: str) -> Iterator[str]:
    if title in _LISTS:
        if _ITEM.sub("", body).strip():
            raise ValueError(f"cannot read this list of {title}:\n{body}")
        rows = [[f"`{name}`", markup.inline(meaning)] for name, meaning in _ITEM.findall(body)]
        yield markup.table([_LISTS[title], "Meaning"], rows)
    elif title.startswith("Example"):
        yield markup.fenced("text", body)
    else:
        yield from markup.prose(f"{title}: {body}")


def _documentation(name: str, item: object) -> Iterator[str]:
    text = inspect.getdoc(item)
    if not text:
        raise ValueError(f"{name} is public and has no docstring")
    return docstring_blocks(text)


def _signature(name: str, function: Callable[..., Any]) -> str:
    """Leave out the annotations, whose aliases are private. The docstring says what each argument takes."""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    call = name + str(inspect.Signature(parameters))
    lines = textwrap.wrap(call, markup.LINE_LENGTH, subsequent_indent=" " * (len(name) + 1), break_on_hyphens=False)
    return markup.fenced("text", "\n".join(lines))


def _function(name: str, function: Callable[..., Any], heading: str = "###") -> Iterator[str]:
    yield f"{heading} `{name}`"
    yield _signature(name, function)
    yield from _documentation(name, function)


def _members(cls: type) -> dict[str, Any]:
    """Return the public methods and properties that the package defines, bases first, in the source's order."""
    bases = [base for base in reversed(cls.__mro__) if base.__module__.partition(".")[0] == "corral"]
    return {
        name: member
        for base in bases
        for name, member in vars(base).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    }


def _class(name: str, cls: type, described: dict[Any, str]) -> Iterator[str]:
    """Describe a class. A method that it shares with a class in `described` becomes a link."""
    yield f"### `{name}`"
    if not (dataclasses.is_dataclass(cls) or issubclass(cls, enum.Enum)):
        yield _signature(name, cls)
    yield from _documentation(name, cls)
    if issubclass(cls, enum.Enum):
        yield markup.table(["Member", "Value"], [[f"`{member.name}`", str(member.value)] for member in cls])
        return
    members = _members(cls)
    shared = [markup.link_to(f"`{described[member]}`") for member in members.values() if member in described]
    if shared:
        yield f"It also has {', '.join(shared)}."
    for short_name, member in members.items():
        if member not in described:
            described[member] = f"{name}.{short_name}"
            yield from _member(described[member], member)


def _member(name: str, member: Any) -> Iterator[str]:
    if isinstance(member, property):
        yield f"#### `{name}`"
        yield from _documentation(name, member)
    else:
        yield from _function(name, member, "####")


def _exceptions(classes: dict[str, type]) -> str:
    rows = [
        [f"`{name}`", ", ".join(f"`{base.__name__}`" for base in cls.__bases__), markup.inline(cls.__doc__ or "")]
        for name, cls in classes.items()
    ]
    return markup.table(["Exception", "Base classes", "Meaning"], rows)


def _public(module: ModuleType, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.ismodule(item):
            yield from _public(item, f"{prefix}{name}.")
        elif inspect.isfunction(item) or inspect.isclass(item):
            yield prefix + name, item
        else:
            raise ValueError(f"cannot describe {prefix}{name}, which is not a module, a function or a class")


def render(package: ModuleType) -> str:
    """Return the page for the imported package."""
    public = dict(_public(package))
    functions = {name: item for name, item in public.items() if inspect.isfunction(item)}
    errors = {name: item for name, item in public.items() if inspect.isclass(item) and issubclass(item, Exception)}
    classes = {name: item for name, item in public.items() if name not in functions and name not in errors}
    # The shortest name comes first, so that Solver and Result describe what their variants share.
    function_names = sorted(functions, key=lambda name: ("." in name, name))
    class_names = sorted(classes, key=lambda name: (re.sub(r".*(?=[A-Z])", "", name), len(name)))
    blocks = [
        "This page lists the public names of the package `corral`. The [Python tutorial](python.md) shows them in use.",
        "- Functions: " + ", ".join(markup.link_to(f"`{name}`") for name in function_names) + "\n"
        "- Classes: " + ", ".join(markup.link_to(f"`{name}`") for name in class_names) + "\n"
        "- " + markup.link_to("Exceptions"),
        "## Functions",
    ]
    for name in function_names:
        blocks += _function(name, functions[name])
    blocks.append("## Classes")
    described: dict[Any, str] = {}
    for name in class_names:
        blocks += _class(name, classes[name], described)
    blocks += ["## Exceptions", _exceptions(errors)]
    return markup.page("Python reference", "the docstrings in bindings/python/", blocks)
