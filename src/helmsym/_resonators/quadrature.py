"""Gauss's rule, which takes longer to find than to use."""

from functools import cache

import numpy as np

from helmsym._types import Floats


@cache
def gauss_rule(points: int) -> tuple[Floats, Floats]:
    """The nodes and weights on [−1, 1]."""
    return np.polynomial.legendre.leggauss(points)
