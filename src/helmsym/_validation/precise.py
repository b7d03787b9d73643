"""A law in many digits. `PreciseLaw.band` follows its band 1 without help from the generated code."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise, product
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from helmsym._laws.cells import Shape
from helmsym._laws.code import band_count, starts_at_cutoff
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.higher.constants import exact_basis
from helmsym._systems.precise import Curve, MpNumber
from helmsym._validation.written import WrittenRelation

Vector = tuple[float, float]
Root = Callable[[Shape, Vector, int], MpNumber | None]  # band 1 of a system, to so many digits

_TRUST = 0.02  # how far a root may lie from its prediction, and still be the same branch
_SHORTEST_STEP = 1e-4
_START = 1e-3  # of the way to the zone's edge; the band is straight up to here
_APART = 1e-13  # two roots that are nearer than this, on the real axis or off it, are one double root
_NEAR = 1e-4  # rounding in the code's derivatives grows as the inverse of the distance to the next root
_LOWER = 1e-8  # the code's root must be this much lower to be another root than the one that was followed
_ON_LINE = 1e-9  # a root that is this near to a light line is looked for with that line's pole multiplied out
_NEAR_GAMMA = 1e-5  # a shorter Bloch vector, times the period, gets spare digits
_CANCELLED_POWER = 4  # the spare digits allow for terms that cancel to this power of k
_SLOWEST, _FASTEST = 2**-10, 2**5  # the range of k over |Bloch vector| in which band 1 is looked for
_CUTOFFS = [2 ** (step / 32) for step in range(-16 * 32, 4 * 32 + 1)]  # the k × period at which a cut-off is looked for


class _OnBand(NamedTuple):
    """A root `k` at a Bloch vector of that `length`, with what the next step of a continuation needs."""

    length: MpNumber
    k: MpNumber
    slope: MpNumber  # of the relation, in k
    power: MpNumber  # d log k / d log length
    step: MpNumber  # as a share of the whole ray


def _jumps(formula: Formula) -> bool:
    parts = [formula.relation, *formula.definitions.values()]
    return any(part.has(sp.Piecewise, sp.sign, sp.Heaviside, sp.floor, sp.ceiling) for part in parts)


class PreciseLaw:
    """A law's relation, straight from its SymPy form. Roots and derivatives are good to about half of the `digits`."""

    def __init__(self, law: Law, digits: int) -> None:
        self.ctx = mpmath.MPContext()
        self.ctx.dps = digits
        self._small = self.ctx.mpf(10) ** -(digits // 2)
        record = record_of(law)
        self._for_shape = lru_cache(maxsize=64)(WrittenRelation(record, digits).for_shape)
        self._may_cancel = record.options.own is not None
        self._basis = [self.ctx.mpf(part.evalf(digits + 10)) for part in exact_basis(record.lattice)]
        self._may_lose_band = record.options.own is not None and (band_count(record) == 2 or _jumps(record.formula))
        self._starts_at_cutoff = starts_at_cutoff(record)

    def curve(self, shape: Shape, kx: MpNumber, ky: MpNumber) -> Curve:
        spare = self._spare_digits(shape["period"] * self.ctx.hypot(kx, ky))
        relation = self._for_shape(spare, *shape.values())
        return lambda k: self.ctx.convert(relation(k, kx, ky))

    def band(self, shape: Shape, vectors: Sequence[Vector]) -> list[MpNumber | None]:
        """k at `vectors`, which lie in order along one ray from Γ. None where band 1 has turned back or ended.

        Band 1 is the branch through k = 0, or in a law that has none, the lowest root at Γ. It is followed from there
        by continuation in the length of the Bloch vector.
        """
        lengths = [self.ctx.hypot(*vector) for vector in vectors]
        ux, uy = (part / lengths[-1] for part in vectors[-1])

        def curve_at(length: MpNumber) -> Curve:
            return self.curve(shape, length * ux, length * uy)

        start = _START * lengths[-1]
        scanned = [k / shape["period"] for k in _CUTOFFS] if self._starts_at_cutoff else self._long_waves(start)
        k, slope = self._first_root(curve_at(start), scanned)
        power_at_gamma = 0 if self._starts_at_cutoff else 1
        point = None if k is None else _OnBand(start, k, slope, power_at_gamma, step=0.1)

        roots: list[MpNumber | None] = []
        for vector, length in zip(vectors, lengths, strict=True):
            point = point and self._continued(curve_at, point, length, lengths[-1])
            if point is None:
                roots.append(None)
                continue
            guess = point.k * (length / point.length) ** power_at_gamma  # they differ only before the start
            roots.append(self._root(self.curve(shape, *vector), guess, point.slope, self._small)[0])
        return roots

    def _continued(
        self, curve_at: Callable[[MpNumber], Curve], point: _OnBand, goal: MpNumber, whole: MpNumber
    ) -> _OnBand | None:
        """The band at the length `goal`, on a ray of the length `whole`. None if it ends before.

        Each step predicts k by a power law, and corrects it by the secant method. One that fails is halved.
        """
        while point.length < goal:
            ahead = min(point.length + point.step * whole, goal)
            predicted = point.k * (ahead / point.length) ** point.power
            k, slope = self._root(curve_at(ahead), predicted, point.slope, 1e-4)
            if k is None:
                point = point._replace(step=(ahead - point.length) / whole / 2)
                if point.step <= _SHORTEST_STEP:
                    return None
                continue
            power = point.power
            if ahead > 1.001 * point.length:
                power = self.ctx.log(k / point.k) / self.ctx.log(ahead / point.length)
            point = _OnBand(ahead, k, slope, power, 1.4 * point.step)
        return point

    def lowest(self, followed: MpNumber | None, function: Callable[..., Any], shape: Shape, vector: Vector) -> Any:
        """Band 1, from the root that `band` has `followed` and the generated `function` for it.

        In a user's determinant the branch through k = 0 may be lost at a pole, or cross a band of another symmetry.
        In a relation with a jump, it may end there.
        Band 1 is the lowest root, so the code's root is taken if the formula has it, and it is not the higher one.
        """
        if not self._may_lose_band:
            return followed
        if followed is not None and not function(*vector, *shape.values()) < followed * (1 - _LOWER):
            return followed
        return self.refined(function, shape, vector) or followed

    def polished(self, shape: Shape, vector: Vector, guess: float) -> MpNumber | None:
        """The root next to `guess`, on whatever band."""
        return self._nearest_root(self.curve(shape, *vector), guess)

    def refined(self, function: Callable[..., Any], shape: Shape, vector: Vector) -> MpNumber | None:
        """The root next to that of a generated `function`. Which band it is on is shown only by the search.

        A law with two bands has a pole on each light line. Where more lines cross than it has multipoles, as
        four do at M for L = 1, a band passes through the crossing. It shows there only as a pole of too low an order.
        """
        guess = float(function(*vector, *shape.values()))
        if not guess > 0:
            return None
        curve = self.curve(shape, *vector)
        lines = [line for line in self._light_lines(shape, vector, guess) if abs(line / guess - 1) < _ON_LINE]

        def cleared(k: MpNumber) -> MpNumber:
            return curve(k) * math.prod(k - line for line in lines)

        if (root := self._nearest_root(cleared, guess)) or not lines:
            return root
        # Three bands or more may pass through the crossing, as at Γ on the hexagonal lattice. No parabola finds those.
        near, far = (abs(cleared(lines[0] * (1 + self.ctx.mpf(step)))) for step in (_APART, 10 * _APART))
        return lines[0] if near < far / 100 else None

    def is_double(self, shape: Shape, vector: Vector, k: MpNumber) -> bool:
        """Whether another root lies so near to the root `k` that neither has a derivative in double precision."""
        _, slope, curvature = self._parabola(self.curve(shape, *vector), k)
        return bool(abs(slope) < _NEAR * abs(curvature))

    def derivatives(self, shape: Shape, k: MpNumber, vector: Vector) -> dict[str, MpNumber]:
        """dk/d(each argument but the period) at a root, from how far a small step in that argument moves the root.

        The root moves by one Newton step, whose slope is taken at the new arguments. So a factor of the relation drops
        out, even if it has a pole in that argument nearer than the step. Subtracting the step at the start removes
        the root's own error.

        At a thin wall, that by neck_aspect is from above. If it grows as the step shrinks, it is inf, with no sign.
        """
        start = {"kx": vector[0], "ky": vector[1], **shape}
        sizes = {name: abs(value) or 1 for name, value in start.items()} | {"kx": k, "ky": k, "orientation": 1}
        del sizes["period"]

        def newton_step(point: dict[str, MpNumber]) -> MpNumber:
            curve = self.curve({name: point[name] for name in shape}, point["kx"], point["ky"])
            value = curve(k)
            slope = (curve(k + self._small * k) - value) / (self._small * k)
            return -value / slope

        here = newton_step(start)

        def quotient(name: str, step: MpNumber) -> MpNumber:
            return (newton_step(start | {name: start[name] + step}) - here) / step

        found = {name: quotient(name, self._small * size) for name, size in sizes.items()}
        if not shape["neck_aspect"]:
            rough = quotient("neck_aspect", self.ctx.sqrt(self._small))
            if abs(found["neck_aspect"]) > 1.01 * abs(rough):
                found["neck_aspect"] = math.inf
        return found

    def bloch_squared(self, shape: Shape, k: float, direction: float) -> tuple[MpNumber, MpNumber]:
        """|Bloch vector|² of a relation D that is linear in it, and its derivative with respect to log k².

        From D₁ and D₂, its values at k_B = 1 and 2, the root is k_B² = 1 + 3 D₁/(D₁ − D₂).
        """
        cosine, sine = self.ctx.cos_sin(direction)

        def solved(k: MpNumber) -> MpNumber:
            first, second = (self.curve(shape, n * k * cosine, n * k * sine)(k) for n in (1, 2))
            return k * k * (1 + 3 * first / (first - second))

        value = solved(self.ctx.mpf(k))
        return value, (solved(k * (1 + self._small)) - value) / (2 * self._small)

    def _spare_digits(self, length: MpNumber) -> int:
        """As k → 0, a user's relation may cancel to a power of k, as the rows of two apertures do to k².

        Twice that is allowed for. The digits go by hundreds, so that few evaluators are made.
        """
        if not (self._may_cancel and 0 < length < _NEAR_GAMMA):
            return 0
        lost = -_CANCELLED_POWER * float(self.ctx.log10(length))
        return 100 * math.ceil(lost / 100)

    def _light_lines(self, shape: Shape, vector: Vector, k: float) -> list[MpNumber]:
        """|Bloch vector + G| for each reciprocal vector G that can put it below `k`, and for some more."""
        ax, ay, bx, by = (shape["period"] * part for part in self._basis)
        scale = 2 * self.ctx.pi / (ax * by - ay * bx)
        longest = max(self.ctx.hypot(ax, ay), self.ctx.hypot(bx, by))
        last = int((k + math.hypot(*vector)) * longest / (2 * math.pi)) + 1
        return [
            self.ctx.hypot(vector[0] + scale * (m * by - n * ay), vector[1] + scale * (n * ax - m * bx))
            for m, n in product(range(-last, last + 1), repeat=2)
        ]

    def _nearest_root(self, curve: Curve, guess: float) -> MpNumber | None:
        """Each step is to the root of a parabola, so the root may be double."""
        k = self.ctx.mpf(guess)
        for _ in range(60):
            value, slope, curvature = self._parabola(curve, k)
            spread = self.ctx.sqrt(slope**2 - 4 * value * curvature)
            divisor = max(slope + spread, slope - spread, key=abs)
            if not abs(divisor) > 0:
                return k if value == 0 else None
            step = 2 * value / divisor
            k *= 1 - step.real
            if not abs(k / guess - 1) < _TRUST:
                return None
            if abs(step.real) < self._small:
                return k if abs(step.imag) < _APART else None  # otherwise the root is off the real axis
        return None

    def _parabola(self, curve: Curve, k: MpNumber) -> tuple[MpNumber, MpNumber, MpNumber]:
        """The coefficients of 1, x and x² in curve(k (1 + x))."""
        x = self.ctx.cbrt(self.ctx.eps)
        below, here, above = (curve(k * (1 + side * x)) for side in (-1, 0, 1))
        return here, (above - below) / (2 * x), (above - 2 * here + below) / (2 * x * x)

    def _long_waves(self, length: MpNumber) -> list[MpNumber]:
        """The k to scan at a short Bloch vector. They close in on the light line, where there may be a pole."""
        gaps = [self.ctx.mpf(2) ** -power for power in range(1, 30)]
        speeds = [_SLOWEST, 1 / 64, 1 / 8, 1 / 4] + [1 - gap for gap in gaps]
        speeds += [1 + 2 * _FASTEST * gap for gap in reversed(gaps)]
        return [speed * length for speed in speeds]

    def _first_root(self, curve: Curve, scanned: list[MpNumber]) -> tuple[MpNumber | None, MpNumber]:
        """The lowest root that the scan encloses, and the relation's slope there."""
        for (low, first), (high, second) in pairwise((k, curve(k)) for k in map(self.ctx.mpf, scanned)):
            if first * second <= 0:
                for _ in range(12):
                    middle = (low + high) / 2
                    low, high = (middle, high) if curve(middle) * first > 0 else (low, middle)
                root, slope = self._root(curve, (low + high) / 2, second - first, 1e-8)
                if root is not None:  # otherwise the sign changed at a pole
                    return root, slope
        return None, None

    def _root(self, curve: Curve, guess: MpNumber, along: MpNumber, tolerance: MpNumber) -> tuple[Any, Any]:
        """The secant method: a root and the slope there, or None twice.

        It gives up if it strays from `guess`, or if the slope is against `along`, which shows a neighbouring branch.
        """
        old, new = guess * (1 - self._small), guess
        old_value = curve(old)
        for _ in range(60):
            value = curve(new)
            slope = (value - old_value) / (new - old)
            if not slope * along > 0:
                break
            step = value / slope
            old, old_value, new = new, value, new - step
            if not abs(new / guess - 1) < _TRUST:
                break
            if abs(step / old) < tolerance:
                return new, slope
            if new == old:
                break
        return None, None
