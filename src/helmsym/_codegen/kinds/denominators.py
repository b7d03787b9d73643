"""What the entries of a matrix divide by, apart from the light lines. Each is a function of b and the cell."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, reduce
from itertools import starmap

import sympy as sp

from helmsym._codegen.kinds.model import Shape, State, Unrecognised
from helmsym._codegen.lowering.elementary import denominator_of
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds, nodes, summed_by_key
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym.symbols import R, b, k_B, theta_B

Powers = dict[int, sp.Expr]  # of b -> a coefficient, which depends on the cell alone
_LARGEST_POWER = 8  # of a sum that is multiplied out


class Denominators:
    """Those of `functions`, which are the parts of the entries of the law's matrix that are not polynomials.

    One that is `inner` stands inside another, as J does in 1/(1 − J′/J), so the entry may be finite at its zeros.
    `powers` has the power of each in the product of the matrix's diagonal, and 0 for an inner one.
    """

    def __init__(self, law: Specification, functions: Iterable[sp.Expr]) -> None:
        self.definitions = law.definitions
        self._in_powers = _Collector(law.definitions).in_powers
        self._varies = holds([b, k_B], law.definitions)
        self._moves = holds([k_B, theta_B], law.definitions)
        self.exprs = list(self._within(functions))
        if moving := list(filter(self._moves, self.exprs)):
            raise Unrecognised(
                f"an entry divides by {moving[0]!s:.80}, which depends on the Bloch vector and is no light line"
            )
        inner = self._within(self.exprs)
        self.inner = [expr in inner for expr in self.exprs]
        diagonal = [self._within([entry]) for entry in law.relation.arg.diagonal()]
        self.powers = [0 if expr in inner else sum(row.get(expr, 0) for row in diagonal) for expr in self.exprs]
        self.hoisted = Hoisted(self.exprs, law.definitions)

    def _within(self, exprs: Iterable[sp.Expr]) -> dict[sp.Expr, int]:
        """The denominators that can pass through zero as k rises, each with its highest power."""
        found: dict[sp.Expr, int] = {}
        for node in nodes(exprs, self.definitions):
            expr = denominator_of(node)
            if expr is None or not self._varies(expr):
                continue
            if len(self._in_powers(expr) or ()) == 1 or (self._moves(expr) and expr.is_positive):
                continue
            power = int(-node.exp) if node.is_Pow and node.exp.is_Integer else 1
            found[expr] = max(power, found.get(expr, 0))
        return found

    def geometry(self, code: Builder, shape: Shape) -> State:
        return self.hoisted.constants_at(code, shape)

    def degenerate(self, code: Builder, shape: Shape) -> Value:
        """Whether one has lost its leading term at this cell, as a fluid cylinder's do at density 1."""
        leading = [powers[min(powers)] for powers in map(self._in_powers, self.exprs) if powers]
        lost = code.false
        for value in lower(code, [term for term in leading if not term.is_number], shape, self.definitions):
            lost |= abs(value) <= 0
        return lost

    def at(self, code: Builder, cell: State, k: Value) -> Array:
        constants = self.hoisted.constants_in(cell)
        unused = [code.nan] * 3  # the Bloch vector
        lowering = self.hoisted.lowering(code, constants, code.let("b", cell[R] * k), *unused)
        values = code.array("denominators", len(self.exprs), cleared=False)
        for place, expr in enumerate(self.hoisted.exprs):
            values[place] = lowering.complex(expr).re
        return values


def with_denominators_collected(law: Specification) -> Specification:
    """The same law, with each denominator that is a polynomial in b written in powers of b.

    Where its leading terms cancel, they then do so once for the cell. Otherwise its sign at small b would be noise.
    """
    in_powers = _Collector(law.definitions).in_powers
    changes = {}
    names: dict[sp.Expr, sp.Symbol] = {}  # a name keeps a coefficient whole

    def term(n: int, coefficient: sp.Expr) -> sp.Expr:
        name = sp.Dummy(f"denominator_{abs(n)}", real=True)
        return (coefficient if coefficient.is_Atom else names.setdefault(coefficient, name)) * b**n

    for node in nodes([law.relation], law.definitions):
        if node.is_Pow and node.exp.is_negative and len(powers := in_powers(node.base) or {}) > 1:
            changes[node] = sp.Add(*starmap(term, powers.items())) ** node.exp
    if not changes:
        return law
    definitions = {symbol: meaning.xreplace(changes) for symbol, meaning in law.definitions.items()}
    definitions |= {name: coefficient for coefficient, name in names.items()}
    return replace(law, relation=law.relation.xreplace(changes), definitions=definitions)


class _Collector:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._varies = holds(VARIABLES, definitions)
        self._collect = cache(self._collected)

    def in_powers(self, expr: sp.Expr) -> Powers | None:
        """A polynomial in b and 1/b, whose leading coefficient is not 0 in disguise; or None for anything else."""
        powers = dict(self._collect(expr) or {})
        while len(powers) > 1 and sp.expand(powers[min(powers)]) == 0:
            del powers[min(powers)]
        return powers or None

    def _collected(self, expr: sp.Expr) -> Powers | None:
        if not self._varies(expr):
            return {0: expr}
        if expr == b:
            return {1: sp.S.One}
        if expr in self._definitions:
            return self._collect(self._definitions[expr])
        if expr.is_Pow and expr.exp.is_Integer and (base := self._collect(expr.base)):
            n = int(expr.exp)
            if len(base) == 1:
                return {n * power: coefficient**n for power, coefficient in base.items()}
            return reduce(_product, [base] * n) if 0 < n <= _LARGEST_POWER else None
        if not (expr.is_Add or expr.is_Mul):
            return None
        parts = [part for part in map(self._collect, expr.args) if part is not None]
        if len(parts) < len(expr.args):
            return None
        if expr.is_Mul:
            return reduce(_product, parts)
        return summed_by_key(term for part in parts for term in part.items())


def _product(left: Powers, right: Powers) -> Powers:
    return summed_by_key((m + n, x * y) for m, x in left.items() for n, y in right.items())
