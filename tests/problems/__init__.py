"""Large bound-constrained problems. PROBLEMS[name](n) makes one with n variables, or a few more."""

from .chains import CHAINS
from .fitting import FITS
from .grids import GRIDS
from .problem import Array, Problem

PROBLEMS = {make.__name__: make for make in GRIDS + CHAINS + FITS}

__all__ = ["PROBLEMS", "Array", "Problem"]
