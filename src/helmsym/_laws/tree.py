"""Expressions as JSON. Only the operations listed here can be named, so reading a file runs nothing from it.

A number is the text ``"-3/7"``, a symbol or constant is its name, and an operation is ``[head, *arguments]``.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import sympy as sp

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
BASE_SYMBOLS = ("b", "k_B", "theta_B", "theta_0", "theta_ap", "f", "R", "alpha", "nu")
CONSTANTS = ("pi", "EulerGamma", "Catalan", "I")

_NUMBER = re.compile(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?")
_DEEPEST = 40
_LARGEST_INDEX = 400
_ANY = range(2, 10**7)
# head -> (how many arguments, which of them are small numbers)
_HEADS: dict[str, tuple[Collection[int], tuple[int, ...]]] = {
    "Add": (_ANY, ()),
    "Mul": (_ANY, ()),
    "Pow": ((2,), (1,)),
    **dict.fromkeys(("log", "exp", "cos", "sin", "conjugate"), ((1,), ())),
    "gamma": ((1,), (0,)),
    "zeta": ((1, 2), (0,)),
    "besselj": ((2,), (0,)),
    "ApertureSum": ((4,), (0, 1, 2)),
    "LatticeSum": ((8,), (0, 1, 2)),
    "Determinant": ([size * size for size in range(1, 100)], ()),
}


def check(tree: object, names: Collection[str], depth: int = 0, power: int = 1) -> None:
    """Raise ValueError unless `tree` is an expression in `names`. This needs no SymPy."""
    if isinstance(tree, str):
        if tree not in names and tree not in CONSTANTS and not _NUMBER.fullmatch(tree):
            raise ValueError(f"{tree[:40]!r} is neither a number nor a defined symbol")
        return
    if not isinstance(tree, list) or not tree or not isinstance(tree[0], str) or tree[0] not in _HEADS:
        raise ValueError("an expression has an unknown operation")
    head, *arguments = tree
    counts, indices = _HEADS[head]
    if depth > _DEEPEST or len(arguments) not in counts:
        raise ValueError(f"an operation {head} is malformed")
    for place in indices:
        index = arguments[place]
        if not isinstance(index, str) or not _NUMBER.fullmatch(index):
            raise ValueError(f"an index of {head} is not a number")
        size = max(1, abs(int(index.partition("/")[0])))
        power *= size if head == "Pow" else 1
        if max(size, power) > _LARGEST_INDEX:
            raise ValueError(f"an index of {head} is above {_LARGEST_INDEX}")
    for argument in arguments:
        check(argument, names, depth + 1, power)


def to_tree(expression: sp.Expr) -> Any:
    head = type(expression).__name__
    if expression.is_Rational:
        return f"{expression.p}" if expression.q == 1 else f"{expression.p}/{expression.q}"
    if expression.is_Atom:
        return expression.name if expression.is_Symbol else str(expression)
    return [head, *map(to_tree, expression.arg if head == "Determinant" else expression.args)]


def from_tree(tree: Any, symbols: Mapping[str, sp.Symbol]) -> sp.Expr:
    """Build the expression of a tree that passed `check`."""
    import sympy as sp

    from helmsym._symbolic.higher.aperture import ApertureSum
    from helmsym._symbolic.higher.constants import LatticeSum

    def determinant(*entries: sp.Expr) -> sp.Expr:
        size = round(len(entries) ** 0.5)
        return sp.Determinant(sp.ImmutableMatrix(size, size, entries))

    own = {"ApertureSum": ApertureSum, "LatticeSum": LatticeSum, "Determinant": determinant}
    leaves = {name: getattr(sp, name) for name in CONSTANTS} | dict(symbols)

    def build(node: Any) -> sp.Expr:
        if not isinstance(node, str):
            return (own.get(node[0]) or getattr(sp, node[0]))(*map(build, node[1:]))
        if node not in leaves:
            leaves[node] = sp.Rational(*map(int, node.split("/")))
        return leaves[node]

    return build(tree)
