"""A uniform law of our own resonator. Its bands are counted as `kinds.matrix` says.

Much is known of it beforehand: its entries have no poles but the light lines, its series end at a known b, and the
paper's leading law is near its roots. `kinds.surveyed` takes any other such matrix.

A large matrix is costly to factor. So the root of a coarse one is found first, with the determinant's slope there.
Three trials of the whole matrix are then enough, in place of six or seven.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from helmsym._codegen.kernels.search import Bracket, TrialValue, last_parabola, search
from helmsym._codegen.kinds.coarse import coarse_matrix
from helmsym._codegen.kinds.matrix import AT_REST, COUNTING, Form, Matrix, trial_for, unless_fallen
from helmsym._codegen.kinds.model import BandModel, Bloch, Residual, Shape, State, Unrecognised
from helmsym._codegen.kinds.probing import Probe, probe, sample_cells
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._geometry.zone import corners
from helmsym.symbols import R, alpha, f, h, theta_0, theta_ap

# The series in b² have their first singularity at b = 1.84, where J₁′ vanishes. No resonator's band 1 comes near.
_LARGEST_B = {1: Fraction(3, 2), 2: Fraction(2)}
_FALLEN = Fraction(101, 100)  # its true band 1 does not fall
_LEADING_ERROR = Fraction(1, 16)  # a usual relative error of the leading law's s
_COARSE_TOLERANCE = Fraction(1, 2**20)  # far below the coarse matrix's own error, for the sake of the slope


class Counted(BandModel):
    method = COUNTING
    bands = 2

    def __init__(self, law: Specification) -> None:
        self.matrix = Matrix(law, coarse=coarse_matrix(law))
        probes = {form: self._probe(law, form) for form in (self.matrix.whole, self.matrix.coarse) if form}
        self.at_rest = {form: _at_rest(law, counted) for form, counted in probes.items()}
        _require_rising_count(law, probes[self.matrix.whole])
        self.falls = _falls(law, probes[self.matrix.whole], self.at_rest[self.matrix.whole])
        if self.falls:
            self.method += " Where band 1 has turned downward on its way from Gamma, the law has failed, and gives NaN."

    def geometry(self, code: Builder, shape: Shape) -> State:
        return self.matrix.geometry(code, shape)

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        """The paper's leading law, with f_ε = static − inertia b², gives the first trial. It cannot change the root."""
        neck = code.log(2) + code.pi * shape[h] / 2  # nearly −ν
        inertia = Fraction(1, 8) + neck + code.log(code.sqrt(shape[alpha]) / shape[theta_ap])
        inertia = code.larger(inertia, Fraction(1, 4))
        return {f: shape[f], "static": (1 + shape[alpha] ** -2) / 2, "inertia": inertia}

    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        bloch = _floored(code, bloch)
        point = self.matrix.point(code, cell, bloch)
        return lambda s: TrialValue(self.matrix.factored(code, cell, bloch, point, s).determinant)

    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        def trials(form: Form, bloch: Bloch, point: Array) -> Residual:
            def trial(s: Value) -> TrialValue:
                value, count = self._determinant(code, cell, bloch, point, s, form)
                return trial_for(code, band, value, count - self.at_rest[form])

            return trial

        whole, coarse = self.matrix.whole, self.matrix.coarse
        bloch = _floored(code, bloch)
        point = self.matrix.point(code, cell, bloch)
        code.heading("A bracket from the light lines, and a first trial from the leading law.")
        bracket = self._bracket(code, cell, bloch, point, band)
        if coarse:
            code.heading("A better first trial: the root of a small matrix, which has the low multipoles only.")
            near = last_parabola(code, bracket, trials(coarse, bloch, point), code.real(_COARSE_TOLERANCE))
            guess = code.select((near.root > 0) & (near.root < bracket.high), near.root, bracket.guess)
            bracket = bracket._replace(guess=guess, slope=near.slope, bend=near.bend)
        code.heading("The root of the law's matrix.")
        s = search(code, bracket, trials(whole, bloch, point))
        if band > 1 or not self.falls:
            return s

        def trials_at(nearer: Bloch) -> Residual:
            return trials(whole, nearer, self.matrix.point(code, cell, nearer))

        return unless_fallen(code, bloch, s, _FALLEN, trials_at)

    def _bracket(self, code: Builder, cell: State, bloch: Bloch, point: Array, band: int) -> Bracket:
        """Band n is near or below the n-th light line, and near the n-th root of the leading law, a quadratic in s.

        With f_ε = static − inertia b², equation (33) is `leading` s² − `linear` s + `constant` = 0.
        """
        _, second = self.matrix.lowest_lines(code, point)
        square = bloch.length**2
        fraction = cell[f]
        static = cell["static"]
        high = code.let("high", code.smaller(2 * second, (_LARGEST_B[band] / cell[R]) ** 2) / square)

        inertia = cell["inertia"] * cell[R] ** 2 * square
        leading = 2 * (1 - fraction**2) * inertia
        constant = (1 - fraction) * (2 * static - 1)
        linear = (1 + fraction) * (2 * static * (1 - fraction) + 2 * fraction - 1) + 2 * (1 - fraction) * inertia
        both = linear + code.sqrt(abs(linear * linear - 4 * leading * constant))
        roots = [2 * constant / both, code.smaller(both / (2 * leading), second * (1 - fraction) / square)]
        guess, other = roots if band == 1 else reversed(roots)
        inside = code.smaller(high * (1 - 4 * code.epsilon), guess)
        return Bracket(0, inside, high, nudge=_LEADING_ERROR, bend=1 / (guess - other))

    def _determinant(
        self, code: Builder, cell: State, bloch: Bloch, point: Array, s: Value, form: Form
    ) -> tuple[Value, Value]:
        """The determinant, cleared of its poles; and the negative eigenvalues plus the light lines passed."""
        factored = self.matrix.factored(code, cell, bloch, point, s, form=form)
        return factored.determinant, factored.negatives + factored.lines_passed

    def _probe(self, law: Specification, form: Form) -> Probe:
        def count(code: Builder, shape: Shape, bloch: Bloch, s: Value) -> list[Value]:
            cell = self.geometry(code, shape)
            return list(self._determinant(code, cell, bloch, self.matrix.point(code, cell, bloch), s, form))

        return probe(law, count)


def _in_mild_cell(law: Specification, counted: Probe, s: list[float]) -> list[Any]:
    """The determinants and the counts, at a Bloch vector well inside the zone."""
    length = 1 / max(np.hypot(*vector) for vector in law.domain.lattice.basis)
    return counted(sample_cells(law)[0], length, np.array(s))


def _at_rest(law: Specification, counted: Probe) -> int:
    """The negative eigenvalues below band 1."""
    _, (count,) = _in_mild_cell(law, counted, [float(AT_REST)])
    return int(count)


def _require_rising_count(law: Specification, counted: Probe) -> None:
    values, counts = _in_mild_cell(law, counted, [float(AT_REST), *np.linspace(0.05, 1.2, 20)])
    if not (np.isfinite(values).all() and (np.diff(counts) >= 0).all() and counts[-1] > counts[0]):
        raise Unrecognised("the count of its negative eigenvalues does not rise with k")


def _falls(law: Specification, counted: Probe, at_rest: int) -> bool:
    """Whether band 1 of a large resonator turns downward on the way to a corner of the zone."""
    lattice = law.domain.lattice
    radius = 0.42 * lattice.shortest
    x, y = corners(lattice)[:3].T[:, :, None, None, None]
    orientation = np.arctan2(y, x) + np.array([0, np.pi / 2])[:, None, None]
    cell = sample_cells(law)[0] | {R: radius, f: np.pi * radius**2 / lattice.area, theta_ap: 0.55, theta_0: orientation}
    length = np.hypot(x, y) * np.array([0.7, 0.85, 1])[:, None]
    k = np.geomspace(0.1, 1, 120) * min(float(_LARGEST_B[1]) / radius, length.max())
    below = counted(cell, length, (k / length) ** 2, np.arctan2(y, x))[1] <= at_rest
    return bool((np.diff(below.cumprod(axis=-1).sum(axis=-1)) < 0).any())


def _floored(code: Builder, bloch: Bloch) -> Bloch:
    """Below this floor a band is at its limit at Γ to the last digit, and above it nothing underflows."""
    return bloch._replace(length=code.let("size", code.larger(code.epsilon, bloch.length)))
