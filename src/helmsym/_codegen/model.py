"""What a law must supply to become code. Domain, folding, q(h), roots and derivatives are then the same for all.

Lengths are in periods. The unknown is s = k²/|Bloch vector|², which stays finite at Γ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Value

State = dict[str, Value | Array]  # real values and arrays, handed from one stage to the next; read-only there


class Shape(NamedTuple):
    """A cell in the terms of ``helmsym.symbols``. For a law of thin walls, alpha and nu are constants."""

    R: Value
    f: Value
    theta_ap: Value
    theta_0: Value
    alpha: Value
    nu: Value


class Bloch(NamedTuple):
    """A folded Bloch vector. At Γ, `length` is 0 and (ux, uy) is (1, 0). The square of `length` may underflow."""

    length: Value
    ux: Value
    uy: Value


class Trial(NamedTuple):
    """The residual at a trial s. Near band 1 it is smooth in s, and has a simple zero there.

    `below` holds exactly when s is below band 1; by default, where `value` is negative. `trusted` holds when no other
    zero or pole lies between s and band 1; by default, everywhere in the bracket. The search bisects until it holds.
    """

    value: Value
    below: Value | None = None
    trusted: Value | None = None


class Bracket(NamedTuple):
    """Band 1 is sought in low < s < high; the ends are never evaluated. A NaN guess, or no root there, gives NaN."""

    low: Operand
    guess: Operand
    high: Operand


class Model(Protocol):
    """Each method appends to the builder that it is given, and may be called several times."""

    def geometry(self, b: Builder, shape: Shape) -> State:
        """The work that depends on the cell alone."""

    def point(self, b: Builder, cell: State, bloch: Bloch) -> State:
        """The work that is done once for a Bloch vector, before the search."""

    def bracket(self, b: Builder, cell: State, point: State) -> Bracket:
        """Where to look. This is never differentiated."""

    def residual(self, b: Builder, cell: State, point: State, s: Value) -> Trial:
        """The law's relation, scaled to be regular at Γ."""


@dataclass(frozen=True)
class Explicit:
    """What a law that is linear in |Bloch vector|² can add. Both functions are free of loops and branches."""

    # (b, cell, k², x, y) -> k_B² in the direction of (x, y), as a numerator, and a denominator that has an extra
    # factor x² + y².
    bloch_squared: Callable[[Builder, State, Value, Value, Value], tuple[Value, Value]]
    # (b, cell, kx, ky) -> k², and a condition under which that is certainly band 1.
    quick_root: Callable[[Builder, State, Value, Value], tuple[Value, Value]] | None
    isotropic: bool


def array_in(state: State, name: str) -> Array:
    item = state[name]
    assert isinstance(item, Array)
    return item


def value_in(state: State, name: str) -> Value:
    item = state[name]
    assert isinstance(item, Value)
    return item
