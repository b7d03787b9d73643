"""The derivatives of the two functions of k and a direction: `bloch_squared` and `bloch_wavenumber`."""

from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from helmsym._codegen.assembly.bloch_wavenumber import BlochWavenumber
from helmsym._codegen.assembly.cell import CellSetUp, CellView
from helmsym._codegen.assembly.inverse import bloch_squared
from helmsym._codegen.assembly.partials import Partials
from helmsym._codegen.kinds.cleared import Excitation
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, BandModel
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexVariable
from helmsym._codegen.neutral.forward import Direction, derivatives
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Operand, Routine, Value

_BESIDE_LINE = Fraction(1, 2**10)  # of k²: the distance from a light line within which digits would be lost
_SPREAD = Fraction(1, 2**10)  # of k: half the side of the square of nodes about K


class SquarePartials:
    """|Bloch vector|² is a closed form, so it is differentiated as it stands. The cell must have its `whole_change`."""

    def __init__(self, cell: CellSetUp[BandModel]) -> None:
        self.cell = cell
        self.square, _ = bloch_squared(cell, shortcuts=False)

    def at(self, code: Builder, cell: CellView, k: Value, direction: Value) -> Partials:
        def change(d_cell: Array, d_k: int = 0, d_direction: int = 0) -> list[Value]:
            return code.call(self._change, cell.array, k, direction, d_cell, d_k, d_direction)

        period = cell.scale.period
        zero_d_cell = code.array("zero_d_cell", self.cell.change.size)
        (square,) = code.call(self.square, cell.array, k, direction)
        (by_k,) = change(zero_d_cell, d_k=1)
        is_resolved = _is_resolved(code, k * period, abs(square) * period**2, abs(by_k) * period)
        return Partials([code.only_if(is_resolved, by_k)], change(zero_d_cell, d_direction=1), change)

    @cached_property
    def _change(self) -> Routine:
        code = Builder()
        cell = self.cell.open(code).array
        k = code.parameter("k")
        direction = code.parameter("direction")
        d_cell = code.array_parameter("d_cell", self.cell.change.size)
        along: Direction = {0: d_cell, 1: code.parameter("d_k"), 2: code.parameter("d_direction")}
        ((change,),) = derivatives(code, self.square, [cell, k, direction], [along])
        return code.finish("square_change", "The derivative of |Bloch vector|^2 along a change.", change=change)


class WavePartials:
    """At a root K of the relation F, the derivative by any x is −(∂F/∂x) / (∂F/∂K). F is analytic in K."""

    def __init__(self, wave: BlochWavenumber) -> None:
        self.wave = wave
        self.cell = wave.cell

    def at(self, code: Builder, cell: CellView, k: Value, direction: Value) -> Partials:
        """The derivatives of Re K and Im K: by k, by the direction, and along a change of the cell's constants.

        They are taken at a k of at least ε, in periods. Below that, a wave that passes through k = 0 is in proportion
        to k, so all but its derivative by k are scaled down with k. One in a gap is constant, and is not scaled.
        """
        period, inverse_period = cell.scale
        floored = code.let("floored", code.larger(code.epsilon * inverse_period, k))
        root = Complex(*code.call(self.wave.kernel, cell.array, floored, direction)) * period
        excitation = Excitation(floored * period, code.cos(direction), code.sin(direction))
        vanishes_with_k = root.size < LOWEST_CUTOFF
        floor_correction = code.let("floor_correction", code.select(vanishes_with_k, k / floored, 1))
        is_beside_line = self._is_beside_line(code, excitation, root)
        spread = code.let("spread", code.select(is_beside_line, _SPREAD * excitation.k, 0))

        def change(d_cell: Array, d_k: int = 0, d_direction: int = 0, d_K: int = 0) -> Complex:
            along = d_cell, d_k, d_direction, d_K
            return Complex(*code.call(self._change, cell.array, *excitation, *root, spread, *along))

        zero_d_cell = code.array("zero_d_cell", self.cell.change.size)
        by_root = change(zero_d_cell, d_K=1)
        scale = code.let("scale", 1 / by_root.size)  # a determinant's square could overflow

        def root_change(relation_change: Complex, factor: Operand) -> Complex:
            return -(relation_change * scale) / (by_root * scale) * factor

        by_k = root_change(change(zero_d_cell, d_k=1), 1)
        by_k *= code.only_if(_is_resolved(code, excitation.k, root.size, by_k.size), code.real(1))
        to_caller = floor_correction * inverse_period  # from K in periods at the floored k, to K at the given one
        by_direction = root_change(change(zero_d_cell, d_direction=1), to_caller)
        return Partials([*by_k], [*by_direction], lambda d_cell: [*root_change(change(d_cell), to_caller)])

    def _is_beside_line(self, code: Builder, excitation: Excitation, root: Complex) -> Value:
        """Whether k² is close to (K u + G)², for a reciprocal vector G near enough to be crossed within the zone."""
        if not self.wave.has_light_lines:
            return code.false
        vectors = np.array(list(product(range(-2, 3), repeat=2))) @ self.wave.lattice.reciprocal
        xs, ys = (code.table("line_vectors", [Fraction(f"{part:.9f}") for part in parts]) for parts in vectors.T)
        is_beside = code.variable("is_beside_line", code.false)
        for i in code.range(len(vectors)):
            gap = (root * excitation.ux + xs[i]) ** 2 + (root * excitation.uy + ys[i]) ** 2 - excitation.k**2
            is_beside.set(is_beside.value | (gap.size < _BESIDE_LINE * excitation.k**2))
        return is_beside.value

    @cached_property
    def _change(self) -> Routine:
        """At a relative distance δ from a light line, F is smooth, but its derivatives have an error of ε/δ².

        So if `spread` is not 0, they are summed over the four nodes K + spread (±1 ± i). For an analytic function
        that is four times the value at K, to the fourth order in the spread; and the factor cancels in every ratio.
        """
        code = Builder()
        cell = self.cell.open(code).array
        k, ux, uy = map(code.parameter, Excitation._fields)
        root = Complex(code.parameter("re_K"), code.parameter("im_K"))
        spread = code.parameter("spread")
        d_cell = code.array_parameter("d_cell", self.cell.change.size)
        d_k, d_direction, d_K = map(code.parameter, ("d_k", "d_direction", "d_K"))
        along: Direction = dict(enumerate([d_cell, d_k, -d_direction * uy, d_direction * ux, d_K]))
        re_signs = code.table("re_signs", [1, -1, -1, 1])
        im_signs = code.table("im_signs", [1, 1, -1, -1])
        total = ComplexVariable(code, "change")
        for i in code.range(4):
            node = root + Complex(re_signs[i], im_signs[i]) * spread
            (parts,) = derivatives(code, self._relation, [cell, k, ux, uy, *node], [along])
            total.add(Complex(*map(code.real, parts)))
            code.leave(spread <= 0)
        summary = "The relation's derivative along a change of cell, k, direction and K."
        return code.finish("relation_change", summary, re_change=total.value.re, im_change=total.value.im)

    @cached_property
    def _relation(self) -> Routine:
        """With the work that the search shares among its trials written out, since that depends on k and the cell."""
        code = Builder()
        model = self.wave.model
        state = self.cell.open(code).state
        excitation = Excitation(*map(code.parameter, Excitation._fields))
        root = Complex(code.parameter("re_K"), code.parameter("im_K"))
        value = model.at(code, state, excitation, model.shared(code, state, excitation), root)
        return code.finish("relation", "The relation at a complex K.", re_value=value.re, im_value=value.im)


def _is_resolved(code: Builder, k: Value, size: Value, slope: Value) -> Value:
    """Whether the slope by k of a function of that size has half its digits. Lengths are in periods.

    The relation is written in k_B = K/k, so the slope has an error of ε size/k. That matters in a gap from k = 0.
    """
    return code.sqrt(code.epsilon) * size <= k * (1 + slope)
