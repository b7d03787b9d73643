"""The coefficients of a polynomial law that is too long to print as it is written."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy as sp

from helmsym._codegen.kinds.model import Shape, Unrecognised
from helmsym._codegen.kinds.terms import NAMING, PolynomialTerm, terms_of
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds, is_within
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.lowering.schedule import CellTables
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Routine, Value

_LONGEST_WRITTEN = 800  # operations; with their derivatives, gfortran takes about a second for each hundred


class Coefficients:
    """Each is printed as a formula, under the name of its term. If they are too long for that, tables hold them."""

    def __init__(self, relation: sp.Expr, definitions: Definitions, terms: dict[PolynomialTerm, sp.Expr]) -> None:
        self.terms = terms
        self.definitions = definitions
        self.routine: Routine | None = None
        if is_within(_LONGEST_WRITTEN, terms.values(), definitions):
            with suppress(Unrecognised):  # the names may hide that an odd term cancels
                named = _with_named_constants(definitions)
                self.terms = terms_of(relation, named)
                self.definitions = named
            self.atoms = sorted(dict.fromkeys(map(_base, _powers(*self.terms.values()))), key=_name)
            self.routine = self._formula()

    def values(self, code: Builder, shape: Shape) -> Array:
        """In the order of `terms`."""
        if self.routine is None:
            code.heading(f"The relation's coefficients, in the order {', '.join(term.name for term in self.terms)}.")
            return self._tables.values(code, "terms", shape)
        code.heading("The relation's coefficients.")
        given = lower(code, self.atoms, shape, self.definitions)
        found = code.call(self.routine, *map(code.let, map(_name, self.atoms), given))
        terms = code.array("terms", len(found))
        for place, coefficient in enumerate(found):
            terms[place] = coefficient
        return terms

    @cached_property
    def _tables(self) -> CellTables:
        return CellTables(self.terms.values(), self.definitions)

    def _formula(self) -> Routine:
        code = Builder(sharing=False)
        known: dict[sp.Expr, Value] = {atom: code.parameter(_name(atom)) for atom in self.atoms}

        def raised(atom: sp.Expr, n: int) -> Value:
            if n < 3:
                return known[atom] ** n
            if atom**n not in known:
                product = raised(atom, n // 2) ** 2 if n % 2 == 0 else raised(atom, n - 1) * known[atom]
                known[atom**n] = code.let(f"{_name(atom)}_to_{n}", product)
            return known[atom**n]

        for power in _powers(*self.terms.values()):
            if power not in known:
                raised(power.base, abs(int(power.exp)))
        values = lower(code, list(self.terms.values()), known)
        results = {term.name: code.let(term.name, value) for term, value in zip(self.terms, values, strict=True)}
        summary = f"The law's relation times k^2, term by term, at a period of 1. {NAMING}"
        return replace(code.finish("coefficients", summary, **results), formula=True)


def _with_named_constants(definitions: Definitions) -> Definitions:
    """The same definitions, in which F = F_0 + F_2 b² and the like have a name for each part that is the cell's."""
    hoisted = Hoisted(list(filter(holds(VARIABLES, definitions), definitions)), definitions)
    constants = {symbol: expr for symbol, expr in hoisted.constants.items() if symbol != expr}
    return {**definitions, **constants, **hoisted.definitions}


def _powers(*exprs: sp.Expr) -> Iterator[sp.Expr]:
    """The atoms, and whole powers of atoms, of which sums and products make these expressions. Numbers are left out."""
    for expr in exprs:
        if expr.is_number:
            continue
        if _base(expr).is_Add or _base(expr).is_Mul:
            yield from _powers(*_base(expr).args)
        else:
            yield expr


def _base(expr: sp.Expr) -> sp.Expr:
    return expr.base if expr.is_Pow and expr.exp.is_Integer else expr


def _name(atom: sp.Expr) -> str:
    return str(atom.name if atom.is_Symbol else atom)
