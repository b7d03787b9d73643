"""A Hermitian matrix with poles on the light lines, as a uniform law has: its determinant and its inertia.

As k rises through a band, one eigenvalue of such a matrix turns negative. At a light line, one comes back through
infinity. So the number of bands below k is the gain in negative eigenvalues since k = 0, plus the light lines passed.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.kernels.hermitian import BLOCK_SIZE, BlockLayout, eliminate
from helmsym._codegen.kernels.search import TrialValue
from helmsym._codegen.kinds.model import Bloch, Residual, Shape, State, Unrecognised
from helmsym._codegen.kinds.real_form import real_form
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import reciprocals_in_k_B
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.lowering.schedule import Schedule
from helmsym._codegen.lowering.staging import CELL, LENGTH, POINT, TRIAL, UX, UY, K, NotReal, Pair, Staging, exact
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Value
from helmsym._codegen.specification import Specification
from helmsym._symbolic.higher.constants import exact_area
from helmsym.symbols import R

AT_REST = Fraction(1, 2**20)  # an s below every band
_NEARER = Fraction(9, 10)
COUNTING = "Each band is chosen by counting: the signs of the matrix's pivots give the number of bands below a trial k."


class Factored(NamedTuple):
    determinant: Value  # times k² − |Bloch vector + G|², for each light line
    negatives: Value  # eigenvalues
    lines_passed: Value
    vanished: Value  # pivots
    log_minors: Value  # Σ log |leading minor|, each cleared of the light lines in the same way


class Coarse(NamedTuple):
    """A smaller matrix in the law's symbols. Its real form's determinant, times `factor`, is near that of the law's."""

    matrix: sp.ImmutableMatrix
    factor: sp.Expr


@dataclass(frozen=True, eq=False)
class Form:
    """How a matrix's entries are computed at a trial, and how they are held. Any further results are factors."""

    schedule: Schedule
    layout: BlockLayout


class Matrix:
    """`functions` are the parts of the entries that vary with k, and are neither polynomials nor light-line poles.

    The `whole` matrix and the `coarse` one share all that is done for the cell and for the point.
    """

    def __init__(self, law: Specification, one_source: bool = False, coarse: Coarse | None = None) -> None:
        if not isinstance(law.relation, sp.Determinant):
            raise Unrecognised("the relation is not the determinant alone")
        staging = Staging(law.definitions, exact_area(law.domain.lattice))
        entries, layout = real_form(_expanded(staging, law.relation.arg), one_source)
        self.coarse = None
        if coarse is None:
            self.schedule = Schedule(staging, entries, block_size=BLOCK_SIZE)
        else:
            others, coarse_layout = real_form(_expanded(staging, coarse.matrix), one_source)
            factor, _ = staging.expanded(coarse.factor)
            self.schedule = Schedule(staging, entries, block_size=BLOCK_SIZE, others=[*others, factor])
            self.coarse = Form(self.schedule.of_others(), coarse_layout)
        self.whole = Form(self.schedule, layout)
        self.definitions = law.definitions
        if len(self.schedule.poles) < 2:
            raise Unrecognised("the poles on the light lines cancel")
        functions = [leaf for leaf in self.schedule.leaves[TRIAL] if not leaf.has(K)]
        self.hoisted = Hoisted(functions, law.definitions)
        self.functions = dict(zip(functions, self.hoisted.exprs, strict=True))

    def geometry(self, code: Builder, shape: Shape) -> State:
        leaves = self.schedule.leaves[CELL]
        constants = self.hoisted.constants
        values = lower(code, [*leaves, *constants.values()], shape, self.definitions)
        own = self.schedule.begin(code, CELL, values[: len(leaves)])
        code.heading("The coefficients of the matrix's entries.")
        self.schedule.complete(code, {CELL: own})
        return {R: shape[R], **dict(zip(constants, values[len(leaves) :], strict=True)), "at_cell": own}

    def point(self, code: Builder, cell: State, bloch: Bloch) -> Array:
        """All that the trials at one Bloch vector share."""
        code.heading("What all trials at this Bloch vector share: the light lines, and the terms of the lattice sums.")
        known = dict(zip((LENGTH, UX, UY), bloch, strict=True))
        point: Array = self.schedule.begin(code, POINT, lower(code, self.schedule.leaves[POINT], known))
        self.schedule.complete(code, {CELL: cell["at_cell"], POINT: point})
        return point

    def line(self, code: Builder, point: Array, number: Value | int) -> Value:
        """k² on one of the light lines."""
        places = [self.schedule.place(pole.place) for pole in self.schedule.poles.values()]
        table = code.table("light_lines", places, "int", summary="For each light line, the place of its k^2.")
        return point[table[number]]

    def lowest_lines(self, code: Builder, point: Array) -> tuple[Value, Value]:
        """k² on the first light line, and on the second."""
        first = code.variable("first_line", 1 / code.epsilon)
        second = code.variable("second_line", 1 / code.epsilon)
        for i in code.range(len(self.schedule.poles)):
            line = self.line(code, point, i)
            second.set(code.smaller(second.value, code.larger(first.value, line)))
            first.set(code.smaller(first.value, line))
        return first.value, second.value

    def factored(
        self,
        code: Builder,
        cell: State,
        bloch: Bloch,
        point: Array,
        s: Value,
        factors: Sequence[Value] = (),
        form: Form | None = None,
    ) -> Factored:
        """The matrix at a trial s, with its determinant times all the `factors`. The `form` is `whole` by default."""
        form = form or self.whole
        schedule = form.schedule
        layout = form.layout
        code.heading("The functions of k, and the poles on the light lines.")
        speed = code.sqrt(s)
        k = code.let("k", bloch.length * speed)
        leaves = schedule.leaves[TRIAL]
        known = self.hoisted.constants_in(cell)
        lowering = self.hoisted.lowering(code, known | {K: k}, code.let("b", cell[R] * k), 1 / speed, *bloch[1:])
        own = schedule.begin(code, TRIAL, [lowering.complex(self.functions.get(leaf, leaf)).re for leaf in leaves])

        weights = [exact(pole.weight) for pole in schedule.poles.values()]
        cleared = code.variable("cleared", 1)
        passed = code.variable("lines_passed")
        table = code.table("pole_weights", weights, summary="For each light line, the weight of its pole.")
        first_pole = schedule.place(next(iter(schedule.poles)))
        for i in code.range(len(weights)):
            gap = code.let("gap", k * k - self.line(code, point, i))
            own[first_pole + i] = table[i] / gap
            cleared.set(cleared.value * gap)
            passed.add(code.select(gap > 0, 1, 0))

        code.heading("The parts of the entries: the series in b, the lattice sums, and their products.")
        arrays = {CELL: cell["at_cell"], POINT: point, TRIAL: own}
        schedule.complete(code, arrays)
        code.heading("The entries, with cosines and sines for the multipoles.")
        entries = schedule.results(code, "matrix", arrays)

        clearing = _shared(code, factors, layout) if factors else None
        determinant, negatives, vanished, log_minors = eliminate(code, entries, layout, clearing)
        determinant *= math.prod(entries[place] for place in range(layout.size, entries.size))
        log_minors += layout.minors * code.log(abs(cleared.value))
        return Factored(determinant * cleared.value, negatives, passed.value, vanished, log_minors)


def _expanded(staging: Staging, matrix: sp.ImmutableMatrix) -> list[list[Pair]]:
    try:
        return [list(map(staging.expanded, row)) for row in matrix.tolist()]
    except NotReal:
        raise Unrecognised("an entry divides by something complex, or holds a function of it") from None


def _shared(code: Builder, factors: Sequence[Value], layout: BlockLayout) -> Array:
    """The factors, shared out among the block rows."""
    shares = code.array("clearing", len(layout.firsts), cleared=False)
    for row in range(shares.size):
        shares[row] = math.prod(factors[row :: shares.size])
    return shares


@lru_cache(maxsize=8)
def has_light_lines(law: Specification) -> bool:
    """Whether a determinant in the relation has poles on two light lines or more."""
    staging = Staging(law.definitions, exact_area(law.domain.lattice))
    for reciprocal in reciprocals_in_k_B(law.relation, law.definitions):
        with contextlib.suppress(NotReal):
            staging.expanded(reciprocal)
    return len(staging.poles) > 1


def trial_for(code: Builder, band: int, value: Value, bands_below: Operand) -> TrialValue:
    """Band n is where the count steps from n − 1 to n."""
    bands = code.let("bands_below", bands_below)
    return TrialValue(value, (bands < band) & ~code.isnan(value), (bands >= band - 1) & (bands <= band))


def unless_fallen(
    code: Builder, bloch: Bloch, s: Value, higher: Fraction, trials: Callable[[Bloch], Residual]
) -> Value:
    """The root s of band 1, or NaN if k is over `higher` times as high at nine tenths of the Bloch vector.

    A law of low order does that, since its lattice sums of high order are far off there. Its root is then no guide.
    """
    code.heading("Has band 1 fallen? Count the bands at a shorter Bloch vector.")
    fallen = trials(bloch._replace(length=bloch.length * _NEARER))(s * (higher / _NEARER) ** 2).below
    assert fallen is not None
    return code.select(fallen, code.nan, s)
