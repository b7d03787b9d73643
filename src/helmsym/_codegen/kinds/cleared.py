"""A relation at a real k and a complex Bloch wavenumber K, times all that it divides by: a polynomial in K.

Every series law and uniform law is such, with a loss or without. Lengths are in periods.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from helmsym._codegen.kinds.model import Bloch, Shape, State
from helmsym._codegen.kinds.noise import noise_floor
from helmsym._codegen.kinds.probing import Probe, SampleCell, probe, sample_cells
from helmsym._codegen.lowering.continued import Continued
from helmsym._codegen.lowering.determinant import eliminated
from helmsym._codegen.lowering.expressions import Lowering
from helmsym._codegen.lowering.graph import is_within
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.lowering.schedule import COMPLEX, Schedule
from helmsym._codegen.lowering.staging import CELL, LENGTH, POINT, TRIAL, UX, UY, ComplexStaging, K
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexArray, as_complex, named
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._symbolic.higher.constants import exact_area
from helmsym.symbols import R

_LONGEST_WRITTEN = 800  # operations
_SAME = 1e-10  # the relative difference between the values at ±K that rounding can make


class Excitation(NamedTuple):
    """The wavenumber k in the fluid, and the unit vector along which the Bloch vector lies."""

    k: Value
    ux: Value
    uy: Value


class ClearedRelation(ABC):
    """Each method appends to the builder that it is given, and may be called several times."""

    def __init__(self, law: Specification, continued: Continued, written: list[sp.Expr]) -> None:
        """The expressions in `written` are to be printed as they stand. The divisors are too."""
        self.law = law
        self.continued = continued
        exprs = [*written, *continued.divisors]
        self._hoisted = Hoisted(exprs, continued.definitions)
        self._in_constants = dict(zip(exprs, self._hoisted.exprs, strict=True))

    def geometry(self, code: Builder, shape: Shape) -> State:
        """What depends on the cell alone."""
        return {R: shape[R], **self._hoisted.constants_at(code, shape)}

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        return {}

    def shared(self, code: Builder, cell: State, excitation: Excitation) -> list[Array]:
        """What all the trials at one k and one direction share."""
        return []

    @abstractmethod
    def at(
        self, code: Builder, cell: State, excitation: Excitation, shared: list[Array], wavenumber: Complex
    ) -> Complex:
        """At the Bloch vector `wavenumber` × (ux, uy)."""

    @cached_property
    def is_even(self) -> bool:
        """Whether it is the same at K and at −K, as it is for any reciprocal scatterer."""
        if self.law.of_our_system:
            return True
        for cell in sample_cells(self.law):
            ahead, behind = self._tried(cell, np.array([1.3, -1.3]), 0.7)
            if np.isfinite([ahead, behind]).all():
                return bool(abs(ahead - behind) <= _SAME * abs(ahead))
        return False

    @cached_property
    def floor(self) -> int | None:
        """As `noise_floor`."""
        return None if self.law.of_our_system else noise_floor(self.law, self._tried)

    def _tried(self, cell: SampleCell, length: Any, s: Any) -> Any:
        """Its values while the code is being made, at k = |length| √s and K = length (1 + i/3)."""
        re, im = self._probe(cell, length, s)
        with np.errstate(all="ignore"):
            return re + 1j * im

    @cached_property
    def _probe(self) -> Probe:
        def build(code: Builder, shape: Shape, bloch: Bloch, s: Value) -> list[Value]:
            cell = self.geometry(code, shape)
            excitation = Excitation(abs(bloch.length) * code.sqrt(s), bloch.ux, bloch.uy)
            shared = self.shared(code, cell, excitation)
            wavenumber = Complex(bloch.length, bloch.length / 3)
            return list(self.at(code, cell, excitation, shared, wavenumber))

        return probe(self.law, build)

    def _lowering(self, code: Builder, cell: State, excitation: Excitation, wavenumber: Complex) -> Lowering:
        known: dict[Any, Value | Complex] = {K: excitation.k, LENGTH: wavenumber, UX: excitation.ux, UY: excitation.uy}
        known |= self._hoisted.constants_in(cell)
        k_B = named(code, "k_B", wavenumber * (1 / excitation.k))
        b = code.let("b", cell[R] * excitation.k)
        return self._hoisted.lowering(code, known, b, k_B, excitation.ux, excitation.uy)

    def _value(self, lowering: Lowering, expr: sp.Expr) -> Complex:
        return lowering.complex(self._in_constants.get(expr, expr))

    def _times_divisors(self, lowering: Lowering, relation: Complex) -> Complex:
        factors = [self._value(lowering, expr) for expr in self.continued.divisors]
        divisor = named(lowering.code, "divisor", math.prod(factors, start=as_complex(lowering.code, 1)))
        return relation * divisor


class _AsWritten(ClearedRelation):
    """A short relation is printed as it is written."""

    def __init__(self, law: Specification, continued: Continued) -> None:
        super().__init__(law, continued, [continued.relation])

    def at(
        self, code: Builder, cell: State, excitation: Excitation, shared: list[Array], wavenumber: Complex
    ) -> Complex:
        lowering = self._lowering(code, cell, excitation, wavenumber)
        return self._times_divisors(lowering, self._value(lowering, self.continued.relation))


class _Staged(ClearedRelation):
    """A long relation, or the entries of a uniform law's matrix, are summed by loops over tables, in three stages."""

    def __init__(self, law: Specification, continued: Continued) -> None:
        relation = continued.relation
        entries = list(relation.arg) if isinstance(relation, sp.Determinant) else [relation]
        staging = ComplexStaging(continued.definitions, exact_area(law.domain.lattice))
        self._schedule = Schedule(staging, [staging.expanded(entry)[0] for entry in entries], COMPLEX)
        leaves = [*self._schedule.leaves[POINT], *self._schedule.leaves[TRIAL]]
        super().__init__(law, continued, [leaf for leaf in leaves if not leaf.has(K, LENGTH, UX, UY)])

    def geometry(self, code: Builder, shape: Shape) -> State:
        leaves = self._schedule.leaves[CELL]
        lowering = Lowering(code, shape, self.continued.definitions)
        code.heading("The numbers of the cell that the relation holds, each as a real and an imaginary part.")
        lowering.gather(leaves)
        own = self._schedule.begin(code, CELL, list(map(lowering.complex, leaves)))
        code.heading("From those, the coefficients of the relation's terms.")
        self._schedule.complete(code, {CELL: own})
        return super().geometry(code, shape) | {"at_cell": own.parts}

    def shared(self, code: Builder, cell: State, excitation: Excitation) -> list[Array]:
        code.heading("The functions of k and of the direction.")
        own = self._begun(self._lowering(code, cell, excitation, as_complex(code, code.nan)), POINT)
        code.heading("From those, the coefficients of the relation's terms in K.")
        self._schedule.complete(code, {CELL: ComplexArray(cell["at_cell"]), POINT: own})
        return [own.parts]

    def at(
        self, code: Builder, cell: State, excitation: Excitation, shared: list[Array], wavenumber: Complex
    ) -> Complex:
        code.heading("The functions of K, and their sums and products.")
        lowering = self._lowering(code, cell, excitation, wavenumber)
        arrays = {
            CELL: ComplexArray(cell["at_cell"]),
            POINT: ComplexArray(*shared),
            TRIAL: self._begun(lowering, TRIAL),
        }
        self._schedule.complete(code, arrays)
        code.heading("The entries of the matrix, which may be just one.")
        matrix = self._schedule.results(code, "matrix", arrays)
        determinant = eliminated(code, matrix, self.continued.has_light_lines) if matrix.size > 1 else matrix[0]
        return self._times_divisors(lowering, determinant)

    def _begun(self, lowering: Lowering, stage: int) -> ComplexArray:
        values = [self._value(lowering, leaf) for leaf in self._schedule.leaves[stage]]
        own: ComplexArray = self._schedule.begin(lowering.code, stage, values)
        return own


def cleared(law: Specification, continued: Continued) -> ClearedRelation:
    is_short = is_within(_LONGEST_WRITTEN, [continued.relation], continued.definitions)
    return _AsWritten(law, continued) if is_short and not continued.has_light_lines else _Staged(law, continued)
