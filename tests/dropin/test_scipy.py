"""Debian's SciPy, with only LD_LIBRARY_PATH changed."""

import json
import re
import sys

import numpy as np
from libraries import ORIGINAL, OURS, run_program

SCIPY_TESTS = ["-m", "pytest", "-p", "no:cacheprovider", "-rp", "--pyargs", "scipy.optimize"]
SCIPY_TESTS += ["-k", "lbfgs or l_bfgs or l-bfgs"]

# The limits on iterations leave the history part full, just full, and wrapped round.
INVERSE_HESSIANS = """
import json
import numpy as np
from scipy.optimize import minimize, rosen, rosen_der

results = [
    minimize(rosen, np.linspace(-1, 2, 9), jac=rosen_der, method="L-BFGS-B", bounds=bounds,
             options={"maxcor": 5, "maxiter": iterations})
    for bounds in (None, [(-0.5, 0.8)] * 9)
    for iterations in (3, 6, 8, 14)
]
print(json.dumps([result.hess_inv.todense().tolist() for result in results]))
"""


def test_scipy_passes_its_own_tests(tmp_path):
    ours, original = (
        set(re.findall(r"^PASSED (.*)", run_program([sys.executable, *SCIPY_TESTS], library, tmp_path), re.MULTILINE))
        for library in (OURS, ORIGINAL)
    )
    assert len(original) >= 49
    assert ours == original


def test_hess_inv_agrees(tmp_path):
    ours, original = (
        np.array(json.loads(run_program([sys.executable, "-c", INVERSE_HESSIANS], library, tmp_path)))
        for library in (OURS, ORIGINAL)
    )
    assert ours.shape == (8, 9, 9)
    for mine, theirs in zip(ours, original, strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=0, atol=1e-8 * np.abs(theirs).max())
