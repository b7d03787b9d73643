"""The side from which an argument approaches a branch cut, as b → 0.

On its cut a function takes the limit from one side: from above, for the negative axis. An argument that runs along the
cut has that value too. No number of real terms shows that it does, so that is proved from the expression itself.
"""

import math
from collections.abc import Callable

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.deciding.signs import imaginary_sign, is_imaginary, is_off_negative_axis, is_real, real_sign
from helmsym._symbolic.expanding.leading import TooShallow, coefficient_of, from_first, split
from helmsym._symbolic.functions import Bessel, Tail
from helmsym._symbolic.identities import DERIVED
from helmsym._symbolic.series import Series

# Each inverse function has its cuts where this is negative, and its branch points where this is zero.
CUT_WHERE_NEGATIVE: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh), lambda x: 1 - x**2),
    **dict.fromkeys((sp.atan, sp.asinh), lambda x: 1 + x**2),
    sp.acosh: lambda x: x - 1,
}
ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
BESSEL = (Bessel, sp.besseli, sp.besselk)
REAL, IMAGINARY = 0, 1  # quarter turns


def has_cut(bessel: sp.Expr) -> bool:
    """Whether a Bessel function has one, along the negative axis."""
    is_singular = bessel.singular if isinstance(bessel, Bessel) else bessel.func is sp.besselk
    return is_singular or not bessel.args[0].is_integer


class Cuts:
    """`series_of` expands a part of the expression, in which b and the kept factors are `varying`."""

    def __init__(self, series_of: Callable[[sp.Expr], Series], varying: tuple[sp.Expr, ...]) -> None:
        self._series_of = series_of
        self._varying = varying
        self._axes: dict[sp.Expr, int | None] = {}

    def _is_fixed(self, node: sp.Expr) -> bool:
        return not node.has(*self._varying)

    def is_below(self, argument: sp.Expr) -> bool:
        """Whether the argument approaches the negative axis from below, so that its angle tends to −π."""
        series = from_first(self._series_of(argument))
        first, coefficient, small = split(series)
        if small.order == math.inf or is_off_negative_axis(coefficient):
            return False

        # The first later term with an imaginary part shows the side: 1 is above, −1 below, and None is unknown.
        signs = (imaginary_sign(coefficient_of(series, order)) for order in sorted(series.terms) if order > first)
        side = next((sign for sign in signs if sign != 0), 0)
        if side == 1 or (side == 0 and series.error == math.inf):
            return False
        if side == -1 and is_real(coefficient) and real_sign(coefficient) == -1:
            return True

        # The terms do not tell. An argument that stays on the axis has the value from above.
        if self._keeps_its_angle(argument) or (first >= 0 and self.moves_along(argument, REAL)):
            return False
        refusal = (
            f"it cannot be decided from which side {brief(argument)} approaches a branch cut as b → 0. Declare its "
            "symbols positive or negative, or put numbers in"
        )
        raise TooShallow(refusal) if side == 0 else InputError(refusal)

    def moves_along(self, argument: sp.Expr, axis: int) -> bool:
        """Whether all the terms that vary with b lie on that axis."""
        return all(self._is_fixed(term) or self.axis(term) == axis for term in sp.Add.make_args(argument))

    def _keeps_its_angle(self, argument: sp.Expr) -> bool:
        return all(self._is_fixed(part) or self.axis(part) is not None for part in sp.Mul.make_args(argument))

    def axis(self, node: sp.Expr) -> int | None:
        """REAL or IMAGINARY, if the node is certain to be so for all small b."""
        if node not in self._axes:
            self._axes[node] = self._axis(node)
        return self._axes[node]

    def _axis(self, node: sp.Expr) -> int | None:
        if node in self._varying or self._is_fixed(node):
            return REAL if is_real(node) else IMAGINARY if is_imaginary(node) else None
        if node.is_Add or node.is_Mul:
            axes = [axis for part in node.args if (axis := self.axis(part)) is not None]
            if len(axes) < len(node.args):
                return None
            return sum(axes) % 2 if node.is_Mul else axes[0] if len(set(axes)) == 1 else None
        if node.is_Pow:
            return self._axis_of_power(*node.args)
        if node.func in DERIVED:
            return self.axis(DERIVED[node.func](*node.args))
        return REAL if node.is_extended_real or self._is_real_function(node) else None

    def _axis_of_power(self, base: sp.Expr, exponent: sp.Expr) -> int | None:
        if exponent.is_Integer:
            return None if (axis := self.axis(base)) is None else axis * int(exponent) % 2
        if self._sign(base) == 1 and self.axis(exponent) == REAL:
            return REAL
        return IMAGINARY if self._sign(base) == -1 and (2 * exponent).is_odd else None

    def _is_real_function(self, node: sp.Expr) -> bool:
        """A function of real arguments is real off its cuts."""
        arguments = list(node.arg) if isinstance(node, sp.Determinant) else node.args
        if not (node.is_Function or isinstance(node, sp.Determinant)) or any(self.axis(x) != REAL for x in arguments):
            return False
        if node.func in CUT_WHERE_NEGATIVE:
            return self._sign(CUT_WHERE_NEGATIVE[node.func](arguments[0])) == 1
        if node.func is sp.log:
            return self._sign(arguments[0]) == 1
        if isinstance(node, (*BESSEL, Tail)):
            return (isinstance(node, BESSEL) and not has_cut(node)) or self._sign(arguments[1]) == 1
        return isinstance(node, (*ENTIRE, sp.Determinant, sp.conjugate))

    def _sign(self, node: sp.Expr) -> int | None:
        """The sign for small b of a node that is real."""
        return real_sign(split(self._series_of(node)).coefficient) if self.axis(node) == REAL else None
