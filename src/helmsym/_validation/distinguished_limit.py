"""A distinguished limit: how the cell and the parameters change for groups such as θ_ap/b² to stay fixed as b → 0.

Each group moves one parameter or one dimension of the aperture. Whatever else the relation holds stays as it is. Of the
half-angle θ, the neck's aspect h and the wall's share of the radius, 1 − α = 2hθ, only two are free: the third follows.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.optimize import linear_sum_assignment, root

from helmsym._laws.cells import Shape
from helmsym._laws.record import Record
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.higher.held import has_logarithm_of, written_out
from helmsym._types import Complexes, Floats
from helmsym.symbols import alpha, b, h, k_B, nu, theta_ap

_DIMENSIONS = theta_ap, h, alpha
_WALL = sp.Dummy("wall")  # 1 − α, the wall's thickness over the radius. It is this that is scaled to move α
_STEPS = 8  # in log k, from the start to the wavenumber that is wanted
_CLOSE = 1e-9  # in the logarithm of a group

Settings = dict[sp.Symbol, float]  # of the parameters, and of two of θ, h and the wall


class Unreachable(Exception):
    """No cell was found that keeps the groups fixed."""


def scaled_groups(formula: Formula, among: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """Those groups that vary with b, and that a parameter or the aperture can hold fixed.

    A group with the aperture's logarithm is left out, since the paper's own limits hold that.
    """
    meanings = written_out(formula.definitions)
    movable = (*formula.parameters, *_DIMENSIONS)

    def is_scaled(meaning: sp.Expr) -> bool:
        has_logarithm = meaning.has(nu) or has_logarithm_of(meaning, theta_ap)
        return bool(meaning.has(b) and meaning.has(*movable) and not meaning.has(k_B) and not has_logarithm)

    return [group for group in among if is_scaled(meanings[group])]


def power_groups(formula: Formula) -> list[sp.Symbol]:
    """The scaled groups of a relation that are a power of b times something free of b."""
    used = [group for group in formula.definitions if group in formula.relation.free_symbols]
    meanings = written_out(formula.definitions)
    return [group for group in scaled_groups(formula, used) if not meanings[group].as_coeff_exponent(b)[0].has(b)]


class DistinguishedLimit:
    """The limit of a law in which `groups` are fixed."""

    def __init__(self, record: Record, groups: list[sp.Symbol]) -> None:
        self._formula = record.formula
        self._groups = groups
        area = exact_area(record.lattice).evalf(30)
        formulas = (Formula(group, self._formula.definitions, (), self._formula.parameters) for group in groups)
        self._evaluators = [evaluator(formula, area, 15, real=not record.options.lossy) for formula in formulas]

    def shape(self, start: Shape, k_start: float, k: float) -> Shape:
        """The cell and parameters that give the groups, at the wavenumber `k`, what `start` gives them at `k_start`.

        The unknowns are the logarithms of the factors by which the adjusted symbols change, by continuation in k.
        """
        wanted = self._group_values(start, k_start)
        varying = np.flatnonzero(wanted)  # a group that is zero, as b² h is in a thin wall, stays so
        adjusted = [self._adjusted[place] for place in varying]
        settings = self._settings(start)
        adjusted += self._adjusted_for_phase(start, k_start, varying[wanted[varying].imag != 0].tolist())

        def moved(logarithms: Floats) -> Shape:
            factors = zip(adjusted, np.exp(logarithms).tolist(), strict=True)
            return _with_settings(start, settings | {symbol: settings[symbol] * factor for symbol, factor in factors})

        def misses(logarithms: Floats, wavenumber: float) -> Floats:
            reached = self._group_values(moved(logarithms), wavenumber)
            missed = np.log(reached[varying] / wanted[varying])
            return np.concatenate([missed.real, missed.imag])

        logarithms = np.zeros(len(adjusted))
        if not adjusted:
            return moved(logarithms)
        for wavenumber in np.geomspace(k_start, k, _STEPS + 1)[1:].tolist():
            try:
                with np.errstate(all="ignore"):
                    found = root(misses, logarithms, (wavenumber,), "lm")
            except (ArithmeticError, ValueError):  # a trial cell was past the range of a double
                raise Unreachable from None
            if not np.abs(found.fun).max() < _CLOSE:
                raise Unreachable
            logarithms = found.x
        return moved(logarithms)

    def _adjusted_for_phase(self, start: Shape, k: float, places: list[int]) -> list[sp.Symbol]:
        """A complex group such as (x + iy)/b needs a second parameter to move, since the first alone would turn it."""
        settings = self._settings(start)
        before = self._group_values(start, k)
        found: list[sp.Symbol] = []
        for place in places:
            symbol = self._adjusted[place]
            after = self._group_values(_with_settings(start, settings | {symbol: settings[symbol] / 2}), k)
            if settings[symbol] and abs(np.angle(after[place] / before[place])) < _CLOSE:
                continue
            inside = needed_symbols([self._groups[place]], self._formula.definitions) - {*self._adjusted, *found}
            found += [symbol for symbol in self._formula.parameters if symbol in inside and settings[symbol]][:1]
        return found

    def _group_values(self, shape: Shape, k: float) -> Complexes:
        any_bloch = k, 0  # no group depends on it
        in_cell = (group(*shape.values()) for group in self._evaluators)
        return np.array([complex(group(k, *any_bloch)) for group in in_cell])

    def _settings(self, shape: Shape) -> Settings:
        half_angle, aspect = shape["half_angle"], shape["neck_aspect"]
        dimensions = {theta_ap: half_angle, h: aspect, _WALL: 2 * aspect * half_angle}
        parameters = {symbol: shape[symbol.name] for symbol in self._formula.parameters}
        return parameters | {symbol: dimensions[symbol] for symbol in self._free_dimensions}

    @cached_property
    def _direct(self) -> set[sp.Symbol]:
        """The symbols that the relation holds other than through the groups."""
        definitions = self._formula.definitions
        others = {symbol: meaning for symbol, meaning in definitions.items() if symbol not in self._groups}
        return needed_symbols(self._formula.relation.free_symbols, others)

    @cached_property
    def _adjusted(self) -> list[sp.Symbol]:
        """The symbol that each group moves, no two the same. This is an assignment problem.

        It moves as few as it can of those that the relation holds directly, and after that prefers the earliest.
        """
        symbols = [*self._formula.parameters, *_DIMENSIONS]
        direct_cost = len(symbols) ** 2  # more than any sum of places
        cost = [place + direct_cost * (symbol in self._direct) for place, symbol in enumerate(symbols)]
        inside = [needed_symbols([group], self._formula.definitions) for group in self._groups]
        allowed = np.array([[symbol in needed for symbol in symbols] for needed in inside])
        rows, columns = linear_sum_assignment(np.where(allowed, cost, direct_cost**2))
        if allowed[rows, columns].sum() < len(self._groups):
            raise Unreachable
        return [_WALL if symbols[column] == alpha else symbols[column] for column in columns]

    @cached_property
    def _free_dimensions(self) -> list[sp.Symbol]:
        """The two of θ, h and the wall that are set: those that move, and then one that stays as it did in deriving."""
        moving = [symbol for symbol in self._adjusted if symbol in (theta_ap, h, _WALL)]
        holds_aspect = bool(self._direct & {h, nu})
        if len(moving) > 2:
            raise Unreachable
        if len(moving) == 2:
            return moving
        if moving == [theta_ap]:
            return [theta_ap, h if holds_aspect else _WALL]
        if moving == [h]:
            return [h, _WALL if alpha in self._direct else theta_ap]
        if moving == [_WALL]:
            return [_WALL, h if holds_aspect and theta_ap not in self._direct else theta_ap]
        return [theta_ap, h]


def _with_settings(start: Shape, settings: Settings) -> Shape:
    """The dimension that is not set follows from wall = 2hθ."""
    if theta_ap in settings:
        half_angle = settings[theta_ap]
    else:
        half_angle = settings[_WALL] / (2 * settings[h]) if settings[h] else start["half_angle"]
    aspect = settings[h] if h in settings else settings[_WALL] / (2 * half_angle)
    has_closed = start["half_angle"] > 0 and not half_angle > 0
    if has_closed or not math.isfinite(aspect):
        raise Unreachable
    parameters = {symbol.name: value for symbol, value in settings.items() if symbol not in (theta_ap, h, _WALL)}
    return start | {"half_angle": half_angle, "neck_aspect": aspect} | parameters
