import os
import subprocess
import sys
from pathlib import Path

import pytest

import corral


@pytest.fixture(params=["auto", "lbfgsb", "astral", "gradient-projection"])
def method(request):
    return request.param


@pytest.fixture
def python(tmp_path):
    """Run a new interpreter that imports the same corral and these tests' helpers, and return its output."""

    def run(*arguments, **environment):
        path = os.pathsep.join([str(Path(corral.__file__).parents[1]), str(Path(__file__).parent)])
        process = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"PYTHONPATH": path} | environment,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )
        assert process.returncode == 0, process.stderr
        return process.stdout

    return run
