"""The derivatives of k on band 2. Unlike band 1, it starts above k = 0, crosses light lines, and may touch band 3."""

from helmsym._codegen.assembly.bands import OnBand
from helmsym._codegen.assembly.cell import Opened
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

    def relation(self, b: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        """The residual of one of our own laws serves band 1, which meets no light line and no vanishing pivot."""
        if not isinstance(self.cell.model, Counted):
            return super().relation(b, cell, bloch, s)
        matrix = self.cell.model.matrix
        point = matrix.point(b, cell, bloch)

        def determinant(s: Value) -> tuple[Value, Value]:
            factored = matrix.factored(b, cell, bloch, point, s)
            has_zero_pivot = b.isnan(factored.log_minors)
            return factored.determinant, b.select(has_zero_pivot, -1 / b.epsilon, factored.log_minors)

        lines = [matrix.line(b, point, i) / bloch.length**2 for i in range(len(matrix.schedule.poles))]
        return differentiable(b, determinant, s, lines, b.true)

    def on_band(self, b: Builder, cell: Opened, kx: Value, ky: Value, for_velocity: bool = False) -> OnBand:
        """The point of band 2 at this Bloch vector, with s = (k/length)² for the folded vector's length.

        s is infinite at Γ, so a shorter vector is lengthened to √ε, in periods. The band is flat there, so k is the
        same to the last digit.

        `for_velocity` lengthens it to ε^¼ instead, since the velocity is the difference of two terms that cancel near
        Γ. It is linear in the Bloch vector there, so the caller scales it down by `share`. Rounding costs ε/length² of
        it and the scaling length², and at ε^¼ both are √ε.
        """
        least_length = b.sqrt(b.sqrt(b.epsilon)) if for_velocity else b.sqrt(b.epsilon)
        given, ux, uy = polar(b, *fold(b, self.cell.law.domain.lattice, cell.scale, kx, ky))
        length = b.let("length", b.larger(least_length * cell.scale.inverse, given))
        is_moved = b.let("is_moved", given < length)
        moved = b.select(is_moved, length * ux, kx), b.select(is_moved, length * uy, ky)
        (k,) = b.call(self.bands.second_wavenumber, cell.array, *moved)

        bloch, s = Bloch(b.let("size", length * cell.scale.period), ux, uy), b.let("s", (k / length) ** 2)
        point = [*bloch, b.only_if(self._is_simple(b, cell.array, bloch, s), s)]
        return OnBand(length=length, point=point, share=b.select(is_moved, given / length, 1))

    def _is_simple(self, b: Builder, cell: Array, bloch: Bloch, s: Value) -> Value:
        """Whether the relation passes through zero at s as a straight line does. Where two bands touch, it does not."""
        step = b.sqrt(b.epsilon)
        (below,), (above,) = (b.call(self.residual, cell, *bloch, s * (1 + side * step)) for side in (-1, 1))
        is_straight: Value = abs(above + below) < abs(above - below) / 4
        return is_straight
