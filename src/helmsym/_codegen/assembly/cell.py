"""The work that is done once for a cell: checking it, and computing its constants and their derivatives."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import Generic, NamedTuple, TypeVar

import sympy as sp

from helmsym._codegen.assembly.assumed import Signs
from helmsym._codegen.kernels.neck import neck_routine
from helmsym._codegen.kernels.zone import Scale, area
from helmsym._codegen.kinds.model import OfCell, Shape, State
from helmsym._codegen.kinds.packing import Packing
from helmsym._codegen.lowering.graph import holds
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import derivatives
from helmsym._codegen.neutral.program import Loop, Operand, Routine, Value, read_by
from helmsym._codegen.specification import Specification
from helmsym._geometry.cell import PERIOD_RANGE
from helmsym.symbols import R, alpha, f, h, nu, theta_0, theta_ap

GEOMETRY = ("radius", "half_angle", "orientation", "neck_aspect")
_PERIOD = sp.Dummy("period")
_LONGEST_INLINED = 200  # statements; so short a set-up is worth keeping in registers when every point has its own cell
_THIN: dict[sp.Symbol, Callable[[Builder], Value]] = {
    alpha: lambda code: code.real(1),
    nu: lambda code: -code.log(2),
    h: lambda code: code.real(0),
}
_neck_routine = cache(neck_routine)  # so that a file holds it once
AnyModel = TypeVar("AnyModel", bound=OfCell)


class CellView(NamedTuple):
    """A cell's array as a routine's parameter, and what it holds."""

    array: Array
    scale: Scale
    state: State


class PackingRoutine(NamedTuple):
    """A routine that takes the values of the `symbols`, and gives an array that is laid out by `packing`."""

    routine: Routine
    symbols: list[sp.Symbol]
    packing: Packing

    @property
    def size(self) -> int:
        return self.packing.size


class CellSetUp(Generic[AnyModel]):
    """All that the points of one cell share is in one array: the period, its inverse, then the model's state.

    The names of its routines begin with `prefix`. Its derivatives are those of the model's geometry, which is all that
    the relation reads; or if `whole_change`, those of the model's preparation too.
    """

    def __init__(
        self, law: Specification, model: AnyModel, digits: int, prefix: str = "", whole_change: bool = False
    ) -> None:
        self.law = law
        self.model = model
        self.digits = digits
        self.prefix = prefix
        self.whole_change = whole_change
        self.signs = Signs(law)
        self.neck = _neck_routine() if law.domain.thick and holds([nu], law.definitions)(law.relation) else None
        summary = "All that depends on the cell alone. Lengths are in periods."
        self.constants, self._given, self._packing = self._routine(f"{prefix}constants", summary, whole=True)
        self.size = self._packing.size

    def open(self, code: Builder) -> CellView:
        """Begin a routine whose first parameter is the cell's array."""
        array = code.array_parameter("cell", self.size)
        return CellView(array, Scale(array[0], array[1]), self._packing.unpacked(array))

    def open_changes(self, code: Builder) -> tuple[dict[str, Array], Value]:
        """Take the other arrays of `set_up_gradient`: the change by each argument, and the neck's rate."""
        changes = {name: code.array_parameter(f"by_{name}", self.change.size) for name in varied_names(self.law)}
        return changes, code.array_parameter("neck_rate", 1)[0]

    @cached_property
    def set_up(self) -> Routine:
        code = Builder()
        shape, _, _ = self._checked(code)
        (cell,) = code.call(self.constants, *(shape[symbol] for symbol in self._given))
        routine = code.finish(f"{self.prefix}set_up", "Check the cell, and compute its constants.", cell=cell)
        return replace(routine, inline=self.constants.inline)

    @cached_property
    def check(self) -> Routine:
        code = Builder()
        shape, _, _ = self._checked(code)
        routine = code.finish("check", "The period, or NaN for a cell outside the domain.", valid_period=shape[_PERIOD])
        return replace(routine, inline=True)

    @cached_property
    def set_up_gradient(self) -> Routine:
        """Its arrays are the cell's, then its change by each argument but the period, and last the neck's rate."""
        code = Builder()
        shape, directions, rate = self._checked(code)
        (cell,) = code.call(self.constants, *(shape[symbol] for symbol in self._given))
        change, given, _ = self.change
        values = [shape[symbol] for symbol in given]
        arrays = {}
        for name, direction in directions.items():
            (arrays[f"by_{name}"],) = code.call(change, *values, *(direction.get(symbol, 0) for symbol in given))
        rates = code.array("neck_rate", 1)
        rates[0] = rate
        summary = "Check the cell, and compute its constants and their derivatives."
        return code.finish(f"{self.prefix}set_up_gradient", summary, cell=cell, **arrays, neck_rate=rates)

    def _checked(self, code: Builder) -> tuple[Shape, dict[str, dict[sp.Symbol, Operand]], Operand]:
        """Take the cell's arguments. Return its shape, how that changes with each argument, and the neck's rate.

        The change with `neck_aspect` is multiplied by the rate, −dh/dν, which is 0 where dν/dh is infinite.
        """
        domain = self.law.domain
        radius, half_angle, orientation, neck_aspect, period = map(code.parameter, (*GEOMETRY, "period"))
        parameters = {symbol: code.parameter(symbol.name) for symbol in self.law.parameters}
        inner = code.let("alpha", 1 - 2 * neck_aspect * half_angle)
        least, most = PERIOD_RANGE
        valid = (period >= least) & (period <= most) & (radius > 0) & (radius < period * (domain.lattice.shortest / 2))
        valid = code.let("sized", valid) & ((half_angle >= 0) if domain.solid else (half_angle > 0))
        valid = valid & (half_angle <= domain.widest_aperture)
        valid = valid & (neck_aspect >= 0) & ((inner > 0) if domain.thick else (neck_aspect <= 0))
        valid = code.let("shaped", valid) & code.is_finite(orientation)
        for symbol, value in parameters.items():
            valid &= _allowed(code, symbol, value)
        period = code.let("checked_period", code.select(valid, period, code.nan))

        if self.neck:
            log_neck, rate = code.call(self.neck, neck_aspect)
        else:
            log_neck = code.real(0)
            rate = 1 if domain.thick else code.nan
        shape = {_PERIOD: period, R: radius / period, theta_ap: half_angle, theta_0: orientation}
        shape |= {alpha: inner, nu: log_neck, h: neck_aspect, **parameters}
        changes: list[dict[sp.Symbol, Operand]] = [
            {R: 1 / period},
            {theta_ap: 1, alpha: -2 * neck_aspect},
            {theta_0: 1},
            {alpha: -2 * half_angle * rate, nu: -1, h: rate},
        ]
        changes += [{symbol: 1} for symbol in parameters]
        return shape, dict(zip(varied_names(self.law), changes, strict=True)), rate

    def _routine(self, name: str, summary: str, whole: bool) -> PackingRoutine:
        """For the model's geometry; and if `whole`, for the period and its preparation too."""
        code = Builder(self.digits)
        thick = self.law.domain.thick
        symbols = (_PERIOD, R, theta_ap, theta_0, *[alpha, nu, h] * thick, *self.law.parameters)
        given = {symbol: code.parameter(symbol.name) for symbol in symbols}
        shape = {symbol: value(code) for symbol, value in _THIN.items()} | given
        shape[f] = code.let("f", code.pi * shape[R] ** 2 / area(self.law.domain.lattice))
        state = self.model.geometry(code, shape)
        if whole:
            state |= self.model.preparation(code, shape, state)
            state |= {key: value for key, value in self.signs.constants(code, shape).items() if key not in state}

        packing = Packing(state, first=len(Scale._fields))
        cell = code.array("cell", packing.size)
        if whole:
            cell[0] = given[_PERIOD]
            cell[1] = 1 / given[_PERIOD]
        for key, item in state.items():
            if not isinstance(item, Array):
                code.let(str(getattr(key, "name", key)), item)
        packing.pack(code, state, cell)
        routine = code.finish(name, summary, cell=cell)
        used = read_by(routine)
        given = {symbol: value for symbol, value in given.items() if value in used}
        short = len(routine.body) <= _LONGEST_INLINED and not any(isinstance(each, Loop) for each in routine.body)
        return PackingRoutine(replace(routine, parameters=tuple(given.values()), inline=short), list(given), packing)

    @cached_property
    def change(self) -> PackingRoutine:
        """The derivative of the model's geometry, which is the first part of the array; or of the whole array."""
        geometry, symbols, packing = self._routine("geometry", "", self.whole_change)
        code = Builder()
        values = [code.parameter(symbol.name) for symbol in symbols]
        direction = {place: code.parameter(f"d_{symbol.name}") for place, symbol in enumerate(symbols)}
        ((change,),) = derivatives(code, geometry, values, [direction])
        summary = "The derivative of the constants that the relation reads, along a change of shape."
        return PackingRoutine(code.finish(f"{self.prefix}constants_slope", summary, d_cell=change), symbols, packing)


def varied_names(law: Specification) -> list[str]:
    """What the gradient is taken by. A parameter that is named like another argument gets an underscore."""
    names = list(GEOMETRY)
    for symbol in law.parameters:
        names.append(symbol.name)
        while names.count(names[-1]) > 1:
            names[-1] += "_"
    return names


def _allowed(code: Builder, symbol: sp.Symbol, value: Value) -> Value:
    """A parameter is finite, and has what its symbol assumes, since SymPy may have simplified by that."""
    conditions = [
        (symbol.is_nonnegative, value >= 0),
        (symbol.is_nonpositive, value <= 0),
        (symbol.is_nonzero, abs(value) > 0),
        (symbol.is_integer, code.equal(value, code.apply("round", value))),
        (symbol.is_even, code.equal(value / 2, code.apply("round", value / 2))),
        (symbol.is_odd, code.equal((value + 1) / 2, code.apply("round", (value + 1) / 2))),
    ]
    allowed = code.is_finite(value)
    for assumed, condition in conditions:
        allowed = allowed & condition if assumed else allowed
    return allowed
