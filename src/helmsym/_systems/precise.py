"""A system's determinant in many digits, with the reference's lattice sums."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import mpmath
import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.resonator import ThickPoles, ThickResonator
from helmsym._systems.complex_sums import PreciseSums
from helmsym._systems.reading import CheckedSystem
from helmsym._systems.special import COMPLEX_SUM
from helmsym.reference._ewald import EwaldTable

MpNumber = Any  # an mpmath number
Curve = Callable[[MpNumber], MpNumber]  # a determinant or a relation at one Bloch vector, as a function of k

_GUARD_DIGITS = 8  # of the lattice sums, for what cancels in the determinant


def _ours(head: Any, *arguments: MpNumber) -> MpNumber:
    return head._at(mpmath.mp.prec, arguments)


# mpmath's own Bessel functions are slow at whole orders. The thick resonator is taken as the function that it is.
_FUNCTIONS: dict[type, Callable[..., MpNumber]] = {
    **{head: partial(_ours, head) for head in (J, Y, dJ, dY, ThickResonator, ThickPoles)},
    sp.besselj: partial(_ours, J),
    sp.bessely: partial(_ours, Y),
    sp.hankel1: lambda n, x: _ours(J, n, x) + 1j * _ours(Y, n, x),
    sp.hankel2: lambda n, x: _ours(J, n, x) - 1j * _ours(Y, n, x),
}


class PreciseDeterminant:
    """The determinant at `digits` digits, as numbers of the context `ctx`. It is NaN where it has no value."""

    def __init__(self, system: CheckedSystem, digits: int) -> None:
        self.ctx = mpmath.MPContext()
        self.ctx.dps = digits
        self._digits = digits + _GUARD_DIGITS
        self._fine = self.ctx.clone()
        self._fine.dps = self._digits + 8
        sums = [part for part in system.parts(system.matrix.flat()) if isinstance(part, BlochSum)]
        self._order = max((abs(int(call.args[0])) for call in sums), default=0)
        self._tables: list[tuple[MpNumber, MpNumber, EwaldTable]] = []
        self._complex_sums = PreciseSums(self._fine, self._order, self._digits)
        self._sums = lru_cache(maxsize=4)(self._all_sums)
        area = exact_area(system.lattice).evalf(digits + 40)
        formula = Formula(sp.Determinant(system.matrix), system.definitions, (), system.parameters)
        prepared = evaluator(formula, area, digits, {**_FUNCTIONS, BlochSum: self._sum}, real=False)
        self._for_shape = lru_cache(maxsize=4)(prepared)

    def curve(self, shape: Sequence[Any], kx: Any, ky: Any) -> Curve:
        """For (radius, half_angle, orientation, neck_aspect, period, *parameters): floats, Fractions or mpmath's."""
        determinant = self._for_shape(*shape)
        return lambda k: self.ctx.convert(determinant(k, kx, ky))

    def _sum(self, order: MpNumber, *arguments: MpNumber) -> MpNumber:
        return self._sums(*arguments)[int(order.real)]

    def _all_sums(self, *arguments: MpNumber) -> list[MpNumber]:
        """S_0, S_1, …, S_−1, for the arguments of `BlochSum` after its order."""
        ctx = self._fine
        if arguments[0].imag or arguments[2].imag:
            raise InputError(COMPLEX_SUM)
        kappa, k_B, theta_B, ax, ay, bx, by = (+ctx.convert(argument.real) for argument in arguments)
        scale = ctx.sqrt(ctx.pi / abs(ax * by - ay * bx))  # from periods to the units of κ
        if arguments[1].imag:
            basis = tuple(scale * part for part in (ax, ay, bx, by))
            return self._complex_sums(basis, kappa, kappa * ctx.convert(arguments[1]), theta_B)
        k = kappa * scale
        bloch = k * k_B * ctx.expj(theta_B)
        # A table serves every k below its ceiling at one Bloch vector, which is known here only to rounding.
        usable = (
            table
            for vector, ceiling, table in self._tables
            if abs(vector - bloch) <= abs(bloch) * 1e3 * ctx.eps and ceiling / 200 < k <= ceiling
        )
        if (table := next(usable, None)) is None:
            ceiling = max(1.1 * k, min(max(abs(bloch), 4 * k), 100 * k, 6))
            table = EwaldTable(ctx, (ctx.mpc(ax, ay), ctx.mpc(bx, by)), bloch, self._order, ceiling, self._digits)
            self._tables = [(bloch, ceiling, table), *self._tables[:3]]
        try:
            sums = [ctx.mpc(*parts) * ctx.j**m for m, parts in enumerate(zip(*table.sums(k), strict=True))]
        except ZeroDivisionError:  # on a light line
            sums = [ctx.nan] * (self._order + 1)
        return sums + [value.conjugate() for value in sums[:0:-1]]
