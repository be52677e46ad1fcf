"""The public names and arguments of the first release, in Python and Fortran.

A call may gain optional arguments after those that it had. `python test_names.py TREE`, with TREE's package on
the path, writes the lists from the source of a release.
"""

import dataclasses
import enum
import inspect
import re
import sys
from pathlib import Path

import pytest

import corral

DATA = Path(__file__).parent / "testdata"
ROOT = Path(__file__).parents[2]
SEPARATOR = "; "
SPECIAL_METHODS = {"__init__", "__call__", "__iter__", "__len__", "__getitem__", "__enter__", "__exit__"}


def python_argument(parameter):
    """Spell an argument. One that may be left out has an equals sign, and one given only by name has a dot."""
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        return "*=" if parameter.kind is parameter.VAR_POSITIONAL else ".**="
    name = "." * (parameter.kind is parameter.KEYWORD_ONLY) + parameter.name
    return name if parameter.default is parameter.empty else f"{name}={parameter.default!r}"


def python_entries(name, value):
    if inspect.ismodule(value):
        for member in public_members(value):
            yield from python_entries(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield from class_entries(name, value)
    elif inspect.isfunction(value):
        yield name, [python_argument(each) for each in inspect.signature(value).parameters.values()]
    else:
        yield name, []


def public_members(module):
    if hasattr(module, "__all__"):
        return module.__all__
    own = (name for name, value in vars(module).items() if getattr(value, "__module__", "").startswith("corral"))
    return [name for name in own if not name.startswith("_")]


def class_entries(name, cls):
    yield name, []
    if issubclass(cls, enum.Enum):
        yield from ((f"{name}.{member.name} is {member.value}", []) for member in cls)
        return
    if issubclass(cls, Exception):
        yield from ((f"{name} is a {base.__name__}", []) for base in cls.__mro__[1:-3])
    if dataclasses.is_dataclass(cls):
        yield from ((f"{name}.{field.name}", []) for field in dataclasses.fields(cls))
    members = {member for base in cls.__mro__ if base.__module__.startswith("corral") for member in vars(base)}
    for member in members:
        if not member.startswith("_") or member in SPECIAL_METHODS:
            yield from python_entries(f"{name}.{member}", getattr(cls, member))


def names_in(text):
    return re.findall(r"\w+", text)


def fortran_arguments(source, procedure):
    """Spell each argument with its type and shape. An optional one has an equals sign."""
    pattern = rf"^[^\n]*?\b(subroutine|function) {procedure}\((.*?)\)(.*?)^ *end \1 {procedure}$"
    _, names, body = re.search(pattern, source, re.MULTILINE | re.DOTALL).groups()
    spelled = {}
    for attributes, entities in re.findall(r"^ *(.*?) :: (.*)$", body, re.MULTILINE):
        kind = attributes.split(", ")[0]
        for name, shape in re.findall(r"(\w+)(\([^)]*\))?", entities):
            spelled.setdefault(name, f"{kind} {name}{shape}" + "=" * ("optional" in attributes))
    return [spelled[name] for name in names_in(names)]


def fortran_entries(root):
    source = "\n".join(path.read_text() for path in sorted((root / "bindings" / "fortran").glob("*.[fi][9n][0c]")))
    source = re.sub(r"&\s+", "", re.sub(r" *!.*", "", source))
    for name in names_in(" ".join(re.findall(r"^ *public :: (.*)", source, re.MULTILINE))):
        generic = re.search(rf"interface {name}\s+module procedure (.*)", source)
        specifics = names_in(generic[1]) if generic else re.findall(rf"end (?:subroutine|function) ({name})\n", source)
        scope = source[source.index("module corral_mpi") :] if name.endswith("_mpi") else source
        yield name, []
        yield from ((name, fortran_arguments(scope, specific)) for specific in specifics)
    solver = re.search(r"type :: corral_solver\n(.*?)end type", source, re.DOTALL)[1]
    bindings = re.findall(r"generic :: (\S+) => (.*)", solver)
    for line in re.findall(r"procedure :: (.*)", solver):
        bindings += [(name, target or name) for name, target in re.findall(r"(\w+)(?: => (\w+))?", line)]
    for name, specifics in bindings:
        yield from ((f"corral_solver%{name}", fortran_arguments(source, each)[1:]) for each in names_in(specifics))


def entries(language, root):
    return list(python_entries("corral", corral) if language == "python" else fortran_entries(root))


def accepts(arguments, released):
    """Report whether every call that suited the released arguments suits these."""
    positional = [each for each in released if not each.startswith(".")]
    kept = arguments[: len(positional)] == positional and set(released) <= set(arguments)
    return kept and all("=" in each for each in set(arguments) - set(released))


@pytest.mark.parametrize("language", ["python", "fortran"])
def test_released_names_and_arguments_remain(language):
    current, broken = entries(language, ROOT), []
    for line in (DATA / f"{language}.txt").read_text().splitlines():
        name, *released = line.split(SEPARATOR)
        forms = [arguments for other, arguments in current if other == name]
        if not any(accepts(arguments, released) for arguments in forms):
            broken.append(line)
    assert broken == []


@pytest.mark.parametrize(
    "arguments", [["b=1", "a", ".c=2"], ["a", "b=1"], ["a", "b=0", ".c=2"], ["a", "b=1", ".c=2", ".d"]]
)
def test_a_breaking_change_is_noticed(arguments):
    assert not accepts(arguments, ["a", "b=1", ".c=2"])


if __name__ == "__main__":
    for language in ("python", "fortran"):
        lines = {SEPARATOR.join([name, *arguments]) for name, arguments in entries(language, Path(sys.argv[1]))}
        (DATA / f"{language}.txt").write_text("\n".join(sorted(lines)) + "\n")
