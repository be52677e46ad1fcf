"""The Python package, from a wheel and from a repository."""

import platform
import re
import shutil
import sys
import tarfile
from pathlib import Path

import pytest
from commands import EXAMPLES, ROOT, make, run

SOLVE = (EXAMPLES / "first_solve.py").read_text() + 'print(open("/proc/self/maps").read())'


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    make("wheel", DIST=folder)
    return folder


def install_and_solve(requirement, *venv_options, **variables):
    """Return the library that solved a problem in a new environment."""
    venv = Path("venv").resolve()
    run(sys.executable, "-m", "venv", "--without-pip", *venv_options, venv)
    python = venv / "bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", requirement, **variables)
    (library,) = set(re.findall(r"/.*libcorral.*", run(python, "-I", "-c", SOLVE, **variables)))
    assert Path(library).is_relative_to(venv)
    return library


def test_the_wheel_needs_no_go_and_its_tag_is_true(dist, tmp_path):
    (wheel,) = dist.glob("*.whl")
    library = install_and_solve(wheel, PATH=tmp_path / "nothing")
    promised = re.search(rf"-py3-none-.*manylinux_2_(\d+)_{platform.machine()}", wheel.name)
    needed = re.findall(r"GLIBC_2\.(\d+)", run("readelf", "--version-info", library))
    assert int(promised[1]) >= max(map(int, needed))


def test_the_sdist_holds_what_make_install_needs(dist, prefix):
    """That it builds is shown by the wheel, which is made from it."""
    (sdist,) = dist.glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        names = {Path(name).name for name in archive.getnames()}
    needed = [*prefix.glob("include/*"), *prefix.glob("share/corral/fortran/*"), *ROOT.glob("packaging/*")]
    assert {path.name for path in needed} <= names
    assert not [name for name in names if re.search(r"\.(so|a|o)(\.\d+)?$", name)]


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="this is not a git checkout")
def test_pip_installs_the_last_commit():
    """Debian's NumPy saves a download, and is as old as any that the package allows."""
    install_and_solve(f"git+{ROOT.as_uri()}", "--system-site-packages")
