"""The part of the Python build that pyproject.toml cannot state: compiling and shipping libcorral."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.errors import ExecError

ROOT = Path(__file__).resolve().parent
TOOLS = {
    os.environ.get("GO", "go"): "Go 1.26 or later (https://go.dev/dl/)",
    os.environ.get("CC", "cc"): "a C compiler",
    "make": "GNU make",
}


class BuildWithLibrary(build_py):
    """Puts libcorral in the package. An editable install finds it in build/lib instead."""

    def run(self):
        """Run make, then copy the modules and the library."""
        for command, tool in TOOLS.items():
            if shutil.which(command.split()[0]) is None:
                raise ExecError(f"building Corral needs {tool}, but `{command}` is not on PATH")
        if subprocess.run(["make"], cwd=ROOT, check=False).returncode != 0:
            raise ExecError("`make` could not build Corral's library; its output is above")
        super().run()
        if not self.editable_mode:
            shutil.copy(ROOT / "build" / "lib" / "libcorral.so", Path(self.build_lib, "corral"))


class PlatformDistribution(Distribution):
    """A package that holds machine code, though no extension module."""

    def has_ext_modules(self):
        """Make setuptools treat the package as specific to this platform."""
        return True


class AnyPythonWheel(bdist_wheel):
    """A wheel for every Python 3, since ctypes needs no particular interpreter."""

    def get_tag(self):
        """Return py3-none-<platform>."""
        return "py3", "none", super().get_tag()[2]


setup(
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": AnyPythonWheel},
    options={"build": {"build_base": "build/python"}},
)
