"""Finding out whether rounding spoils a relation for long waves, because its terms cancel as b → 0."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from helmsym._codegen.kinds.probing import SampleCell, sample_cells
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import DOUBLE_BITS, Value
from helmsym._codegen.neutral.rounding import tolerance
from helmsym._codegen.specification import Specification
from helmsym.symbols import R

_MOST_NOISE = 1e-8  # in a fourth difference of the relation, which has about eight times the noise of one value


def noise_floor(law: Specification, relation: Callable[[SampleCell, Any, Any], Any]) -> int | None:
    """The n for which rounding spoils the relation below b = 2⁻ⁿ; or None if it never does.

    ``relation(cell, length, s)`` gives its values, for arrays of the Bloch vector's length and of s = 1/k_B².
    """
    powers = np.arange(4, DOUBLE_BITS + 1)
    s = np.array([0.13, 0.37, 0.71, 1.9])[:, None, None]
    sizes = 2.0 ** -powers[:, None] * (1 + np.arange(1, 13) / 2**13)  # a relation may jump at a power of 2 itself
    for cell in sample_cells(law):
        value = relation(cell, sizes / (cell[R] * np.sqrt(s)), s)
        defined = value[np.isfinite(value[:, 0]).all(axis=-1)]
        if defined.size:
            with np.errstate(all="ignore"):
                noise = np.abs(np.diff(defined, 4)).max(axis=(0, 2)) / np.abs(defined).max(axis=(0, 2))
            spoilt = powers[~(noise < _MOST_NOISE)]
            return int(spoilt[0]) - 1 if spoilt.size else None
    return None


def least_b(code: Builder, floor: int) -> Value:
    """2^−floor in double precision, and as much lower in a higher one as its digits allow."""
    return code.let("least_b", tolerance(code, Fraction(floor, DOUBLE_BITS)))
