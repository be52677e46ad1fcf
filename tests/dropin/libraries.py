"""Where the two libraries are, and how to run an unchanged program on either."""

import os
import re
import subprocess
import sysconfig
import tempfile
from pathlib import Path

OURS = Path(__file__).resolve().parents[2] / "build/lib/liblbfgsb.so.0"
ORIGINAL = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"), "liblbfgsb.so.0")

BINDING = re.compile(r" to (\S+) \[\d+\]: normal symbol `setulb_'")


def run_program(command, library, folder):
    """Return a program's output, once the loader's trace shows that `library` served setulb_."""
    with tempfile.TemporaryDirectory() as traces:
        environment = os.environ | {
            "LD_LIBRARY_PATH": str(library.parent),
            "LD_DEBUG": "bindings",
            "LD_DEBUG_OUTPUT": f"{traces}/trace",
            "OMP_NUM_THREADS": "1",
        }
        done = subprocess.run(
            command, env=environment, cwd=folder, capture_output=True, text=True, timeout=300, check=False
        )
        trace = "".join(path.read_text() for path in Path(traces).iterdir())
    assert done.returncode == 0, done.stdout + done.stderr
    assert {Path(name).resolve() for name in BINDING.findall(trace)} == {library.resolve()}
    return done.stdout
