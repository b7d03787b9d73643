"""Any other relation. It is printed as it is written, and band 1 is followed from Γ."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np
import sympy as sp

from helmsym._codegen.kernels.continuation import FASTEST, SLOWEST, Sample, follow, lowest_root
from helmsym._codegen.kernels.search import Trial
from helmsym._codegen.kinds.model import Bloch, Model, Residual, Shape, State
from helmsym._codegen.kinds.probing import probe, sample_cells
from helmsym._codegen.kinds.written import Written
from helmsym._codegen.lowering.graph import Definitions, holds, parts_of
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import with_change
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym.symbols import R, k_B

START = Fraction(1, 2**13)  # the length of Bloch vector at which the branch is picked up
_DOUBLE = 52  # bits
_MOST_NOISE = 1e-8  # in a fourth difference of the relation, which has about eight times the noise of one value


class General(Model):
    method = (
        "Band 1 is the lowest root at a very short Bloch vector, followed from there in steps that must pass no pole "
        "and no other root."
    )

    def __init__(self, law: Specification) -> None:
        self.written = Written(law.relation, law.definitions, poles=True)
        self.denominators = len(self.written.routine.results) - 1
        self.explicit = _powers_of_k_B(law.relation, law.definitions) == {0, 2}
        self.isotropic = not self.written.directed
        self.floor = _noise_floor(law, self.written)
        if self.floor:
            self.method += (
                f" As written, the relation loses digits as b -> 0: in double precision it has about 9 left at b = "
                f"{2.0**-self.floor:.0e}, and below that k_B is held at its value there."
            )

    def geometry(self, b: Builder, shape: Shape) -> State:
        return self.written.constants(b, shape)

    def residual(self, b: Builder, cell: State, bloch: Bloch) -> Residual:
        bloch = self._above_noise(b, cell, bloch)
        return lambda s: Trial(self.written.at(b, cell, bloch, s)[0])

    def root(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        end = b.let("end", self._floored(b, cell, bloch.length))
        start = b.let("start", self._floored(b, cell, b.smaller(START, end)))

        def near_gamma(s: Value) -> list[Value]:
            return self.written.at(b, cell, bloch._replace(length=start), s)

        guess = lowest_root(b, near_gamma, self.denominators, SLOWEST, FASTEST)
        return follow(b, self._sampler(b, cell, bloch), self.denominators, start, guess, end)

    def _sampler(self, b: Builder, cell: State, bloch: Bloch) -> Callable[[Value, Value], Sample]:
        """The relation and its slope in the direction of `bloch`, as a function of the vector's length and s."""

        def sample(length: Value, s: Value) -> Sample:
            speed = b.let("speed", b.sqrt(s))
            size, inverse = cell[R] * length * speed, 1 / speed
            arguments = self.written.arguments(cell, size, inverse, *bloch[1:])
            found = b.call(with_change(self.written.routine, (0, 1)), *arguments, size, -inverse)
            return Sample(found[0], found[self.denominators + 1] / (2 * s), found[1 : self.denominators + 1])

        return sample

    def bloch_squared(self, b: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        """The relation is A + B k_B², and its slope at k_B = 1 is 2B."""
        size = cell[R] * self._floored(b, cell, k)
        constant = b.call(self.written.routine, *self.written.arguments(cell, size, 0, x, y))[0]
        found = b.call(with_change(self.written.routine, (0, 1)), *self.written.arguments(cell, size, 1, x, y), 0, 1)
        return -2 * constant, found[self.denominators + 1]

    def _above_noise(self, b: Builder, cell: State, bloch: Bloch) -> Bloch:
        """The Bloch vector at which s is taken."""
        return bloch._replace(length=self._floored(b, cell, bloch.length))

    def _floored(self, b: Builder, cell: State, length: Value) -> Value:
        """The relation may divide by b. Below ε, s is its limit at Γ to the last digit; a noisy one stops sooner."""
        if not self.floor:
            return b.larger(b.epsilon, length)
        return b.larger(b.let("least_b", b.exp(b.log(b.epsilon) * Fraction(self.floor, _DOUBLE))) / cell[R], length)


def _noise_floor(law: Specification, written: Written) -> int | None:
    """The n for which rounding spoils the relation below b = 2⁻ⁿ, as in (1 − cos b)/b²; or None if it never does."""
    values = probe(law, lambda b, shape, bloch, s: written.at(b, written.constants(b, shape), bloch, s)[:1])
    powers, s = np.arange(4, _DOUBLE + 1), np.array([0.13, 0.37, 0.71, 1.9])[:, None, None]
    sizes = 2.0 ** -powers[:, None] * (1 + np.arange(12) / 2**13)
    for cell in sample_cells(law):
        value = values(cell, sizes / (cell[R] * np.sqrt(s)), s)[0]
        defined = value[np.isfinite(value[:, 0]).all(axis=-1)]
        if defined.size:
            with np.errstate(all="ignore"):
                noise = np.abs(np.diff(defined, 4)).max(axis=(0, 2)) / np.abs(defined).max(axis=(0, 2))
            spoilt = powers[~(noise < _MOST_NOISE)]
            return int(spoilt[0]) - 1 if spoilt.size else None
    return None


def _powers_of_k_B(relation: sp.Expr, definitions: Definitions) -> frozenset[int]:
    """The powers of k_B that the relation can hold. A negative one stands for anything that is not a polynomial."""
    depends = holds([k_B], definitions)

    @cache
    def powers(expr: sp.Expr) -> frozenset[int]:
        parts = parts_of(expr, definitions)
        if expr == k_B or not depends(expr):
            return frozenset([int(expr == k_B)])
        if expr.is_Add or expr.is_Symbol or expr.func in (sp.re, sp.im, sp.conjugate):
            return frozenset().union(*map(powers, parts))
        if not (expr.is_Mul or (expr.is_Pow and expr.exp == 2)):
            return frozenset([-1])
        total = frozenset([0])
        for factor in parts if expr.is_Mul else [expr.base] * 2:
            total = frozenset(-1 if min(i, j) < 0 else i + j for i in total for j in powers(factor))
        return total

    return powers(relation)
