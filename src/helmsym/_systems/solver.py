"""The lowest roots of a system, for any cell: in double precision, or to any number of digits."""

import itertools
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import fold
from helmsym._symbolic.higher.constants import exact_basis
from helmsym._systems.muller import polished
from helmsym._systems.precise import Curve, MpNumber
from helmsym._systems.reading import read_system
from helmsym._systems.search import CellSearch, Roots, no_roots
from helmsym._systems.structure import SystemStructure
from helmsym._types import Floats
from helmsym.reference._ewald import points_within, reciprocal_basis

_VECTORS_AT_ONCE = 500
_CLUSTER = 1e-9  # roots as close as this, relatively, are refined together
_SPARE_DIGITS = 16  # double precision is lost beside a pole


class SystemSolver:
    """`system` is a SymPy matrix or expression, in base symbols, `parameters` and the keys of `definitions`.

    A `shape` is (radius, half_angle, orientation, neck_aspect, period, *parameters), as floats, Fractions or mpmath
    numbers. A system that is not valid, or is lossy, raises `InputError`.
    """

    def __init__(
        self,
        system: object,
        definitions: Mapping[sp.Symbol, sp.Expr],
        parameters: Sequence[sp.Symbol],
        lattice: Lattice,
    ) -> None:
        self.system = read_system(system, definitions, parameters, lattice)
        self._structure = SystemStructure(self.system)
        self._search = lru_cache(maxsize=8)(self._new_search)

    def bands(self, shape: Sequence[Any], vectors: Floats, count: int) -> Floats:
        """k of shape (n, count) at n Bloch vectors. It is NaN where there is no such root, or one may be lost below it.

        A plane wave that the system does not scatter is counted, so that the bands are continuous, as a law's are.
        """
        return _as_bands(self.roots(shape, vectors, count))[:, :count]

    def roots(self, shape: Sequence[Any], vectors: Floats, count: int) -> Roots:
        """All that the search finds. A Bloch vector that is NaN has no roots."""
        period = float(shape[4])
        search = self._search(*shape)
        vectors = np.asarray(vectors, float).reshape(-1, 2) * period
        found = no_roots(len(vectors), count)
        known = np.flatnonzero(np.isfinite(vectors).all(axis=1))
        for start in range(0, len(known), _VECTORS_AT_ONCE):
            rows = known[start : start + _VECTORS_AT_ONCE]
            for whole, part in zip(found, search.lowest(fold(vectors[rows], self.system.lattice), count), strict=True):
                whole[rows] = part / period
        return found

    def whole_clusters(self, shape: Sequence[Any], vectors: Floats, count: int) -> Roots:
        """As `roots`, with as many more as `refined` needs: all that lie very close above the last."""
        for more in itertools.count(1, 2):
            found = self.roots(shape, vectors, count + more)
            if not (found.roots[:, -1] < found.roots[:, count - 1] * (1 + _CLUSTER)).any():
                break
        return found

    def ceiling(self, shape: Sequence[Any]) -> float:
        """The k up to which roots are looked for."""
        return float(self._search(*shape).ceiling / float(shape[4]))

    def _new_search(self, *shape: Any) -> CellSearch:
        radius, half_angle, orientation, aspect, period, *own = shape
        return CellSearch(self._structure, (radius / period, half_angle, orientation, aspect, 1, *own))

    def determinant(self, shape: Sequence[Any], vector: Sequence[Any], digits: int) -> Curve:
        """The determinant as a function of k, complex and in mpmath. The Bloch vector is not folded."""
        return self._structure.determinant.precise(digits).curve(shape, *vector)

    def precise(self, shape: Sequence[Any], vector: Sequence[Any], band: int, digits: int) -> MpNumber | None:
        """Root number `band`, from 1, as `bands` counts them; None if there is none, or it cannot be refined."""
        folded = self.folded(shape, vector, digits)
        (guesses,) = _as_bands(self.whole_clusters(shape, np.array([folded], float), band))
        return self.refined(shape, folded, guesses, band - 1, digits)

    def folded(self, shape: Sequence[Any], vector: Sequence[Any], digits: int) -> tuple[MpNumber, MpNumber]:
        """The Bloch vector in the zone, to all the digits that `refined` can use."""
        ctx = mpmath.MPContext()
        lattice = self.system.lattice
        ctx.dps = most_working_digits(digits)
        given = ctx.mpc(*map(ctx.convert, vector))
        period = ctx.convert(shape[4])
        rough = np.array([float(given.real * period), float(given.imag * period)])
        steps = np.rint((rough - fold(rough, lattice)) @ np.array(lattice.basis).T / (2 * np.pi))
        moved = given - ctx.fdot(map(int, steps), self._reciprocal(ctx, period))
        if abs(moved) <= abs(given) * ctx.mpf(10) ** (10 - ctx.dps):  # a reciprocal vector, given exactly
            return ctx.zero, ctx.zero
        return moved.real, moved.imag

    def refined(
        self, shape: Sequence[Any], vector: Sequence[MpNumber], guesses: Floats, index: int, digits: int
    ) -> MpNumber | None:
        """The root `guesses[index]` of `bands` at a `folded` vector, once two working precisions agree on it."""
        guess = guesses[index]
        if not 0 < guess < np.inf:
            return mpmath.mpf(0) if guess == 0 else None
        cluster = np.flatnonzero(np.abs(guesses / guess - 1) < _CLUSTER)
        before = None
        for working in _working_digits(digits):
            ctx = self._structure.determinant.precise(working).ctx
            roots = polished(ctx, self._cleared(shape, vector, guess, working), list(guesses[cluster]), digits)
            root = None if roots is None else roots[index - cluster[0]]
            if root is not None and before is not None and abs(root / before - 1) < ctx.mpf(10) ** -(digits + 1):
                return mpmath.mp.make_mpf(ctx.fmul(root, 1, dps=digits + 2)._mpf_)
            before = root
        return None

    def _cleared(self, shape: Sequence[Any], vector: Sequence[MpNumber], k: float, digits: int) -> Curve:
        """The determinant, without its poles on the light lines that are very near to `k`."""
        ctx = self._structure.determinant.precise(digits).ctx
        curve = self.determinant(shape, vector, digits)
        first, second = self._reciprocal(ctx, ctx.convert(shape[4]))
        bloch = ctx.mpc(*vector)
        order = self._search(*shape).line_order
        lines = (abs(bloch + m * first + n * second) for m, n in points_within((first, second), bloch, 1.01 * k))
        near = [line for line in lines if abs(line / k - 1) < _CLUSTER]
        return lambda x: curve(x) * ctx.fprod(x - line for line in near) ** order

    def _reciprocal(self, ctx: Any, period: MpNumber) -> tuple[MpNumber, MpNumber]:
        ax, ay, bx, by = (period * ctx.convert(part.evalf(ctx.dps + 5)) for part in exact_basis(self.system.lattice))
        return reciprocal_basis(ctx, (ctx.mpc(ax, ay), ctx.mpc(bx, by)))


def _as_bands(found: Roots) -> Floats:
    k = np.sort(np.hstack([found.roots, found.unscattered]), axis=1)
    return np.where(k < found.unresolved[:, None], k, np.nan)


def _working_digits(digits: int) -> tuple[int, ...]:
    """The precisions that are tried in turn. The last two are for a multiple root, which rounding splits."""
    least = digits + _SPARE_DIGITS
    return least, least + _SPARE_DIGITS, 3 * least, 4 * least


def most_working_digits(digits: int) -> int:
    """What a cell and a Bloch vector must be known to, for roots of that many digits."""
    return _working_digits(digits)[-1] + 40
