"""Running commands as a user would, with nothing in the environment that leads back to the checkout."""

import os
import re
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
EXAMPLES = ROOT / "docs" / "examples"

_INHERITED = re.compile(r"CORRAL_.*|LD_LIBRARY_PATH|PYTHONPATH|MAKE.*|MFLAGS|PREFIX|LIBDIR|DESTDIR|REPLACE_LBFGSB")


def attempt(*command, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if not _INHERITED.fullmatch(name)}
    return subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True, timeout=900, check=False
    )


def run(*command, **settings):
    done = attempt(*command, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def make(target, *, runner=run, **variables):
    return runner("make", target, *(f"{name}={value}" for name, value in variables.items()), cwd=ROOT)


def loaded_by(program, **variables):
    """Return the files that the loader picks for Corral and L-BFGS-B."""
    listing = run("ldd", program, **variables)
    return {Path(path).resolve() for path in re.findall(r"lib(?:corral|lbfgsb)\S* => (.*) \(", listing)}


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}
