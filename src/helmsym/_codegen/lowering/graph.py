"""Questions about an expression that look through its named definitions."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import TypeVar

import sympy as sp

from helmsym.symbols import b, k_B, theta_B

Definitions = Mapping[sp.Symbol, sp.Expr]
VARIABLES = (b, k_B, theta_B)  # all other symbols belong to the cell
_SHORT = 120  # operations
_Key = TypeVar("_Key")


def parts_of(expr: sp.Expr, definitions: Definitions) -> tuple[sp.Expr, ...]:
    if expr in definitions:
        return (definitions[expr],)
    return tuple(expr.arg) if isinstance(expr, sp.Determinant) else tuple(expr.args)


def nodes(exprs: Iterable[sp.Expr], definitions: Definitions) -> Iterator[sp.Expr]:
    """Each distinct subexpression once, in an order that is the same in every process."""
    seen = set()
    stack = list(exprs)[::-1]
    while stack:
        if (expr := stack.pop()) not in seen:
            seen.add(expr)
            yield expr
            stack += parts_of(expr, definitions)[::-1]


def holds(leaves: Iterable[sp.Expr], definitions: Definitions) -> Callable[[sp.Expr], bool]:
    """A test of whether an expression depends on any of `leaves`."""
    return contains(frozenset(leaves).__contains__, definitions)


def contains(is_wanted: Callable[[sp.Expr], bool], definitions: Definitions) -> Callable[[sp.Expr], bool]:
    """A test of whether an expression, or any part of it, is wanted."""

    @cache
    def test(expr: sp.Expr) -> bool:
        return is_wanted(expr) or any(map(test, parts_of(expr, definitions)))

    return test


def reciprocals_in_k_B(relation: sp.Expr, definitions: Definitions) -> list[sp.Expr]:
    """Each 1/x inside a determinant of the relation, for an x that depends on k_B."""
    has_k_B = holds([k_B], definitions)
    determinants = [node for node in nodes([relation], definitions) if isinstance(node, sp.Determinant)]
    return [node for node in nodes(determinants, definitions) if node.is_Pow and node.exp == -1 and has_k_B(node)]


def summed_by_key(terms: Iterable[tuple[_Key, sp.Expr]]) -> dict[_Key, sp.Expr]:
    """The sum of the coefficients that have each key, if that is not 0. Nothing is expanded."""
    groups = defaultdict(list)
    for key, coefficient in terms:
        groups[key].append(coefficient)
    return {key: total for key, group in groups.items() if (total := sp.Add(*group)) != 0}


def is_within(limit: int, exprs: Iterable[sp.Expr], definitions: Definitions) -> bool:
    """Whether there are at most `limit` sums and products in all, counting shared ones once."""
    for expr in nodes(exprs, definitions):
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            limit -= len(expr.args) - 1
        if limit < 0:
            return False
    return True


def is_short(relation: sp.Expr, definitions: Definitions) -> bool:
    """Whether the formula fits on a page, so that it can be printed as it stands and every part can be looked at."""
    return is_within(_SHORT, [relation], definitions)
