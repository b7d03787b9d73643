"""Any law that is the determinant of a Hermitian matrix with poles on the light lines, such as a user's uniform law.

Its bands are counted as `kinds.matrix` says. Nothing else is known of it beforehand, so each cell is surveyed once: for
the poles of the entries, for the k up to which the count can be trusted, and for bands 1 and 2 at Γ. They are counted
from k = 0, so band 1 may pass through k = 0 or start at a cut-off above it.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from helmsym._codegen.kernels.continuation import FASTEST
from helmsym._codegen.kernels.crossing import differentiable
from helmsym._codegen.kernels.poles import ENOUGH_BANDS, Divisors, Poles, Sample, find_poles, is_clear_of, without_poles
from helmsym._codegen.kernels.search import Bracket, Trial, confirmed, search
from helmsym._codegen.kinds.countable import BESIDE_LINE, countable_matrix
from helmsym._codegen.kinds.denominators import Denominators, with_denominators_collected
from helmsym._codegen.kinds.matrix import AT_REST, COUNTING, Factored, trial_for, unless_fallen
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, Bloch, Cutoff, Model, Residual, Shape, State
from helmsym._codegen.kinds.packing import Packing, copy
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Routine, Value
from helmsym._codegen.specification import Specification
from helmsym._geometry.lattice import Lattice
from helmsym.symbols import R

_STILL = Fraction(1, 2**32)  # an s below every band, well inside the zone
_SKEW = Fraction(24, 25), Fraction(7, 25)  # a direction along which no lattice has a mirror
_INSIDE = 1.137913  # a length well inside the zone; no round number, so that no pole is on its light line
_USUAL_STATIC = Fraction(7, 9)  # a first trial for the squared static speed; no round number, and off the light line
_FALLEN = Fraction(11, 10)  # a true band 1 can fall gently, as that of two opposite apertures does towards M
_LONG_WAVE = Fraction(1, 64)  # a value of k × radius
_MOST_TRIES = 4  # of one trial
# The count is followed upward at Γ, from this k, in relative strides that are halved where it fails.
_FIRST_K, _STRIDE, _SHORTEST_STRIDE = Fraction(1, 16), Fraction(1, 4), Fraction(1, 64)
_MOST_STRIDES = 100


class Surveyed(Model):
    method = (
        f"{COUNTING} Once for each cell, the poles of the entries are found, with the k up to which the count holds; "
        "a band above that k is NaN. So is band 1 where it falls steeply on its way from Gamma, for the law has failed."
    )
    bands = 2

    def __init__(self, law: Specification) -> None:
        law, lattice = with_denominators_collected(law), law.domain.lattice
        self.inside = Fraction(round(10**6 * _INSIDE / max(np.hypot(*vector) for vector in lattice.basis)), 10**6)
        self.matrix = countable_matrix(law, float(self.inside))
        self.denominators = Denominators(law, self.matrix.functions)
        self.reach = _first_dropped(lattice, len(self.matrix.schedule.poles))
        self._packing = Packing({})  # `geometry` makes the true one

    def geometry(self, b: Builder, shape: Shape) -> State:
        """It is held in one array, which the routine that factors the matrix can be given.

        Below `floor`, a band is at its limit at Γ to the last digit. A degenerate denominator D has ∂D/D ~ 1/b², which
        gives the gradient an error of (ε/b)², so there the floor is higher.
        """
        state = self.matrix.geometry(b, shape) | self.denominators.geometry(b, shape)
        degenerate = self.denominators.degenerate(b, shape)
        state["floor"] = b.epsilon if degenerate is b.false else b.select(degenerate, b.sqrt(b.epsilon), b.epsilon)
        self._packing = Packing(state)
        constants = b.array("constants", self._packing.size, cleared=False)
        self._packing.pack(b, state, constants)
        return {"constants": constants}

    def preparation(self, b: Builder, shape: Shape, cell: State) -> State:
        """The survey of one cell: how to count its bands, then its poles, and then bands 1 and 2 at Γ.

        `gamma` is a Bloch vector that only rounding can tell from Γ, and `inside` is one well inside the zone.
        """
        constants = cell["constants"]
        gamma, inside = (Bloch(b.real(length), *map(b.real, _SKEW)) for length in (self._floor(cell), self.inside))

        b.heading("Which way the eigenvalues turn at a band, and their count at k = 0.")
        # For −M in the place of M, eigenvalues turn positive at a band. A light line shows which it is.
        below, above = (self._call(b, constants, inside, 1 + side * BESIDE_LINE) for side in (-1, 1))
        sense = b.let("sense", below.negatives - above.negatives)
        survey: State = {"sense": b.only_if(b.equal(abs(sense), 1), sense), "at_rest": 0}
        # Every count has that at s = 0 subtracted. While that is itself being counted, nothing is subtracted.
        survey["at_rest"] = self._sample(b, constants, survey, gamma, b.real(AT_REST)).bands

        ceiling = b.real(self.reach)
        if self.denominators.exprs:
            powers, inner = self.denominators.powers, self.denominators.inner
            poles, ceiling = find_poles(
                b,
                Divisors(lambda k: b.call(self._denominators_at, constants, k)[0], powers, inner),
                lambda k: self._sample(b, constants, survey, inside, (k / inside.length) ** 2),
                gamma.length * b.sqrt(AT_REST),
                self.reach,
            )
            survey |= poles._asdict()

        b.heading("Follow the count upward at Gamma.")
        # With no band below the lowest cut-off, the cell begins with a gap. Otherwise band 1 passes through k = 0.
        _, lowest_bands = self._counted(b, constants, survey, gamma, (LOWEST_CUTOFF / gamma.length) ** 2)
        gapped = b.let("gapped", b.equal(lowest_bands, 0))
        through_zero = b.select(gapped, 0, 1)
        first, second, ceiling = self._ascent(b, constants, survey, gamma, through_zero, ceiling)

        b.heading("Band 1 at Gamma gives the square of the static speed, or else the cut-off.")
        top = b.let("top", (ceiling / gamma.length) ** 2)
        guess = b.select(gapped, (first / gamma.length) ** 2, _USUAL_STATIC)
        bracket = Bracket(AT_REST, guess, b.select(gapped, top, b.smaller(FASTEST, top)))
        s = search(b, bracket, self._trials(b, constants, survey, gamma, 1))
        # Were the count at rest spoilt by rounding, every band would take another's number. So it is taken again.
        _, bands = self._counted(b, constants, survey, inside, b.real(_STILL))
        static = b.only_if(b.equal(bands, 0), b.select(gapped, 1, s))
        cutoff = b.select(gapped, gamma.length * b.sqrt(s), 0)
        return survey | {"ceiling": ceiling, "second": second, "static": static, "cutoff": cutoff}

    def cutoff(self, b: Builder, cell: State) -> Cutoff:
        return Cutoff(cell["cutoff"], self._floor(cell))

    def _ascent(
        self, b: Builder, constants: Array, survey: State, gamma: Bloch, through_zero: Value, limit: Value
    ) -> tuple[Value, Value, Value]:
        """Follow the count upward at Γ, from the number of bands that pass `through_zero`.

        The results are a rough k for band 1 and for band 2, and the ceiling. That is where the count falls, which shows
        that the law's series have failed.
        """
        k, stride = b.variable("k", b.smaller(_FIRST_K, limit / 2)), b.variable("stride", _STRIDE)
        passed = b.variable("bands_passed", through_zero)
        first, second = b.variable("first", k.value), b.variable("second", k.value)
        for _ in b.range(_MOST_STRIDES):
            ahead = b.let("ahead", b.smaller(k.value * (1 + stride.value), limit))
            size, bands = self._counted(b, constants, survey, gamma, (ahead / gamma.length) ** 2)
            sound = b.let("sound", (bands >= passed.value) & ~b.isnan(size))
            middle = b.let("middle", (k.value + ahead) / 2)
            first.set(b.select(sound & (passed.value < 1), middle, first.value))
            second.set(b.select(sound & (passed.value < 2), middle, second.value))
            k.set(b.select(sound, ahead, k.value))
            passed.set(b.select(sound, bands, passed.value))
            stride.set(b.select(sound, stride.value, stride.value / 2))
            b.leave(~((k.value < limit) & (passed.value < ENOUGH_BANDS) & (stride.value >= _SHORTEST_STRIDE)))
        return first.value, second.value, k.value

    def residual(self, b: Builder, cell: State, bloch: Bloch) -> Residual:
        unpacked, bloch = self._packing.unpacked(cell["constants"]), self._floored(b, cell, bloch)

        def determinant(s: Value) -> tuple[Value, Value]:
            factored = self._factored(b, unpacked, bloch, s)
            return factored.determinant, factored.log_minors

        if not all(self.denominators.powers):  # a pole is left in it, which interpolation could span
            return lambda s: Trial(determinant(s)[0])
        point = self.matrix.point(b, unpacked, bloch)
        lines = [self.matrix.line(b, point, i) / bloch.length**2 for i in range(len(self.matrix.schedule.poles))]

        def trial(s: Value) -> Trial:
            # For long waves a denominator's derivative can be 1/b² times its value, and interpolation would lose that.
            heeds_pivots = unpacked[R] * bloch.length * b.sqrt(s) >= _LONG_WAVE
            return Trial(differentiable(b, determinant, s, lines, heeds_pivots))

        return trial

    def root(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        constants = self._own_array(b, cell)
        bloch = self._floored(b, cell, bloch) if band == 1 else bloch  # on band 2, s has no limit at Γ
        trials = self._trials(b, constants, cell, bloch, band)
        b.heading("The root, from a first trial that the survey of the cell gives.")
        s = confirmed(b, search(b, self._bracket(b, cell, bloch, band), trials), trials)
        if self.denominators.exprs:
            s = b.only_if(is_clear_of(b, _poles(cell), bloch.length * b.sqrt(s)), s)
        s = b.only_if(self._counts_from_zero(b, constants, cell, bloch), s)
        if band > 1:
            return s
        return unless_fallen(b, bloch, s, _FALLEN, lambda nearer: self._trials(b, constants, cell, nearer, 1))

    def _counts_from_zero(self, b: Builder, constants: Array, cell: State, bloch: Bloch) -> Value:
        """Whether no band is below the lowest cut-off here; true at once in a cell that has no gap at k = 0.

        A band with k² < 0 at Γ can rise into the gap further out, and every band above it would take the wrong number.
        """
        bands = b.variable("bands_at_rest", 0)
        with b.when(cell["cutoff"] > 0):
            s = (LOWEST_CUTOFF / bloch.length) ** 2
            _, below = self._counted(b, constants, cell, bloch, s)
            bands.set(below)
        return b.equal(bands.value, 0)

    def is_simple(self, b: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        above = s * (1 + b.sqrt(b.epsilon))
        return self._counted(b, self._own_array(b, cell), cell, self._floored(b, cell, bloch), above)[1] < 2

    def _bracket(self, b: Builder, cell: State, bloch: Bloch, band: int) -> Bracket:
        """Band 1 leaves Γ at the static speed, and levels off below band 2, which rises until it meets a light line.

        A band 1 that starts at a cut-off rises from there as if k² − |Bloch vector|² were fixed, and its `static` is 1.
        Where the survey has failed, `static` or `cutoff` is NaN, and so is the first trial.
        """
        square = bloch.length**2
        static, second = cell["static"], cell["second"] ** 2 / square
        if band == 1:
            guess = cell["cutoff"] ** 2 / square + static / b.sqrt(1 + (static / second) ** 2)
        else:
            point = self.matrix.point(b, self._packing.unpacked(cell["constants"]), bloch)
            line = self.matrix.lowest_lines(b, point)[1] / square
            guess = b.smaller(line * Fraction(33, 32), second + static / 2)
        low = AT_REST * self._floor(cell) ** 2 / square
        high = b.let("high", b.smaller(self.reach - bloch.length, cell["ceiling"]) ** 2 / square)
        return Bracket(low, b.smaller(high * Fraction(63, 64), guess), high)

    def _trials(self, b: Builder, constants: Array, survey: State, bloch: Bloch, band: int) -> Residual:
        def trial(s: Value) -> Trial:
            size, bands = self._counted(b, constants, survey, bloch, s)
            return trial_for(b, band, b.select(bands < band, -size, size), bands)

        return trial

    def _counted(self, b: Builder, constants: Array, survey: State, bloch: Bloch, s: Value) -> tuple[Value, Value]:
        """The magnitude of a residual that has no poles, and the number of bands below s."""
        residual, count = self._sample(b, constants, survey, bloch, s)
        if not self.denominators.exprs:
            return abs(residual), count
        return without_poles(b, _poles(survey), bloch.length * b.sqrt(s), residual, count)

    def _sample(self, b: Builder, constants: Array, survey: State, bloch: Bloch, s: Value) -> Sample:
        factored = self._call(b, constants, bloch, s)
        count = survey["sense"] * factored.negatives + factored.lines_passed - survey["at_rest"]
        return Sample(factored.determinant, count)

    def _call(self, b: Builder, constants: Array, bloch: Bloch, s: Operand) -> Factored:
        return Factored(*b.call(self._factored_at, constants, *bloch, s))

    @cached_property
    def _factored_at(self) -> Routine:
        b = Builder()
        cell = self._packing.unpacked(b.array_parameter("constants", self._packing.size))
        factored = self._factored(b, cell, Bloch(*map(b.parameter, Bloch._fields)), b.parameter("s"))
        factored = factored._replace(log_minors=b.real(0))  # only the derivatives need it
        summary = "The determinant at s = (k / length)^2, cleared of its poles, and what counts the bands below s."
        return b.finish("factored", summary, **factored._asdict())

    @cached_property
    def _denominators_at(self) -> Routine:
        b = Builder()
        cell = self._packing.unpacked(b.array_parameter("constants", self._packing.size))
        summary = "What the entries divide by at k, apart from the light lines."
        return b.finish("denominators_at", summary, denominators=self.denominators.at(b, cell, b.parameter("k")))

    def _factored(self, b: Builder, cell: State, bloch: Bloch, s: Value) -> Factored:
        """The matrix, with its determinant times Π denominator^power.

        A trial that falls exactly on a pole, or makes a pivot vanish, is moved by a few units of rounding.
        """
        point, trial = self.matrix.point(b, cell, bloch), b.variable("moved_s", s)
        results = list(map(b.variable, Factored._fields))
        for _ in b.range(_MOST_TRIES):
            factors = []
            if any(powers := self.denominators.powers):
                values = self.denominators.at(b, cell, bloch.length * b.sqrt(trial.value))
                factors = [values[j] for j, power in enumerate(powers) for _ in range(power)]
            factored = self.matrix.factored(b, cell, bloch, point, trial.value, factors)
            for variable, value in zip(results, factored, strict=True):
                variable.set(value)
            b.leave(b.is_finite(factored.determinant) & (factored.vanished <= 0))
            trial.set(trial.value * (1 + 4 * b.epsilon))
        return Factored(*(variable.value for variable in results))

    def _own_array(self, b: Builder, cell: State) -> Array:
        """The constants in an array of their own, since a routine cannot be given a part of one."""
        constants = b.array("constants", self._packing.size, cleared=False)
        copy(b, cell["constants"], constants, 0)
        return constants

    def _floor(self, cell: State) -> Value:
        floor: Value = self._packing.item(cell["constants"], "floor")
        return floor

    def _floored(self, b: Builder, cell: State, bloch: Bloch) -> Bloch:
        return bloch._replace(length=b.let("size", b.larger(self._floor(cell), bloch.length)))


def _poles(survey: State) -> Poles:
    return Poles(*(survey[name] for name in Poles._fields))


def _first_dropped(lattice: Lattice, kept: int) -> Fraction:
    """|G| for the nearest light line that is not kept. The lattice sums' series need k + |Bloch vector| below it."""
    steps = np.arange(-kept, kept + 1)
    vectors = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) @ lattice.reciprocal
    return Fraction(int(100 * np.sort(np.hypot(*vectors.T))[kept]), 100)
