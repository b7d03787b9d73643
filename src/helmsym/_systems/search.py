"""The lowest roots of a system in one cell, in double precision: first its poles, then its zeros. Period 1."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from helmsym._symbolic.resonator import ThickPoles
from helmsym._systems.functions import GENERIC, LogFunctions
from helmsym._systems.pole_orders import zeros_among
from helmsym._systems.poles import FAR, NEAR, light_lines, merged
from helmsym._systems.program import Program
from helmsym._systems.refusals import lossy, refuse_losses, refuse_singular, refuse_varying_phase
from helmsym._systems.structure import SystemStructure
from helmsym._systems.zeros import Flags, KnownPoles, Zeros, measured_orders
from helmsym._types import Floats, Integers

# Wavenumbers here are times √(cell's area).
CEILING = 45.0
FLOOR = 1e-5  # the search reaches down to this k at least; see `CellSearch._floors`
_NEAR_GAMMA = 1e-8  # a root at this Bloch vector that lies below the floor is on a branch through k = 0
_SHORTEST = 1e-40  # a shorter Bloch vector is lengthened to this, and the roots of such branches are scaled back
_SAMPLES = 0.2317 * np.arange(1, 60) ** 1.42  # their steps all differ, so that no oscillation can hide between them
_LONG_WAVE_SAMPLES = 0.029 * 30.0 ** np.arange(-32, 1)
_LAST_SAMPLES = np.array([1.01, 1.12])  # over the top of a search
_POLES_BEYOND = 1.25  # poles are found to this multiple of the top
_MOST_POLES = 250  # of one denominator


class Roots(NamedTuple):
    """By Bloch vector. Rows are ascending, and padded with infinity."""

    roots: Floats
    unscattered: Floats  # light lines with a plane wave that the system's multipoles are too few to scatter
    unresolved: Floats  # the lowest k past which a root may have been missed


def no_roots(vectors: int, count: int) -> Roots:
    return Roots(np.full((vectors, count), np.inf), np.full((vectors, count), np.inf), np.full(vectors, np.inf))


class _Candidates(NamedTuple):
    """The zeros of the denominators, where the determinant may have poles."""

    of_cell: Floats
    of_vectors: Floats  # [vector, zero], padded with infinity
    resonances: Floats  # of a thick wall's cavity: simple poles, even where a long neck makes them too weak to measure
    unresolved: Floats  # by vector, the k past which some may be lost


class CellSearch:
    """`shape` is (radius, half_angle, orientation, neck_aspect, 1, *parameters)."""

    def __init__(self, structure: SystemStructure, shape: Sequence[Any]) -> None:
        self._structure = structure
        self._shape = shape
        self._lattice = structure.system.lattice
        self._floats = [float(value) for value in shape]
        self._unit = self._lattice.area**-0.5
        self._generic = GENERIC[None] * self._unit
        self._functions = structure.determinant.for_cell(shape)
        self._entries = structure.determinant.entries(shape)
        rates = np.abs(self._evaluated(structure.series_arguments, self._generic)[:, 0]).astype(float)
        limits = [call.largest_argument / rate for call, rate in zip(structure.series, rates, strict=True) if rate > 0]
        self._fastest = float(np.nan_to_num(rates).max(initial=0))  # the largest argument of a series, over k
        self.ceiling = min([CEILING * self._unit, *(limit / (1.13 * _POLES_BEYOND) for limit in limits)])
        refuse_singular(self._functions, structure.system)
        refuse_losses(self._functions, structure, 1.47 * self._unit)
        self.line_order = self._line_order() if structure.is_regular else 0

    def lowest(self, vectors: Floats, count: int) -> Roots:
        """The lowest `count` roots at folded Bloch vectors. The top of the search rises until there are as many."""
        lengths = np.hypot(*vectors.T) / self._unit
        scales = np.where((lengths > 0) & (lengths < _SHORTEST), lengths / _SHORTEST, 1.0)[:, None]
        found = no_roots(len(vectors), count)
        unfinished = np.arange(len(vectors))
        top = math.sqrt(4 * math.pi * (count + 1.5)) * self._unit  # Weyl's law, with room to spare
        while len(unfinished):
            top = min(top, self.ceiling)
            for whole, part in zip(
                found, self._below(vectors[unfinished] / scales[unfinished], top, count), strict=True
            ):
                whole[unfinished] = part
            unfinished = unfinished[np.isinf(found.roots[unfinished, -1]) & (top < self.ceiling)]
            top *= 1.7
        if np.isinf(found.roots[:, -1]).all() and not ((found.roots > 0) & np.isfinite(found.roots)).any():
            refuse_varying_phase(self._functions, self._structure.system, self.ceiling)
        # Roots above the ceiling are unknown, so a light line there cannot be given its number among the bands.
        found.unscattered[found.unscattered > self.ceiling] = np.inf
        for places in found[:2]:
            places *= np.where(places < math.sqrt(_SHORTEST), scales, 1)
        return found

    def _below(self, vectors: Floats, top: float, count: int) -> Roots:
        """The lowest `count` roots below `top`.

        At Γ a branch through k = 0 has no root to find. Such branches are counted at one more Bloch vector, beside Γ.
        """
        at_gamma = np.hypot(*vectors.T) == 0
        if not at_gamma.any():
            return self._searched(vectors, np.full(len(vectors), top), count)
        rows = np.vstack([vectors, self._generic * _NEAR_GAMMA])
        found = self._searched(rows, np.append(np.full(len(vectors), top), FLOOR * self._unit), count)
        through_zero = np.where(np.isfinite(found.roots[-1]) & at_gamma[:, None], 0, np.inf)
        unresolved = np.minimum(found.unresolved[:-1], np.where(at_gamma, found.unresolved[-1], np.inf))
        return Roots(_lowest(count, found.roots[:-1], through_zero), found.unscattered[:-1], unresolved)

    def _searched(self, vectors: Floats, tops: Floats, count: int) -> Roots:
        """At each Bloch vector, the roots above its floor and below its top.

        First every k where the determinant can have a pole is found, and then its zeros with those poles cleared.

        The `unscattered` light lines are known without a search, and are not cut at the tops. One above the top sorts
        after all `count` roots, if that many are found. If not, `lowest` raises the top, or at the ceiling drops it.
        """
        top = float(tops.max())
        floors = self._floors(vectors)
        lines = self._light_lines(vectors, _POLES_BEYOND * top)
        candidates = self._denominators_zeros(vectors, lines, floors, _POLES_BEYOND * top)

        # `suspects`[vector, n] are the k that may be poles, of orders that are still to be measured. Each is measured
        # at the Bloch vector `all_vectors[measured_at[vector, n]]`: its own, or the generic one in the last row.
        all_vectors = np.vstack([vectors, self._generic])
        generic_row = len(vectors)
        suspects, _ = merged(np.hstack([np.tile(candidates.of_cell, (len(vectors), 1)), candidates.of_vectors]))
        if self._structure.is_regular:  # the light lines' orders are known, and the rest are alike at any vector
            known, unscattered = self._regular_poles(lines)
            measured_at = np.full(suspects.shape, generic_row)
        else:
            known = _no_poles(len(vectors))
            unscattered = np.zeros((len(vectors), 0))
            suspects, _ = merged(np.hstack([suspects, lines]))
            measured_at = _own_rows(suspects)
        known = known.joined(np.tile(candidates.resonances, (len(vectors), 1)), 1, are_bounds=True)

        grid = _first_samples(floors, tops, self._unit)
        zeros, orders = zeros_among(self._functions(all_vectors), grid, tops, count, known, suspects, measured_at)
        if np.isfinite(damped := zeros.damped.min()):
            raise lossy(self._structure.system, f"its determinant has a complex zero near k·period = {damped:.6g}")
        refuse_losses(
            self._functions, self._structure, np.max(zeros.roots, where=np.isfinite(zeros.roots), initial=0) or top
        )

        # Where a denominator cancels, the matrix is finite, and it may be singular: a "pole" of negative order.
        is_root = (orders < 0) & (suspects < tops[:, None]) & ~_is_among(suspects, lines)
        is_root[is_root] = self._is_finite(all_vectors[measured_at[is_root]], suspects[is_root])
        roots = _lowest(count, zeros.roots, _repeated(suspects, np.where(is_root, -orders, 0)))
        return Roots(roots, _lowest(count, unscattered), np.minimum(candidates.unresolved, zeros.unresolved))

    def _floors(self, vectors: Floats) -> Floats:
        """The k down to which each search must reach. The samples are in log k, so they cannot begin at 0.

        Near Γ a branch through k = 0 has k = speed · |Bloch vector|. So the floor falls with the vector's length, and
        stays below any such branch whose speed, relative to that of sound, is above `FLOOR`. At Γ itself those branches
        have no positive root, and the floor is that of a long vector.
        """
        lengths = np.minimum(np.hypot(*vectors.T), self._unit)
        is_gamma = ~vectors.any(axis=1)
        return np.asarray(FLOOR * np.where(is_gamma, self._unit, lengths))

    def _evaluated(self, program: Program, vectors: Floats) -> Any:
        """At k = 1."""
        return program(program.for_cell(self._floats), np.ones(len(vectors)), vectors)

    def _light_lines(self, vectors: Floats, reach: float) -> Floats:
        """[vector, line], for each lattice sum's own wavenumber and Bloch vector."""
        lines = [np.zeros((len(vectors), 0))]
        arguments = self._evaluated(self._structure.sum_arguments, vectors).real.astype(float)
        for kappa, slowness, direction in arguments.reshape(-1, 3, len(vectors)):
            rate = kappa * math.sqrt(math.pi) * self._unit
            own = (rate * slowness * [np.cos(direction), np.sin(direction)]).T
            lines.append(light_lines(own, self._lattice, reach * rate.max()) / rate[:, None])
        return np.hstack(lines)

    def _line_order(self) -> int:
        """The order of the pole on a single light line. It is 1 unless the system holds several arrays."""
        line = self._light_lines(self._generic, 4 * self._unit).min(axis=1, initial=4 * self._unit)
        order = measured_orders(self._functions(self._generic).with_fallback, np.zeros(1, np.int64), line, FAR)
        return max(1, round(np.nan_to_num(order, posinf=0, neginf=0).item()))

    def _regular_poles(self, lines: Floats) -> tuple[KnownPoles, Floats]:
        """The light lines with their orders; and each again for every plane wave on it that is not scattered."""
        places, waves = merged(lines)
        scattered = np.minimum(waves, self._structure.multipoles)
        poles = KnownPoles(places, self.line_order * scattered, np.ones(places.shape, bool))
        return poles, _repeated(places, self.line_order * (waves - scattered))

    def _denominators_zeros(self, vectors: Floats, lines: Floats, floors: Floats, top: float) -> _Candidates:
        """Layer by layer, since the poles of each layer's denominators lie at the zeros of those before it."""
        of_cell = np.zeros(0)
        of_vectors = np.zeros((len(vectors), 0))
        resonances = np.zeros(0)
        layers = self._structure.layers(int(self._fastest * top))
        unresolved = np.full(len(vectors), np.inf)

        def all_zeros(functions: LogFunctions, floors: Floats, candidates: Floats) -> Zeros:
            suspects, _ = merged(candidates)
            tops = np.full(len(floors), top)
            grid = _first_samples(floors, tops, self._unit)
            known = _no_poles(len(floors))
            zeros, _ = zeros_among(functions, grid, tops, _MOST_POLES, known, suspects, _own_rows(suspects))
            return zeros._replace(unresolved=np.minimum(zeros.unresolved, zeros.roots[:, -1]))

        for scalars, determinants in layers:
            earlier = np.hstack([np.tile(of_cell, (len(vectors), 1)), of_vectors, lines])
            if count := len(scalars.expressions):
                lowest = np.full(count, FLOOR * self._unit)
                zeros = all_zeros(scalars.for_cell(self._shape), lowest, np.tile(of_cell, (count, 1)))
                is_resonance = np.array(
                    [[isinstance(node, ThickPoles) and len(layers) == 1] for node in scalars.expressions]
                )
                of_cell = np.append(of_cell, zeros.roots[np.isfinite(zeros.roots) & ~is_resonance])
                resonances = np.append(resonances, zeros.roots[np.isfinite(zeros.roots) & is_resonance])
                unresolved = np.minimum(unresolved, zeros.unresolved.min())
            for determinant in determinants:
                zeros = all_zeros(determinant.for_cell(self._shape)(vectors), floors, earlier)
                of_vectors, _ = merged(np.hstack([of_vectors, zeros.roots]))
                unresolved = np.minimum(unresolved, zeros.unresolved)
        return _Candidates(of_cell, of_vectors, resonances, unresolved)

    def _is_finite(self, vectors: Floats, places: Floats) -> Flags:
        """Whether no entry of the matrix grows as each place is approached."""
        if not len(places):
            return np.zeros(0, bool)
        far, near = (np.abs(self._entries(places * (1 + distance), vectors)) for distance in (1e-4, 1e-6))
        return np.asarray(~(near > 10 * far).any(axis=(1, 2)))


def _no_poles(functions: int) -> KnownPoles:
    return KnownPoles(np.zeros((functions, 0)), np.zeros((functions, 0)), np.zeros((functions, 0), bool))


def _own_rows(table: Floats) -> Integers:
    """For each entry, the number of its row."""
    return np.broadcast_to(np.arange(len(table))[:, None], table.shape)


def _lowest(count: int, *columns: Floats) -> Floats:
    """The least `count` in each row of all the `columns`, padded with infinity."""
    return np.sort(np.hstack([*columns, np.full((len(columns[0]), count), np.inf)]), axis=1)[:, :count]


def _repeated(places: Floats, times: Floats) -> Floats:
    """Each place as many `times` as it counts, padded with infinity."""
    copies = [np.where(times > copy, places, np.inf) for copy in range(int(times.max(initial=0)))]
    return np.hstack([places[:, :0], *copies])


def _is_among(places: Floats, lines: Floats) -> Flags:
    return np.asarray(np.isclose(places[:, :, None], lines[:, None], rtol=NEAR[1], atol=0).any(axis=2))


def _first_samples(floors: Floats, tops: Floats, unit: float) -> Floats:
    """[function, sample], padded with NaN. Most are shared, and so are the Bessel functions there."""
    shared = np.concatenate([_LONG_WAVE_SAMPLES, _SAMPLES]) * unit
    inside = (shared > floors[:, None] / 30) & (shared < tops[:, None] / 1.05)
    return np.hstack([np.where(inside, shared, np.nan)[:, inside.any(axis=0)], tops[:, None] * _LAST_SAMPLES])
