"""Programs in C and Fortran, built with the flags that pkg-config gives."""

from pathlib import Path

from commands import EXAMPLES, HERE, loaded_by, run
from libraries import ORIGINAL

SOLVED = "f(0.5000, 0.2500) = 0.2500\n"
LEGACY = HERE / "project/legacy.f"


def test_shared(prefix, pkg_config):
    run("cc", EXAMPLES / "first.c", *pkg_config("--cflags", "--libs", "corral"))
    assert loaded_by("a.out", LD_LIBRARY_PATH=prefix / "lib") == {prefix / "lib/libcorral.so.0"}
    assert run("./a.out", LD_LIBRARY_PATH=prefix / "lib") == SOLVED


def test_static(pkg_config):
    run("cc", EXAMPLES / "first.c", *pkg_config("--cflags", "--libs", "corral-static"))
    assert "libcorral" not in run("readelf", "--dynamic", "a.out")
    assert run("./a.out") == SOLVED


def test_wholly_static(pkg_config):
    run("cc", "-static", EXAMPLES / "first.c", *pkg_config("--static", "--cflags", "--libs", "corral"))
    assert run("./a.out") == SOLVED


def test_fortran_module(pkg_config):
    folder = Path(" ".join(pkg_config("--variable=fortrandir", "corral")))
    sources = [folder / "corral_abi.f90", folder / "corral.f90", EXAMPLES / "first_solve.f90"]
    run("gfortran", *sources, *pkg_config("--libs", "corral-static"))
    assert "0.50000  0.25000" in run("./a.out")


def test_fortran_77_gets_the_drop_in_with_no_environment(prefix, pkg_config):
    flags = pkg_config("--libs", "corral-lbfgsb")
    assert "-llbfgsb" in flags
    run("gfortran", LEGACY, *flags)
    assert loaded_by("a.out") == {prefix / "lib/corral/liblbfgsb.so.0", prefix / "lib/libcorral.so.0"}
    assert "CONVERGENCE" in run("./a.out")


def test_fortran_77_wholly_static(pkg_config):
    run("gfortran", "-static", LEGACY, *pkg_config("--static", "--libs", "corral-lbfgsb"))
    assert "CONVERGENCE" in run("./a.out")


def test_the_prefix_alone_does_not_shadow_the_original(prefix):
    run("gfortran", LEGACY, f"-L{prefix}/lib", "-llbfgsb")
    assert loaded_by("a.out", LD_LIBRARY_PATH=prefix / "lib") == {ORIGINAL.resolve()}
    assert "CONVERGENCE" in run("./a.out", LD_LIBRARY_PATH=prefix / "lib")
