"""The lowest positive zeros of many functions D(k) at once, given their poles.

With the poles p of order m multiplied away, and the zeros z that are known so far divided out,

    E(k) = D(k) Π (k² − p²)^m / Π (k² − z²)

has a smooth logarithm unless a zero is left. One that is left turns the phase of E by π, or if it is double, makes a
dip in log |E|. That shows at samples far from it, however close it lies to a pole. So log E is sampled against log k.
Where it is rough, which means a jump in its phase or in its slope, Muller's method looks for a zero; if there is none,
more samples are added. The search ends when log E is smooth up to the last zero that is wanted.

The functions are numbered, and the `owners` of samples are the numbers of their functions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._systems.muller import zeros_in_brackets
from helmsym._types import Floats, Integers, Numbers

Flags = NDArray[np.bool_]
Logarithm = Callable[[Integers, Floats], Numbers]  # log D, complex, for each function's number and k

# A kink is the change of slope of log |E| at a sample, times the longer step beside it. A zero between two samples
# makes one of at least log 3, and a double zero twice that.
_ROUGH_KINK = 0.5
_DOUBLE_KINK = 1.5
_NARROWEST = 1e-10  # of a step in log k
_AT_POLE = 1e-12
_CLUSTER = (8e-11, 3e-11), (3e-11, 1e-11)  # the distances at which zeros that Muller's method cannot part are counted
_QUICK = 7  # steps, within which it finds a simple zero
_CHECKED = 2.37e-10  # each zero is confirmed by a sample this far from it
_MOST_SAMPLES = 400  # more than the first ones; and a tenth of this for each zero that is wanted
_SPARE_ZEROS = 40  # this many for each one that is wanted show that the function is noise
_STEEP = 1e3  # the phase turns at the rate Re z/Im z beside a complex zero z


class KnownPoles(NamedTuple):
    """[function, pole]. An order may be negative, for a zero that is no root, or 0, for padding."""

    places: Floats
    orders: Floats
    bounds: Flags  # the order is only an upper bound, and a zero of E there is a root

    def of(self, functions: Integers) -> "KnownPoles":
        return KnownPoles(self.places[functions], self.orders[functions], self.bounds[functions])

    def joined(self, places: Floats, orders: Any, are_bounds: bool) -> "KnownPoles":
        orders = np.broadcast_to(orders, places.shape)
        bounds = np.hstack([self.bounds, np.full(places.shape, are_bounds)])
        return KnownPoles(np.hstack([self.places, places]), np.hstack([self.orders, orders]), bounds)


class Zeros(NamedTuple):
    """By function."""

    roots: Floats  # [function, root], ascending and padded with infinity
    unresolved: Floats  # the lowest k at which E could not be made smooth, or infinity
    damped: Floats  # the lowest k with a zero just off the real axis, or infinity


def find_zeros(logarithm: Logarithm, grid: Floats, poles: KnownPoles, tops: Floats, count: int) -> Zeros:
    """The lowest `count` zeros below `tops`. `grid` holds the first samples [function, sample], padded with NaN."""
    search = _ZeroSearch(logarithm, poles, tops, count)
    owners, columns = np.nonzero(np.isfinite(grid))
    search.add_samples(owners, grid[owners, columns])
    while search.advance(grid_size=grid.shape[1]):
        pass
    search.confirm_zeros()
    roots = search.lowest_roots()
    roots[roots > tops[:, None]] = np.inf
    return Zeros(roots, search.unresolved, search.damped)


class _Steps(NamedTuple):
    """How log E behaves from each sample to the next."""

    widths: Floats  # in log k; NaN at a function's last sample
    slopes: Floats  # of log |E|
    below_limit: Flags
    rough: Flags  # it must be searched, or halved
    sign_changes: Flags  # E changes its sign
    dips: Flags  # log |E| is bent at this sample as it is beside a double zero
    steep: Flags  # the phase turns smoothly, but very fast
    undefined: Flags


def _classified_steps(owners: Integers, k: Floats, logs: Numbers, limits: Floats) -> _Steps:
    """The steps up to each function's limit matter, and one more, to judge the last by."""
    is_step = np.append(owners[1:] == owners[:-1], False)
    widths = np.where(is_step, np.log(np.roll(k, -1) / k), np.nan)
    changes = np.roll(logs, -1) - logs
    slopes = changes.real / widths
    below_limit = is_step & (k < limits[owners])
    matters = below_limit | (np.roll(below_limit, 1) & is_step)
    turns = np.where(matters, np.abs(np.angle(np.exp(1j * changes.imag))), 0)
    kinks = np.where(matters, (slopes - np.roll(slopes, 1)) * np.maximum(widths, np.roll(widths, 1)), 0)

    # A kink is blamed on the longer step beside it, or on both if they are alike.
    is_kinked = np.abs(kinks) > _ROUGH_KINK
    rough = turns > np.pi / 4
    rough |= is_kinked & (1.5 * widths > np.roll(widths, 1))
    rough |= np.roll(is_kinked, -1) & (1.5 * widths > np.roll(widths, -1))
    steep = below_limit & ~rough & (turns > np.maximum(0.1, _STEEP * widths))
    undefined = below_limit & ~np.isfinite(changes)
    return _Steps(widths, slopes, below_limit, rough, turns > np.pi / 2, kinks > _DOUBLE_KINK, steep, undefined)


class _ZeroSearch:
    """The samples of the functions that are not finished, in one list that is sorted by their owner and then by k."""

    def __init__(self, logarithm: Logarithm, poles: KnownPoles, tops: Floats, count: int) -> None:
        self.logarithm = logarithm
        self.poles = poles
        self.tops = tops
        self.count = count
        functions = len(poles.places)
        self.owners = np.zeros(0, np.int64)
        self.k = np.zeros(0)
        self.logs = np.zeros(0, complex)  # log E without the zeros' factors, which change from round to round
        self.zeros = np.zeros((functions, 0))  # padded with infinity
        self.unresolved, self.damped = np.full((2, functions), np.inf)
        self.failures = np.zeros(functions, int)  # rounds in which no zero was found
        self.checks: list[tuple[Integers, Floats, Floats]] = []  # owners, k beside a zero, and log |E| expected there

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

    def _log_e(self, owners: Integers, k: Floats) -> Numbers:
        return np.asarray(self.logarithm(owners, k) + self._pole_factors(owners, k) - self._zero_factors(owners, k))

    def _pole_factors(self, owners: Integers, k: Floats) -> Numbers:
        return _log_product(k, self.poles.places[owners], self.poles.orders[owners])

    def _zero_factors(self, owners: Integers, k: Floats) -> Numbers:
        zeros = self.zeros[owners]
        return _log_product(k, zeros, np.isfinite(zeros) * 1.0)

    @np.errstate(all="ignore")
    def advance(self, grid_size: int) -> bool:
        """One round of the search, for all functions at once. False when all are finished.

        The known zeros are divided out, and each step from a sample to the next is judged. A function then takes one
        of three ways:

        - It has no rough step that can be refined. It is finished, and its samples are dropped.
        - Muller's method finds new zeros. Its samples stay as they are, since those zeros may be all that made the
          steps rough. The next round divides them out.
        - No zero is found. Each rough step is halved in log k.

        No front moves up in k. Instead the range shrinks from above: it ends at the function's top, or at the
        `count`-th lowest root once that many are known. `grid_size` is the number of samples to begin with.
        """
        if not len(self.k):
            return False
        owners = self.owners
        k = self.k
        log_e = self.logs - self._zero_factors(owners, k)
        limits = np.minimum(self.lowest_roots()[:, -1], self.tops)
        steps = _classified_steps(owners, k, log_e, limits)

        can_refine = self._can_refine(steps, grid_size)
        needs_work = steps.rough & can_refine
        is_active = np.isin(owners, owners[needs_work])  # by sample: its function goes on
        self._finish(~is_active, steps, log_e.real)

        sign_changes, dips = self._likely_zeros(steps, can_refine)
        with_new_zero = self._look_for_zeros(log_e, steps.slopes, sign_changes, dips)

        halved = np.flatnonzero(needs_work & ~np.isin(owners, with_new_zero))
        self.failures[np.unique(owners[halved])] += 1
        self.owners, self.k, self.logs = owners[is_active], k[is_active], self.logs[is_active]
        if len(halved):
            self.add_samples(owners[halved], np.sqrt(k[halved] * k[halved + 1]))
        return bool(is_active.any())

    def _can_refine(self, steps: _Steps, grid_size: int) -> Flags:
        """Whether each step may still be searched or halved. These limits end the search of a function that is noise.

        The step must not be too narrow, and must lie below any where E is undefined. Its function must not have used up
        its allowance of samples or of zeros.
        """
        zero_counts = np.isfinite(self.zeros).sum(axis=1)
        sample_counts = np.bincount(self.owners, minlength=len(zero_counts))
        allowed_samples = grid_size + _MOST_SAMPLES * (1 + np.minimum(zero_counts, self.count) / 10)
        has_room = (sample_counts < allowed_samples) & (zero_counts < _SPARE_ZEROS * self.count)
        is_defined = self.k < self._lowest(steps.undefined)[self.owners]
        return np.asarray((steps.widths > _NARROWEST) & has_room[self.owners] & is_defined)

    def _likely_zeros(self, steps: _Steps, can_refine: Flags) -> tuple[Integers, Integers]:
        """Where to search: each function's lowest changes of sign; for a function with none, its lowest dip.

        It takes `count` changes of sign, and one more for each round that failed, since the lowest may hold no zero.
        """
        owners = self.owners
        sign_changes = steps.sign_changes & can_refine
        sign_changes &= _rank(owners, sign_changes) <= self.count + self.failures[owners]
        dips = steps.dips & can_refine & ~np.isin(owners, owners[sign_changes])
        dips &= _rank(owners, dips) == 1
        return np.flatnonzero(sign_changes), np.flatnonzero(dips)

    def _lowest(self, flags: Flags) -> Floats:
        """Each function's lowest flagged sample, or infinity."""
        lowest = np.full(len(self.zeros), np.inf)
        np.minimum.at(lowest, self.owners[flags], self.k[flags])
        return lowest

    def _finish(self, is_done: Flags, steps: _Steps, sizes: Floats) -> None:
        """For the functions that are done, note what is left in doubt, and what log |E| must be beside each root."""
        failed = (steps.rough & steps.below_limit) | steps.undefined
        self.unresolved = np.minimum(self.unresolved, self._lowest(is_done & failed))
        self.damped = np.minimum(self.damped, self._lowest(is_done & steps.steep))
        roots = self.lowest_roots()[self.owners]
        holds = (self.k[:, None] <= roots) & (roots < np.roll(self.k, -1)[:, None])
        samples, columns = np.nonzero(holds & (is_done & steps.below_limit)[:, None])
        beside = roots[samples, columns] * (1 + _CHECKED)
        expected = sizes[samples] + steps.slopes[samples] * np.log(beside / self.k[samples])
        self.checks.append((self.owners[samples], beside, expected))

    @np.errstate(all="ignore")
    def confirm_zeros(self) -> None:
        """E must be as smooth just beside a root as it is far off. It is not, if rounding has moved the root."""
        if any(len(k) for _, k, _ in self.checks):
            owners, k, expected = map(np.concatenate, zip(*self.checks, strict=True))
            sizes = self._log_e(owners, k).real
            moved = ~(np.abs(sizes - expected) < _ROUGH_KINK)
            np.minimum.at(self.unresolved, owners[moved], k[moved] * (1 - 2 * _CHECKED))

    def _look_for_zeros(self, logs: Numbers, slopes: Floats, sign_changes: Integers, dips: Integers) -> Integers:
        """Search the steps `sign_changes`, and both sides of the samples `dips`. Return the owners of the new zeros."""
        firsts = np.searchsorted(self.owners, self.owners)
        middles = np.concatenate([np.maximum(sign_changes, firsts[sign_changes] + 1), dips])
        triples = middles + np.array([[-1], [0], [1]])
        ends = self.k[[np.concatenate([sign_changes, dips - 1]), np.concatenate([sign_changes + 1, dips + 1])]]
        owners = self.owners[middles]
        # Without its power of k at the bottom of the range, E is nearly a polynomial in k².
        powers = np.nan_to_num(np.rint(slopes[firsts[middles]]))
        flattened = logs[triples] - powers * np.log(self.k[triples])

        def scaled(which: Integers, squares: Floats) -> Numbers:
            k = np.sqrt(squares)
            found = self._log_e(owners[which], k)
            return np.asarray(np.exp(found - powers[which] * np.log(k) - flattened[1, which]))

        squares, steps = zeros_in_brackets(scaled, self.k[triples] ** 2, np.exp(flattened - flattened[1]), *ends**2)
        zeros, times = self._counted(owners, np.sqrt(squares), steps > _QUICK, ends)
        self._add_zeros(np.repeat(owners, times), np.repeat(zeros, times))
        return np.asarray(owners[times > 0])

    def _counted(self, owners: Integers, zeros: Floats, is_slow: Flags, ends: Floats) -> tuple[Floats, Integers]:
        """The zeros and their multiplicities. One that was found slowly may be multiple.

        Where none was found, many may crowd on a pole between the `ends`, as they do if the scatterer is very weak.
        """
        times = np.isfinite(zeros).astype(np.int64)
        places = self.poles.places[owners]
        inside = self.poles.bounds[owners] & (ends[0][:, None] < places) & (places < ends[1][:, None])
        zeros = np.where(times, zeros, np.min(places, axis=1, where=inside, initial=np.inf))
        if (asked := np.isfinite(zeros) & (is_slow | (times == 0))).any():
            orders = -measured_orders(self._log_e, owners[asked], zeros[asked], *_CLUSTER)
            is_whole = (np.abs(orders - np.rint(orders[0])) < 0.25).all(axis=0)
            times[asked] = np.maximum(times[asked], np.where(is_whole, np.rint(orders[0]), 0))
        return zeros, times

    def _add_zeros(self, owners: Integers, zeros: Floats) -> None:
        order = np.argsort(owners, kind="stable")
        owners, zeros = owners[order], zeros[order]
        columns = _rank(owners, np.ones(len(owners), bool)) - 1
        added = np.full((len(self.zeros), columns.max(initial=-1) + 1), np.inf)
        added[owners, columns] = zeros
        merged = np.sort(np.hstack([self.zeros, added]), axis=1)
        self.zeros = merged[:, np.isfinite(merged).any(axis=0)]


def measured_orders(logarithm: Logarithm, owners: Integers, places: Floats, *distances: tuple[float, float]) -> Floats:
    """[pair of distances, place]: the m of |D| ~ |k − place|⁻ᵐ. Both sides are used, so the place need not be exact."""
    offsets = np.array(distances)
    k = places * (1 + offsets[:, :, None, None] * np.array([[-1], [1]]))  # [pair, distance, side, place]
    with np.errstate(all="ignore"):
        sizes = logarithm(np.broadcast_to(owners, k.shape).ravel(), k.ravel()).real.reshape(k.shape).mean(axis=2)
        return np.asarray((sizes[:, 1] - sizes[:, 0]) / np.log(offsets[:, :1] / offsets[:, 1:]))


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
