"""Trying a user's matrix at sample cells, for what counting its bands takes for granted.

One cell that passes is enough, since another may have an awkward value of a parameter.
"""

from fractions import Fraction

import numpy as np

from helmsym._codegen.kernels.continuation import FASTEST
from helmsym._codegen.kinds.matrix import AT_REST, Factored, Matrix
from helmsym._codegen.kinds.model import Bloch, Shape, Unrecognised
from helmsym._codegen.kinds.probing import Probe, SampleCell, probe, sample_cells
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification

BESIDE_LINE = Fraction(1, 2**36)  # a relative distance in s at which a light line's pole outweighs all else
_SHORT = np.array([1e-3, 1e-5, 1e-7, 1e-11, 1e-15])  # lengths of the Bloch vector
_MOST_NOISE = 1e-9  # in a fourth difference of the determinant, which has about eight times the noise of one value
_CELLS = 6
_FAULTS = (  # in the order in which they are looked for
    "its eigenvalues do not pass through infinity in one direction, one at each light line",
    "its terms cancel as b → 0, so that rounding decides the count",
    "the count of its eigenvalues falls as k rises from 0",
)
_MIXED_DIRECTIONS, _CANCELLATION, _FALLING_COUNT = range(len(_FAULTS))


def countable_matrix(law: Specification, length: float) -> Matrix:
    """The law's matrix, in a form that keeps its digits. `length` is that of a Bloch vector well inside the zone."""
    furthest = _MIXED_DIRECTIONS
    for one_source in True, False:
        matrix = Matrix(law, one_source)
        tried = _probe(law, matrix)
        for cell in sample_cells(law)[:: len(sample_cells(law)) // _CELLS]:
            fault = _first_fault(tried, cell, length)
            if fault is None:
                return matrix
            furthest = max(furthest, fault)
    raise Unrecognised(_FAULTS[furthest])


def _probe(law: Specification, matrix: Matrix) -> Probe:
    """For the parts of `Factored`, and then k² on each light line."""

    def build(code: Builder, shape: Shape, bloch: Bloch, s: Value) -> list[Value]:
        cell = matrix.geometry(code, shape)
        point = matrix.point(code, cell, bloch)
        lines = [matrix.line(code, point, i) for i in range(len(matrix.schedule.poles))]
        return [*matrix.factored(code, cell, bloch, point, s), *lines]

    return probe(law, build)


def _first_fault(tried: Probe, cell: SampleCell, length: float) -> int | None:
    """Its place in `_FAULTS`."""
    lines = np.array(tried(cell, length, 1 / 2)[len(Factored._fields) :]) / length**2
    values, negatives, *_ = tried(cell, length, np.outer(lines, np.array([1 - BESIDE_LINE, 1 + BESIDE_LINE], float)))
    senses = set(-np.diff(negatives[np.isfinite(values).all(axis=1)]).ravel())
    if senses not in ({1}, {-1}):
        return _MIXED_DIRECTIONS

    s = np.outer([0.13, 0.37, 0.71, 1.9], 1 + np.arange(12) / 2**16)
    values = tried(cell, _SHORT[:, None, None], s)[0]
    with np.errstate(all="ignore"):
        noise = np.abs(np.diff(values, 4)).max(axis=-1) / np.abs(values).max(axis=-1)
    if not (np.median(noise, axis=-1) < _MOST_NOISE).all():
        return _CANCELLATION

    _, negatives, passed, *_ = tried(cell, _SHORT[-1], np.array([AT_REST, FASTEST], float))
    at_rest, at_last = senses.pop() * negatives + passed
    return _FALLING_COUNT if at_last < at_rest else None  # they are equal if the law begins with a gap
