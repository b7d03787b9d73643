"""The derivatives of k on a band, by implicit differentiation of the relation."""

from dataclasses import replace
from functools import cached_property

from helmsym._codegen.assembly.bands import Bands, OnBand
from helmsym._codegen.assembly.cell import Opened
from helmsym._codegen.kinds.model import Bloch, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.program import Operand, Routine, Value

CELL, LENGTH, UX, UY, S = range(5)  # the places of the residual's parameters


class Slopes:
    """Those of band 1."""

    def __init__(self, bands: Bands) -> None:
        self.bands, self.cell = bands, bands.cell

    @cached_property
    def residual(self) -> Routine:
        b = Builder()
        state = self.cell.open(b).state
        bloch, s = Bloch(*map(b.parameter, Bloch._fields)), b.parameter("s")
        return b.finish("residual", "The law's relation.", value=self.relation(b, state, bloch, s))

    def relation(self, b: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        return self.cell.model.residual(b, cell, bloch)(s).value

    def on_band(self, b: Builder, cell: Opened, kx: Value, ky: Value, for_velocity: bool = False) -> OnBand:
        """The root. `for_velocity` keeps it clear of Γ, on a band that starts above k = 0."""
        margin = b.sqrt(b.sqrt(b.epsilon)) if for_velocity and self.cell.model.cutoff(b, cell.state) else 0
        return self.bands.on_band(b, cell, kx, ky, margin)

    @cached_property
    def velocity(self) -> Routine:
        """k = length √s, so its gradient is √s u + length ∇s / 2√s.

        Above a cut-off those two terms cancel as the length falls. But there the gradient is linear in the Bloch
        vector, so it is scaled down from a length of ε^¼ times the cut-off, where both errors are about √ε of it.
        """
        b = Builder()
        cell, kx, ky = self.bands.begin(b)
        length, point, share = self.on_band(b, cell, kx, ky, for_velocity=True)
        dk_dkx, dk_dky = self.velocity_at(b, cell.array, point, b.select(length > 0, share, b.nan))
        return b.finish("velocity_at", "The group velocity at one Bloch vector.", dk_dkx=dk_dkx, dk_dky=dk_dky)

    def velocity_at(self, b: Builder, cell: Array, point: list[Value], share: Operand) -> tuple[Value, Value]:
        """That share of the velocity at a root."""
        size, ux, uy, s = point
        directions: list[Direction] = [{S: 1}, {LENGTH: size}, {UX: -uy, UY: ux}]
        b.heading("The relation's derivatives at the root: by s, along the Bloch vector, and across it.")
        (by_s,), (outward,), (around,) = derivatives(b, self.residual, [cell, *point], directions)
        b.heading("The velocity, by implicit differentiation.")
        speed = b.let("phase_speed", b.sqrt(s))
        factor = 1 / (2 * speed * by_s)
        along, across = b.let("along", share * (speed - factor * outward)), b.let("across", share * (-factor * around))
        return along * ux - across * uy, along * uy + across * ux

    @cached_property
    def gradient(self) -> Routine:
        b = Builder()
        cell = self.cell.open(b)
        changes, rate = self.cell.open_changes(b)
        length, point, _ = self.on_band(b, cell, b.parameter("kx"), b.parameter("ky"))
        b.heading("Each derivative of k, by implicit differentiation of the relation at the root.")
        (by_s,) = b.call(self._change, cell.array, *point, b.array("unchanged", self.cell.change.size), 1)
        factor = b.let("factor", -length / (2 * b.sqrt(point[-1]) * by_s))
        slopes = {
            name: factor * b.call(self._change, cell.array, *point, change, 0)[0] for name, change in changes.items()
        }
        # At a thin wall `rate` is 0 and the slope is −∞, also where k³ underflows; but at Γ it is 0.
        neck = slopes["neck_aspect"]
        lost = b.let("lost", (abs(neck) <= 0) & (rate <= 0))
        slopes["neck_aspect"] = b.select(lost, -length, neck) / b.select(lost & (length <= 0), 1, rate)
        results = {f"dk_d{name}": slope for name, slope in slopes.items()}
        return b.finish("gradient_at", "The geometry gradient at one Bloch vector.", **results)

    @cached_property
    def _change(self) -> Routine:
        b = Builder()
        cell, point = b.array_parameter("cell", self.cell.size), list(map(b.parameter, (*Bloch._fields, "s")))
        direction: Direction = {CELL: b.array_parameter("d_cell", self.cell.change.size), S: b.parameter("d_s")}
        ((change,),) = derivatives(b, self.residual, [cell, *point], [direction])
        routine = b.finish("relation_change", "The relation's derivative along a change of cell and s.", change=change)
        return replace(routine, inline=self.cell.model.closed or self.cell.model.quick)
