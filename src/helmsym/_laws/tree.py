"""Expressions as JSON. Only the operations listed here can be named, so reading a file runs nothing from it.

A number is the text ``"-3/7"``, a symbol or constant is its name, and an operation is ``[head, *arguments]``. A symbol
whose name could be taken for something else is ``["Symbol", name]``. The arguments of a Piecewise are a value, its
condition, the next value, and so on; a last value with no condition holds otherwise.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import sympy as sp

BASE_SYMBOLS = ("b", "k_B", "theta_B", "theta_0", "theta_ap", "f", "R", "h", "alpha", "nu")
CONSTANTS = ("pi", "EulerGamma", "Catalan", "I", "E")
ELEMENTARY = (
    *("log", "exp", "Abs", "conjugate", "re", "im"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh"),
)
# What only a file of version 3 holds.
FURTHER = ("acot", "asec", "acsc", "acoth", "asech", "acsch", "arg")
SWITCHES = ("Max", "Min", "Piecewise", "sign", "Heaviside", "floor", "ceiling")
_COMPARISONS = ("StrictLessThan", "LessThan", "StrictGreaterThan", "GreaterThan", "Equality", "Unequality")

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_NUMBER = re.compile(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?")
_INTEGER = re.compile(r"-?[0-9]{1,15}")
MOST_ROWS = 64  # of a system
_DEEPEST = 100
LARGEST_INDEX = 400
_LONGEST_NAME = 60
_ANY = range(2, 10**7)
# head -> (how many arguments, which of them are small numbers)
Heads = Mapping[str, tuple[Collection[int], tuple[int, ...]]]
IN_VERSION_2: Heads = {
    "Add": (_ANY, ()),
    "Mul": (_ANY, ()),
    "Pow": ((2,), ()),
    **dict.fromkeys(ELEMENTARY, ((1,), ())),
    "atan2": ((2,), ()),
    "gamma": ((1,), (0,)),
    "zeta": ((1, 2), (0,)),
    "besselj": ((2,), (0,)),
    "ApertureSum": ((4,), (0, 1, 2)),
    "WallTable": (range(3, 10**4), ()),
    "LatticeSum": ((8,), (0, 1, 2)),
    "Determinant": ([size * size for size in range(1, 100)], ()),
}
IN_A_LAW: Heads = {
    **IN_VERSION_2,
    **dict.fromkeys((*FURTHER, "sign", "floor", "ceiling"), ((1,), ())),
    **dict.fromkeys(("Max", "Min"), (_ANY, ())),
    "Heaviside": ((2,), (1,)),
    "Piecewise": (_ANY, ()),
}
IN_A_SYSTEM: Heads = {
    **IN_VERSION_2,
    **dict.fromkeys(("J", "Y", "dJ", "dY", "bessely", "besseli", "besselk", "hankel1", "hankel2"), ((2,), (0,))),
    **dict.fromkeys(("JTail", "YTail"), ((3,), (0,))),
    "BlochSum": ((8,), (0,)),
    "ThinResonator": ((5,), (0, 1, 2)),
    "ThickResonator": ((7,), (0, 1, 2, 6)),
}


def is_name(text: object) -> bool:
    """Whether this can name a law or a symbol: a short line of text."""
    return isinstance(text, str) and 0 < len(text) <= _LONGEST_NAME and text.isprintable() and bool(text.strip())


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and name not in CONSTANTS


def is_number(tree: object) -> bool:
    return isinstance(tree, str) and bool(_NUMBER.fullmatch(tree))


def name_in(tree: Any) -> str | None:
    """The symbol's name, if the tree is a symbol."""
    if isinstance(tree, str):
        return tree if _is_plain(tree) else None
    return str(tree[1]) if tree[0] == "Symbol" else None


def check(tree: object, names: Collection[str], heads: Heads = IN_A_LAW, depth: int = 0, power: int = 1) -> None:
    """Raise ValueError unless `tree` is an expression in `names`. This needs no SymPy.

    `depth` counts the operations around it, and `power` is the product of the exponents among those.
    """
    if isinstance(tree, str):
        if not (tree in CONSTANTS or is_number(tree) or (tree in names and _is_plain(tree))):
            raise ValueError(f"{tree[:40]!r} is neither a number nor a defined symbol")
        return
    if not isinstance(tree, list) or not tree or not isinstance(tree[0], str):
        raise ValueError("an expression has an unknown operation")
    head, *arguments = tree
    if head == "Symbol" and len(arguments) == 1 and is_name(arguments[0]) and arguments[0] in names:
        return
    if head not in heads:
        raise ValueError(f"an expression has the unknown operation {head[:40]!r}")
    counts, indices = heads[head]
    if depth > _DEEPEST:
        raise ValueError(f"an expression is nested more than {_DEEPEST} deep")
    if len(arguments) not in counts:
        raise ValueError(f"an operation {head} is malformed")
    if head == "Pow" and is_number(arguments[1]):
        power *= _size(arguments[1])
        if power > LARGEST_INDEX:
            raise ValueError(f"an exponent is above {LARGEST_INDEX}")
    if head == "WallTable" and not all(isinstance(part, str) and _INTEGER.fullmatch(part) for part in arguments[2:]):
        raise ValueError("a table holds something other than integers")
    for place in indices:
        index = arguments[place]
        if not is_number(index):
            raise ValueError(f"an index of {head} is not a number")
        if _size(index) > LARGEST_INDEX:
            raise ValueError(f"an index of {head} is above {LARGEST_INDEX}")
    for place, argument in enumerate(arguments):
        is_condition = head == "Piecewise" and place % 2
        for part in _compared(argument, depth) if is_condition else [argument]:
            check(part, names, heads, depth + 1, power)


def _compared(condition: object, depth: int) -> list[object]:
    """The expressions that a condition compares."""
    head, *parts = condition if isinstance(condition, list) and condition else [None]
    if head in _COMPARISONS and len(parts) == 2:
        return parts
    if head not in ("And", "Or") or len(parts) < 2 or depth > _DEEPEST:
        raise ValueError("a condition of a Piecewise is not made of comparisons, And and Or")
    return [side for part in parts for side in _compared(part, depth + 1)]


def heads_of(tree: Any) -> set[str]:
    """The operations in an expression."""
    if isinstance(tree, str) or tree[0] == "Symbol":
        return set()
    return {tree[0]}.union(*map(heads_of, tree[1:]))


def _size(number: str) -> int:
    top, _, bottom = number.partition("/")
    return max(1, abs(int(top)) // int(bottom or 1))


def to_tree(expression: sp.Expr) -> Any:
    head = type(expression).__name__
    if expression.is_Symbol:
        return expression.name if _is_plain(expression.name) else ["Symbol", expression.name]
    if expression.is_Rational:
        return f"{expression.p}" if expression.q == 1 else f"{expression.p}/{expression.q}"
    if expression.is_Atom:
        return str(expression)
    if head == "Piecewise":
        pieces = [to_tree(part) for piece in expression.args for part in piece.args]
        return [head, *(pieces[:-1] if expression.args[-1].cond.is_Atom else pieces)]
    return [head, *map(to_tree, expression.arg if head == "Determinant" else expression.args)]


def from_tree(tree: Any, symbols: Mapping[str, sp.Symbol]) -> sp.Expr:
    """Build the expression of a tree that passed `check` and `sizes.check_sizes`."""
    import sympy as sp

    from helmsym._symbolic.bloch_sum import BlochSum
    from helmsym._symbolic.functions import J, JTail, Y, YTail, dJ, dY
    from helmsym._symbolic.higher.aperture import ApertureSum
    from helmsym._symbolic.higher.constants import LatticeSum
    from helmsym._symbolic.higher.wall_table import WallTable
    from helmsym._symbolic.resonator import ThickResonator, ThinResonator

    def determinant(*entries: sp.Expr) -> sp.Expr:
        size = round(len(entries) ** 0.5)
        return sp.Determinant(sp.ImmutableMatrix(size, size, entries))

    def piecewise(*parts: sp.Basic) -> sp.Expr:
        return sp.Piecewise(*zip(parts[::2], (*parts[1::2], True), strict=False))

    in_a_law = ApertureSum, LatticeSum, WallTable
    in_a_system = J, Y, dJ, dY, JTail, YTail, BlochSum, ThinResonator, ThickResonator
    own: dict[str, Any] = {function.__name__: function for function in (*in_a_law, *in_a_system)}
    own |= {"Determinant": determinant, "Piecewise": piecewise}
    leaves = {name: symbol for name, symbol in symbols.items() if _is_plain(name)}
    leaves |= {name: getattr(sp, name) for name in CONSTANTS}

    def build(node: Any) -> sp.Expr:
        if isinstance(node, str):
            if node not in leaves:
                leaves[node] = sp.Rational(*map(int, node.split("/")))
            return leaves[node]
        if node[0] == "Symbol":
            return symbols[node[1]]
        return (own.get(node[0]) or getattr(sp, node[0]))(*map(build, node[1:]))

    return build(tree)
