"""Checking what a user gives for a law of their own: its name, its symbols and its expressions."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym import symbols as base
from helmsym._errors import InputError, brief, warn
from helmsym._geometry.lattice import Lattice, as_lattice
from helmsym._laws import tree
from helmsym._laws.options import SHIPPED
from helmsym._laws.shipped import normalised
from helmsym._laws.sizes import check_sizes
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._symbolic.groups import standard_definitions
from helmsym._symbolic.higher.constants import LatticeSum

MOST_PARAMETERS = 20
_BASE = {getattr(base, name) for name in tree.BASE_SYMBOLS}
_OF_OUR_RESONATOR = (base.F, base.f_eps)


def law_name(name: object) -> str:
    if not isinstance(name, str) or not tree.is_name(name):
        raise InputError(f"name is {brief(name)}; it must be one line of text, of at most 60 characters")
    if normalised(name) in SHIPPED:
        raise InputError(f"name is {name!r}, which is that of a ready-made law; choose another")
    return name


def _symbol(label: str, value: Any) -> sp.Symbol:
    if not isinstance(value, sp.Symbol) or value.is_Dummy:
        raise InputError(f"{label} is {brief(value)}; it must be a SymPy Symbol")
    if not tree.is_name(value.name):
        raise InputError(f"{label} is named {brief(value.name)}; a name is one line of at most 60 characters")
    if value in _BASE:
        raise InputError(f"{label} is {value}, which has its meaning in helmsym.symbols; choose another name")
    return value


def parameters(given: object) -> tuple[sp.Symbol, ...]:
    given = [given] if isinstance(given, sp.Symbol) else given
    if isinstance(given, str | set | frozenset | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"parameters is {brief(given)}; it must be a list of SymPy Symbols, in the arguments' order")
    symbols = tuple(_symbol("a parameter", symbol) for symbol in given)
    if len(symbols) > MOST_PARAMETERS:
        raise InputError(f"there are {len(symbols)} parameters; the limit is {MOST_PARAMETERS}")
    if twice := [symbol for symbol in symbols if symbols.count(symbol) > 1]:
        raise InputError(f"the parameter {twice[0]} is listed twice")
    return symbols


def definitions(
    given: object, user: sp.Basic, parameters: tuple[sp.Symbol, ...], lattice: Lattice
) -> dict[sp.Symbol, sp.Expr]:
    """The named groups in order, with the package's own meaning of any that `user` holds undefined."""
    if not isinstance(given := {} if given is None else given, Mapping):
        raise InputError(f"definitions is {brief(given)}; it must be a dict from SymPy Symbols to expressions")
    named = {
        _symbol("a key of definitions", key): expression(f"the definition of {key}", value)
        for key, value in given.items()
    }
    seen = user.free_symbols.union(*(value.free_symbols for value in named.values()))
    standard = standard_definitions(seen - set(named) - set(parameters), lattice)
    for symbol in _OF_OUR_RESONATOR:
        if symbol in standard:
            warn(
                f"{symbol} has no definition, so it is taken to be that of one aperture in the paper's resonator, "
                f"{symbol} = {standard[symbol]}; for any other system, give its own in definitions"
            )
    return _in_order(standard | named)


def expression(label: str, value: Any) -> sp.Expr:
    """Text is refused, since reading it would run it. A float becomes the decimal fraction that it prints as."""
    if isinstance(value, sp.Equality):
        value = value.lhs - value.rhs
    if getattr(value, "is_Matrix", False):
        raise InputError(f"{label} is a matrix; write sympy.Determinant(matrix) for its determinant")
    if isinstance(value, int | float | Fraction) and not isinstance(value, bool):
        value = sp.sympify(value)
    if not isinstance(value, sp.Expr):
        raise InputError(f"{label} is {brief(value)}; it must be a SymPy expression or equation")
    if value.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError(f"{label} holds an infinity or a NaN")
    exact = {x: sp.Rational(repr(float(x)) if sp.Float(float(x)) == x else str(x)) for x in value.atoms(sp.Float)}
    value = value.xreplace(exact)
    written_out = {d: sp.Determinant(d.arg.as_explicit()) for d in value.atoms(sp.Determinant) if d.arg.is_MatrixExpr}
    return value.xreplace(written_out).replace(sp.Piecewise, _with_plain_conditions)


def _with_plain_conditions(*pieces: sp.Tuple) -> sp.Expr:
    """A Piecewise whose conditions have no Not, Xor, Implies or ITE."""
    return sp.Piecewise(*((value, sp.to_nnf(condition, simplify=False)) for value, condition in pieces))


def _in_order(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Put each definition after those that it uses, and otherwise keep the order given."""
    needs = {key: [other for other in definitions if other in value.free_symbols] for key, value in definitions.items()}
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"the definitions go in a circle: {' uses '.join(map(str, error.args[1][::-1]))}") from None
    ordered: dict[sp.Symbol, sp.Expr] = {}

    def place(key: sp.Symbol) -> None:
        if key not in ordered:
            for other in needs[key]:
                place(other)
            ordered[key] = definitions[key]

    for key in definitions:
        place(key)
    return ordered


def check_formula(label: str, formula: Formula, lattice: Lattice, heads: tree.Heads) -> None:
    """Refuse unknown symbols, functions other than `heads`, and the sums of another lattice."""
    _check_symbols(label, formula)
    check_operations(formula, label, heads)
    _check_lattice(label, formula, lattice)
    _check_jumps(formula)


def _check_symbols(label: str, formula: Formula) -> None:
    used = needed_symbols(formula.relation.free_symbols, formula.definitions)
    if both := [symbol for symbol in formula.parameters if symbol in formula.definitions]:
        raise InputError(f"{both[0]} is both a parameter and a key of definitions")
    own = {*formula.parameters, *formula.definitions}
    seen = used.union(own, *(value.free_symbols for value in formula.definitions.values()))
    for symbol in sorted(seen - own - _BASE, key=str):
        namesake = any(str(known) == str(symbol) for known in own | _BASE)
        raise InputError(
            f"the symbol {symbol} is unknown: "
            + ("another of that name has other assumptions, so SymPy tells them apart; " if namesake else "")
            + "take it from helmsym.symbols, or give it in definitions or parameters"
        )
    names = [symbol.name for symbol in seen]
    if twice := sorted(name for name in names if names.count(name) > 1):
        raise InputError(f"two different symbols are named {twice[0]}; rename one")
    if base.k_B not in used:
        raise InputError(f"the {label} does not depend on k_B, so it has no band")
    if idle := [str(symbol) for symbol in formula.parameters if symbol not in used]:
        warn(f"the {label} does not depend on the parameter {', '.join(idle)}")


def _check_lattice(label: str, formula: Formula, lattice: Lattice) -> None:
    parts = [formula.relation, *formula.definitions.values()]
    bases = {call.args[-4:] for part in parts for call in part.atoms(LatticeSum, BlochSum)}
    found = [as_lattice([[float(x) for x in basis[:2]], [float(x) for x in basis[2:]]]) for basis in bases]
    # A named lattice's constants may be in closed form, and are then known by their names.
    expected = standard_definitions(formula.definitions, lattice)
    for other in map(as_lattice, ("square", "hexagonal")):
        theirs = standard_definitions(formula.definitions, other)
        found += [other for key, value in theirs.items() if 0 != formula.definitions[key] == value != expected[key]]
    for other in found:
        if not lattice.same_as(other):
            raise InputError(
                f"the {label} holds the sums of the lattice {other.spec!r}, but lattice is {lattice.spec!r}; give "
                "that lattice as lattice="
            )


def _check_jumps(formula: Formula) -> None:
    """The bands of a determinant are counted, and a count cannot be carried across a jump."""
    parts = [formula.relation, *formula.definitions.values()]
    inside = [matrix for part in parts for matrix in part.atoms(sp.Determinant)]
    used = needed_symbols((symbol for matrix in inside for symbol in matrix.free_symbols), formula.definitions)
    inside += [meaning for symbol, meaning in formula.definitions.items() if symbol in used]
    jumps = (sp.Piecewise, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)
    for jump in sorted({jump for part in inside for jump in part.atoms(*jumps)}, key=str):
        deciding = [piece.cond for piece in jump.args] if isinstance(jump, sp.Piecewise) else jump.args
        symbols = needed_symbols((symbol for part in deciding for symbol in part.free_symbols), formula.definitions)
        if symbols & {base.b, base.k_B}:
            raise InputError(
                f"a determinant holds {jump!s:.80}; there, {type(jump).__name__} may switch with the cell and the "
                "parameters, but not with b or k_B"
            )


def check_operations(formula: Formula, label: str, heads: tree.Heads) -> None:
    _check_operations(label, formula.relation, heads)
    in_a_definition = tree.IN_A_LAW if heads is tree.IN_A_LAW else tree.IN_VERSION_2
    for key, value in formula.definitions.items():
        _check_operations(f"the definition of {key}", value, in_a_definition)
    meanings = [(key.name, tree.to_tree(value)) for key, value in formula.definitions.items()]
    try:
        check_sizes(meanings, [tree.to_tree(formula.relation)])
    except ValueError as cause:
        raise InputError(f"the {label} is too large to work with: {cause}") from None


def _check_operations(label: str, value: sp.Expr, heads: tree.Heads) -> None:
    if unknown := sorted({type(node).__name__ for node in _operations(value)} - heads.keys()):
        special = (
            "Of Bessel functions, a law can hold only besselj of a real constant; helmsym.derive(system=...) expands "
            "those of b, and lattice sums"
            if heads is not tree.IN_A_SYSTEM
            else "A system may also hold the Bessel functions J, Y, H, I and K, and whatever helmsym.symbolic returns"
        )
        allowed = [name for name in (*tree.ELEMENTARY, *tree.FURTHER, *tree.SWITCHES) if name in heads]
        raise InputError(
            f"{label} holds the unsupported function {unknown[0]}; it may hold arithmetic, powers, determinants, "
            f"atan2, {', '.join(allowed)}. {special}"
        )
    try:
        tree.check(tree.to_tree(value), {symbol.name for symbol in value.free_symbols}, heads)
    except ValueError as error:
        raise InputError(f"{label} cannot be part of a law: {error}") from None


def _operations(node: sp.Basic) -> Iterable[sp.Basic]:
    """Those that give numbers. The conditions of a Piecewise are checked as it is stored."""
    if not node.is_Atom:
        yield from [node] if isinstance(node, sp.Expr) else []
        for part in node.arg if isinstance(node, sp.Determinant) else node.args:
            yield from _operations(part)
