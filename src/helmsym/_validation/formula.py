"""Band 1 of a law's formula in many digits, found without help from the generated code."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import mpmath

from helmsym._geometry.cell import Cell
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.higher.constants import exact_area
from helmsym._validation.samples import arguments

Number = Any  # an mpmath number
Curve = Callable[[Number], Number]

_TRUST = 0.02  # how far a root may lie from its prediction, and still be the same branch
_SHORTEST_STEP = 1e-4
_START = 1e-3  # of the way to the zone's edge; the band is straight up to here


class PreciseLaw:
    """A law's relation at `digits` digits. Roots and derivatives are good to about half of them."""

    def __init__(self, law: Law, digits: int) -> None:
        self.ctx = mpmath.MPContext()
        self.ctx.dps = digits
        self._for_geometry = cache(
            evaluator(record_of(law).formula, exact_area(record_of(law).lattice).evalf(digits + 10), digits)
        )
        self._small = self.ctx.mpf(10) ** -(digits // 2)

    def relation(self, cell: Cell, k: Number, kx: Number, ky: Number, **changed: Number) -> Number:
        return self.ctx.convert(self._for_geometry(*(arguments(cell) | changed).values())(k, kx, ky))

    def band(self, cell: Cell, vectors: Sequence[tuple[float, float]]) -> list[Number | None]:
        """k at `vectors`, which lie in order along one ray from Γ. None where band 1 has turned back or ended.

        Band 1 is the branch through k = 0, so it is followed from there in steps short enough to stay on it.
        """
        lengths = [self.ctx.hypot(*vector) for vector in vectors]
        ux, uy = (part / lengths[-1] for part in vectors[-1])

        def along(length: Number) -> Curve:
            return lambda k: self.relation(cell, k, length * ux, length * uy)

        at = _START * lengths[-1]
        k, rising = self._long_wave(along(at), at)
        power, step = 1, 0.1
        roots: list[Number | None] = []
        for vector, length in zip(vectors, lengths, strict=True):
            while k is not None and at < length:
                ahead = min(at + step * lengths[-1], length)
                found = self._root(along(ahead), k * (ahead / at) ** power, rising, 1e-4)
                if found is not None:
                    power = self.ctx.log(found / k) / self.ctx.log(ahead / at) if ahead > 1.001 * at else power
                    at, k, step = ahead, found, 1.4 * step
                else:
                    step = (ahead - at) / lengths[-1] / 2
                    k = k if step > _SHORTEST_STEP else None
            curve = lambda k, vector=vector: self.relation(cell, k, *vector)  # noqa: E731
            roots.append(None if k is None else self._root(curve, k * length / at, rising, self._small))
        return roots

    def _long_wave(self, curve: Curve, length: Number) -> tuple[Number | None, bool]:
        """The lowest root at a short Bloch vector, and whether the relation rises through it.

        The scan closes in on the light line k = length from each side, because the relation may have a pole there.
        """
        gaps = [self.ctx.mpf(2) ** -power for power in range(1, 30)]
        for speeds in ([gaps[5]] + [1 - gap for gap in gaps], [1 + 8 * gap for gap in reversed(gaps)]):
            for (low, first), (high, second) in pairwise((speed * length, curve(speed * length)) for speed in speeds):
                if first * second < 0:
                    for _ in range(8):
                        middle = (low + high) / 2
                        low, high = (middle, high) if curve(middle) * first > 0 else (low, middle)
                    return self._root(curve, (low + high) / 2, second > 0, 1e-8), second > 0
        return None, False

    def _root(self, curve: Curve, guess: Number, rising: bool, tolerance: Number) -> Number | None:
        """The secant method. It gives up if it strays from `guess`, or if the slope shows a neighbouring branch."""
        old, new = guess * (1 - self._small), guess
        old_value = curve(old)
        for _ in range(30):
            value = curve(new)
            slope = (value - old_value) / (new - old)
            if not (slope > 0 if rising else slope < 0):
                return None
            old, old_value, new = new, value, new - value / slope
            if not abs(new / guess - 1) < _TRUST:
                return None
            if abs(new / old - 1) < tolerance:
                return new
        return None

    def derivatives(self, cell: Cell, k: Number, vector: tuple[float, float]) -> dict[str, Number]:
        """dk/d(each argument) at a root, by implicit differentiation. At a thin wall, neck_aspect is left out."""
        point = {"k": k, "kx": self.ctx.mpf(vector[0]), "ky": self.ctx.mpf(vector[1])}
        start = arguments(cell) | point
        sizes = {"k": k, "kx": k, "ky": k, "radius": cell.radius, "half_angle": cell.half_angle, "orientation": 1}
        sizes |= {"neck_aspect": cell.neck_aspect} if cell.neck_aspect else {}
        value = self.relation(cell, **point)
        slopes = {
            name: (self.relation(cell, **(point | {name: start[name] + step})) - value) / step
            for name, step in ((name, self._small * size) for name, size in sizes.items())
        }
        return {name: -slope / slopes["k"] for name, slope in slopes.items()}

    def bloch_squared(self, cell: Cell, k: float, direction: float) -> tuple[Number, Number]:
        """|Bloch vector|² of a relation that is linear in it, and its derivative with respect to log k²."""
        cosine, sine = self.ctx.cos_sin(direction)

        def solved(k: Number) -> Number:
            first, second = (self.relation(cell, k, n * k * cosine, n * k * sine) for n in (1, 2))
            return k * k * (1 + 3 * first / (first - second))

        value = solved(self.ctx.mpf(k))
        return value, (solved(k * (1 + self._small)) - value) / (2 * self._small)
