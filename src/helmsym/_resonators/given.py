"""A scatterer that is known only by the user's function for its T-matrix."""

import math
from dataclasses import dataclass

import numpy as np

from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._geometry.cell import TMatrixFunction
from helmsym._resonators.bessel import bessel_scales, signed_scales
from helmsym._resonators.resonator import Resonator, Response, Truncation
from helmsym._resonators.window import Window
from helmsym._types import Complexes

_SMALLEST_SCALE = 1e-140  # the entries of an order with a smaller s_n may have underflowed
_MOST_GROWTH = 100  # of t's entries, from the middle order to the highest
_STEP = 1e-6  # in k, relatively, for the derivative


@dataclass(frozen=True, eq=False)  # a function may change between calls, so no two are equal, and nothing is cached
class GivenScatterer(Resonator):
    """`function(k, order)` takes k in the user's units, in which ours is `unit`. Its response needs only real k."""

    function: TMatrixFunction
    unit: float

    def response(self, window: Window, truncation: Truncation) -> Response:
        return lambda k: np.array([self._beside_axis(complex(each), truncation.order) for each in k])

    def is_mirrored_in(self, direction: float) -> bool:
        return False

    @property
    def is_round(self) -> bool:
        return False

    def turned_matrices(self, k: Complexes, order: int, turn: complex) -> Complexes:
        """The function's own T at each of the user's k, in the frame that `turn` takes to the scatterer's."""
        matrices = np.full((len(k), 2 * order + 1, 2 * order + 1), complex(math.nan, math.nan))
        for place in np.flatnonzero(~np.isnan(k)):
            each = complex(k[place])
            matrices[place] = _checked_matrix(self.function, each if each.imag else each.real, order)
        turns = turn ** np.arange(-order, order + 1)
        return np.asarray(matrices * np.outer(turns, turns.conj()))

    def _beside_axis(self, k: complex, order: int) -> Complexes:
        """t to first order in the imaginary part of k, which is tiny."""
        matrix = self._scaled(k.real, order)
        if k.imag:
            step = _STEP * k.real
            matrix += (self._scaled(k.real + step, order) - matrix) * (1j * k.imag / step)
        return matrix

    def _scaled(self, k: float, order: int) -> Complexes:
        """t at a real k. The orders that underflow are not asked for."""
        scales = bessel_scales(np.array([k * self.radius]), order)[:, 0]
        asked = int(np.count_nonzero(scales > _SMALLEST_SCALE)) - 1
        signed = signed_scales(scales[: asked + 1])
        matrix = _checked_matrix(self.function, k / self.unit, asked) / np.outer(signed, signed)
        return np.pad(_without_noise(matrix), order - asked)


def _without_noise(matrix: Complexes) -> Complexes:
    """t, with 0 for any high orders that grow too fast, and a warning of those.

    For a scatterer inside its radius, t grows no faster than a rigid circle's πn. A rounding error in T, over s_n s_m,
    grows far faster, and would couple to the neighbours as strongly as the scatterer does.
    """
    n = np.abs(np.arange(len(matrix)) - len(matrix) // 2)
    orders = np.maximum.outer(n, n)
    sizes = np.zeros(n.max() + 1)
    np.maximum.at(sizes, orders, np.abs(matrix) / (math.pi * np.maximum(orders, 1)))
    sizes = np.trim_zeros(sizes, "b")
    if len(sizes) < 3 or sizes[-1] <= _MOST_GROWTH * max(sizes[len(sizes) // 2], 1.0):
        return matrix
    warn(
        "the T-matrix's high orders are too large for a scatterer inside its radius, so they were left out, and the "
        "tolerance may not be met. Either the radius is too small, or those entries are rounding errors",
        AccuracyWarning,
    )
    first_bad = 2 + np.argmax(sizes[2:] > 2 * max(*sizes[:2], 1.0))
    return np.where(orders < first_bad, matrix, 0)


def _checked_matrix(function: TMatrixFunction, k: complex, order: int) -> Complexes:
    """The user's matrix at this k, or an error that says what is wrong with it."""
    call = f"the T-matrix function, at k = {k:g} and order {order},"
    size = 2 * order + 1
    given = function(k, order)
    try:
        matrix = np.array(np.ma.filled(given, np.nan), complex)
    except (TypeError, ValueError):
        raise InputError(f"{call} gave {brief(given)}; it must give an array of numbers") from None
    if matrix.shape != (size, size):
        raise InputError(f"{call} gave the shape {matrix.shape}; it must be {(size, size)}, from −order to order")
    if not np.isfinite(matrix).all():
        raise InputError(f"{call} gave entries that are not finite; give 0 for any that underflow")
    return matrix
