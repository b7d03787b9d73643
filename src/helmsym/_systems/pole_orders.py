"""The zeros of functions whose poles are known only by their places, so that their orders must be measured."""

import numpy as np

from helmsym._systems.functions import LogFunctions
from helmsym._systems.poles import FAR, NEAR
from helmsym._systems.zeros import KnownPoles, Zeros, find_zeros, measured_orders
from helmsym._types import Floats, Integers

_WHOLE = 0.05  # how near to a whole number the order of a pole must be measured
_ROUNDING_FADES = 1e3  # times the k at which rounding was first seen


def zeros_among(
    functions: LogFunctions, grid: Floats, tops: Floats, count: int, known: KnownPoles, places: Floats, probes: Integers
) -> tuple[Zeros, Floats]:
    """`find_zeros`, with poles that are `known` and others that may lie at `places`; and the orders of those.

    Each order is measured on the function that `probes` names, far from the place and near it. If the two differ, a
    root is close or rounding is at work. More digits then decide, if the place is not above all the roots wanted.
    """
    # Many functions share a probe and a place, so each distinct pair is measured once.
    is_place = np.isfinite(places)
    pairs, inverse = np.unique(np.array([probes[is_place], places[is_place]]), axis=1, return_inverse=True)
    pair_of_place = inverse.ravel()
    owners, k = pairs[0].astype(np.int64), pairs[1]

    far, near = measured_orders(functions.fast, owners, k, FAR, NEAR) if len(k) else np.zeros((2, 0))
    measured = np.rint(np.nan_to_num(far, posinf=0, neginf=0))
    is_doubtful = ~((np.abs(far - measured) < _WHOLE) & (np.abs(near - measured) < _WHOLE))

    orders = np.zeros(places.shape)
    while True:
        orders[is_place] = measured[pair_of_place]
        zeros = _with_digits_as_needed(functions, grid, known.joined(places, orders, are_bounds=False), tops, count)
        is_below_roots = places < 1.001 * np.minimum(zeros.roots[:, -1], tops)[:, None]
        again = is_doubtful & np.isin(np.arange(len(k)), pair_of_place[is_below_roots[is_place]])
        if not again.any():
            return zeros, orders
        (precise,) = np.rint(np.nan_to_num(measured_orders(functions.precise, owners[again], k[again], NEAR)))
        if (precise == measured[again]).all():
            return zeros, orders
        measured[again] = precise
        is_doubtful[again] = False


def _with_digits_as_needed(functions: LogFunctions, grid: Floats, poles: KnownPoles, tops: Floats, count: int) -> Zeros:
    """A function that cannot be made smooth in double precision may be lost in rounding, and is searched again.

    Most often terms cancel as k → 0, so more digits are first tried for the long waves alone.
    """
    zeros = find_zeros(functions.with_fallback, grid, poles, tops, count)
    precise_to = np.zeros(len(tops))
    for reach in (_ROUNDING_FADES, np.inf):
        again = np.flatnonzero(np.isfinite(zeros.unresolved) & np.isinf(zeros.damped) & (precise_to < tops))
        if not len(again):
            break
        precise_to[again] = reach * zeros.unresolved[again]
        logarithm = functions.precise_below(again, precise_to[again])
        redone = find_zeros(logarithm, grid[again], poles.of(again), tops[again], count)
        for whole, part in zip(zeros, redone, strict=True):
            whole[again] = part
    return zeros
