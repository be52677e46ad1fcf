"""The matrices of a composite minimax problem."""

from typing import Any

import numpy as np

from corral._convert import int64_pointer
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import as_matrix, columns_checked, stack


def set_maps(handle: Handle, maps: Any) -> None:
    """Make the objective the largest of as many functions as there are maps."""
    if not np.iterable(maps) or not (matrices := list(maps)):
        raise InputError("maps must be a list with a matrix for each function")
    sizes = np.array([columns_checked(matrix, f"maps[{j}]", handle.n) for j, matrix in enumerate(matrices)], np.int64)
    handle.call("corral_set_minimax", sizes.size)
    handle.call("corral_set_maps", int64_pointer(sizes), *as_matrix(stack(matrices), "maps").arguments)
