"""A law's own limit: how the cell and the parameters must change for groups such as θ_ap/b² to stay fixed as b → 0.

Each group moves one parameter or one dimension of the aperture. Whatever else the relation holds stays as it is. Of the
half-angle θ, the neck's aspect h and the wall's share of the radius, 1 − α = 2hθ, only two are free: the third follows.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.optimize import root

from helmsym._laws.cells import Shape
from helmsym._laws.record import Record
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.higher.held import written_out
from helmsym._types import Floats
from helmsym.symbols import alpha, b, h, k_B, nu, theta_ap

_DIMENSIONS = theta_ap, h, alpha
_STEPS = 8  # in log k, from the start to the wavenumber that is wanted
_CLOSE = 1e-9  # in the logarithm of a group

Values = dict[sp.Symbol, float]  # of the parameters and two of the dimensions; that of α is the wall's share, 1 − α


class Unreachable(Exception):
    """No cell was found that keeps the groups fixed."""


def scaled_groups(formula: Formula, among: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """Those groups that vary with b, and that a parameter or the aperture can hold fixed.

    A group with the aperture's logarithm is left out, since the paper's own limits hold that.
    """
    meanings, movable = written_out(formula.definitions), (*formula.parameters, *_DIMENSIONS)

    def is_scaled(meaning: sp.Expr) -> bool:
        has_logarithm = meaning.has(nu) or any(call.has(theta_ap) for call in meaning.atoms(sp.log))
        return bool(meaning.has(b) and meaning.has(*movable) and not meaning.has(k_B) and not has_logarithm)

    return [group for group in among if is_scaled(meanings[group])]


def power_groups(formula: Formula) -> list[sp.Symbol]:
    """The scaled groups of a relation that are a power of b times something free of b."""
    used = [group for group in formula.definitions if group in formula.relation.free_symbols]
    meanings = written_out(formula.definitions)
    return [group for group in scaled_groups(formula, used) if not meanings[group].as_coeff_exponent(b)[0].has(b)]


class Scaling:
    """The limit of a law in which `groups` are fixed."""

    def __init__(self, record: Record, groups: list[sp.Symbol]) -> None:
        self._formula, self.groups = record.formula, groups
        area = exact_area(record.lattice).evalf(30)
        formulas = (Formula(group, self._formula.definitions, (), self._formula.parameters) for group in groups)
        self._evaluators = [evaluator(formula, area, 15) for formula in formulas]

    def shape(self, start: Shape, k_start: float, k: float) -> Shape:
        """The cell and parameters that give the groups, at the wavenumber `k`, what `start` gives them at `k_start`."""
        wanted = self._groups(start, k_start)
        varying = np.flatnonzero(wanted)  # a group that is zero, as b² h is in a thin wall, stays so
        values, movers = self._values(start), [self._movers[place] for place in varying]

        def moved(logarithms: Floats) -> Shape:
            factors = zip(movers, np.exp(logarithms).tolist(), strict=True)
            return _shape(start, values | {mover: values[mover] * factor for mover, factor in factors})

        def misses(logarithms: Floats, wavenumber: float) -> Floats:
            return np.asarray(np.log(self._groups(moved(logarithms), wavenumber)[varying] / wanted[varying]))

        logarithms = np.zeros(len(movers))
        for wavenumber in np.geomspace(k_start, k, _STEPS + 1)[1:].tolist() if movers else ():
            try:
                with np.errstate(all="ignore"):
                    found = root(misses, logarithms, (wavenumber,), "lm")
            except (ArithmeticError, ValueError):  # a trial cell was past the range of a double
                raise Unreachable from None
            if not np.abs(found.fun).max() < _CLOSE:
                raise Unreachable
            logarithms = found.x
        return moved(logarithms)

    def _groups(self, shape: Shape, k: float) -> Floats:
        return np.array([float(group(*shape.values())(k, k, 0)) for group in self._evaluators])

    def _values(self, shape: Shape) -> Values:
        half_angle, aspect = shape["half_angle"], shape["neck_aspect"]
        dimensions = {theta_ap: half_angle, h: aspect, alpha: 2 * aspect * half_angle}
        parameters = {symbol: shape[symbol.name] for symbol in self._formula.parameters}
        return parameters | {symbol: dimensions[symbol] for symbol in self._free_dimensions}

    @cached_property
    def _direct(self) -> set[sp.Symbol]:
        """The symbols that the relation holds other than through the groups."""
        others = {symbol: meaning for symbol, meaning in self._formula.definitions.items() if symbol not in self.groups}
        return needed_symbols(self._formula.relation.free_symbols, others)

    @cached_property
    def _movers(self) -> list[sp.Symbol]:
        """For each group, the first of its symbols that no other group moves; if it can, one that is not direct."""
        movers: list[sp.Symbol] = []
        for group in self.groups:
            inside = needed_symbols([group], self._formula.definitions)
            candidates = [x for x in (*self._formula.parameters, *_DIMENSIONS) if x in inside and x not in movers]
            if not candidates:
                raise Unreachable
            movers.append(min(candidates, key=lambda symbol: symbol in self._direct))
        return movers

    @cached_property
    def _free_dimensions(self) -> list[sp.Symbol]:
        """Those that move, and then those that stay. The wall stays, unless the relation holds the neck's aspect."""
        moving = [symbol for symbol in self._movers if symbol in _DIMENSIONS]
        if not moving:
            return [theta_ap, h]
        if alpha in moving:
            staying = [h, theta_ap] if theta_ap not in self._direct and self._direct & {h, nu} else [theta_ap, h]
        elif h in moving:
            staying = [alpha, theta_ap] if alpha in self._direct else [theta_ap, alpha]
        else:
            staying = [h, alpha] if self._direct & {h, nu} else [alpha, h]
        return list(dict.fromkeys([*moving, *staying]))[:2]


def _shape(start: Shape, values: Values) -> Shape:
    if theta_ap not in values:
        half_angle = values[alpha] / (2 * values[h]) if values[h] else start["half_angle"]
    else:
        half_angle = values[theta_ap]
    aspect = values[h] if h in values else values[alpha] / (2 * half_angle)
    if not (math.isfinite(aspect) and (half_angle > 0 or not start["half_angle"])):
        raise Unreachable
    parameters = {symbol.name: value for symbol, value in values.items() if symbol not in _DIMENSIONS}
    return start | {"half_angle": half_angle, "neck_aspect": aspect} | parameters
