"""Claims, and the kinds of evidence from which their verdicts follow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import sympy as sp

from helmsym._paper.manuscript import place
from helmsym._paper.printed import spelled
from helmsym._symbolic.notation import wronskian


@dataclass(frozen=True)
class Check:
    """Something that must be so for an equation, or a result of ours, to hold."""

    text: str
    passed: bool


@dataclass(frozen=True)
class Caveat:
    """A limit on the use of an equation. It counts only if the run finds it `present`."""

    text: str
    present: bool


class Grade(IntEnum):
    FALSE = 0
    ROUGHLY = 1
    TRUE = 2


@dataclass(frozen=True)
class Assertion:
    """One thing that a sentence of the paper says, and what was `found`.

    If the sentence can be read in several ways, `reading` names the one that this belongs to; without a name it belongs
    to all. `instead` is what is true if this is not.
    """

    says: str
    found: str
    grade: Grade
    reading: str = ""
    instead: str = ""


class Word(NamedTuple):
    """Words of praise, as a bound on a relative error. Up to twice the bound, they are roughly true."""

    words: str
    bound: float

    def grade(self, error: float) -> Grade:
        return Grade(int(abs(error) <= self.bound) + int(abs(error) <= 2 * self.bound))


EXCELLENT = Word("excellent, indistinguishable, almost", 0.01)
GOOD = Word("accurate, well, very good, minor, small", 0.05)
FAIR = Word("reasonable, moderate, approximately", 0.1)
WORDS = (EXCELLENT, GOOD, FAIR)


def whether(fact: object) -> Grade:
    return Grade.TRUE if fact else Grade.FALSE


@dataclass(frozen=True)
class Shown:
    """An equation that the paper does not print, in LaTeX."""

    latex: str


@dataclass(frozen=True)
class EvidenceTable:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class PlotCurve:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    line: bool = True
    marks: bool = False


@dataclass(frozen=True)
class Plot:
    """The axes' and curves' labels may hold $LaTeX$. `scales` names the scale of x and of y."""

    caption: str
    x: str
    y: str
    curves: Sequence[PlotCurve]
    scales: tuple[str, str] = ("linear", "linear")


Evidence = Check | Caveat | Assertion | Shown | EvidenceTable | Plot
Gather = Callable[..., Iterable[Evidence]]
EQUATION, IN_WORDS, OURS = KINDS = ("equation", "words", "ours")


@dataclass(frozen=True)
class Claim:
    """`gather` is given the parts that `PRINTED` has under `label`, in order, and yields the evidence."""

    label: str
    title: str
    gather: Gather
    kind: str = EQUATION
    place: str = ""


def claim(label: str, title: str) -> Callable[[Gather], Claim]:
    """An equation or a value that the paper prints."""
    return lambda gather: Claim(label, title, gather, EQUATION, place(label))


def statement(label: str, where: str, title: str) -> Callable[[Gather], Claim]:
    """What the paper says in words. Its evidence is assertions, and never a check or a caveat."""
    return lambda gather: Claim(label, title, gather, IN_WORDS, where)


def result(label: str, title: str) -> Callable[[Gather], Claim]:
    """A result of ours, which the paper does not claim."""
    return lambda gather: Claim(label, title, gather, OURS)


def reduced(expression: sp.Expr) -> sp.Expr:
    """A numerator that is zero if the expression is, given the Wronskian.

    A sum is linear, so its general term, times a symbol that stands for "sum over this index", can stand for it.
    """
    terms = spelled(expression).replace(sp.Sum, lambda term, limits: sp.Symbol(f"sum_{limits[0]}") * term)
    plain = wronskian(terms).replace(sp.log, lambda x: sp.expand_log(sp.log(x)))
    return sp.expand(sp.numer(sp.together(sp.expand_power_exp(plain).replace(sp.exp, lambda x: sp.exp(x).expand()))))


def identical(what: str, derived: sp.Expr, printed: sp.Expr) -> Check:
    """A symbolic difference that must be zero."""
    if reduced(derived - printed) == 0:
        return Check(f"{what}: the symbolic difference is 0.", True)
    return Check(f"{what}: the symbolic difference is not 0 but {derived - printed}.", False)


def within(what: str, residual: Any, tolerance: float) -> Check:
    """A number, or a list of numbers, that must be no larger than `tolerance`. NaN fails."""
    sizes = [float(abs(part)) for part in (residual if isinstance(residual, list) else [residual])]
    worst = max(sizes, key=lambda size: size if size == size else float("inf"))
    return Check(f"{what}: residual {short(worst)}, tolerance {short(tolerance)}.", worst <= tolerance)


def short(value: float) -> str:
    """Two significant digits, as in 3.1e-7."""
    digits, _, exponent = f"{value:.1e}".partition("e")
    return f"{value:.2g}" if not exponent or int(exponent) in range(-2, 2) else f"{float(digits):g}e{int(exponent)}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.{1 if abs(fraction) >= 0.01 else 2}f}%".replace("-", "−")


def listed(values: Iterable[float], form: Callable[[float], str] = "{:.3f}".format) -> str:
    """As in "1.282, 1.303 and 1.404"."""
    *first, last = [*map(form, values)] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last
