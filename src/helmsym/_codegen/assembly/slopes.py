"""The derivatives of k on a band, by implicit differentiation of the relation."""

from dataclasses import replace
from functools import cached_property

from helmsym._codegen.assembly.bands import Bands, OnBand
from helmsym._codegen.assembly.cell import CellView
from helmsym._codegen.kinds.model import Bloch, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.program import Operand, Routine, Value

BY_CELL, BY_LENGTH, BY_UX, BY_UY, BY_S = range(5)  # the places of the residual's parameters


class Slopes:
    """Those of band 1."""

    def __init__(self, bands: Bands) -> None:
        self.bands = bands
        self.cell = bands.cell

    @cached_property
    def residual(self) -> Routine:
        code = Builder()
        state = self.cell.open(code).state
        bloch = Bloch(*map(code.parameter, Bloch._fields))
        s = code.parameter("s")
        return code.finish("residual", "The law's relation.", value=self.relation(code, state, bloch, s))

    def relation(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        return self.cell.model.residual(code, cell, bloch)(s).value

    def on_band(self, code: Builder, cell: CellView, kx: Value, ky: Value, for_velocity: bool = False) -> OnBand:
        """The root. `for_velocity` keeps it clear of Γ, on a band that starts above k = 0."""
        margin = code.sqrt(code.sqrt(code.epsilon)) if for_velocity and self.cell.model.cutoff(code, cell.state) else 0
        return self.bands.on_band(code, cell, kx, ky, margin)

    @cached_property
    def velocity(self) -> Routine:
        """k = length √s, so its gradient is √s u + length ∇s / 2√s.

        Above a cut-off those two terms cancel as the length falls. But there the gradient is linear in the Bloch
        vector, so it is scaled down from a length of ε^¼ times the cut-off, where both errors are about √ε of it.
        """
        code = Builder()
        cell, kx, ky = self.bands.begin(code)
        length, point, share = self.on_band(code, cell, kx, ky, for_velocity=True)
        dk_dkx, dk_dky = self.velocity_at(code, cell.array, point, code.select(length > 0, share, code.nan))
        return code.finish("velocity_at", "The group velocity at one Bloch vector.", dk_dkx=dk_dkx, dk_dky=dk_dky)

    def velocity_at(self, code: Builder, cell: Array, point: list[Value], share: Operand) -> tuple[Value, Value]:
        """That share of the velocity at a root."""
        size, ux, uy, s = point
        directions: list[Direction] = [{BY_S: 1}, {BY_LENGTH: size}, {BY_UX: -uy, BY_UY: ux}]
        code.heading("The relation's derivatives at the root: by s, along the Bloch vector, and across it.")
        (by_s,), (outward,), (around,) = derivatives(code, self.residual, [cell, *point], directions)
        code.heading("The velocity, by implicit differentiation.")
        speed = code.let("phase_speed", code.sqrt(s))
        factor = 1 / (2 * speed * by_s)
        along = code.let("along", share * (speed - factor * outward))
        across = code.let("across", share * (-factor * around))
        return along * ux - across * uy, along * uy + across * ux

    @cached_property
    def gradient(self) -> Routine:
        code = Builder()
        cell = self.cell.open(code)
        changes, rate = self.cell.open_changes(code)
        length, point, _ = self.on_band(code, cell, code.parameter("kx"), code.parameter("ky"))
        code.heading("Each derivative of k, by implicit differentiation of the relation at the root.")
        (by_s,) = code.call(self._change, cell.array, *point, code.array("unchanged", self.cell.change.size), 1)
        factor = code.let("factor", -length / (2 * code.sqrt(point[-1]) * by_s))
        slopes = {
            name: factor * code.call(self._change, cell.array, *point, change, 0)[0] for name, change in changes.items()
        }
        # At a thin wall `rate` is 0 and the slope is −∞, also where k³ underflows; but at Γ it is 0.
        neck = slopes["neck_aspect"]
        lost = code.let("lost", (abs(neck) <= 0) & (rate <= 0))
        slopes["neck_aspect"] = code.select(lost, -length, neck) / code.select(lost & (length <= 0), 1, rate)
        results = {f"dk_d{name}": slope for name, slope in slopes.items()}
        return code.finish("gradient_at", "The geometry gradient at one Bloch vector.", **results)

    @cached_property
    def _change(self) -> Routine:
        code = Builder()
        cell = code.array_parameter("cell", self.cell.size)
        point = list(map(code.parameter, (*Bloch._fields, "s")))
        direction: Direction = {
            BY_CELL: code.array_parameter("d_cell", self.cell.change.size),
            BY_S: code.parameter("d_s"),
        }
        ((change,),) = derivatives(code, self.residual, [cell, *point], [direction])
        summary = "The relation's derivative along a change of cell and s."
        routine = code.finish("relation_change", summary, change=change)
        return replace(routine, inline=self.cell.model.closed or self.cell.model.quick)
