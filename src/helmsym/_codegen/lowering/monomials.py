"""Long expressions, multiplied out into tables of monomials that one loop evaluates."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import sympy as sp
from gmpy2 import mpq

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value

Polynomial = dict[int, Any]  # exponents, packed into one integer so that multiplying is adding -> a rational
_BITS = 20


class Monomials:
    """Polynomials in atoms: whatever is not a sum, a product, a whole power or a number."""

    def __init__(self, number: Callable[[sp.Expr], Fraction | None], opened: Callable[[sp.Expr], sp.Expr]) -> None:
        self.number, self.opened = number, opened
        self.atoms: list[sp.Expr] = []
        self.done: dict[sp.Expr, Polynomial] = {}

    def evaluate(self, b: Builder, exprs: Sequence[sp.Expr], lower: Callable[[sp.Expr], Value], result: Array) -> None:
        """Fill `result` with the values of `exprs`. Each monomial is an earlier one times an atom."""
        rows = [self.expanded(expr) for expr in exprs]
        places, parents, factors = {0: 0}, [0], [0]
        for key in sorted({key for row in rows for key in row}):
            chain = []
            while key not in places:
                factor = ((key & -key).bit_length() - 1) // _BITS
                chain.append((key, factor))
                key -= 1 << _BITS * factor
            for child, factor in reversed(chain):
                places[child] = len(parents)
                parents.append(places[key])
                factors.append(factor)
                key = child

        name = result.storage.name
        b.heading(f"Each element of {name} is a polynomial in these atoms, too long to write out.")
        atoms, monomials = b.array("atoms", len(self.atoms) + 1), b.array("monomials", len(parents))
        for place, atom in enumerate(self.atoms):
            atoms[place] = lower(atom)

        b.heading("Every product of atoms that occurs: each is an earlier product times one atom.")
        monomials[0] = 1
        parent = b.table(f"{name}_parents", parents, "int", f"For each monomial of {name}, the earlier one in it.")
        atom = b.table(
            f"{name}_atoms", factors, "int", f"For each monomial of {name}, the atom that is its last factor."
        )
        for i in b.range(1, len(parents)):
            monomials[i] = monomials[parent[i]] * atoms[atom[i]]

        b.heading(
            f"Element i of {name} is the sum of weight times monomial, over the summands from start i to the next."
        )
        firsts = accumulate(map(len, rows), initial=0)
        starts = b.table(f"{name}_starts", firsts, "int", f"For each element of {name}, its first summand.")
        summands = [places[key] for row in rows for key in row]
        which = b.table(f"{name}_monomials", summands, "int", f"For each summand of {name}, its monomial.")
        numbers = [Fraction(int(c.numerator), int(c.denominator)) for row in rows for c in row.values()]
        weights = b.table(f"{name}_weights", numbers, "real", f"For each summand of {name}, its weight.")
        for i in b.range(len(rows)):
            total = b.variable("total")
            for j in b.range(starts[i], starts[i + 1]):
                total.add(weights[j] * monomials[which[j]])
            result[i] = total.value

    def expanded(self, expr: sp.Expr) -> Polynomial:
        if expr not in self.done:
            self.done[expr] = {key: weight for key, weight in self._expand(expr).items() if weight}
        return self.done[expr]

    def _expand(self, expr: sp.Expr) -> Polynomial:
        if (number := self.number(expr)) is not None:
            return {0: mpq(number.numerator, number.denominator)}
        if (opened := self.opened(expr)) is not expr:
            return self.expanded(opened)
        if expr.is_Add:
            total: Polynomial = defaultdict(int)
            for term in expr.args:
                for key, weight in self.expanded(term).items():
                    total[key] += weight
            return total
        if expr.is_Mul:
            return _product([self.expanded(factor) for factor in expr.args])
        if expr.is_Pow and expr.exp.is_Integer and expr.exp != -1:
            base = self.expanded(expr.base if expr.exp > 0 else sp.Pow(expr.base, -1, evaluate=False))
            if len(base) == 1:
                return {key * abs(int(expr.exp)): weight ** abs(int(expr.exp)) for key, weight in base.items()}
            return _product([base] * abs(int(expr.exp)))
        self.atoms.append(expr)
        return {1 << _BITS * (len(self.atoms) - 1): mpq(1)}


def _product(factors: list[Polynomial]) -> Polynomial:
    result = factors[0]
    for factor in factors[1:]:
        left, result = result, defaultdict(int)
        for key, weight in left.items():
            for other_key, other_weight in factor.items():
                result[key + other_key] += weight * other_weight
    return result
