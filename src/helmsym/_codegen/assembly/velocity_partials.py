"""The derivatives of the group velocity, which are second derivatives of the relation at its root."""

from functools import cached_property

from helmsym._codegen.assembly.cell import CellView
from helmsym._codegen.assembly.partials import Partials
from helmsym._codegen.assembly.slopes import BY_CELL, BY_LENGTH, BY_S, BY_UX, BY_UY, Slopes
from helmsym._codegen.kinds.model import Bloch
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.program import Routine, Value


class VelocityPartials:
    def __init__(self, slopes: Slopes) -> None:
        self.slopes = slopes
        self.cell = slopes.cell

    def at(self, code: Builder, cell: CellView, kx: Value, ky: Value) -> Partials:
        """Close to a cut-off the velocity is linear in the Bloch vector, so its slope by that takes no `share`."""
        length, point, share = self.slopes.on_band(code, cell, kx, ky, for_velocity=True)
        _, ux, uy, _ = point
        unchanged = code.array("unchanged", self.cell.change.size)
        outward = code.call(self._change, cell.array, *point, unchanged, 1, 0)
        around = code.call(self._change, cell.array, *point, unchanged, 0, 1)
        by_kx = [(radial * ux - angular * uy) / length for radial, angular in zip(outward, around, strict=True)]
        by_ky = [(radial * uy + angular * ux) / length for radial, angular in zip(outward, around, strict=True)]

        def along(change: Array) -> list[Value]:
            return [share * slope for slope in code.call(self._change, cell.array, *point, change, 0, 0)]

        return Partials(by_kx, by_ky, along)

    @cached_property
    def _change(self) -> Routine:
        """The cell changes, and the Bloch vector is stretched and turned. Then s must change too, to stay a root."""
        code = Builder()
        cell, point = self._open(code)
        size, ux, uy, _ = point
        d_cell = code.array_parameter("d_cell", self.cell.change.size)
        stretch, turn = code.parameter("stretch"), code.parameter("turn")
        at_fixed_s: Direction = {BY_CELL: d_cell, BY_LENGTH: stretch * size, BY_UX: -turn * uy, BY_UY: turn * ux}
        (by_s,), (imbalance,) = derivatives(code, self.slopes.residual, [cell, *point], [{BY_S: 1}, at_fixed_s])
        along_band = {**at_fixed_s, BY_S: code.let("d_s", -imbalance / by_s)}
        ((d_vx, d_vy),) = derivatives(code, self._velocity, [cell, *point], [along_band])
        return code.finish("velocity_change", "The velocity's derivative along the band.", d_vx=d_vx, d_vy=d_vy)

    @cached_property
    def _velocity(self) -> Routine:
        code = Builder()
        vx, vy = self.slopes.velocity_at(code, *self._open(code), share=1)
        return code.finish("velocity", "The group velocity at a root.", vx=vx, vy=vy)

    def _open(self, code: Builder) -> tuple[Array, list[Value]]:
        """Begin a routine with the residual's parameters."""
        return self.cell.open(code).array, list(map(code.parameter, (*Bloch._fields, "s")))
