"""A law that is the determinant of a Hermitian matrix with poles on the light lines, as the uniform laws are.

As k rises through a band, one eigenvalue of such a matrix turns negative. At a light line, one comes back through
infinity. So the number of bands below k is the gain in negative eigenvalues since k = 0, plus the light lines passed.
"""

from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from helmsym._codegen.kernels.hermitian import eliminate
from helmsym._codegen.kernels.search import Bracket, Trial, search
from helmsym._codegen.kinds.model import Bloch, Model, Residual, Shape, State, Unrecognised
from helmsym._codegen.kinds.probing import Probe, probe, sample_cells
from helmsym._codegen.kinds.real_form import real_form
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.lowering.schedule import Schedule
from helmsym._codegen.lowering.staging import CELL, LENGTH, POINT, TRIAL, UX, UY, K, NotReal, Staging, exact
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._geometry.zone import corners
from helmsym._symbolic.higher.constants import exact_area
from helmsym.symbols import R, alpha, f, h, theta_0, theta_ap

# The series in b² have their first singularity at b = 1.84, where J₁′ vanishes. No resonator's band 1 comes near.
_LARGEST_B = {1: Fraction(3, 2), 2: Fraction(2)}
_AT_REST = Fraction(1, 2**20)  # an s below every band
_NEARER, _HIGHER = (
    Fraction(9, 10),
    Fraction(101, 100),
)  # band 1 has fallen if, this much nearer Γ, it is this much higher


class Counted(Model):
    method = (
        "Each band is chosen by counting: the signs of the matrix's pivots give the number of bands below a trial k."
    )
    bands = 2

    def __init__(self, law: Specification) -> None:
        if not isinstance(law.relation, sp.Determinant):
            raise Unrecognised
        staging = Staging(law.definitions, exact_area(law.domain.lattice))
        try:
            rows = [list(map(staging.expanded, row)) for row in law.relation.arg.tolist()]
        except NotReal:
            raise Unrecognised from None
        entries, self.layout = real_form(rows)
        self.definitions, self.schedule = law.definitions, Schedule(staging, entries)
        if len(self.schedule.poles) < 2:
            raise Unrecognised
        functions = [leaf for leaf in self.schedule.leaves[TRIAL] if not leaf.has(K)]
        self.hoisted = Hoisted(functions, law.definitions)
        self.functions = dict(zip(functions, self.hoisted.exprs, strict=True))

        def count(b: Builder, shape: Shape, bloch: Bloch, s: Value) -> list[Value]:
            cell = self.geometry(b, shape)
            return list(self._determinant(b, cell, bloch, self._point(b, cell, bloch), s))

        counted = probe(law, count)
        at_rest = _at_rest(law, counted)
        self.at_rest = None if law.parameters else at_rest  # a parameter could change it
        self.falls = bool(law.parameters) or _falls(law, counted, at_rest)
        if self.falls:
            self.method += " Where band 1 has turned downward on its way from Gamma, the law has failed, and gives NaN."

    def geometry(self, b: Builder, shape: Shape) -> State:
        leaves, constants = self.schedule.leaves[CELL], self.hoisted.constants
        values = lower(b, [*leaves, *constants.values()], shape, self.definitions)
        own = self.schedule.begin(b, CELL, values[: len(leaves)])
        self.schedule.complete(b, {CELL: own})
        return {R: shape[R], **dict(zip(constants, values[len(leaves) :], strict=True)), "at_cell": own}

    def preparation(self, b: Builder, shape: Shape, cell: State) -> State:
        """The paper's leading law, with f_ε = static − inertia b², gives the first trial. It cannot change the root."""
        neck = b.log(2) + b.pi * shape[h] / 2  # nearly −ν
        inertia = b.larger(Fraction(1, 8) + neck + b.log(b.sqrt(shape[alpha]) / shape[theta_ap]), Fraction(1, 4))
        state = {f: shape[f], "static": (1 + shape[alpha] ** -2) / 2, "inertia": inertia}
        if self.at_rest is None:
            bloch = Bloch(b.real(Fraction(1, 64)), b.real(1), b.real(0))
            state["at_rest"] = self._determinant(b, cell, bloch, self._point(b, cell, bloch), b.real(_AT_REST))[1]
        return state

    def residual(self, b: Builder, cell: State, bloch: Bloch) -> Residual:
        bloch = _floored(b, bloch)
        point = self._point(b, cell, bloch)
        return lambda s: Trial(self._determinant(b, cell, bloch, point, s)[0])

    def root(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        def trials(bloch: Bloch, point: Array) -> Residual:
            def trial(s: Value) -> Trial:
                value, count = self._determinant(b, cell, bloch, point, s)
                bands = b.let("bands_below", count - (cell["at_rest"] if self.at_rest is None else self.at_rest))
                return Trial(value, (bands < band) & ~b.isnan(value), (bands >= band - 1) & (bands <= band))

            return trial

        bloch = _floored(b, bloch)
        point = self._point(b, cell, bloch)
        s = search(b, self._bracket(b, cell, bloch, point, band), trials(bloch, point))
        if band > 1 or not self.falls:
            return s
        nearer = bloch._replace(length=bloch.length * _NEARER)
        fallen = trials(nearer, self._point(b, cell, nearer))(s * (_HIGHER / _NEARER) ** 2).below
        assert fallen is not None
        return b.select(fallen, b.nan, s)

    def _bracket(self, b: Builder, cell: State, bloch: Bloch, point: Array, band: int) -> Bracket:
        """Band n is near or below the n-th light line, and near the n-th root of the leading law, a quadratic in s."""
        first, second = b.variable("first_line", 1 / b.epsilon), b.variable("second_line", 1 / b.epsilon)
        for i in b.range(len(self.schedule.poles)):
            line = point[self._pole_places(b)[i]]
            second.set(b.smaller(second.value, b.larger(first.value, line)))
            first.set(b.smaller(first.value, line))
        square, fraction, static = bloch.length**2, cell[f], cell["static"]
        high = b.let("high", b.smaller(2 * second.value, (_LARGEST_B[band] / cell[R]) ** 2) / square)

        inertia = cell["inertia"] * cell[R] ** 2 * square
        leading, constant = 2 * (1 - fraction**2) * inertia, (1 - fraction) * (2 * static - 1)
        linear = (1 + fraction) * (2 * static * (1 - fraction) + 2 * fraction - 1) + 2 * (1 - fraction) * inertia
        both = linear + b.sqrt(abs(linear * linear - 4 * leading * constant))
        roots = [2 * constant / both, b.smaller(both / (2 * leading), second.value * (1 - fraction) / square)]
        guess, other = roots if band == 1 else reversed(roots)
        return Bracket(0, b.smaller(high * (1 - 4 * b.epsilon), guess), high, 1 / (guess - other))

    def _pole_places(self, b: Builder) -> Array:
        return b.table("light_lines", [self.schedule.place(pole.place) for pole in self.schedule.poles.values()], "int")

    def _point(self, b: Builder, cell: State, bloch: Bloch) -> Array:
        known = dict(zip((LENGTH, UX, UY), bloch, strict=True))
        point = self.schedule.begin(b, POINT, lower(b, self.schedule.leaves[POINT], known))
        self.schedule.complete(b, {CELL: cell["at_cell"], POINT: point})
        return point

    def _determinant(self, b: Builder, cell: State, bloch: Bloch, point: Array, s: Value) -> tuple[Value, Value]:
        """The determinant, cleared of its poles; and the negative eigenvalues plus the light lines passed."""
        speed = b.sqrt(s)
        k, leaves = b.let("k", bloch.length * speed), self.schedule.leaves[TRIAL]
        known: dict[Any, Value] = {symbol: cell[symbol] for symbol in self.hoisted.constants}
        lowering = self.hoisted.lowering(b, known | {K: k}, b.let("b", cell[R] * k), 1 / speed, *bloch[1:])
        own = self.schedule.begin(b, TRIAL, [lowering.complex(self.functions.get(leaf, leaf)).re for leaf in leaves])

        weights = [exact(pole.weight) for pole in self.schedule.poles.values()]
        cleared, passed = b.variable("cleared", 1), b.variable("lines_passed")
        for i in b.range(len(weights)):
            gap = b.let("gap", k * k - point[self._pole_places(b)[i]])
            own[self.schedule.place(next(iter(self.schedule.poles))) + i] = b.table("pole_weights", weights)[i] / gap
            cleared.set(cleared.value * gap)
            passed.add(b.select(gap > 0, 1, 0))
        arrays = {CELL: cell["at_cell"], POINT: point, TRIAL: own}
        self.schedule.complete(b, arrays)
        determinant, negatives = eliminate(b, self.schedule.results(b, "matrix", arrays), self.layout)
        return determinant * cleared.value, negatives + passed.value


def _at_rest(law: Specification, counted: Probe) -> int:
    """The negative eigenvalues below band 1. At one mild cell, check too that the count rises from there."""
    length = 1 / max(np.hypot(*vector) for vector in law.domain.lattice.basis)
    values, counts = counted(sample_cells(law)[0], length, np.array([float(_AT_REST), *np.linspace(0.05, 1.2, 20)]))
    if not (np.isfinite(values).all() and (np.diff(counts) >= 0).all() and counts[-1] > counts[0]):
        raise Unrecognised
    return int(counts[0])


def _falls(law: Specification, counted: Probe, at_rest: int) -> bool:
    """Whether band 1 of a large resonator turns downward on the way to a corner of the zone.

    A law of low order does that, since its lattice sums of high order are far off there. Its root is then no guide.
    """
    lattice = law.domain.lattice
    radius, (x, y) = 0.42 * lattice.shortest, corners(lattice)[:3].T[:, :, None, None, None]
    orientation = np.arctan2(y, x) + np.array([0, np.pi / 2])[:, None, None]
    cell = sample_cells(law)[0] | {R: radius, f: np.pi * radius**2 / lattice.area, theta_ap: 0.55, theta_0: orientation}
    length = np.hypot(x, y) * np.array([0.7, 0.85, 1])[:, None]
    k = np.geomspace(0.1, 1, 120) * min(float(_LARGEST_B[1]) / radius, length.max())
    below = counted(cell, length, (k / length) ** 2, np.arctan2(y, x))[1] <= at_rest
    return bool((np.diff(below.cumprod(axis=-1).sum(axis=-1)) < 0).any())


def _floored(b: Builder, bloch: Bloch) -> Bloch:
    """Below this floor a band is at its limit at Γ to the last digit, and above it nothing underflows."""
    return bloch._replace(length=b.let("size", b.larger(b.epsilon, bloch.length)))
