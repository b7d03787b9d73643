"""The numbers that the symbols stand for, at one wavenumber and Bloch vector of one cell."""

from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym import symbols as sym
from helmsym._errors import whole_number
from helmsym._geometry.cell import Cell, as_cell, exact_value, lattice_of, require_simple
from helmsym._geometry.quantities import positive
from helmsym._geometry.zone import exact_bloch
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.neck import neck_constant
from helmsym._symbolic.numerical import context
from helmsym._types import BlochLike, Number

_MOST_DIGITS = 200


def values(cell: Cell, k: Number, bloch: BlochLike, digits: int = 20) -> dict[sp.Symbol, sp.Float]:
    """The value of each base symbol, to put into a matrix, a series or a law with ``subs``.

    Parameters
    ----------
    cell
        The resonator and its lattice.
    k
        The wavenumber, in radians per unit of length.
    bloch
        One pair (kx, ky), or a point's name. It is not folded into the zone.
    digits
        The precision of the values, up to 200.

    Returns
    -------
    dict
        ``b``, ``k_B``, ``theta_B``, ``theta_0``, ``theta_ap``, ``f``, ``R``, ``h``, ``alpha`` and ``nu``, in order.

    Examples
    --------
    >>> hs.symbolic.values(hs.Cell(0.3, 0.2), 2, (1, 0), digits=4)[hs.symbols.f]
    0.2827
    """
    cell = as_cell(cell)
    digits = whole_number("digits", digits, 1, _MOST_DIGITS)
    require_simple(cell, "the package's set of symbols")
    mp = context(4 * digits + 64)

    def real(value: Fraction) -> Any:
        return mp.mpf(value.numerator) / value.denominator

    names = ("radius", "half_angle", "orientation", "neck_aspect", "period")
    exact = [exact_value(cell, name, mp.dps) for name in names]
    radius, half_angle, orientation, aspect, period = map(real, exact)
    wavenumber = real(positive("k", k, "wavenumber").exact(mp.dps))
    kx, ky = map(real, exact_bloch(bloch, lattice_of(cell), exact[-1], mp.dps))
    numbers = {
        sym.b: wavenumber * radius,
        sym.k_B: mp.hypot(kx, ky) / wavenumber,
        sym.theta_B: mp.atan2(ky, kx),
        sym.theta_0: orientation,
        sym.theta_ap: half_angle,
        sym.f: mp.pi * (radius / period) ** 2 / mp.convert(exact_area(lattice_of(cell)).evalf(mp.dps)),
        sym.R: radius / period,
        sym.h: aspect,
        sym.alpha: 1 - 2 * aspect * half_angle,
        sym.nu: neck_constant(aspect, mp),
    }
    return {symbol: sp.Float(value, digits) for symbol, value in numbers.items()}
