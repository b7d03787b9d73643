"""Any other relation. It is printed as it is written, and band 1 is followed from Γ."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

import sympy as sp

from helmsym._codegen.kernels.continuation import FASTEST, SLOWEST, Sample, follow, lowest_root
from helmsym._codegen.kernels.search import Trial
from helmsym._codegen.kinds.model import Bloch, Model, Residual, Shape, State
from helmsym._codegen.kinds.noise import least_b, noise_floor
from helmsym._codegen.kinds.probing import probe
from helmsym._codegen.kinds.written import Written
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds, is_short, nodes, parts_of
from helmsym._codegen.lowering.recovery import FEWEST_DIGITS
from helmsym._codegen.lowering.rewriting import is_function
from helmsym._codegen.lowering.switches import jump_of
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.forward import with_change
from helmsym._codegen.neutral.program import Operand, Routine, Value
from helmsym._codegen.neutral.rounding import rounding_error, tolerance
from helmsym._codegen.specification import Specification
from helmsym.symbols import R, k_B

START = Fraction(1, 2**13)  # the length of Bloch vector at which the branch is picked up
_FEWEST_AT_FLOOR = Fraction(4, 9)  # the share of the digits that must be left of a noisy relation; seven of a double's
PAST_A_JUMP = " The relation jumps. Where that branch has ended, band 1 is the lowest root that a scan finds."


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
        self._rounding = _rounding_routine(self.written) if _may_cancel(law) else None
        along_ray = _parts_along_ray(law)
        self.jumps = any(jump_of(part) is not None for part in along_ray)
        self._has_corners = self.jumps or any(part.func in (sp.Max, sp.Min, sp.Abs) for part in along_ray)
        if self.jumps:
            self.method += PAST_A_JUMP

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
        return self._followed(b, cell, bloch._replace(length=end), start, guess, FASTEST)

    def _followed(self, b: Builder, cell: State, bloch: Bloch, start: Value, guess: Value, highest: Operand) -> Value:
        """s at `bloch`, on the branch that is near `guess` at the length `start`. A scan goes up to s = `highest`."""
        sample = self._sampler(b, cell, bloch)
        s = follow(b, sample, self.denominators, start, guess, bloch.length)
        if self.jumps:
            root = b.variable("band_1", s)
            with b.when(b.isnan(s) & (guess > 0)):
                lowest = lowest_root(b, partial(self.written.at, b, cell, bloch), self.denominators, SLOWEST, highest)
                root.set(follow(b, sample, self.denominators, bloch.length, lowest, bloch.length))
            s = root.value
        if self._rounding:
            speed = b.sqrt(s)
            size, inverse = cell[R] * bloch.length * speed, 1 / speed
            arguments = self.written.arguments(cell, size, inverse, *bloch[1:])
            s = b.only_if(self._is_sharp(b, arguments, abs(self._slope(b, arguments, size, -inverse))), s)
        return s

    def _slope(self, b: Builder, arguments: list[Operand], of_b: Operand, of_k_B: Operand) -> Value:
        """The relation's change, for these changes of b and k_B."""
        found = b.call(with_change(self.written.routine, (0, 1)), *arguments, of_b, of_k_B)
        slope: Value = found[self.denominators + 1]
        return slope

    def _is_sharp(self, b: Builder, arguments: list[Operand], size: Value) -> Value:
        """Whether the relation's rounding error is small beside `size`, or has no bound, as at a branch point."""
        assert self._rounding is not None
        (error,) = b.call(self._rounding, *arguments)
        allowed = tolerance(b, _FEWEST_AT_FLOOR if self.floor else FEWEST_DIGITS)
        return b.let("is_sharp", ~((error > allowed * size) & b.is_finite(error)))

    def _sampler(self, b: Builder, cell: State, bloch: Bloch) -> Callable[[Value, Value], Sample]:
        """The relation and its slope in the direction of `bloch`, as a function of the vector's length and s."""

        def sample(length: Value, s: Value) -> Sample:
            speed = b.let("speed", b.sqrt(s))
            size, inverse = cell[R] * length * speed, 1 / speed
            arguments = self.written.arguments(cell, size, inverse, *bloch[1:])
            found = b.call(with_change(self.written.routine, (0, 1)), *arguments, size, -inverse)
            value, slope = found[0], found[self.denominators + 1] / (2 * s)
            if self._has_corners:  # the slope jumps there, so only its sign can be held to a prediction
                value, slope = value / abs(slope), slope / abs(slope)
            return Sample(value, slope, found[1 : self.denominators + 1])

        return sample

    def bloch_squared(self, b: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        """The relation is A + B k_B², and its slope at k_B = 1 is 2B."""
        size = cell[R] * self._floored(b, cell, k)
        at_zero, at_one = (self.written.arguments(cell, size, ratio, x, y) for ratio in (0, 1))
        constant, slope = b.call(self.written.routine, *at_zero)[0], self._slope(b, at_one, 0, 1)
        if self._rounding:  # beside a pole, the rounding of k alone moves the result by its slope in b
            scale = abs(constant) + abs(slope) + abs(self._slope(b, at_one, size, 0))
            constant = b.only_if(self._is_sharp(b, at_one, scale), constant)
        return -2 * constant, slope

    def _above_noise(self, b: Builder, cell: State, bloch: Bloch) -> Bloch:
        """The Bloch vector at which s is taken."""
        return bloch._replace(length=self._floored(b, cell, bloch.length))

    def _floored(self, b: Builder, cell: State, length: Value) -> Value:
        """The relation may divide by b. Below ε, s is its limit at Γ to the last digit; a noisy one stops sooner."""
        if not self.floor:
            return b.larger(b.epsilon, length)
        return b.larger(least_b(b, self.floor) / cell[R], length)


def _parts_along_ray(law: Specification) -> list[sp.Expr]:
    varies = holds(VARIABLES[:2], law.definitions)
    return list(filter(varies, nodes([law.relation], law.definitions)))


def _may_cancel(law: Specification) -> bool:
    """Whether it is a user's short relation with a function of b or k_B, as (exp pb − exp qb)/(p − q) is."""
    is_eligible = not law.of_our_system and is_short(law.relation, law.definitions)
    return is_eligible and any(map(is_function, _parts_along_ray(law)))


def _rounding_routine(written: Written) -> Routine:
    """With the parameters of the relation's own routine."""
    b = Builder()
    given = [b.parameter(str(each.label)) for each in written.routine.parameters if isinstance(each, Value)]
    variables = given[:4] if written.directed else [*given[:2], b.real(1), b.real(0)]
    constants = dict(zip(written.hoisted.constants, given[4 if written.directed else 2 :], strict=True))
    value = written.hoisted.lowering(b, constants, *variables).complex(written.relation).re
    return b.finish("relation_rounding", "A bound on the relation's rounding error.", error=rounding_error(b, value))


def _noise_floor(law: Specification, written: Written) -> int | None:
    values = probe(law, lambda b, shape, bloch, s: written.at(b, written.constants(b, shape), bloch, s)[:1])
    return noise_floor(law, lambda cell, length, s: values(cell, length, s)[0])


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
