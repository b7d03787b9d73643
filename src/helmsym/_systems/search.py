"""The lowest roots of a system in one cell, in double precision: first its poles, then its zeros. Period 1."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from helmsym import symbols as sym
from helmsym._errors import InputError
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.functions import Tail
from helmsym._symbolic.resonator import ResonatorEntry, ThickPoles
from helmsym._systems.functions import GENERIC, LogFunctions, Scalars, SystemDeterminant
from helmsym._systems.poles import FAR, NEAR, denominators, light_lines, merged
from helmsym._systems.program import Program
from helmsym._systems.reading import CheckedSystem, complex_term
from helmsym._systems.zeros import Flags, KnownPoles, Zeros, find_zeros, measured_orders
from helmsym._types import Floats, Integers

# Wavenumbers here are times √(cell's area).
CEILING = 45.0
FLOOR = 1e-5  # times the length of the Bloch vector too, if that is below 1
_NEAR_GAMMA = 1e-8  # a root at this Bloch vector that lies below the floor is on a branch through k = 0
_SHORTEST = 1e-40  # a shorter Bloch vector is lengthened to this, and the roots of such branches are scaled back
_SAMPLES = 0.2317 * np.arange(1, 60) ** 1.42  # their steps all differ, so that no oscillation can hide between them
_LADDER = 0.029 * 30.0 ** np.arange(-32, 1)
_LAST_SAMPLES = np.array([1.01, 1.12])  # over the top of a search
_POLES_BEYOND = 1.25  # poles are found to this multiple of the top
_MOST_POLES = 250  # of one denominator
_WHOLE = 0.05  # how near to a whole number the order of a pole must be measured
_TURNED = np.hypot(*GENERIC) * np.array([math.cos(1.37), math.sin(1.37)])  # as long as GENERIC, and as generic
_ROUNDING_FADES = 1e3  # times the k at which rounding was first seen
_LOSSLESS = 1e-7  # radians
_TRIALS = np.array([0.37, 0.61, 0.93])  # where the determinant is tried, as fractions of some k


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


class SystemStructure:
    """What does not depend on the cell."""

    def __init__(self, system: CheckedSystem) -> None:
        self.system = system
        self.determinant = SystemDeterminant(system)
        parts = system.parts(system.matrix.flat())
        sums = [part for part in parts if isinstance(part, BlochSum)]
        families = list(dict.fromkeys(call.args[1:4] for call in sums))
        self.sum_arguments = Program(system, [argument for family in families for argument in family])
        self.series = [part for part in parts if isinstance(part, Tail | ResonatorEntry)]
        self.series_arguments = Program(system, [call.argument for call in self.series])
        self.layers = cache(self._layers)

        # A plane wave adds a matrix of rank 1 to (S_(m−n)), and so a simple pole to the determinant. That holds up to
        # the size of that block, if the matrix can hold it all, and nothing else depends on the Bloch vector's length.
        self.multipoles = 1 + max((abs(int(call.args[0])) for call in sums), default=0)
        plain = (argument for part in parts if not isinstance(part, BlochSum) for argument in part.args)
        self.has_length = sym.k_B in {*plain, *system.matrix.flat(), *(system.definitions.get(part) for part in parts)}
        self.is_regular = len(families) == 1 and self.multipoles <= system.matrix.rows and not self.has_length
        self.is_regular &= not any(varying for _, varying in self.layers(0))

    def _layers(self, highest: int) -> list[tuple[Scalars, list[SystemDeterminant]]]:
        """Each layer's `denominators`: those of the cell alone, and those that depend on the Bloch vector."""
        layers = []
        for layer in denominators(self.system, self.system.matrix.flat(), highest):
            held = self.system.parts(layer)
            varying = [node for node in layer if held[node] & {sym.k_B, sym.theta_B}]
            alone = [SystemDeterminant(replace(self.system, matrix=sp.ImmutableMatrix([node]))) for node in varying]
            layers.append((Scalars(self.system, [node for node in layer if node not in varying]), alone))
        return layers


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
        self._refuse_no_determinant()
        self._refuse_losses(1.47 * self._unit)
        self.line_order = self._line_order() if structure.is_regular else 0

    def lowest(self, vectors: Floats, count: int) -> Roots:
        """At folded Bloch vectors."""
        lengths = np.hypot(*vectors.T) / self._unit
        shrink = np.where((lengths > 0) & (lengths < _SHORTEST), lengths / _SHORTEST, 1.0)[:, None]
        found = no_roots(len(vectors), count)
        left = np.arange(len(vectors))
        top = math.sqrt(4 * math.pi * (count + 1.5)) * self._unit  # Weyl's law, with room to spare
        while len(left):
            top = min(top, self.ceiling)
            for whole, part in zip(found, self._below(vectors[left] / shrink[left], top, count), strict=True):
                whole[left] = part
            left = left[np.isinf(found.roots[left, -1]) & (top < self.ceiling)]
            top *= 1.7
        if np.isinf(found.roots[:, -1]).all() and not ((found.roots > 0) & np.isfinite(found.roots)).any():
            self._refuse_turning_phase()
        for places in found[:2]:
            places *= np.where(places < math.sqrt(_SHORTEST), shrink, 1)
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
        """At each Bloch vector, the roots above its floor and below its top."""
        top = float(tops.max())
        floors = FLOOR * np.where(vectors.any(axis=1), np.minimum(np.hypot(*vectors.T), self._unit), self._unit)
        lines = self._light_lines(vectors, _POLES_BEYOND * top)
        candidates = self._denominators_zeros(vectors, lines, floors, _POLES_BEYOND * top)

        # `places` may be poles. The order of each is measured at the row of `probed` that `probes` names.
        probed = np.vstack([vectors, self._generic])
        places, _ = merged(np.hstack([np.tile(candidates.of_cell, (len(vectors), 1)), candidates.of_vectors]))
        if self._structure.is_regular:  # the light lines' orders are known, and the rest are alike at any vector
            known, unscattered = self._regular_poles(lines)
            probes = np.full(places.shape, len(vectors))
        else:
            known = _no_poles(len(vectors))
            unscattered = np.zeros((len(vectors), 0))
            places, _ = merged(np.hstack([places, lines]))
            probes = np.broadcast_to(np.arange(len(vectors))[:, None], places.shape)
        known = known.joined(np.tile(candidates.resonances, (len(vectors), 1)), 1, are_bounds=True)

        grid = _first_samples(floors, tops, self._unit)
        zeros, orders = _zeros_among(self._functions(probed), grid, tops, count, known, places, probes)
        if np.isfinite(damped := zeros.damped.min()):
            raise self._lossy(f"its determinant has a complex zero near k·period = {damped:.6g}")
        self._refuse_losses(np.max(zeros.roots, where=np.isfinite(zeros.roots), initial=0) or top)

        # Where a denominator cancels, the matrix is finite, and it may be singular: a "pole" of negative order.
        is_root = (orders < 0) & (places < tops[:, None]) & ~_is_among(places, lines)
        is_root[is_root] = self._is_finite(probed[probes[is_root]], places[is_root])
        roots = _lowest(count, zeros.roots, _repeated(places, np.where(is_root, -orders, 0)))
        return Roots(roots, _lowest(count, unscattered), np.minimum(candidates.unresolved, zeros.unresolved))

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
        of_cell = np.zeros(0)
        of_vectors = np.zeros((len(vectors), 0))
        resonances = np.zeros(0)
        layers = self._structure.layers(int(self._fastest * top))
        unresolved = np.full(len(vectors), np.inf)

        def all_zeros(functions: LogFunctions, floors: Floats, candidates: Floats) -> Zeros:
            places, _ = merged(candidates)
            probes = np.broadcast_to(np.arange(len(floors))[:, None], places.shape)
            tops = np.full(len(floors), top)
            grid = _first_samples(floors, tops, self._unit)
            zeros, _ = _zeros_among(functions, grid, tops, _MOST_POLES, _no_poles(len(floors)), places, probes)
            return zeros._replace(unresolved=np.minimum(zeros.unresolved, zeros.roots[:, -1]))

        for scalars, determinants in layers:
            earlier = np.hstack([np.tile(of_cell, (len(vectors), 1)), of_vectors, lines])
            if count := len(scalars.expressions):
                lowest = np.full(count, FLOOR * self._unit)
                zeros = all_zeros(scalars.for_cell(self._shape), lowest, np.tile(of_cell, (count, 1)))
                is_sure = np.array(
                    [[isinstance(node, ThickPoles) and len(layers) == 1] for node in scalars.expressions]
                )
                of_cell = np.append(of_cell, zeros.roots[np.isfinite(zeros.roots) & ~is_sure])
                resonances = np.append(resonances, zeros.roots[np.isfinite(zeros.roots) & is_sure])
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

    @np.errstate(all="ignore")
    def _refuse_no_determinant(self) -> None:
        """One that is zero for every k is rounding noise, which changes wholly from a point to one beside it."""
        k = np.outer([1, 1 + 1e-9], _TRIALS * self._unit).ravel()
        for logarithm in self._functions(self._generic):
            here, beside = logarithm(np.zeros(len(k), np.int64), k).real.reshape(2, -1)
            if (np.abs(here - beside) < 1e-3).sum() > 1:
                return
        raise InputError("for this cell and these parameters, the system is singular at every k, or has no value")

    @np.errstate(all="ignore")
    def _refuse_losses(self, highest: float) -> None:
        """Without losses, the phase of the determinant is that of the rows' scales, at any Bloch vector."""
        k = np.tile(highest * _TRIALS, 2)
        owners = np.repeat([0, 1], 3)
        other = _TURNED * (1 if self._structure.has_length else 1.9)  # a row's scale may hold k_B
        functions = self._functions(np.vstack([GENERIC, other]) * self._unit)
        if all(_turns(np.subtract(*logarithm(owners, k).reshape(2, 3))) for logarithm in functions):
            raise self._lossy("the phase of its determinant varies with both k and the Bloch vector")

    def _refuse_turning_phase(self) -> None:
        k = self._unit * _TRIALS
        if all(_turns(logarithm(np.zeros(3, np.int64), k)) for logarithm in self._functions(self._generic)):
            raise self._lossy(f"its determinant is complex, with no zero up to k·period = {self.ceiling:.3g}")

    def _lossy(self, evidence: str) -> InputError:
        term = complex_term(self._structure.system)
        holds = "" if term is None else f"; it holds the complex term {term!s:.80}"
        return InputError(
            f"system is lossy, so its roots are not real: {evidence}{holds}. Only real roots can be found; for its "
            "complex Bloch wavenumber, derive a law with hs.derive(system=...), and give that to hs.bloch_wavenumber"
        )


def _turns(logs: Any) -> bool:
    """Whether these logarithms differ in their phase by anything but multiples of π."""
    return bool((np.abs(np.sin(logs.imag - logs.imag[0])) > _LOSSLESS).any())


def _no_poles(functions: int) -> KnownPoles:
    return KnownPoles(np.zeros((functions, 0)), np.zeros((functions, 0)), np.zeros((functions, 0), bool))


def _lowest(count: int, *columns: Floats) -> Floats:
    return np.sort(np.hstack([*columns, np.full((len(columns[0]), count), np.inf)]), axis=1)[:, :count]


def _repeated(places: Floats, times: Floats) -> Floats:
    copies = [np.where(times > copy, places, np.inf) for copy in range(int(times.max(initial=0)))]
    return np.hstack([places[:, :0], *copies])


def _is_among(places: Floats, lines: Floats) -> Flags:
    return np.asarray(np.isclose(places[:, :, None], lines[:, None], rtol=NEAR[1], atol=0).any(axis=2))


def _first_samples(floors: Floats, tops: Floats, unit: float) -> Floats:
    """[function, sample], padded with NaN. Most are shared, and so are the Bessel functions there."""
    shared = np.concatenate([_LADDER, _SAMPLES]) * unit
    inside = (shared > floors[:, None] / 30) & (shared < tops[:, None] / 1.05)
    return np.hstack([np.where(inside, shared, np.nan)[:, inside.any(axis=0)], tops[:, None] * _LAST_SAMPLES])


def _zeros_among(
    functions: LogFunctions, grid: Floats, tops: Floats, count: int, known: KnownPoles, places: Floats, probes: Integers
) -> tuple[Zeros, Floats]:
    """`find_zeros`, with poles that are `known` and others that may lie at `places`; and the orders of those.

    Each order is measured on the function that `probes` names, far from the place and near it. If the two differ, a
    root is close or rounding is at work. More digits then decide, if the place is not above all the roots wanted.
    """
    is_place = np.isfinite(places)
    pairs, where = np.unique(np.array([probes[is_place], places[is_place]]), axis=1, return_inverse=True)
    owners = pairs[0].astype(np.int64)
    at = pairs[1]
    far, near = measured_orders(functions.fast, owners, at, FAR, NEAR) if len(at) else np.zeros((2, 0))
    measured = np.rint(np.nan_to_num(far, posinf=0, neginf=0))
    doubtful = ~((np.abs(far - measured) < _WHOLE) & (np.abs(near - measured) < _WHOLE))
    orders = np.zeros(places.shape)
    while True:
        orders[is_place] = measured[where.ravel()]
        poles = known.joined(places, orders, are_bounds=False)
        zeros = _with_digits_as_needed(functions, grid, poles, tops, count)
        matters = places < 1.001 * np.minimum(zeros.roots[:, -1], tops)[:, None]
        asked = doubtful & np.isin(np.arange(len(at)), where.ravel()[matters[is_place]])
        if not asked.any():
            return zeros, orders
        (settled,) = np.rint(np.nan_to_num(measured_orders(functions.precise, owners[asked], at[asked], NEAR)))
        if (settled == measured[asked]).all():
            return zeros, orders
        measured[asked] = settled
        doubtful[asked] = False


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
