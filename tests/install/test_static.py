"""The static library is as good a guest as the shared one."""

import re

from commands import EXAMPLES, HERE, run


def defined(*arguments):
    return set(re.findall(r"^\w+ \w (\S+)$", run("nm", "--defined-only", *arguments), re.MULTILINE))


def test_it_defines_only_what_the_shared_library_exports(prefix):
    names = defined("--extern-only", prefix / "lib/libcorral.a")
    assert "corral_minimize" in names
    assert names == defined("--dynamic", prefix / "lib/libcorral.so")
    assert defined("--extern-only", prefix / "lib/corral/liblbfgsb.a") == {"setulb_", "timer_"}


def test_it_has_the_same_runtime_settings(prefix):
    static, shared = (
        set(re.findall(rb"asyncpreemptoff=1(?:,[a-z]+=\d)*", (prefix / "lib" / name).read_bytes()))
        for name in ("libcorral.a", "libcorral.so")
    )
    assert shared
    assert static == shared


def test_the_host_keeps_its_names_constructors_and_signals(pkg_config):
    run("cc", "-Wall", "-Wextra", "-Werror", HERE / "static_host.c", *pkg_config("--cflags", "--libs", "corral-static"))
    run("./a.out")


def test_it_can_go_into_a_shared_library(pkg_config):
    flags = pkg_config("--cflags", "--libs", "corral-static")
    run("cc", "-shared", "-fPIC", EXAMPLES / "first.c", *flags, "-o", "libwhole.so")
    run("cc", "-L.", "-lwhole", "-Wl,-rpath,$ORIGIN")
    assert "f(0.5000, 0.2500)" in run("./a.out")
