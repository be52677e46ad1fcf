"""scikit-learn on Debian's SciPy, with only LD_LIBRARY_PATH changed."""

import json

import numpy as np
import pytest
from commands import HERE, make
from libraries import ORIGINAL, run_program


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    """run_program checks in the loader's trace which library served setulb_. It needs a path with no space."""
    command, folder = ["/usr/bin/python3", HERE / "fit_models.py"], tmp_path_factory.mktemp("fits")
    make("install", PREFIX=folder)
    libraries = (folder / "lib/corral/liblbfgsb.so.0", ORIGINAL)
    return [json.loads(run_program(command, library, folder)) for library in libraries]


@pytest.mark.parametrize("model", ["binary", "multinomial", "process"])
def test_the_models_are_the_same(fits, model):
    ours, original = (fit[model] for fit in fits)
    for name in original:
        np.testing.assert_allclose(ours[name], original[name], rtol=0, atol=1e-8, err_msg=name)
