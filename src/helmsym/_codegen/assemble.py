"""From a model to the public functions: the domain, band 1, and its derivatives by implicit differentiation."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from helmsym._codegen.kernels.neck import neck_routine
from helmsym._codegen.kernels.search import search
from helmsym._codegen.kernels.zone import Scale, area, fold, near_enough, polar
from helmsym._codegen.model import Bloch, Bracket, Explicit, Model, Shape, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import derivatives
from helmsym._codegen.neutral.program import DIGITS, Entry, Operand, Routine, Value
from helmsym._codegen.specification import Domain
from helmsym._geometry.cell import PERIOD_RANGE
from helmsym._geometry.quantities import pi_to

_CELL = ("radius", "half_angle", "orientation", "neck_aspect", "period")
_SHAPE = ("ratio", "half_angle", "orientation", "alpha", "nu")
_POINT = ("length", "ux", "uy", "s")
_FARTHEST_DIRECTION = 10**5  # up to which `_turned` reduces an angle exactly


class Assembly:
    """The routines of one law. With `shortcuts`, they may use what is accurate in double precision only.

    All that the points of one cell share is in one array: the period, its inverse, then the model's state.
    """

    def __init__(self, model: Model, explicit: Explicit | None, domain: Domain, shortcuts: bool) -> None:
        self.model, self.explicit, self.domain, self.shortcuts = model, explicit, domain, shortcuts
        self.neck = neck_routine()
        self.places: dict[str, tuple[int, int | None]] = {}
        self.size = 2
        self.constants = self._constants()

    def entries(self) -> list[Entry]:
        setup = self._setup(tangents=False)
        entries = [
            Entry("wavenumber", "k on band 1.", setup, self._wavenumber(), self.quick_wavenumber),
            Entry("group_velocity", "dk/dkx and dk/dky on band 1; NaN at k = 0.", setup, self._velocity()),
            Entry(
                "geometry_gradient",
                "The derivatives of k by radius, half_angle, orientation and neck_aspect.",
                self._setup(tangents=True),
                self._gradient(),
            ),
        ]
        if self.explicit:
            quick = self._bloch_squared(self.explicit, None, quick=True) if self.shortcuts else None
            kernel = self._bloch_squared(self.explicit, quick, quick=False)
            entries.append(Entry("bloch_squared", "|Bloch vector|^2; negative in the gap.", setup, kernel, quick))
        return entries

    def _constants(self) -> Routine:
        b = Builder(17 if self.shortcuts else DIGITS)
        period, ratio, half_angle, orientation, alpha, nu = map(b.parameter, ("period", *_SHAPE))
        if not self.domain.thick:
            alpha, nu = b.real(1), -b.log(2)
        filling = b.let("filling", b.pi * ratio * ratio / area(self.domain.lattice))
        state = self.model.geometry(b, Shape(ratio, filling, half_angle, orientation, alpha, nu))
        for name, item in state.items():
            self.places[name] = self.size, item.size if isinstance(item, Array) else None
            self.size += item.size if isinstance(item, Array) else 1
        cell = b.array("cell", self.size)
        cell[0], cell[1] = period, 1 / period
        for name, item in state.items():
            start = self.places[name][0]
            if isinstance(item, Array):
                for i in b.range(item.size):
                    cell[start + i] = item[i]
            else:
                cell[start] = b.let(name, item)
        return b.finish("constants", "All that depends on the cell alone. Lengths are in periods.", cell=cell)

    def _open(self, b: Builder) -> tuple[Array, Scale, State]:
        """Begin a routine whose first parameter is the cell's array."""
        cell = b.array_parameter("cell", self.size)
        state: State = {
            name: cell[start] if size is None else replace(cell, size=size, offset=start)
            for name, (start, size) in self.places.items()
        }
        return cell, Scale(cell[0], cell[1]), state

    def _setup(self, tangents: bool) -> Routine:
        b = Builder()
        radius, half_angle, orientation, neck_aspect, period = map(b.parameter, _CELL)
        alpha = b.let("alpha", 1 - 2 * neck_aspect * half_angle)
        least, most = PERIOD_RANGE
        sized = (period >= least) & (period <= most) & (radius > 0)
        apart = radius < period * (self.domain.lattice.shortest / 2)
        opening = (half_angle > 0) & (half_angle <= self.domain.widest_aperture)
        wall = (neck_aspect >= 0) & ((alpha > 0) if self.domain.thick else (neck_aspect <= 0))
        valid = b.let("valid", sized & apart & opening & wall & (orientation - orientation <= 0))
        period = b.let("checked_period", b.select(valid, period, b.nan))
        nu, rate = b.call(self.neck, neck_aspect) if self.domain.thick else (0, b.nan)
        shape = [period, radius / period, half_angle, orientation, alpha, nu]
        (cell,) = b.call(self.constants, *shape)
        if not tangents:
            return b.finish("set_up", "Check the cell, and compute its constants.", cell=cell)
        directions: dict[str, list[Operand]] = {
            "by_radius": [1 / period, 0, 0, 0, 0],
            "by_half_angle": [0, 1, 0, -2 * neck_aspect, 0],
            "by_orientation": [0, 0, 1, 0, 0],
            "by_neck": [0, 0, 0, -2 * half_angle * rate, -1],  # times `rate`, which is 0 where dν/dh is infinite
        }
        arrays = {name: b.call(self._tangent, *shape, *change)[0] for name, change in directions.items()}
        rates = b.array("neck_rate", 1)
        rates[0] = rate
        summary = "Check the cell, and compute its constants and their derivatives."
        return b.finish("set_up_gradient", summary, cell=cell, **arrays, neck_rate=rates)

    @cached_property
    def _tangent(self) -> Routine:
        b = Builder()
        shape = list(map(b.parameter, ("period", *_SHAPE)))
        ((change,),) = derivatives(b, self.constants, shape, [{name: b.parameter(f"d_{name}") for name in _SHAPE}])
        return b.finish("constants_change", "The derivative of the constants along a change of shape.", d_cell=change)

    @cached_property
    def quick_wavenumber(self) -> Routine | None:
        if not (self.shortcuts and self.explicit and self.explicit.quick_root):
            return None
        b = Builder()
        _, scale, state = self._open(b)
        kx, ky = b.parameter("kx"), b.parameter("ky")
        x, y = fold(b, self.domain.lattice, scale, kx, ky)
        square, certain = self.explicit.quick_root(b, state, x * scale.period, y * scale.period)
        k = _only_if(b, certain & near_enough(b, scale, kx, ky), b.sqrt(square) * scale.inverse)
        summary = "k in a fixed number of steps, or NaN where that is not certainly band 1."
        return replace(b.finish("quick_wavenumber", summary, k=k), inline=True)

    @cached_property
    def _polar(self) -> Routine:
        b = Builder()
        _, scale, _ = self._open(b)
        kx, ky = b.parameter("kx"), b.parameter("ky")
        x, y = fold(b, self.domain.lattice, scale, kx, ky)
        length, ux, uy = polar(b, b.select(near_enough(b, scale, kx, ky), x, b.nan), y)
        return b.finish("folded", "The length and direction of the folded Bloch vector.", length=length, ux=ux, uy=uy)

    @cached_property
    def _root(self) -> Routine:
        b = Builder()
        _, scale, state = self._open(b)
        length, ux, uy = map(b.parameter, _POINT[:3])
        point = self.model.point(b, state, Bloch(length * scale.period, ux, uy))
        low, guess, high = self.model.bracket(b, state, point)
        guess = b.select(b.isnan(length), b.nan, guess)
        s = search(b, Bracket(low, guess, high), lambda s: self.model.residual(b, state, point, s))
        return b.finish("band_one", "s = k^2 / |Bloch vector|^2 on band 1, or NaN.", s=s)

    @cached_property
    def residual(self) -> Routine:
        b = Builder()
        _, scale, state = self._open(b)
        length, ux, uy, s = map(b.parameter, _POINT)
        point = self.model.point(b, state, Bloch(length * scale.period, ux, uy))
        return b.finish("residual", "The law's relation.", value=self.model.residual(b, state, point, s).value)

    @cached_property
    def _change(self) -> Routine:
        b = Builder()
        cell, point = b.array_parameter("cell", self.size), list(map(b.parameter, _POINT))
        direction: dict[str, Any] = {"cell": b.array_parameter("d_cell", self.size), "s": b.parameter("d_s")}
        ((change,),) = derivatives(b, self.residual, [cell, *point], [direction])
        return b.finish("relation_change", "The relation's derivative along a change of cell and s.", change=change)

    def _wavenumber(self) -> Routine:
        b = Builder()
        cell, _, _ = self._open(b)
        kx, ky = b.parameter("kx"), b.parameter("ky")

        def careful() -> Value:
            length, ux, uy = b.call(self._polar, cell, kx, ky)
            k: Value = length * b.sqrt(b.call(self._root, cell, length, ux, uy)[0])
            return k

        k = _unless_found(b, "k", self._quickly(b, cell, kx, ky), careful)
        return b.finish("wavenumber_at", "k at one Bloch vector.", k=k)

    def _quickly(self, b: Builder, cell: Array, kx: Value, ky: Value) -> Value | None:
        return b.call(self.quick_wavenumber, cell, kx, ky)[0] if self.quick_wavenumber else None

    def _on_band(self, b: Builder, cell: Array) -> list[Value]:
        """Take a Bloch vector as the next parameters. Return its length and direction, and s."""
        kx, ky = b.parameter("kx"), b.parameter("ky")
        bloch = b.call(self._polar, cell, kx, ky)
        k = self._quickly(b, cell, kx, ky)
        found = None if k is None else (k / bloch[0]) ** 2
        return [*bloch, _unless_found(b, "s", found, lambda: b.call(self._root, cell, *bloch)[0])]

    def _velocity(self) -> Routine:
        """k = length √s, so its gradient is √s u + length ∇s / 2√s."""
        b = Builder()
        cell, _, _ = self._open(b)
        length, ux, uy, s = point = self._on_band(b, cell)
        directions: list[dict[str, Operand]] = [{"s": 1}, {"length": length}, {"ux": -uy, "uy": ux}]
        (by_s,), (outward,), (around,) = derivatives(b, self.residual, [cell, *point], directions)
        speed = b.let("speed", b.select(length > 0, b.sqrt(s), b.nan))
        factor = -1 / (2 * speed * by_s)
        along, across = b.let("along", speed + factor * outward), b.let("across", factor * around)
        summary = "The group velocity at one Bloch vector."
        return b.finish("velocity_at", summary, dk_dkx=along * ux - across * uy, dk_dky=along * uy + across * ux)

    def _gradient(self) -> Routine:
        b = Builder()
        cell, _, _ = self._open(b)
        changes = [b.array_parameter(f"by_{name}", self.size) for name in _CELL[:4]]
        rate = b.array_parameter("neck_rate", 1)[0]
        length, _, _, s = point = self._on_band(b, cell)
        (by_s,) = b.call(self._change, cell, *point, b.array("unchanged", self.size), 1)
        factor = b.let("factor", -length / (2 * b.sqrt(s) * by_s))
        slopes = [factor * b.call(self._change, cell, *point, change, 0)[0] for change in changes]
        # At a thin wall `rate` is 0 and the slope is −∞, also where k³ underflows; but at Γ it is 0.
        lost = (abs(slopes[3]) <= 0) & (rate <= 0)
        slopes[3] = b.select(lost, -length, slopes[3]) / b.select(lost & (length <= 0), 1, rate)
        results = {f"dk_d{name}": slope for name, slope in zip(_CELL, slopes, strict=False)}
        return b.finish("gradient_at", "The geometry gradient at one Bloch vector.", **results)

    def _bloch_squared(self, explicit: Explicit, shortcut: Routine | None, quick: bool) -> Routine:
        b = Builder()
        cell, scale, state = self._open(b)
        k, direction = b.parameter("k"), b.parameter("direction")

        def along(x: Value, y: Value, norm: Operand, allowed: Value) -> Value:
            scaled = k * scale.period
            top, bottom = explicit.bloch_squared(b, state, scaled * scaled, x, y)
            return _only_if(b, allowed, top * (k * k * norm) / bottom)

        if quick:
            x, y = (b.real(1), b.real(0)) if explicit.isotropic else _turned(b, direction)
            square = along(x, y, x * x + y * y, (k >= 0) & (abs(direction) <= _FARTHEST_DIRECTION))
            summary = "|Bloch vector|^2 without calling sin or cos, or NaN for a direction that is too large."
            return replace(b.finish("quick_bloch_squared", summary, square=square), inline=True)
        found = b.call(shortcut, cell, k, direction)[0] if shortcut else None
        square = _unless_found(b, "square", found, lambda: along(b.cos(direction), b.sin(direction), 1, k >= 0))
        return replace(b.finish("bloch_squared_at", "|Bloch vector|^2 at one k.", square=square), inline=True)


def _only_if(b: Builder, condition: Value, value: Value) -> Value:
    """`value` or NaN. Given a plain choice, GCC moves the work into a branch, and then cannot vectorise it."""
    return value + b.select(condition, 0, b.nan)


def _unless_found(b: Builder, name: str, found: Value | None, careful: Callable[[], Value]) -> Value:
    """`found`, but where it is missing or NaN, what `careful()` computes."""
    if found is None:
        return careful()
    result = b.variable(name, found)
    with b.when(b.isnan(found)):
        result.set(careful())
    return result.value


def _turned(b: Builder, angle: Value) -> tuple[Value, Value]:
    """A vector along ±(cos, sin), of any length. A law is even and homogeneous in it, so that is enough.

    Its slope is Lambert's continued fraction for the tangent, whose 11th convergent is off by 1e-17 at π/2.
    """
    pi = pi_to(DIGITS)
    leading = Fraction(math.floor(pi * 2**32), 2**32)  # its multiples are exact
    turns = b.let("half_turns", b.apply("round", angle * (1 / pi)))
    t = b.let("reduced", angle - turns * leading - turns * (pi - leading))
    n = 11  # the convergent is the odd part of a reverse Bessel polynomial of it, over the even part
    terms = [Fraction((-1) ** (j // 2) * 2**j * math.comb(n, j), math.perm(2 * n, j)) for j in range(n + 1)]
    u = t * t
    x, y = (  # by Estrin's scheme, whose steps do not wait for each other as Horner's do
        b.horner([part[i] + part[i + 1] * u for i in (0, 2, 4)], u * u) for part in (terms[::2], terms[1::2])
    )
    return b.let("x", x), b.let("y", t * y)
