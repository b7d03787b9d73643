"""What a derivation hands over: a relation, the meaning of its symbols, and the steps that led to it."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Step:
    """One step of a derivation: a title, a sentence or two of plain text, and equations in LaTeX."""

    title: str
    text: str
    equations: tuple[str, ...] = ()


@dataclass(frozen=True)
class Formula:
    """`relation` is zero on the band. Each definition uses only ``helmsym.symbols`` and earlier definitions."""

    relation: sp.Expr
    definitions: dict[sp.Symbol, sp.Expr]
    steps: tuple[Step, ...] = ()
