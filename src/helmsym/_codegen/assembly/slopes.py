"""The derivatives of k on band 1, by implicit differentiation of the relation."""

from dataclasses import replace
from functools import cached_property

from helmsym._codegen.assembly.bands import Bands
from helmsym._codegen.assembly.cell import varied_names
from helmsym._codegen.kinds.model import Bloch
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.program import Routine

_CELL, _LENGTH, _UX, _UY, _S = range(5)  # the places of the residual's parameters
_NECK = 3  # the place of neck_aspect in the gradient


class Slopes:
    def __init__(self, bands: Bands) -> None:
        self.bands, self.cell = bands, bands.cell

    @cached_property
    def residual(self) -> Routine:
        b = Builder()
        state = self.cell.open(b).state
        bloch, s = Bloch(*map(b.parameter, Bloch._fields)), b.parameter("s")
        return b.finish("residual", "The law's relation.", value=self.cell.model.residual(b, state, bloch)(s).value)

    @cached_property
    def velocity(self) -> Routine:
        """k = length √s, so its gradient is √s u + length ∇s / 2√s.

        Above a cut-off those two terms cancel as the length falls. But there the gradient is linear in the Bloch
        vector, so it is scaled down from a length of ε^¼ times the cut-off, where both errors are about √ε of it.
        """
        b = Builder()
        cell, kx, ky = self.bands.begin(b)
        margin = b.sqrt(b.sqrt(b.epsilon)) if self.cell.model.cutoff(b, cell.state) else 0
        length, point, share = self.bands.on_band(b, cell, kx, ky, margin)
        size, ux, uy, s = point
        directions: list[Direction] = [{_S: 1}, {_LENGTH: size}, {_UX: -uy, _UY: ux}]
        (by_s,), (outward,), (around,) = derivatives(b, self.residual, [cell.array, *point], directions)
        speed = b.let("phase_speed", b.select(length > 0, b.sqrt(s), b.nan))
        factor = 1 / (2 * speed * by_s)
        along, across = b.let("along", share * (speed - factor * outward)), b.let("across", share * (-factor * around))
        summary = "The group velocity at one Bloch vector."
        return b.finish("velocity_at", summary, dk_dkx=along * ux - across * uy, dk_dky=along * uy + across * ux)

    @cached_property
    def gradient(self) -> Routine:
        b, names = Builder(), varied_names(self.cell.law)
        cell = self.cell.open(b)
        changes = [b.array_parameter(f"by_{name}", self.cell.change.size) for name in names]
        rate = b.array_parameter("neck_rate", 1)[0]
        length, point, _ = self.bands.on_band(b, cell, b.parameter("kx"), b.parameter("ky"))
        (by_s,) = b.call(self._change, cell.array, *point, b.array("unchanged", self.cell.change.size), 1)
        factor = b.let("factor", -length / (2 * b.sqrt(point[-1]) * by_s))
        slopes = [factor * b.call(self._change, cell.array, *point, change, 0)[0] for change in changes]
        # At a thin wall `rate` is 0 and the slope is −∞, also where k³ underflows; but at Γ it is 0.
        lost = b.let("lost", (abs(slopes[_NECK]) <= 0) & (rate <= 0))
        slopes[_NECK] = b.select(lost, -length, slopes[_NECK]) / b.select(lost & (length <= 0), 1, rate)
        results = {f"dk_d{name}": slope for name, slope in zip(names, slopes, strict=True)}
        return b.finish("gradient_at", "The geometry gradient at one Bloch vector.", **results)

    @cached_property
    def _change(self) -> Routine:
        b = Builder()
        cell, point = b.array_parameter("cell", self.cell.size), list(map(b.parameter, (*Bloch._fields, "s")))
        direction: Direction = {_CELL: b.array_parameter("d_cell", self.cell.change.size), _S: b.parameter("d_s")}
        ((change,),) = derivatives(b, self.residual, [cell, *point], [direction])
        routine = b.finish("relation_change", "The relation's derivative along a change of cell and s.", change=change)
        return replace(routine, inline=self.cell.model.closed or self.cell.model.quick)
