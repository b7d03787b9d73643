"""From a Bloch vector to k: fold it, and ask the model for its root."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from helmsym._codegen.assembly.cell import Cell, Opened
from helmsym._codegen.kernels.zone import fold, near_enough, polar, rescaled
from helmsym._codegen.kinds.model import Bloch, Model, State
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

    def __init__(self, cell: Cell[Model], shortcuts: bool) -> None:
        self.cell, self.model, self.shortcuts = cell, cell.model, shortcuts

    @cached_property
    def wavenumber(self) -> Routine:
        b = Builder()
        cell, kx, ky = self.begin(b)

        def solved(length: Value, ux: Value, uy: Value) -> Value:
            length = self._clear_of_gamma(b, cell, length)
            return length * b.sqrt(b.call(self._band_one, cell.array, length * cell.scale.period, ux, uy)[0])

        if self.model.closed:
            k = solved(*rescaled(b, *b.call(self._folded, cell.array, kx, ky)))
        else:
            k = unless_found(
                b, "k", self._quickly(b, cell.array, kx, ky), lambda: solved(*self._polar(b, cell, kx, ky))
            )
        return replace(b.finish("wavenumber_at", "k at one Bloch vector.", k=k), inline=self.model.closed)

    @cached_property
    def quick_wavenumber(self) -> Routine | None:
        if self.cell.signs.signs or not (self.shortcuts and self.model.quick):
            return None
        b = Builder()
        cell, kx, ky = self.begin(b)
        x, y = (part * cell.scale.period for part in b.call(self._folded, cell.array, kx, ky))
        square, certain = self.model.quick_root(b, cell.state, x, y)
        summary = "k in a fixed number of steps, or NaN where that is not certainly band 1."
        k = b.only_if(certain, b.sqrt(square) * cell.scale.inverse)
        return replace(b.finish("quick_wavenumber", summary, k=k), inline=True)

    @cached_property
    def second_wavenumber(self) -> Routine:
        """At Γ, s is infinite on band 2; but a Bloch vector of the size of rounding error gives the same k."""
        b = Builder()
        cell, kx, ky = self.begin(b)
        b.heading("The folded Bloch vector, as a length and a direction.")
        length, ux, uy = self._polar(b, cell, kx, ky)
        length = b.larger(b.epsilon, length * cell.scale.period)
        s = self._root(b, cell.state, Bloch(length, ux, uy), 2)
        k = length * b.sqrt(s) * cell.scale.inverse
        return b.finish("second_wavenumber_at", "k on band 2 at one Bloch vector.", k=k)

    def begin(self, b: Builder) -> tuple[Opened, Value, Value]:
        return self.cell.open(b), b.parameter("kx"), b.parameter("ky")

    def on_band(self, b: Builder, cell: Opened, kx: Value, ky: Value, margin: Operand = 0) -> OnBand:
        """The root on band 1 at a Bloch vector, with s as NaN where band 2 touches it.

        If the band starts at a cut-off k₀, the Bloch vector is first lengthened to at least `margin` × k₀.
        """
        given, ux, uy = self._polar(b, cell, kx, ky)
        length = self._clear_of_gamma(b, cell, given, margin)
        bloch = [b.let("size", length * cell.scale.period), ux, uy]
        k = self._quickly(b, cell.array, kx, ky)  # None for every model that can have a cut-off
        found = None if k is None else (k / length) ** 2
        s = unless_found(b, "s", found, lambda: b.call(self._band_one, cell.array, *bloch)[0])
        point = [*bloch, b.select(self.model.is_simple(b, cell.state, Bloch(*bloch), s), s, b.nan)]
        never_lengthened = length is given  # which is known as the code is written
        share = b.real(1) if never_lengthened else b.select(given < length, given / length, 1)
        return OnBand(length, point, share)

    def _clear_of_gamma(self, b: Builder, cell: Opened, length: Value, margin: Operand = 0) -> Value:
        """A band that starts at a cut-off has an infinite s at Γ. It is flat there, so a point beside Γ is taken."""
        if (cutoff := self.model.cutoff(b, cell.state)) is None:
            return length
        least = b.select(cutoff.k > 0, b.larger(cutoff.radius, margin * cutoff.k), 0)  # at period 1
        return b.let("length", b.larger(least * cell.scale.inverse, length))

    def _root(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        s = self.model.root(b, cell, bloch, band)
        bloch = bloch._replace(length=b.larger(b.epsilon, bloch.length))
        return b.select(self.cell.signs.hold(b, cell, bloch, bloch.length * b.sqrt(s)), s, b.nan)

    def _quickly(self, b: Builder, cell: Array, kx: Value, ky: Value) -> Value | None:
        return b.call(self.quick_wavenumber, cell, kx, ky)[0] if self.quick_wavenumber else None

    def _polar(self, b: Builder, cell: Opened, kx: Value, ky: Value) -> tuple[Value, Value, Value]:
        return polar(b, *b.call(self._folded, cell.array, kx, ky))

    @cached_property
    def _folded(self) -> Routine:
        b = Builder()
        cell, kx, ky = self.begin(b)
        x, y = fold(b, self.cell.law.domain.lattice, cell.scale, kx, ky)
        x = b.only_if(near_enough(b, cell.scale, kx, ky), x)
        return replace(
            b.finish(
                "folded",
                "The Bloch vector in the first zone. The factor just below 1/2 keeps the boundary in place.",
                x=x,
                y=y,
            ),
            inline=True,
        )

    @cached_property
    def _band_one(self) -> Routine:
        b = Builder()
        state = self.cell.open(b).state
        s = self._root(b, state, Bloch(*map(b.parameter, Bloch._fields)), 1)
        summary = "s = (k / length)^2 on band 1 at the Bloch vector length * (ux, uy), or NaN."
        return replace(b.finish("band_one", summary, s=s), inline=self.model.closed)


def unless_found(b: Builder, name: str, found: Value | None, careful: Callable[[], Value]) -> Value:
    """`found`, but where it is missing or NaN, what `careful()` computes."""
    if found is None:
        return careful()
    result = b.variable(name, found)
    with b.when(b.isnan(found)):
        result.set(careful())
    return result.value
