"""Trying a law at a few cells while its code is being made, for what its formula does not show."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from helmsym._codegen.kinds.model import Bloch, Shape
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.interpreter import interpret
from helmsym._codegen.neutral.program import DOUBLE_DIGITS, Value
from helmsym._codegen.specification import Specification
from helmsym.symbols import R, alpha, f, h, nu, theta_0, theta_ap

SampleCell = dict[sp.Symbol, Any]  # numbers or arrays
Probe = Callable[..., list[Any]]

_DIRECTION = 0.3  # of the Bloch vector; no lattice has a mirror along it
_CELLS = 24
_LAST_SIZES = 0.1, 2.35  # the smallest and the largest cylinder; a relation may be real only for such


def sample_cells(law: Specification) -> list[SampleCell]:
    """Mild cells first, the same at every call. Later ones range further, in the parameters too."""
    generator = np.random.default_rng(0)
    cells = []
    for number in range(_CELLS + len(_LAST_SIZES)):
        spread = 0.05 + 0.9 * (number % _CELLS) / _CELLS
        size, opening = 1 + spread * generator.uniform(-1, 1, 2)
        size = size if number < _CELLS else _LAST_SIZES[number - _CELLS]
        radius = 0.2 * size * law.domain.lattice.shortest
        half_angle = min(0.2 * opening, law.domain.widest_aperture)
        aspect = spread * (number % 2) * law.domain.thick
        cell = {
            R: radius,
            f: math.pi * radius**2 / law.domain.lattice.area,
            theta_ap: half_angle,
            theta_0: 0.7 + number,
        }
        cell |= {h: aspect, alpha: 1 - 2 * aspect * half_angle, nu: -math.log(2) - math.pi * aspect / 2}
        for symbol in law.parameters:
            negative = symbol.is_nonpositive or (not symbol.is_nonnegative and generator.random() < spread / 2)
            size = 1000 ** (spread * generator.uniform(-1, 1))
            cell[symbol] = (-1 if negative else 1) * (_whole(symbol, size) if symbol.is_integer else size)
        cells.append(cell)
    return cells


def _whole(symbol: sp.Symbol, size: float) -> float:
    """The next whole number that is even or odd, if the symbol is."""
    number = math.ceil(size)
    return float(number + bool(symbol.is_odd if number % 2 == 0 else symbol.is_even))


def probe(law: Specification, build: Callable[[Builder, Shape, Bloch, Value], Sequence[Value]]) -> Probe:
    """What `build` computes, as a function of a cell, the Bloch vector's length, s and a direction."""
    code = Builder(DOUBLE_DIGITS)
    symbols = list(sample_cells(law)[0])
    shape = {symbol: code.parameter(symbol.name) for symbol in symbols}
    length, ux, uy, s = map(code.parameter, ("length", "ux", "uy", "s"))
    results = build(code, shape, Bloch(length, ux, uy), s)
    routine = code.finish("probe", "", **{f"result_{place}": value for place, value in enumerate(results)})

    def tried(cell: SampleCell, length: Any, s: Any, direction: Any = _DIRECTION) -> list[Any]:
        arguments = *map(cell.__getitem__, symbols), length, np.cos(direction), np.sin(direction), s
        return [np.broadcast_to(result, np.broadcast(*arguments).shape) for result in interpret(routine, *arguments)]

    return tried
