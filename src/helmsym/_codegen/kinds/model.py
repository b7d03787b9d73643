"""What a kind of law supplies. The domain, folding, q(h) and the derivatives are then the same for all.

Lengths are in periods. The unknown is s = k²/|Bloch vector|², which stays finite at Γ on a band through k = 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import sympy as sp

from helmsym._codegen.kernels.search import TrialValue
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

Shape = Mapping[sp.Symbol, Value]  # a cell, as the values of ``helmsym.symbols`` and of the law's parameters
# The Values and Arrays that all points of a cell share. A key is a name, or has one.
State = dict[Any, Any]
Residual = Callable[[Value], TrialValue]

LOWEST_CUTOFF = Fraction(1, 2**16)  # a gap that starts at k = 0 must reach above this k to be recognised


class Unrecognised(Exception):
    """The relation has not the structure that this kind of law needs. The message, if any, says what it lacks."""


class Bloch(NamedTuple):
    """A folded Bloch vector. At Γ, `length` is 0 and (ux, uy) is (1, 0). The square of `length` may underflow."""

    length: Value
    ux: Value
    uy: Value


class Cutoff(NamedTuple):
    """Band 1 at Γ: its `k`, which is 0 if it passes through k = 0. If it does not, it is flat within `radius` of Γ."""

    k: Value
    radius: Value


class OfCell(Protocol):
    """What says which constants a cell has."""

    def geometry(self, code: Builder, shape: Shape) -> State: ...

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State: ...


class BandModel(ABC):
    """Each method appends to the builder that it is given, and may be called several times."""

    method: str  # how a root is chosen, for the header
    bands = 1
    uncounted = ""  # for a determinant with poles on the light lines that has one band only, why
    gapped = False  # it has one band, which starts at a cut-off in every cell
    explicit = False  # it has `bloch_squared`
    isotropic = False
    homogeneous = False  # `bloch_squared` takes any vector along ±(cos, sin), with a factor x² + y² in its denominator
    quick = False  # it has `quick_root`
    closed = False  # `root` has no loop or branch, and (ux, uy) need not be a unit vector there

    @abstractmethod
    def geometry(self, code: Builder, shape: Shape) -> State:
        """What `residual` needs of the cell. The gradient differentiates this."""

    def preparation(self, code: Builder, shape: Shape, cell: State) -> State:
        """What the other methods need of the cell besides."""
        return {}

    @abstractmethod
    def residual(self, code: Builder, cell: State, bloch: Bloch) -> Residual:
        """Do the work that depends on the Bloch vector, and return the relation as a function of s."""

    @abstractmethod
    def root(self, code: Builder, cell: State, bloch: Bloch, band: int) -> Value:
        """s on that band, or NaN."""

    def cutoff(self, code: Builder, cell: State) -> Cutoff | None:
        """None if band 1 passes through k = 0 in every cell."""
        return None

    def is_simple(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> Value:
        """Whether band 2 is clear of the root s of band 1. Where they touch, band 1 has no derivative."""
        return code.true

    def quick_root(self, code: Builder, cell: State, kx: Value, ky: Value) -> tuple[Value, Value]:
        """k² without a loop or branch, and a condition under which that is certainly band 1."""
        raise NotImplementedError

    def bloch_squared(self, code: Builder, cell: State, k: Value, x: Value, y: Value) -> tuple[Value, Value]:
        """k_B² in the direction (x, y), as a numerator and a denominator."""
        raise NotImplementedError
