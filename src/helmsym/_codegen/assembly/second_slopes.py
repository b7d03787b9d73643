"""The derivatives of k on band 2. Unlike band 1, it starts above k = 0, crosses light lines, and may touch band 3."""

from helmsym._codegen.assembly.bands import OnBand
from helmsym._codegen.assembly.cell import CellView
from helmsym._codegen.assembly.partials import entries_of
from helmsym._codegen.assembly.slopes import Slopes
from helmsym._codegen.kernels.crossing import differentiable
from helmsym._codegen.kernels.zone import fold, polar
from helmsym._codegen.kinds.counted import Counted
from helmsym._codegen.kinds.model import Bloch, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Entry, Value


class SecondSlopes(Slopes):
    @property
    def entries(self) -> list[Entry]:
        return entries_of(self.cell, self.velocity, self.gradient)

    def relation(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        """The residual of one of our own laws serves band 1, which meets no light line and no vanishing pivot."""
        if not isinstance(self.cell.model, Counted):
            return super().relation(code, cell, bloch, s)
        matrix = self.cell.model.matrix
        point = matrix.point(code, cell, bloch)

        def determinant(s: Value) -> tuple[Value, Value]:
            factored = matrix.factored(code, cell, bloch, point, s)
            has_zero_pivot = code.isnan(factored.log_minors)
            return factored.determinant, code.select(has_zero_pivot, -1 / code.epsilon, factored.log_minors)

        lines = [matrix.line(code, point, i) / bloch.length**2 for i in range(len(matrix.schedule.poles))]
        return differentiable(code, determinant, s, lines, code.true)

    def on_band(self, code: Builder, cell: CellView, kx: Value, ky: Value, for_velocity: bool = False) -> OnBand:
        """The point of band 2 at this Bloch vector, with s = (k/length)² for the folded vector's length.

        s is infinite at Γ, so a shorter vector is lengthened to √ε, in periods. The band is flat there, so k is the
        same to the last digit.

        `for_velocity` lengthens it to ε^¼ instead, since the velocity is the difference of two terms that cancel near
        Γ. It is linear in the Bloch vector there, so the caller scales it down by `share`. Rounding costs ε/length² of
        it and the scaling length², and at ε^¼ both are √ε.
        """
        least_length = code.sqrt(code.sqrt(code.epsilon)) if for_velocity else code.sqrt(code.epsilon)
        given, ux, uy = polar(code, *fold(code, self.cell.law.domain.lattice, cell.scale, kx, ky))
        length = code.let("length", code.larger(least_length * cell.scale.inverse, given))
        is_moved = code.let("is_moved", given < length)
        moved = code.select(is_moved, length * ux, kx), code.select(is_moved, length * uy, ky)
        (k,) = code.call(self.bands.second_wavenumber, cell.array, *moved)

        bloch = Bloch(code.let("size", length * cell.scale.period), ux, uy)
        s = code.let("s", (k / length) ** 2)
        point = [*bloch, code.only_if(self._is_simple(code, cell.array, bloch, s), s)]
        return OnBand(length=length, point=point, share=code.select(is_moved, given / length, 1))

    def _is_simple(self, code: Builder, cell: Array, bloch: Bloch, s: Value) -> Value:
        """Whether the relation passes through zero at s as a straight line does. Where two bands touch, it does not."""
        step = code.sqrt(code.epsilon)
        (below,), (above,) = (code.call(self.residual, cell, *bloch, s * (1 + side * step)) for side in (-1, 1))
        is_straight: Value = abs(above + below) < abs(above - below) / 4
        return is_straight
