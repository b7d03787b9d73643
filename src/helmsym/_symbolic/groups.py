"""The named groups that mean the same in every law, so that a user's relation may hold them undefined."""

import re
from collections.abc import Iterable

import sympy as sp

from helmsym import symbols as sym
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.higher import aperture
from helmsym._symbolic.higher.constants import static_sum
from helmsym._symbolic.longwave import resonance_factor

_INDEXED = re.compile(r"(sigma|tau|V)_([0-9]{1,2})_([0-9]{1,2})")


def standard_definitions(wanted: Iterable[sp.Symbol], lattice: Lattice) -> Definitions:
    """The meanings, in the base symbols, of those of `wanted` that have a standard one."""
    meanings = {symbol: _meaning(symbol, lattice) for symbol in sorted(wanted, key=str)}
    return {symbol: meaning for symbol, meaning in meanings.items() if meaning is not None}


def _meaning(symbol: sp.Symbol, lattice: Lattice) -> sp.Expr | None:
    if symbol == sym.f_eps:
        return resonance_factor()
    if symbol == sym.chi:
        return sp.log(sym.f) - static_sum(lattice, 0, 2, 0)
    indexed = _INDEXED.fullmatch(symbol.name)
    if not indexed or symbol != getattr(sym, symbol.name):
        return {sym.F: aperture.POINT_RESONANCE, sym.g: aperture.G, sym.kappa: sym.b / sp.sqrt(sym.f)}.get(symbol)
    family, first, second = indexed[1], int(indexed[2]), int(indexed[3])
    if family == "V":
        return sp.besselj(first, second * sym.theta_ap)
    if first % 2 or second % 2 or not second:
        return None
    return static_sum(lattice, first, second, 0) if family == "sigma" else _imaginary_part(lattice, first, second)


def _imaginary_part(lattice: Lattice, harmonic: int, power: int) -> sp.Expr:
    return sp.S.Zero if lattice.name or not harmonic else static_sum(lattice, harmonic, power, 1)
