"""The derivatives of the group velocity, which are second derivatives of the relation at its root."""

from functools import cached_property

from helmsym._codegen.assembly.cell import Opened
from helmsym._codegen.assembly.partials import Partials
from helmsym._codegen.assembly.slopes import CELL, LENGTH, UX, UY, S, Slopes
from helmsym._codegen.kinds.model import Bloch
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.program import Routine, Value


class VelocityPartials:
    def __init__(self, slopes: Slopes) -> None:
        self.slopes, self.cell = slopes, slopes.cell

    def at(self, b: Builder, cell: Opened, kx: Value, ky: Value) -> Partials:
        """Close to a cut-off the velocity is linear in the Bloch vector, so its slope by that takes no `share`."""
        length, point, share = self.slopes.on_band(b, cell, kx, ky, for_velocity=True)
        _, ux, uy, _ = point
        unchanged = b.array("unchanged", self.cell.change.size)
        outward = b.call(self._change, cell.array, *point, unchanged, 1, 0)
        around = b.call(self._change, cell.array, *point, unchanged, 0, 1)
        by_kx = [(radial * ux - angular * uy) / length for radial, angular in zip(outward, around, strict=True)]
        by_ky = [(radial * uy + angular * ux) / length for radial, angular in zip(outward, around, strict=True)]

        def along(change: Array) -> list[Value]:
            return [share * slope for slope in b.call(self._change, cell.array, *point, change, 0, 0)]

        return Partials(by_kx, by_ky, along)

    @cached_property
    def _change(self) -> Routine:
        """The cell changes, and the Bloch vector is stretched and turned. Then s must change too, to stay a root."""
        b = Builder()
        cell, point = self._open(b)
        size, ux, uy, _ = point
        d_cell = b.array_parameter("d_cell", self.cell.change.size)
        stretch, turn = b.parameter("stretch"), b.parameter("turn")
        at_fixed_s: Direction = {CELL: d_cell, LENGTH: stretch * size, UX: -turn * uy, UY: turn * ux}
        (by_s,), (imbalance,) = derivatives(b, self.slopes.residual, [cell, *point], [{S: 1}, at_fixed_s])
        along_band = {**at_fixed_s, S: b.let("d_s", -imbalance / by_s)}
        ((d_vx, d_vy),) = derivatives(b, self._velocity, [cell, *point], [along_band])
        return b.finish("velocity_change", "The velocity's derivative along the band.", d_vx=d_vx, d_vy=d_vy)

    @cached_property
    def _velocity(self) -> Routine:
        b = Builder()
        vx, vy = self.slopes.velocity_at(b, *self._open(b), share=1)
        return b.finish("velocity", "The group velocity at a root.", vx=vx, vy=vy)

    def _open(self, b: Builder) -> tuple[Array, list[Value]]:
        """Begin a routine with the residual's parameters."""
        return self.cell.open(b).array, list(map(b.parameter, (*Bloch._fields, "s")))
