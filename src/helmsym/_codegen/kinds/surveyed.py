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
from helmsym._codegen.kernels.poles import (
    ENOUGH_BANDS,
    Divisors,
    EntryPoles,
    MatrixSample,
    find_poles,
    is_clear_of,
    without_poles,
)
from helmsym._codegen.kernels.search import Bracket, TrialValue, confirmed, search
from helmsym._codegen.kinds.countable import BESIDE_LINE, countable_matrix
from helmsym._codegen.kinds.denominators import Denominators, with_denominators_collected
from helmsym._codegen.kinds.matrix import AT_REST, COUNTING, Factored, trial_for, unless_fallen
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, BandModel, Bloch, Cutoff, Residual, Shape, State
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
_FIRST_K = Fraction(1, 16)
_STRIDE = Fraction(1, 4)
_SHORTEST_STRIDE = Fraction(1, 64)
_MOST_STRIDES = 100


class Surveyed(BandModel):
    method = (
        f"{COUNTING} Once for each cell, the poles of the entries are found, with the k up to which the count holds; "
        "a band above that k is NaN. So is band 1 where it falls steeply on its way from Gamma, for the law has failed."
    )
    bands = 2

    def __init__(self, law: Specification) -> None:
        lattice = law.domain.lattice
        law = with_denominators_collected(law)
        self.inside = Fraction(round(10**6 * _INSIDE / max(np.hypot(*vector) for vector in lattice.basis)), 10**6)
        self.matrix = countable_matrix(law, float(self.inside))
        self.denominators = Denominators(law, self.matrix.functions)
        self.reach = _first_dropped(lattice, len(self.matrix.schedule.poles))
        self._packing = Packing({})  # `geometry` makes the true one

    def geometry(self, code: Builder, shape: Shape) -> State:
        """It is held in one array, which the routine that factors the matrix can be given.

        Below `floor`, a band is at its limit at Γ to the last digit. A degenerate denominator D has ∂D/D ~ 1/b², which
        gives the gradient an error of (ε/b)², so there the floor is higher.
        """
        state = self.matrix.geometry(code, shape) | self.denominators.geometry(code, shape)
        degenerate = self.denominators.degenerate(code, shape)
        state["floor"] = code.epsilon
        if degenerate is not code.false:
            state["floor"] = code.select(degenerate, code.sqrt(code.epsilon), code.epsilon)
        self._packing = Packing(state)
        constants = code.array("constants", self._packing.size, cleared=False)
        self._packing.pack(code, state, constants)
        return {"constants": constants}

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        """The survey of one cell: how to count its bands, then its poles, and then bands 1 and 2 at Γ.

        `gamma` is a Bloch vector that only rounding can tell from Γ, and `inside` is one well inside the zone.
        """
        constants = cell["constants"]
        gamma = Bloch(self._floor(cell), *map(code.real, _SKEW))
        inside = gamma._replace(length=code.real(self.inside))

        code.heading("Which way the eigenvalues turn at a band, and their count at k = 0.")
        # For −M in the place of M, eigenvalues turn positive at a band. A light line shows which it is.
        below, above = (self._call(code, constants, inside, 1 + side * BESIDE_LINE) for side in (-1, 1))
        sense = code.let("sense", below.negatives - above.negatives)
        survey: State = {"sense": code.only_if(code.equal(abs(sense), 1), sense), "at_rest": 0}
        # Every count has that at s = 0 subtracted. While that is itself being counted, nothing is subtracted.
        survey["at_rest"] = self._sample(code, constants, survey, gamma, code.real(AT_REST)).bands

        ceiling = code.real(self.reach)
        if self.denominators.exprs:
            powers = self.denominators.powers
            inner = self.denominators.inner
            poles, ceiling = find_poles(
                code,
                Divisors(lambda k: code.call(self._denominators_at, constants, k)[0], powers, inner),
                lambda k: self._sample(code, constants, survey, inside, (k / inside.length) ** 2),
                gamma.length * code.sqrt(AT_REST),
                self.reach,
            )
            survey |= poles._asdict()

        code.heading("Follow the count upward at Gamma.")
        # With no band below the lowest cut-off, the cell begins with a gap. Otherwise band 1 passes through k = 0.
        _, lowest_bands = self._counted(code, constants, survey, gamma, (LOWEST_CUTOFF / gamma.length) ** 2)
        gapped = code.let("gapped", code.equal(lowest_bands, 0))
        through_zero = code.select(gapped, 0, 1)
        first, second, ceiling = self._ascent(code, constants, survey, gamma, through_zero, ceiling)

        code.heading("Band 1 at Gamma gives the square of the static speed, or else the cut-off.")
        top = code.let("top", (ceiling / gamma.length) ** 2)
        guess = code.select(gapped, (first / gamma.length) ** 2, _USUAL_STATIC)
        bracket = Bracket(AT_REST, guess, code.select(gapped, top, code.smaller(FASTEST, top)))
        s = search(code, bracket, self._trials(code, constants, survey, gamma, 1))
        # Were the count at rest spoilt by rounding, every band would take another's number. So it is taken again.
        _, bands = self._counted(code, constants, survey, inside, code.real(_STILL))
        static = code.only_if(code.equal(bands, 0), code.select(gapped, 1, s))
        cutoff = code.select(gapped, gamma.length * code.sqrt(s), 0)
        return survey | {"ceiling": ceiling, "second": second, "static": static, "cutoff": cutoff}

    def cutoff(self, code: Builder, cell: State) -> Cutoff:
        return Cutoff(cell["cutoff"], self._floor(cell))

    def _ascent(
        self, code: Builder, constants: Array, survey: State, gamma: Bloch, through_zero: Value, limit: Value
    ) -> tuple[Value, Value, Value]:
        """Follow the count upward at Γ, from the number of bands that pass `through_zero`.

        The results are a rough k for band 1 and for band 2, and the ceiling. That is where the count falls, which shows
        that the law's series have failed.
        """
        k = code.variable("k", code.smaller(_FIRST_K, limit / 2))
        stride = code.variable("stride", _STRIDE)
        passed = code.variable("bands_passed", through_zero)
        first, second = code.variable("first", k.value), code.variable("second", k.value)
        for _ in code.range(_MOST_STRIDES):
            ahead = code.let("ahead", code.smaller(k.value * (1 + stride.value), limit))
            size, bands = self._counted(code, constants, survey, gamma, (ahead / gamma.length) ** 2)
            sound = code.let("sound", (bands >= passed.value) & ~code.isnan(size))
            middle = code.let("middle", (k.value + ahead) / 2)
            first.set(code.select(sound & (passed.value < 1), middle, first.value))
            second.set(code.select(sound & (passed.value < 2), middle, second.value))
            k.set(code.select(sound, ahead, k.value))
            passed.set(code.select(sound, bands, passed.value))
            stride.set(code.select(sound, stride.value, stride.value / 2))
            code.leave(~((k.value < limit) & (passed.value < ENOUGH_BANDS) & (stride.value >= _SHORTEST_STRIDE)))
        return first.value, second.value, k.value

    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        unpacked = self._packing.unpacked(cell["constants"])
        bloch = self._floored(code, cell, bloch)

        def determinant(s: Value) -> tuple[Value, Value]:
            factored = self._factored(code, unpacked, bloch, s)
            return factored.determinant, factored.log_minors

        if not all(self.denominators.powers):  # a pole is left in it, which interpolation could span
            return lambda s: TrialValue(determinant(s)[0])
        point = self.matrix.point(code, unpacked, bloch)
        lines = [self.matrix.line(code, point, i) / bloch.length**2 for i in range(len(self.matrix.schedule.poles))]

        def trial(s: Value) -> TrialValue:
            # For long waves a denominator's derivative can be 1/b² times its value, and interpolation would lose that.
            heeds_pivots = unpacked[R] * bloch.length * code.sqrt(s) >= _LONG_WAVE
            return TrialValue(differentiable(code, determinant, s, lines, heeds_pivots))

        return trial

    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        constants = self._own_array(code, cell)
        bloch = self._floored(code, cell, bloch) if band == 1 else bloch  # on band 2, s has no limit at Γ
        trials = self._trials(code, constants, cell, bloch, band)
        code.heading("The root, from a first trial that the survey of the cell gives.")
        s = confirmed(code, search(code, self._bracket(code, cell, bloch, band), trials), trials)
        if self.denominators.exprs:
            s = code.only_if(is_clear_of(code, _poles(cell), bloch.length * code.sqrt(s)), s)
        s = code.only_if(self._counts_from_zero(code, constants, cell, bloch), s)
        if band > 1:
            return s
        return unless_fallen(code, bloch, s, _FALLEN, lambda nearer: self._trials(code, constants, cell, nearer, 1))

    def _counts_from_zero(self, code: Builder, constants: Array, cell: State, bloch: Bloch) -> Value:
        """Whether no band is below the lowest cut-off here; true at once in a cell that has no gap at k = 0.

        A band with k² < 0 at Γ can rise into the gap further out, and every band above it would take the wrong number.
        """
        bands = code.variable("bands_at_rest", 0)
        with code.when(cell["cutoff"] > 0):
            s = (LOWEST_CUTOFF / bloch.length) ** 2
            _, below = self._counted(code, constants, cell, bloch, s)
            bands.set(below)
        return code.equal(bands.value, 0)

    def is_simple(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        above = s * (1 + code.sqrt(code.epsilon))
        return self._counted(code, self._own_array(code, cell), cell, self._floored(code, cell, bloch), above)[1] < 2

    def _bracket(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Bracket:
        """Band 1 leaves Γ at the static speed, and levels off below band 2, which rises until it meets a light line.

        A band 1 that starts at a cut-off rises from there as if k² − |Bloch vector|² were fixed, and its `static` is 1.
        Where the survey has failed, `static` or `cutoff` is NaN, and so is the first trial.
        """
        square = bloch.length**2
        static = cell["static"]
        second = cell["second"] ** 2 / square
        if band == 1:
            guess = cell["cutoff"] ** 2 / square + static / code.sqrt(1 + (static / second) ** 2)
        else:
            point = self.matrix.point(code, self._packing.unpacked(cell["constants"]), bloch)
            line = self.matrix.lowest_lines(code, point)[1] / square
            guess = code.smaller(line * Fraction(33, 32), second + static / 2)
        low = AT_REST * self._floor(cell) ** 2 / square
        high = code.let("high", code.smaller(self.reach - bloch.length, cell["ceiling"]) ** 2 / square)
        return Bracket(low, code.smaller(high * Fraction(63, 64), guess), high)

    def _trials(self, code: Builder, constants: Array, survey: State, bloch: Bloch, band: int) -> Residual:
        def trial(s: Value) -> TrialValue:
            size, bands = self._counted(code, constants, survey, bloch, s)
            return trial_for(code, band, code.select(bands < band, -size, size), bands)

        return trial

    def _counted(self, code: Builder, constants: Array, survey: State, bloch: Bloch, s: Value) -> tuple[Value, Value]:
        """The magnitude of a residual that has no poles, and the number of bands below s."""
        residual, count = self._sample(code, constants, survey, bloch, s)
        if not self.denominators.exprs:
            return abs(residual), count
        return without_poles(code, _poles(survey), bloch.length * code.sqrt(s), residual, count)

    def _sample(self, code: Builder, constants: Array, survey: State, bloch: Bloch, s: Value) -> MatrixSample:
        factored = self._call(code, constants, bloch, s)
        count = survey["sense"] * factored.negatives + factored.lines_passed - survey["at_rest"]
        return MatrixSample(factored.determinant, count)

    def _call(self, code: Builder, constants: Array, bloch: Bloch, s: Operand) -> Factored:
        return Factored(*code.call(self._factored_at, constants, *bloch, s))

    @cached_property
    def _factored_at(self) -> Routine:
        code = Builder()
        cell = self._packing.unpacked(code.array_parameter("constants", self._packing.size))
        factored = self._factored(code, cell, Bloch(*map(code.parameter, Bloch._fields)), code.parameter("s"))
        factored = factored._replace(log_minors=code.real(0))  # only the derivatives need it
        summary = "The determinant at s = (k / length)^2, cleared of its poles, and what counts the bands below s."
        return code.finish("factored", summary, **factored._asdict())

    @cached_property
    def _denominators_at(self) -> Routine:
        code = Builder()
        cell = self._packing.unpacked(code.array_parameter("constants", self._packing.size))
        summary = "What the entries divide by at k, apart from the light lines."
        return code.finish(
            "denominators_at", summary, denominators=self.denominators.at(code, cell, code.parameter("k"))
        )

    def _factored(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> Factored:
        """The matrix, with its determinant times Π denominator^power.

        A trial that falls exactly on a pole, or makes a pivot vanish, is moved by a few units of rounding.
        """
        point = self.matrix.point(code, cell, bloch)
        trial = code.variable("moved_s", s)
        results = list(map(code.variable, Factored._fields))
        for _ in code.range(_MOST_TRIES):
            factors = []
            if any(powers := self.denominators.powers):
                values = self.denominators.at(code, cell, bloch.length * code.sqrt(trial.value))
                factors = [values[j] for j, power in enumerate(powers) for _ in range(power)]
            factored = self.matrix.factored(code, cell, bloch, point, trial.value, factors)
            for variable, value in zip(results, factored, strict=True):
                variable.set(value)
            code.leave(code.is_finite(factored.determinant) & (factored.vanished <= 0))
            trial.set(trial.value * (1 + 4 * code.epsilon))
        return Factored(*(variable.value for variable in results))

    def _own_array(self, code: Builder, cell: State) -> Array:
        """The constants in an array of their own, since a routine cannot be given a part of one."""
        constants = code.array("constants", self._packing.size, cleared=False)
        copy(code, cell["constants"], constants, 0)
        return constants

    def _floor(self, cell: State) -> Value:
        floor: Value = self._packing.item(cell["constants"], "floor")
        return floor

    def _floored(self, code: Builder, cell: State, bloch: Bloch) -> Bloch:
        return bloch._replace(length=code.let("size", code.larger(self._floor(cell), bloch.length)))


def _poles(survey: State) -> EntryPoles:
    return EntryPoles(*(survey[name] for name in EntryPoles._fields))


def _first_dropped(lattice: Lattice, kept: int) -> Fraction:
    """|G| for the nearest light line that is not kept. The lattice sums' series need k + |Bloch vector| below it."""
    steps = np.arange(-kept, kept + 1)
    vectors = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) @ lattice.reciprocal
    return Fraction(int(100 * np.sort(np.hypot(*vectors.T))[kept]), 100)
