"""A user's own relation, checked and made into a law's record."""

from __future__ import annotations

import graphlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym import symbols as base
from helmsym._domain import WIDEST_FINITE_APERTURE, WIDEST_POINT_APERTURE, WIDEST_TABULATED
from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import quantity
from helmsym._laws import tree
from helmsym._laws.code import checked_functions
from helmsym._laws.options import SHIPPED, Options, Own
from helmsym._laws.record import Record
from helmsym._laws.shipped import normalised
from helmsym._symbolic.formula import Formula, Step, needed_symbols
from helmsym._symbolic.groups import standard_definitions
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.display import own_latex
from helmsym._symbolic.higher.wall_table import WallTable

MOST_PARAMETERS = 20
_BASE = {getattr(base, name) for name in tree.BASE_SYMBOLS}
_OF_WALL = {base.h, base.alpha, base.nu}


def own_record(relation: object, name: object, definitions: object, parameters: object, lattice: Lattice) -> Record:
    if not isinstance(name, str) or not tree.is_name(name):
        raise InputError(f"name is {brief(name)}; it must be one line of text, of at most 60 characters")
    if normalised(name) in SHIPPED:
        raise InputError(f"name is {name!r}, which is that of a ready-made law; choose another")
    free = _parameters(parameters)
    whole = _expression("relation", relation)
    named = _in_order(_with_standard(whole, _definitions(definitions), free, lattice))
    formula = Formula(whole, named, (), free)
    used = needed_symbols(whole.free_symbols, named)
    _check_symbols(formula, used)
    for label, value in {"relation": whole, **{f"the definition of {key}": named[key] for key in named}}.items():
        _check_operations(label, value)

    parts = [whole, *(value for key, value in named.items() if key in used)]
    finite = any(part.has(ApertureSum, sp.besselj) for part in parts)
    widest = WIDEST_FINITE_APERTURE if finite else WIDEST_POINT_APERTURE
    tabulated = any(part.has(WallTable) for part in parts)
    widest = WIDEST_TABULATED if tabulated else widest
    own = Own(name, tuple(symbol.name for symbol in free), bool(used & _OF_WALL), widest, tabulated)
    step = Step("The relation", "It was supplied by its author, and is zero on the band.", (own_latex(formula),))
    formula = replace(formula, steps=(step,))
    options = Options(None, 0, 0, False, lattice, own=own)
    functions = checked_functions(Record(options, False, lambda: formula))
    return Record(options, "bloch_squared" in functions, lambda: formula)


def with_values(record: Record, values: Mapping[sp.Symbol | str, object]) -> Record:
    """The law in which some parameters have become definitions, each of one number."""
    formula = record.formula
    by_name = {symbol.name: symbol for symbol in formula.parameters}
    fixed = {}
    for key, value in values.items():
        symbol = by_name.get(key) if isinstance(key, str) else key
        if symbol not in formula.parameters:
            known = ", ".join(by_name) or "none"
            raise InputError(f"{brief(key)} is not a parameter of the law {record.name}; its parameters are: {known}")
        exact = isinstance(value, sp.Expr) and value.is_number and value.is_real
        number = value if exact or isinstance(value, float) else quantity(str(symbol), value).exact(40)
        fixed[symbol] = _expression(str(symbol), number)
        if not fixed[symbol].is_real or sp.failing_assumptions(fixed[symbol], **_sign_of(symbol)):
            raise InputError(f"{symbol} is {brief(value)}, against what its symbol assumes")
    left = [symbol for symbol in formula.parameters if symbol not in fixed]
    return own_record(formula.relation, record.name, fixed | formula.definitions, left, record.lattice)


def _sign_of(symbol: sp.Symbol) -> dict[str, bool]:
    signs = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "integer")
    return {sign: True for sign in signs if symbol.assumptions0.get(sign)}


def _symbol(label: str, value: Any) -> sp.Symbol:
    if not isinstance(value, sp.Symbol) or value.is_Dummy:
        raise InputError(f"{label} is {brief(value)}; it must be a SymPy Symbol")
    if not tree.is_name(value.name):
        raise InputError(f"{label} is named {brief(value.name)}; a name is one line of at most 60 characters")
    if value in _BASE:
        raise InputError(f"{label} is {value}, which has its meaning in helmsym.symbols; choose another name")
    return value


def _parameters(given: object) -> tuple[sp.Symbol, ...]:
    given = [given] if isinstance(given, sp.Symbol) else given
    if isinstance(given, str | set | frozenset | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"parameters is {brief(given)}; it must be a list of SymPy Symbols, in the arguments' order")
    symbols = tuple(_symbol("a parameter", symbol) for symbol in given)
    if len(symbols) > MOST_PARAMETERS:
        raise InputError(f"there are {len(symbols)} parameters; the limit is {MOST_PARAMETERS}")
    if twice := [symbol for symbol in symbols if symbols.count(symbol) > 1]:
        raise InputError(f"the parameter {twice[0]} is listed twice")
    return symbols


def _definitions(given: object) -> dict[sp.Symbol, sp.Expr]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"definitions is {brief(given)}; it must be a dict from SymPy Symbols to expressions")
    return {
        _symbol("a key of definitions", key): _expression(f"the definition of {key}", value)
        for key, value in given.items()
    }


def _expression(label: str, value: Any) -> sp.Expr:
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
    return value.xreplace(written_out)


def _with_standard(
    relation: sp.Expr, definitions: dict[sp.Symbol, sp.Expr], parameters: tuple[sp.Symbol, ...], lattice: Lattice
) -> dict[sp.Symbol, sp.Expr]:
    """Add the package's own meaning of a named group that the user did not define."""
    seen = relation.free_symbols.union(*(value.free_symbols for value in definitions.values()))
    wanted = seen - set(definitions) - set(parameters)
    return standard_definitions(wanted, lattice) | definitions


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


def _check_symbols(formula: Formula, used: set[sp.Symbol]) -> None:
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
        raise InputError("the relation does not depend on k_B, so it has no branch through k = 0")
    if idle := [str(symbol) for symbol in formula.parameters if symbol not in used]:
        warnings.warn(f"the relation does not depend on the parameter {', '.join(idle)}", stacklevel=4)


def _check_operations(label: str, value: sp.Expr) -> None:
    if unknown := sorted({type(node).__name__ for node in _operations(value)} - tree.IN_A_LAW.keys()):
        raise InputError(
            f"{label} holds the unsupported function {unknown[0]}; a law may hold arithmetic, powers, determinants, "
            f"atan2, {', '.join(tree.ELEMENTARY)}. Expand Bessel functions and lattice sums with helmsym.symbolic first"
        )
    try:
        tree.check(tree.to_tree(value), {symbol.name for symbol in value.free_symbols})
    except ValueError as error:
        raise InputError(f"{label} cannot be part of a law: {error}") from None


def _operations(node: sp.Basic) -> Iterable[sp.Basic]:
    if not node.is_Atom:
        yield node
        for part in node.arg if isinstance(node, sp.Determinant) else node.args:
            yield from _operations(part)
