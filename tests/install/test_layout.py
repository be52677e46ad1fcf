"""What `make install` writes, and what `make uninstall` takes away."""

import pytest
from commands import ROOT, attempt, files_under, loaded_by, make, run


def test_staging_leaves_no_trace_of_the_stage(tmp_path):
    stage, prefix = tmp_path / "stage", tmp_path / "usr"
    make("install", DESTDIR=stage, PREFIX=prefix, LIBDIR=prefix / "lib64")
    assert not prefix.exists()
    (stage / prefix.relative_to("/")).rename(prefix)
    assert not files_under(stage)
    flags = run("pkg-config", "--cflags", "--libs", "corral", PKG_CONFIG_PATH=prefix / "lib64/pkgconfig")
    assert flags.split() == [f"-I{prefix}/include", f"-L{prefix}/lib64", "-lcorral"]
    assert loaded_by(prefix / "lib64/corral/liblbfgsb.so") == {(prefix / "lib64/libcorral.so.0").resolve()}


def test_every_header_is_installed(prefix):
    headers = [*ROOT.glob("include/*"), *ROOT.glob("bindings/cpp/*.hpp")]
    assert files_under(prefix / "include") == {header.name for header in headers}


@pytest.mark.parametrize("replace", ["no", "yes"])
def test_uninstall_removes_our_files_and_no_others(tmp_path, replace):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/libother.so").touch()
    for _ in range(2):
        make("install", PREFIX=tmp_path, REPLACE_LBFGSB=replace)
    assert (tmp_path / "lib/liblbfgsb.so.0").exists() == (replace == "yes")
    assert (tmp_path / "lib/liblbfgsb.so").exists() == (replace == "yes")
    make("uninstall", PREFIX=tmp_path)
    assert files_under(tmp_path) == {"lib/libother.so"}
    assert not list(tmp_path.rglob("[cC]orral"))


def test_another_lbfgsb_is_never_overwritten_or_removed(tmp_path):
    theirs = tmp_path / "lib/liblbfgsb.so.0"
    theirs.parent.mkdir()
    theirs.write_text("the original")
    assert "is not Corral's" in make("install", runner=attempt, PREFIX=tmp_path, REPLACE_LBFGSB="yes").stderr
    assert files_under(tmp_path) == {"lib/liblbfgsb.so.0"}
    make("install", PREFIX=tmp_path)
    make("uninstall", PREFIX=tmp_path, REPLACE_LBFGSB="yes")
    assert theirs.read_text() == "the original"


@pytest.mark.parametrize(("name", "value"), [("PREFIX", "relative"), ("REPLACE_LBFGSB", "maybe")])
def test_bad_settings_are_refused(tmp_path, name, value):
    done = make("install", runner=attempt, DESTDIR=f"{tmp_path}/", **{name: value})
    assert done.returncode != 0
    assert f"{name} must be" in done.stderr
    assert not files_under(tmp_path)
