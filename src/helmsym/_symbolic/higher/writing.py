"""FLINT's polynomials as SymPy expressions, several times faster than ``Add`` and ``Mul``.

Those constructors look for like terms, and sort by calling ``compare`` on pairs. A polynomial has no like terms, and
one key for each node gives the same order. A test holds the result equal to what the constructors give.
"""

from __future__ import annotations

import gc
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cmp_to_key
from typing import Any

import sympy as sp
from flint import fmpq_mpoly_ctx

# An expression with its sort key. The key comes first, so that nodes sort as they are; no two in a sum share one.
Node = tuple[tuple[Any, ...], sp.Expr, Sequence[Any]]  # the key, the expression, and the nodes of its arguments

_BASE = 2**12  # above any exponent
_X = sp.Symbol("x")
_SAMPLES = (sp.S.One, sp.S.NegativeOne, sp.S.Half, sp.Integer(2), sp.Rational(1, 3), _X, _X**2, 2 * _X, _X + 1)


def _ranks(expressions: Iterable[sp.Expr]) -> dict[sp.Expr, int]:
    return {value: rank for rank, value in enumerate(sorted(expressions, key=cmp_to_key(sp.Basic.compare)))}


_RANKS = {type(sample): rank for sample, rank in _ranks(_SAMPLES).items()}


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would walk a growing tree again and again. A tree has no cycles to find."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _number(p: int, q: int) -> Node:
    value = sp.Rational.from_coprime_ints(p, q)
    return (_RANKS[type(value)], p, q), value, ()


def _joined(kind: Any, nodes: Iterable[Node]) -> Node:
    """The sum or the product of nodes that do not combine. At most one is a number, and numbers sort first."""
    parts: list[Node] = []
    for node in nodes:
        parts += node[2] if type(node[1]) is kind else (node,)
    return _of_sorted(kind, sorted(parts))


def _of_sorted(kind: Any, parts: list[Node]) -> Node:
    if kind is sp.Mul and len(parts) > 1 and parts[0][1] is sp.S.One:
        del parts[0]
    if len(parts) == 1:
        return parts[0]
    keys, arguments, _ = zip(*parts, strict=True)
    return (_RANKS[kind], len(parts), keys), kind._from_args(arguments, True), parts


class Writer:
    """Writes polynomials collected first by the powers of `outer`, then by those of the other symbols that vary.

    Terms that differ only in `constants` then share one bracket, which generated code turns into one number.
    `symbols` has one symbol for each variable of the ring, and None for those that do not occur.
    """

    def __init__(self, symbols: Sequence[sp.Symbol | None], outer: sp.Symbol, constants: set[sp.Symbol]) -> None:
        present = [symbol for symbol in symbols if symbol is not None]
        self._ranks = _ranks(present)
        self._levels = [[outer], [x for x in present if x != outer and x not in constants], [*constants]]
        # The exponents of each level are packed into one number, since FLINT hands them over one at a time, slowly.
        self._packed = fmpq_mpoly_ctx.get(("x", len(self._levels)), "lex")
        images = {
            symbol: variable ** (_BASE**digit)
            for variable, level in zip(self._packed.gens(), self._levels, strict=True)
            for digit, symbol in enumerate(level)
        }
        self._images = [images.get(symbol, self._packed.constant(1)) for symbol in symbols]
        self._number = cache(_number)
        self._power = cache(self._power_of)
        self._monomial = cache(self._unpacked)

    def _power_of(self, symbol: sp.Symbol, exponent: int) -> Node:
        key = (_RANKS[sp.Symbol], self._ranks[symbol])
        return (key if exponent == 1 else (_RANKS[sp.Pow], key, self._number(exponent, 1)[0])), symbol**exponent, ()

    def _unpacked(self, level: int, packed: int) -> list[Node]:
        nodes = []
        for symbol in self._levels[level]:
            packed, exponent = divmod(packed, _BASE)
            if exponent:
                nodes.append(self._power(symbol, exponent))
        return sorted(nodes)

    def __call__(self, polynomial: Any) -> sp.Expr:
        packed = polynomial.compose(*self._images, ctx=self._packed)
        nested: dict[int, dict[int, list[Node]]] = defaultdict(lambda: defaultdict(list))
        for (outer, varying, constant), weight in zip(packed.monoms(), packed.coeffs(), strict=True):
            factors = [self._number(int(weight.p), int(weight.q)), *self._monomial(2, int(constant))]
            nested[int(outer)][int(varying)].append(_of_sorted(sp.Mul, factors))

        def collected(level: int, brackets: dict[int, list[Node]]) -> list[Node]:
            return [_joined(sp.Mul, [_joined(sp.Add, x), *self._monomial(level, key)]) for key, x in brackets.items()]

        return _joined(sp.Add, collected(0, {outer: collected(1, brackets) for outer, brackets in nested.items()}))[1]
