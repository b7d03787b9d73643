"""The lowest positive zeros of many functions D(k) at once, given their poles.

With the poles p of order m multiplied away, and the zeros z that are known so far divided out,

    E(k) = D(k) Π (k² − p²)^m / Π (k² − z²)

has a smooth logarithm unless a zero is left. One that is left turns the phase of E by π, or dents log |E| if it is
double, and it does so at samples far from it, however close it lies to a pole. So log E is sampled against log k. Where
it is rough, Muller's method looks for a zero; if there is none, more samples are added. The search ends when log E is
smooth up to the last zero that is wanted.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._symbolic.ratios import Numbers
from helmsym._types import Floats

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Logarithm = Callable[[Integers, Floats], Numbers]  # log D, complex, for each function's number and k

# A kink is the change of slope of log |E| at a sample, times the longer step beside it. A zero between two samples
# makes one of at least log 3, and a double zero twice that.
_ROUGH_KINK = 0.5
_DOUBLE_KINK = 1.5
_NARROWEST = 1e-10  # of a step in log k
_TOLERANCE = 1e-12  # of Muller's last step; at a simple zero, what is left after it is rounding
_AT_POLE = 1e-12
_MOST_STEPS = 120
_MOST_SAMPLES = 300  # more than the first ones; and a tenth of this for each zero
_STEEP = 1e3  # the phase turns at the rate Re z/Im z beside a complex zero z


class Poles(NamedTuple):
    """[function, pole]. An order may be negative, for a zero that is no root, or 0, for padding."""

    places: Floats
    orders: Floats
    bounds: Flags  # the order is only an upper bound, and a zero of E there is a root

    def of(self, functions: Integers) -> "Poles":
        return Poles(self.places[functions], self.orders[functions], self.bounds[functions])

    def with_measured(self, places: Floats, orders: Floats) -> "Poles":
        bounds = np.hstack([self.bounds, np.zeros(places.shape, bool)])
        return Poles(np.hstack([self.places, places]), np.hstack([self.orders, orders]), bounds)


class Zeros(NamedTuple):
    """By function."""

    roots: Floats  # [function, root], ascending and padded with infinity
    unresolved: Floats  # the lowest k at which E could not be made smooth, or infinity
    damped: Floats  # the lowest k with a zero just off the real axis, or infinity


def find_zeros(logarithm: Logarithm, grid: Floats, poles: Poles, tops: Floats, count: int) -> Zeros:
    """The lowest `count` zeros below `tops`. `grid` holds the first samples [function, sample], padded with NaN."""
    search = _Search(logarithm, poles, tops, count)
    owners, columns = np.nonzero(np.isfinite(grid))
    search.add_samples(owners, grid[owners, columns])
    while search.advance(grid.shape[1]):
        pass
    roots = search.lowest_roots()
    roots[roots > tops[:, None]] = np.inf
    return Zeros(roots, search.unresolved, search.damped)


class _Search:
    """The samples of the functions that are not finished, in one list that is sorted by their owner and then by k."""

    def __init__(self, logarithm: Logarithm, poles: Poles, tops: Floats, count: int) -> None:
        self.logarithm, self.poles, self.tops, self.count = logarithm, poles, tops, count
        functions = len(poles.places)
        self.owners, self.k, self.logs = np.zeros(0, np.int64), np.zeros(0), np.zeros(0, complex)
        self.zeros = np.zeros((functions, 0))  # padded with infinity
        self.unresolved, self.damped = np.full((2, functions), np.inf)

    def add_samples(self, owners: Integers, k: Floats) -> None:
        logs = self.logarithm(owners, k) + self._pole_factors(owners, k)
        owners, k, logs = np.append(self.owners, owners), np.append(self.k, k), np.append(self.logs, logs)
        order = np.lexsort((k, owners))
        order = order[~np.isneginf(logs.real[order])]  # a zero that is hit exactly is found from its neighbours
        self.owners, self.k, self.logs = owners[order], k[order], logs[order]

    @np.errstate(invalid="ignore")
    def lowest_roots(self) -> Floats:
        """A zero of E at a pole shows only that the pole's order is lower there."""
        at_pole = np.abs(self.zeros[:, :, None] / self.poles.places[:, None] - 1) < _AT_POLE
        at_pole &= ((self.poles.orders != 0) & ~self.poles.bounds)[:, None]
        roots = np.hstack(
            [np.where(at_pole.any(axis=2), np.inf, self.zeros), np.full((len(at_pole), self.count), np.inf)]
        )
        return np.sort(roots, axis=1)[:, : self.count]

    def _pole_factors(self, owners: Integers, k: Floats) -> Numbers:
        return _log_product(k, self.poles.places[owners], self.poles.orders[owners])

    def _zero_factors(self, owners: Integers, k: Floats) -> Numbers:
        zeros = self.zeros[owners]
        return _log_product(k, zeros, np.isfinite(zeros) * 1.0)

    @np.errstate(all="ignore")
    def advance(self, first_samples: int) -> bool:
        """Find a zero, or add samples, for each function that needs it. False when none does."""
        if not len(self.k):
            return False
        owners, k = self.owners, self.k
        logs = self.logs - self._zero_factors(owners, k)
        limits = np.minimum(self.lowest_roots()[:, -1], self.tops)

        # Step i runs from sample i to the next. Those up to the limit matter, and one more, to judge the last.
        is_step = np.append(owners[1:] == owners[:-1], False)
        widths = np.where(is_step, np.log(np.roll(k, -1) / k), np.nan)
        changes = np.roll(logs, -1) - logs
        slopes = changes.real / widths
        turns = np.where(is_step, np.abs(np.angle(np.exp(1j * changes.imag))), 0)
        below_limit = is_step & (k < limits[owners])
        matters = below_limit | (np.roll(below_limit, 1) & is_step)
        kinks = np.where(matters, (slopes - np.roll(slopes, 1)) * np.maximum(widths, np.roll(widths, 1)), 0)

        is_kinked = np.abs(kinks) > _ROUGH_KINK
        rough = (turns > np.pi / 4) & matters
        rough |= is_kinked & (1.5 * widths > np.roll(widths, 1))
        rough |= np.roll(is_kinked, -1) & (1.5 * widths > np.roll(widths, -1))
        allowed = first_samples + _MOST_SAMPLES * (1 + np.isfinite(self.zeros).sum(axis=1) / 10)
        is_open = (widths > _NARROWEST) & (np.bincount(owners, minlength=len(allowed)) < allowed)[owners]
        undefined = below_limit & ~np.isfinite(changes)
        is_open &= _first_of(owners, k, undefined, len(allowed))[owners] > k

        is_active = np.isin(owners, owners[rough & is_open])
        failed = ~is_active & ((rough & below_limit) | undefined)
        steep = ~is_active & below_limit & (turns > 0.1) & (turns > _STEEP * widths) & (widths > _NARROWEST)
        self.unresolved = np.minimum(self.unresolved, _first_of(owners, k, failed, len(allowed)))
        self.damped = np.minimum(self.damped, _first_of(owners, k, steep, len(allowed)))

        flips = (turns > np.pi / 2) & matters & is_open
        flips &= _rank(owners, flips) <= self.count
        dents = (kinks > _DOUBLE_KINK) & is_open & ~np.isin(owners, owners[flips])
        dents &= _rank(owners, dents) == 1
        lucky = self._look_for_zeros(logs, slopes, np.flatnonzero(flips), np.flatnonzero(dents))

        halved = np.flatnonzero(rough & is_open & ~np.isin(owners, lucky))
        self.owners, self.k, self.logs = owners[is_active], k[is_active], self.logs[is_active]
        if len(halved):
            self.add_samples(owners[halved], np.sqrt(k[halved] * k[halved + 1]))
        return bool(is_active.any())

    def _look_for_zeros(self, logs: Numbers, slopes: Floats, flips: Integers, dents: Integers) -> Integers:
        """Search the steps `flips`, and both sides of the samples `dents`. Return the owners of the new zeros."""
        firsts = np.searchsorted(self.owners, self.owners)
        middles = np.concatenate([np.maximum(flips, firsts[flips] + 1), dents])
        triples = middles + np.array([[-1], [0], [1]])
        ends = self.k[[np.concatenate([flips, dents - 1]), np.concatenate([flips + 1, dents + 1])]]
        owners = self.owners[middles]
        # Without its power of k at the bottom of the range, E is nearly a polynomial in k².
        powers = np.nan_to_num(np.rint(slopes[firsts[middles]]))
        flattened = logs[triples] - powers * np.log(self.k[triples])

        def scaled(which: Integers, squares: Floats) -> Numbers:
            these, k = owners[which], np.sqrt(squares)
            found = self.logarithm(these, k) + self._pole_factors(these, k) - self._zero_factors(these, k)
            return np.asarray(np.exp(found - powers[which] * np.log(k) - flattened[1, which]))

        zeros = np.sqrt(_muller(scaled, self.k[triples] ** 2, np.exp(flattened - flattened[1]), *ends**2))
        owners, zeros = owners[np.isfinite(zeros)], zeros[np.isfinite(zeros)]
        order = np.argsort(owners, kind="stable")
        owners, zeros = owners[order], zeros[order]
        columns = _rank(owners, np.ones(len(owners), bool)) - 1
        added = np.full((len(self.zeros), columns.max(initial=-1) + 1), np.inf)
        added[owners, columns] = zeros
        merged = np.sort(np.hstack([self.zeros, added]), axis=1)
        self.zeros = merged[:, np.isfinite(merged).any(axis=0)]
        return np.asarray(owners)


def _log_product(k: Floats, places: Floats, powers: Floats) -> Numbers:
    """log Π (k² − p²)^m for each k, over a row of places p and whole powers m."""
    with np.errstate(all="ignore"):
        factors = np.where(powers != 0, (k[:, None] - places) * (k[:, None] + places), 1)
        sizes = (powers * np.log(np.abs(factors))).sum(axis=1)
    return np.asarray(sizes + 1j * np.pi * ((powers * (factors < 0)).sum(axis=1) % 2))


def _rank(owners: Integers, flags: Flags) -> Integers:
    """How many of its owner's flags are set, up to and with each one. `owners` is sorted."""
    counts = np.cumsum(flags)
    return np.asarray(counts - (counts - flags)[np.searchsorted(owners, owners)])


def _first_of(owners: Integers, k: Floats, flags: Flags, functions: int) -> Floats:
    """The lowest flagged k of each function, or infinity."""
    lowest = np.full(functions, np.inf)
    np.minimum.at(lowest, owners[flags], k[flags])
    return lowest


def _muller(function: Callable[[Integers, Floats], Numbers], x: Floats, f: Numbers, low: Any, high: Any) -> Floats:
    """A real zero between `low` and `high` from each column of three points x and values f, or NaN.

    It steps to a root of the parabola through the points. It gives up when the values stop falling, as they do beside
    a pole or a complex zero, or in rounding noise.
    """
    zeros = np.full(x.shape[1], np.nan)
    which, stalls = np.arange(x.shape[1]), np.zeros(x.shape[1], int)
    for number in range(_MOST_STEPS):
        # The point inside the range with the least value comes first, and then the nearer of the other two.
        best = np.argmin(np.where((x >= low) & (x <= high), np.abs(f), np.inf), axis=0)
        order = np.argsort(np.abs(x - np.choose(best, x)), axis=0)[:3]
        x, f = np.take_along_axis(x, order, 0), np.take_along_axis(f, order, 0)
        slope = (f[0] - f[1]) / (x[0] - x[1])
        bend = (slope - (f[1] - f[2]) / (x[1] - x[2])) / (x[0] - x[2])
        slope += bend * (x[0] - x[1])
        root = np.sqrt(slope**2 - 4 * bend * f[0])
        steps = np.where(f[0] == 0, 0, -2 * f[0] / np.array([slope + root, slope - root]))
        sizes = np.where((x[0] + steps.real >= low) & (x[0] + steps.real <= high), np.abs(steps), np.inf)
        new, size = x[0] + np.choose(np.argmin(sizes, axis=0), steps).real, sizes.min(axis=0)

        converged = (size < _TOLERANCE * x[0]) & (number > 0)
        zeros[which[converged]] = new[converged]
        going = ~converged & np.isfinite(size) & (stalls < 3)
        if not going.any():
            break
        which, new, low, high, x, f = which[going], new[going], low[going], high[going], x[:, going], f[:, going]
        value = function(which, new)
        stalls = np.where(np.abs(value) < 0.7 * np.abs(f[0]), 0, stalls[going] + 1)
        x, f = np.vstack([x, new]), np.vstack([f, value])
    return zeros
