"""From a Bloch vector to k: fold it, and ask the model for its root."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from helmsym._codegen.assembly.cell import CellSetUp, CellView
from helmsym._codegen.kernels.zone import fold, near_enough, polar, rescaled
from helmsym._codegen.kinds.model import BandModel, Bloch, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Routine, Value


class OnBand(NamedTuple):
    """A `point` of band 1, whose Bloch vector has that `length`. The folded vector is this `share` of it.

    The point is that length in periods, its direction, and s; which is NaN if the band has no derivative there.
    """

    length: Value
    point: list[Value]
    share: Value


class Bands:
    """With `shortcuts`, the routines may use what is accurate in double precision only."""

    def __init__(self, cell: CellSetUp[BandModel], shortcuts: bool) -> None:
        self.cell = cell
        self.model = cell.model
        self.shortcuts = shortcuts

    @cached_property
    def wavenumber(self) -> Routine:
        code = Builder()
        cell, kx, ky = self.begin(code)

        def solved(length: Value, ux: Value, uy: Value) -> Value:
            length = self._clear_of_gamma(code, cell, length)
            return length * code.sqrt(code.call(self._band_one, cell.array, length * cell.scale.period, ux, uy)[0])

        if self.model.closed:
            k = solved(*rescaled(code, *code.call(self._folded, cell.array, kx, ky)))
        else:
            k = unless_found(
                code, "k", self._quickly(code, cell.array, kx, ky), lambda: solved(*self._polar(code, cell, kx, ky))
            )
        return replace(code.finish("wavenumber_at", "k at one Bloch vector.", k=k), inline=self.model.closed)

    @cached_property
    def quick_wavenumber(self) -> Routine | None:
        if self.cell.signs.signs or not (self.shortcuts and self.model.quick):
            return None
        code = Builder()
        cell, kx, ky = self.begin(code)
        x, y = (part * cell.scale.period for part in code.call(self._folded, cell.array, kx, ky))
        square, certain = self.model.quick_root(code, cell.state, x, y)
        summary = "k in a fixed number of steps, or NaN where that is not certainly band 1."
        k = code.only_if(certain, code.sqrt(square) * cell.scale.inverse)
        return replace(code.finish("quick_wavenumber", summary, k=k), inline=True)

    @cached_property
    def second_wavenumber(self) -> Routine:
        """At Γ, s is infinite on band 2; but a Bloch vector of the size of rounding error gives the same k."""
        code = Builder()
        cell, kx, ky = self.begin(code)
        code.heading("The folded Bloch vector, as a length and a direction.")
        length, ux, uy = self._polar(code, cell, kx, ky)
        length = code.larger(code.epsilon, length * cell.scale.period)
        s = self._root(code, cell.state, Bloch(length, ux, uy), 2)
        k = length * code.sqrt(s) * cell.scale.inverse
        return code.finish("second_wavenumber_at", "k on band 2 at one Bloch vector.", k=k)

    def begin(self, code: Builder) -> tuple[CellView, Value, Value]:
        return self.cell.open(code), code.parameter("kx"), code.parameter("ky")

    def on_band(self, code: Builder, cell: CellView, kx: Value, ky: Value, margin: Operand = 0) -> OnBand:
        """The root on band 1 at a Bloch vector, with s as NaN where band 2 touches it.

        If the band starts at a cut-off k₀, the Bloch vector is first lengthened to at least `margin` × k₀.
        """
        given, ux, uy = self._polar(code, cell, kx, ky)
        length = self._clear_of_gamma(code, cell, given, margin)
        bloch = [code.let("size", length * cell.scale.period), ux, uy]
        k = self._quickly(code, cell.array, kx, ky)  # None for every model that can have a cut-off
        found = None if k is None else (k / length) ** 2
        s = unless_found(code, "s", found, lambda: code.call(self._band_one, cell.array, *bloch)[0])
        point = [*bloch, code.select(self.model.is_simple(code, cell.state, Bloch(*bloch), s), s, code.nan)]
        never_lengthened = length is given  # which is known as the code is written
        share = code.real(1) if never_lengthened else code.select(given < length, given / length, 1)
        return OnBand(length, point, share)

    def _clear_of_gamma(self, code: Builder, cell: CellView, length: Value, margin: Operand = 0) -> Value:
        """A band that starts at a cut-off has an infinite s at Γ. It is flat there, so a point beside Γ is taken."""
        if (cutoff := self.model.cutoff(code, cell.state)) is None:
            return length
        least = code.select(cutoff.k > 0, code.larger(cutoff.radius, margin * cutoff.k), 0)  # at period 1
        return code.let("length", code.larger(least * cell.scale.inverse, length))

    def _root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        s = self.model.root(code, cell, bloch, band)
        bloch = bloch._replace(length=code.larger(code.epsilon, bloch.length))
        return code.select(self.cell.signs.hold(code, cell, bloch, bloch.length * code.sqrt(s)), s, code.nan)

    def _quickly(self, code: Builder, cell: Array, kx: Value, ky: Value) -> Value | None:
        return code.call(self.quick_wavenumber, cell, kx, ky)[0] if self.quick_wavenumber else None

    def _polar(self, code: Builder, cell: CellView, kx: Value, ky: Value) -> tuple[Value, Value, Value]:
        return polar(code, *code.call(self._folded, cell.array, kx, ky))

    @cached_property
    def _folded(self) -> Routine:
        code = Builder()
        cell, kx, ky = self.begin(code)
        x, y = fold(code, self.cell.law.domain.lattice, cell.scale, kx, ky)
        x = code.only_if(near_enough(code, cell.scale, kx, ky), x)
        summary = "The Bloch vector in the first zone. The factor just below 1/2 keeps the boundary in place."
        return replace(code.finish("folded", summary, x=x, y=y), inline=True)

    @cached_property
    def _band_one(self) -> Routine:
        code = Builder()
        state = self.cell.open(code).state
        s = self._root(code, state, Bloch(*map(code.parameter, Bloch._fields)), 1)
        summary = "s = (k / length)^2 on band 1 at the Bloch vector length * (ux, uy), or NaN."
        return replace(code.finish("band_one", summary, s=s), inline=self.model.closed)


def unless_found(code: Builder, name: str, found: Value | None, careful: Callable[[], Value]) -> Value:
    """`found`, but where it is missing or NaN, what `careful()` computes."""
    if found is None:
        return careful()
    result = code.variable(name, found)
    with code.when(code.isnan(found)):
        result.set(careful())
    return result.value
