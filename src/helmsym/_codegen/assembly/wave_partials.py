"""The derivatives of the two functions of k and a direction: `bloch_squared` and `bloch_wavenumber`."""

from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from helmsym._codegen.assembly.bloch_wavenumber import BlochWavenumber
from helmsym._codegen.assembly.cell import Cell, Opened
from helmsym._codegen.assembly.inverse import bloch_squared
from helmsym._codegen.assembly.partials import Partials
from helmsym._codegen.kinds.cleared import Excitation
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, Model
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexVariable
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Operand, Routine, Value

_BESIDE_LINE = Fraction(1, 2**10)  # of k²: the distance from a light line within which digits would be lost
_SPREAD = Fraction(1, 2**10)  # of k: half the side of the square of nodes about K


class SquarePartials:
    """|Bloch vector|² is a closed form, so it is differentiated as it stands. The cell must have its `whole_change`."""

    def __init__(self, cell: Cell[Model]) -> None:
        self.cell = cell
        self.square, _ = bloch_squared(cell, shortcuts=False)

    def at(self, b: Builder, cell: Opened, k: Value, direction: Value) -> Partials:
        def change(d_cell: Array, d_k: int = 0, d_direction: int = 0) -> list[Value]:
            return b.call(self._change, cell.array, k, direction, d_cell, d_k, d_direction)

        period, zero_d_cell = cell.scale.period, b.array("zero_d_cell", self.cell.change.size)
        (square,), (by_k,) = b.call(self.square, cell.array, k, direction), change(zero_d_cell, d_k=1)
        is_resolved = _is_resolved(b, k * period, abs(square) * period**2, abs(by_k) * period)
        return Partials([b.only_if(is_resolved, by_k)], change(zero_d_cell, d_direction=1), change)

    @cached_property
    def _change(self) -> Routine:
        b = Builder()
        cell, k, direction = self.cell.open(b).array, b.parameter("k"), b.parameter("direction")
        d_cell = b.array_parameter("d_cell", self.cell.change.size)
        along: Direction = {0: d_cell, 1: b.parameter("d_k"), 2: b.parameter("d_direction")}
        ((change,),) = derivatives(b, self.square, [cell, k, direction], [along])
        return b.finish("square_change", "The derivative of |Bloch vector|^2 along a change.", change=change)


class WavePartials:
    """At a root K of the relation F, the derivative by any x is −(∂F/∂x) / (∂F/∂K). F is analytic in K."""

    def __init__(self, wave: BlochWavenumber) -> None:
        self.wave, self.cell = wave, wave.cell

    def at(self, b: Builder, cell: Opened, k: Value, direction: Value) -> Partials:
        """The derivatives of Re K and Im K: by k, by the direction, and along a change of the cell's constants.

        They are taken at a k of at least ε, in periods. Below that, a wave that passes through k = 0 is in proportion
        to k, so all but its derivative by k are scaled down with k. One in a gap is constant, and is not scaled.
        """
        period, inverse_period = cell.scale
        floored = b.let("floored", b.larger(b.epsilon * inverse_period, k))
        root = Complex(*b.call(self.wave.kernel, cell.array, floored, direction)) * period
        excitation = Excitation(floored * period, b.cos(direction), b.sin(direction))
        vanishes_with_k = root.size < LOWEST_CUTOFF
        floor_correction = b.let("floor_correction", b.select(vanishes_with_k, k / floored, 1))
        spread = b.let("spread", b.select(self._is_beside_line(b, excitation, root), _SPREAD * excitation.k, 0))

        def change(d_cell: Array, d_k: int = 0, d_direction: int = 0, d_K: int = 0) -> Complex:
            return Complex(*b.call(self._change, cell.array, *excitation, *root, spread, d_cell, d_k, d_direction, d_K))

        zero_d_cell = b.array("zero_d_cell", self.cell.change.size)
        by_root = change(zero_d_cell, d_K=1)
        scale = b.let("scale", 1 / by_root.size)  # a determinant's square could overflow

        def root_change(relation_change: Complex, factor: Operand) -> Complex:
            return -(relation_change * scale) / (by_root * scale) * factor

        by_k = root_change(change(zero_d_cell, d_k=1), 1)
        by_k *= b.only_if(_is_resolved(b, excitation.k, root.size, by_k.size), b.real(1))
        to_caller = floor_correction * inverse_period  # from K in periods at the floored k, to K at the given one
        by_direction = root_change(change(zero_d_cell, d_direction=1), to_caller)
        return Partials([*by_k], [*by_direction], lambda d_cell: [*root_change(change(d_cell), to_caller)])

    def _is_beside_line(self, b: Builder, excitation: Excitation, root: Complex) -> Value:
        """Whether k² is close to (K u + G)², for a reciprocal vector G near enough to be crossed within the zone."""
        if not self.wave.has_light_lines:
            return b.false
        vectors = np.array(list(product(range(-2, 3), repeat=2))) @ self.wave.lattice.reciprocal
        xs, ys = (b.table("line_vectors", [Fraction(f"{part:.9f}") for part in parts]) for parts in vectors.T)
        is_beside = b.variable("is_beside_line", b.false)
        for i in b.range(len(vectors)):
            gap = (root * excitation.ux + xs[i]) ** 2 + (root * excitation.uy + ys[i]) ** 2 - excitation.k**2
            is_beside.set(is_beside.value | (gap.size < _BESIDE_LINE * excitation.k**2))
        return is_beside.value

    @cached_property
    def _change(self) -> Routine:
        """At a relative distance δ from a light line, F is smooth, but its derivatives have an error of ε/δ².

        So if `spread` is not 0, they are summed over the four nodes K + spread (±1 ± i). For an analytic function
        that is four times the value at K, to the fourth order in the spread; and the factor cancels in every ratio.
        """
        b = Builder()
        cell, (k, ux, uy) = self.cell.open(b).array, map(b.parameter, Excitation._fields)
        root = Complex(b.parameter("re_K"), b.parameter("im_K"))
        spread, d_cell = b.parameter("spread"), b.array_parameter("d_cell", self.cell.change.size)
        d_k, d_direction, d_K = map(b.parameter, ("d_k", "d_direction", "d_K"))
        along: Direction = dict(enumerate([d_cell, d_k, -d_direction * uy, d_direction * ux, d_K]))
        re_signs, im_signs = b.table("re_signs", [1, -1, -1, 1]), b.table("im_signs", [1, 1, -1, -1])
        total = ComplexVariable(b, "change")
        for i in b.range(4):
            node = root + Complex(re_signs[i], im_signs[i]) * spread
            (parts,) = derivatives(b, self._relation, [cell, k, ux, uy, *node], [along])
            total.add(Complex(*map(b.real, parts)))
            b.leave(spread <= 0)
        summary = "The relation's derivative along a change of cell, k, direction and K."
        return b.finish("relation_change", summary, re_change=total.value.re, im_change=total.value.im)

    @cached_property
    def _relation(self) -> Routine:
        """With the work that the search shares among its trials written out, since that depends on k and the cell."""
        b, model = Builder(), self.wave.model
        state, excitation = self.cell.open(b).state, Excitation(*map(b.parameter, Excitation._fields))
        root = Complex(b.parameter("re_K"), b.parameter("im_K"))
        value = model.at(b, state, excitation, model.shared(b, state, excitation), root)
        return b.finish("relation", "The relation at a complex K.", re_value=value.re, im_value=value.im)


def _is_resolved(b: Builder, k: Value, size: Value, slope: Value) -> Value:
    """Whether the slope by k of a function of that size has half its digits. Lengths are in periods.

    The relation is written in k_B = K/k, so the slope has an error of ε size/k. That matters in a gap from k = 0.
    """
    return b.sqrt(b.epsilon) * size <= k * (1 + slope)
