"""A CMake project, against an installation that was moved afterwards."""

import shutil

import pytest
from commands import EXAMPLES, HERE, attempt, loaded_by, make, run


def test_every_target_works_from_a_moved_tree(tmp_path):
    make("install", PREFIX=tmp_path / "before", LIBDIR="lib/deeper")
    lib = (tmp_path / "before").rename(tmp_path / "after").resolve() / "lib/deeper"
    shutil.copytree(HERE / "project", "project")
    for example in ("first.c", "first_solve.f90"):
        shutil.copy(EXAMPLES / example, "project")
    run("cmake", "-S", "project", "-B", "out", f"-DCorral_DIR={lib}/cmake/Corral")
    run("cmake", "--build", "out", "--parallel", "2")

    shared = {lib / "libcorral.so.0"}
    needs = {"first": shared, "modern": shared, "legacy": shared | {lib / "corral/liblbfgsb.so.0"}}
    for program in (*needs, "first_static", "legacy_static", "throwing"):
        assert loaded_by(f"out/{program}") == needs.get(program, set())
        run(f"out/{program}")


@pytest.mark.parametrize(
    ("wanted", "found"),
    [("", True), ("0.0.1", True), ("{} EXACT", True), ("0...<{}", False), ("0.999", False), ("9", False)],
)
def test_versions(prefix, pkg_config, tmp_path, wanted, found):
    wanted = wanted.format(*pkg_config("--modversion", "corral"))
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.19)\nproject(User NONE)\nfind_package(Corral {wanted} REQUIRED)\n"
    )
    done = attempt("cmake", "-B", "out", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert (done.returncode == 0) == found, done.stderr
