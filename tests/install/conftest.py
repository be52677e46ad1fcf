"""One installation, in a temporary folder, for all the tests that only use it."""

import shlex

import pytest
from commands import make, run

pytest.register_assert_rewrite("libraries")


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed").resolve() / "with space"
    make("install", PREFIX=folder)
    return folder


@pytest.fixture
def pkg_config(prefix):
    return lambda *query: shlex.split(run("pkg-config", *query, PKG_CONFIG_PATH=prefix / "lib/pkgconfig"))


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CORRAL_SETULB_METHOD", raising=False)
