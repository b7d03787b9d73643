"""Any other relation. It is printed as it is written, and band 1 is followed from Γ."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

import sympy as sp

from helmsym._codegen.kernels.continuation import FASTEST, SLOWEST, RelationSample, follow, lowest_root
from helmsym._codegen.kernels.search import TrialValue
from helmsym._codegen.kinds.model import BandModel, Bloch, Residual, Shape, State
from helmsym._codegen.kinds.noise import least_b, noise_floor
from helmsym._codegen.kinds.probing import probe
from helmsym._codegen.kinds.written import RelationRoutine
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


class General(BandModel):
    method = (
        "Band 1 is the lowest root at a very short Bloch vector, followed from there in steps that must pass no pole "
        "and no other root."
    )

    def __init__(self, law: Specification) -> None:
        self.written = RelationRoutine(law.relation, law.definitions, poles=True)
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

    def geometry(self, code: Builder, shape: Shape) -> State:
        return self.written.constants(code, shape)

    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        bloch = self._above_noise(code, cell, bloch)
        return lambda s: TrialValue(self.written.at(code, cell, bloch, s)[0])

    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        end = code.let("end", self._floored(code, cell, bloch.length))
        start = code.let("start", self._floored(code, cell, code.smaller(START, end)))

        def near_gamma(s: Value) -> list[Value]:
            return self.written.at(code, cell, bloch._replace(length=start), s)

        guess = lowest_root(code, near_gamma, self.denominators, SLOWEST, FASTEST)
        return self._followed(code, cell, bloch._replace(length=end), start, guess, FASTEST)

    def _followed(
        self, code: Builder, cell: State, bloch: Bloch, start: Value, guess: Value, highest: Operand
    ) -> Value:
        """s at `bloch`, on the branch that is near `guess` at the length `start`. A scan goes up to s = `highest`."""
        sample = self._sampler(code, cell, bloch)
        s = follow(code, sample, self.denominators, start, guess, bloch.length)
        if self.jumps:
            root = code.variable("band_1", s)
            with code.when(code.isnan(s) & (guess > 0)):
                relation = partial(self.written.at, code, cell, bloch)
                lowest = lowest_root(code, relation, self.denominators, SLOWEST, highest)
                root.set(follow(code, sample, self.denominators, bloch.length, lowest, bloch.length))
            s = root.value
        if self._rounding:
            speed = code.sqrt(s)
            b = cell[R] * bloch.length * speed
            inverse = 1 / speed  # k_B
            arguments = self.written.arguments(cell, b, inverse, *bloch[1:])
            s = code.only_if(self._is_sharp(code, arguments, abs(self._slope(code, arguments, b, -inverse))), s)
        return s

    def _slope(self, code: Builder, arguments: list[Operand], of_b: Operand, of_k_B: Operand) -> Value:
        """The relation's change, for these changes of b and k_B."""
        found = code.call(with_change(self.written.routine, (0, 1)), *arguments, of_b, of_k_B)
        slope: Value = found[self.denominators + 1]
        return slope

    def _is_sharp(self, code: Builder, arguments: list[Operand], size: Value) -> Value:
        """Whether the relation's rounding error is small beside `size`, or has no bound, as at a branch point."""
        assert self._rounding is not None
        (error,) = code.call(self._rounding, *arguments)
        allowed = tolerance(code, _FEWEST_AT_FLOOR if self.floor else FEWEST_DIGITS)
        return code.let("is_sharp", ~((error > allowed * size) & code.is_finite(error)))

    def _sampler(self, code: Builder, cell: State, bloch: Bloch) -> Callable[[Value, Value], RelationSample]:
        """The relation and its slope in the direction of `bloch`, as a function of the vector's length and s."""

        def sample(length: Value, s: Value) -> RelationSample:
            speed = code.let("speed", code.sqrt(s))
            b = cell[R] * length * speed
            inverse = 1 / speed  # k_B
            arguments = self.written.arguments(cell, b, inverse, *bloch[1:])
            found = code.call(with_change(self.written.routine, (0, 1)), *arguments, b, -inverse)
            value, slope = found[0], found[self.denominators + 1] / (2 * s)
            if self._has_corners:  # the slope jumps there, so only its sign can be held to a prediction
                value, slope = value / abs(slope), slope / abs(slope)
            return RelationSample(value, slope, found[1 : self.denominators + 1])

        return sample

    def bloch_squared(self, code: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        """The relation is A + B k_B², and its slope at k_B = 1 is 2B."""
        b = cell[R] * self._floored(code, cell, k)
        at_zero, at_one = (self.written.arguments(cell, b, ratio, x, y) for ratio in (0, 1))
        constant = code.call(self.written.routine, *at_zero)[0]
        slope = self._slope(code, at_one, 0, 1)
        if self._rounding:  # beside a pole, the rounding of k alone moves the result by its slope in b
            scale = abs(constant) + abs(slope) + abs(self._slope(code, at_one, b, 0))
            constant = code.only_if(self._is_sharp(code, at_one, scale), constant)
        return -2 * constant, slope

    def _above_noise(self, code: Builder, cell: State, bloch: Bloch) -> Bloch:
        """The Bloch vector at which s is taken."""
        return bloch._replace(length=self._floored(code, cell, bloch.length))

    def _floored(self, code: Builder, cell: State, length: Value) -> Value:
        """The relation may divide by b. Below ε, s is its limit at Γ to the last digit; a noisy one stops sooner."""
        if not self.floor:
            return code.larger(code.epsilon, length)
        return code.larger(least_b(code, self.floor) / cell[R], length)


def _parts_along_ray(law: Specification) -> list[sp.Expr]:
    varies = holds(VARIABLES[:2], law.definitions)
    return list(filter(varies, nodes([law.relation], law.definitions)))


def _may_cancel(law: Specification) -> bool:
    """Whether it is a user's short relation with a function of b or k_B, as (exp pb − exp qb)/(p − q) is."""
    is_eligible = not law.of_our_system and is_short(law.relation, law.definitions)
    return is_eligible and any(map(is_function, _parts_along_ray(law)))


def _rounding_routine(written: RelationRoutine) -> Routine:
    """With the parameters of the relation's own routine."""
    code = Builder()
    given = [code.parameter(str(each.label)) for each in written.routine.parameters if isinstance(each, Value)]
    variables = given[:4] if written.directed else [*given[:2], code.real(1), code.real(0)]
    constants = dict(zip(written.hoisted.constants, given[4 if written.directed else 2 :], strict=True))
    value = written.hoisted.lowering(code, constants, *variables).complex(written.relation).re
    return code.finish(
        "relation_rounding", "A bound on the relation's rounding error.", error=rounding_error(code, value)
    )


def _noise_floor(law: Specification, written: RelationRoutine) -> int | None:
    values = probe(law, lambda code, shape, bloch, s: written.at(code, written.constants(code, shape), bloch, s)[:1])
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
