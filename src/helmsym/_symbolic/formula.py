"""What a derivation hands over: a relation, the meaning of its symbols, and the steps that led to it."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from helmsym.symbols import alpha, h, k_B, nu, theta_ap

Definitions = dict[sp.Symbol, sp.Expr]  # each named group, with its meaning


@dataclass(frozen=True)
class Step:
    """One step of a derivation: a title, a sentence or two of plain text, and equations in LaTeX."""

    title: str
    text: str
    equations: tuple[str, ...] = ()


@dataclass(frozen=True)
class Formula:
    """`relation` is zero on the band. Each definition uses ``helmsym.symbols``, `parameters` and those before it.

    A law that was derived from a user's `system` keeps that matrix, in the same symbols, and the keys of the
    definitions that were `held` fixed as b → 0.
    """

    relation: sp.Expr
    definitions: Definitions
    steps: tuple[Step, ...] = ()
    parameters: tuple[sp.Symbol, ...] = ()
    system: sp.ImmutableMatrix | None = None
    held: tuple[sp.Symbol, ...] = ()


def needed_symbols(held: Iterable[sp.Symbol], definitions: Definitions) -> set[sp.Symbol]:
    """The symbols `held`, and all that their meanings hold in turn. Each definition uses only those before it."""
    needed = set(held)
    for symbol, meaning in reversed(definitions.items()):
        if symbol in needed:
            needed |= meaning.free_symbols
    return needed


def has_aperture(formula: Formula) -> bool:
    """Whether the relation, or the system that it came from, depends on an aperture or its neck."""
    held = formula.relation.free_symbols | (set() if formula.system is None else formula.system.free_symbols)
    return bool(needed_symbols(held, formula.definitions) & {theta_ap, h, alpha, nu})


def is_explicit(formula: Formula) -> bool:
    """Whether a polynomial relation is linear in k_B²."""

    def degree(node: sp.Expr) -> int:
        """The degree in k_B, or as soon as it is known to be above 2, any number that is."""
        if node in formula.definitions:
            return degree(formula.definitions[node])
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            return degree(node.base) * int(node.exp)
        found = int(node.is_Symbol and node == k_B)
        for part in node.args:
            found = max(found, degree(part)) if node.is_Add else found + degree(part) * (1 if node.is_Mul else 3)
            if found > 2:
                break
        return found

    return degree(formula.relation) <= 2


def complex_names(definitions: Definitions) -> dict[sp.Symbol, sp.Symbol]:
    """For each group whose meaning holds i, a symbol of the same name that is not declared real.

    SymPy would otherwise take its imaginary part for 0.
    """
    names: dict[sp.Symbol, sp.Symbol] = {}
    for symbol, meaning in definitions.items():
        if meaning.has(sp.I) or not meaning.free_symbols.isdisjoint(names):
            names[symbol] = sp.Symbol(symbol.name)
    return names


def renamed(definitions: Definitions, names: dict[sp.Symbol, sp.Symbol]) -> Definitions:
    return {names.get(symbol, symbol): meaning.xreplace(names) for symbol, meaning in definitions.items()}
