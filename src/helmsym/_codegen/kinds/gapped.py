"""A relation with no branch through k = 0, such as k_B² = 1 − c/b². Its band 1 starts at a cut-off, above a gap."""

from fractions import Fraction

from helmsym._codegen.kernels.continuation import lowest_root
from helmsym._codegen.kinds.general import PAST_A_JUMP, START, General
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, Bloch, Cutoff, Shape, State
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification

HIGHEST_CUTOFF = 16  # times the period's inverse
_AT_GAMMA = Fraction(1, 2**52)  # the length of Bloch vector at which the cut-off is looked for
_LOWEST_SCANNED = _AT_GAMMA / 2**20  # a value of k, so low that a slow wave through k = 0 would be seen


class Gapped(General):
    method = (
        "No band passes through k = 0. Band 1 is the lowest root at Gamma, followed from there in steps that must pass "
        "no pole and no other root."
    )
    gapped = True

    def __init__(self, law: Specification) -> None:
        super().__init__(law)
        # without General's note on digits lost at small b, which this band avoids
        self.method = Gapped.method + PAST_A_JUMP * self.jumps

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        """The cut-off, or NaN. A root below `LOWEST_CUTOFF` is on a band that does reach k = 0, if not as a cone.

        If rounding spoils the relation below some b, the scan starts there, and sees no root that is lower.
        """
        gamma = Bloch(code.real(_AT_GAMMA), code.real(1), code.real(0))
        first = self._floored(code, cell, code.real(_LOWEST_SCANNED)) if self.floor else code.real(_LOWEST_SCANNED)

        def relation(k_squared: Value) -> list[Value]:
            return self.written.at(code, cell, gamma, k_squared / _AT_GAMMA**2)

        k = code.sqrt(lowest_root(code, relation, self.denominators, first**2, HIGHEST_CUTOFF**2))
        return {"cutoff": code.only_if(k > LOWEST_CUTOFF, k)}

    def cutoff(self, code: Builder, cell: State) -> Cutoff:
        return Cutoff(cell["cutoff"], code.epsilon)

    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        """The Bloch vector is never Γ itself, since a model with a `cutoff` is asked at a point beside it."""
        start = code.let("start", code.smaller(START * cell["cutoff"], bloch.length))
        guess = (cell["cutoff"] / start) ** 2
        return self._followed(code, cell, bloch, start, guess, (HIGHEST_CUTOFF / bloch.length) ** 2)

    def bloch_squared(self, code: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        """As k → 0 it is k² k_B² that has a limit, so that is what is held where b is too small."""
        top, bottom = super().bloch_squared(code, cell, k, x, y)
        return top * (self._floored(code, cell, k) / k) ** 2, bottom

    def _above_noise(self, code: Builder, cell: State, bloch: Bloch) -> Bloch:
        """On this band k stays above the cut-off, however short the Bloch vector is."""
        return bloch
