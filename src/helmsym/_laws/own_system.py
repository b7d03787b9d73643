"""A law derived from a user's own system."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.functions.special.bessel import BesselBase

from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.region import read_region
from helmsym._laws import own_input, tree
from helmsym._laws.own import own_options, record_with_code
from helmsym._laws.record import Record
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.functions import Bessel
from helmsym._symbolic.higher.display import by_order
from helmsym._symbolic.higher.engine import derived_formula
from helmsym._symbolic.higher.parts import Progress
from helmsym._symbolic.higher.steps import own_steps
from helmsym._symbolic.uniformity import nonuniformity
from helmsym.symbols import b, f, k_B, theta_B

# Products of two terms in a series law's determinant: about a minute. Our own laws are limited by an estimate instead.
_MOST_WORK = 2e8


def system_record(
    given: object,
    order: int,
    uniform: bool,
    name: object,
    definitions: object,
    parameters: object,
    lattice: Lattice,
    domain: object,
    progress: Progress,
) -> Record:
    title = own_input.law_name(name)
    free = own_input.parameters(parameters)
    system = _matrix(given)
    groups = own_input.definitions(definitions, system, free, lattice)
    own_input.check_formula("system", Formula(sp.Determinant(system), groups, (), free), lattice, tree.IN_A_SYSTEM)
    truncation = _truncation(system)
    region = read_region(domain)
    own_options(title, Formula(sp.S.Zero, groups, (), free, system), lattice, region)  # refuses a bad domain at once

    last = order if uniform else order + 1  # the odd orders of our own system vanish, but those of another need not
    formula = derived_formula(system, last, uniform, lattice, progress, groups, free, _MOST_WORK)
    if k_B not in formula.relation.free_symbols | {x for y in formula.definitions.values() for x in y.free_symbols}:
        raise InputError(
            f"through order {order} the system's determinant does not depend on k_B, so it has no band. If it has no "
            "wave as b → 0, take a higher order, or a uniform law"
        )
    if not uniform and formula.parameters and (doubt := _nonuniformity(formula)):
        warn(doubt, AccuracyWarning)
    _refuse_held_bessel_functions(formula)
    own_input.check_operations(formula, "law", tree.IN_A_LAW)
    formula = replace(formula, system=system, steps=own_steps(formula, order, uniform, system.rows))
    options = replace(own_options(title, formula, lattice, region), order=order, truncation=truncation, uniform=uniform)
    progress("trying the law's code")
    return record_with_code(options, formula)


def _refuse_held_bessel_functions(formula: Formula) -> None:
    """A series leaves a Bessel function whole if a held group is in its argument, and generated code has none of k."""
    parts = sp.Tuple(formula.relation, *formula.definitions.values())
    if calls := [call for call in parts.atoms(Bessel, BesselBase) if call.has(*formula.held)]:
        raise InputError(
            f"the law would hold {brief(min(calls, key=str))}, whose argument is held fixed as b → 0; a law can hold "
            "no Bessel function of the frequency. Derive a uniform law without that group, or use solve_system"
        )


def _nonuniformity(formula: Formula) -> str | None:
    """A warning if the first term has a factor in the parameters alone that may vanish. No later term has it."""
    first = sp.Mul.make_args(factorise(by_order(formula.relation)[0]))
    factors = [factor for factor in first if factor.free_symbols and factor.free_symbols <= set(formula.parameters)]
    return nonuniformity({0: sp.Mul(*factors), 2: b**2}) if factors else None


def _matrix(given: object) -> sp.ImmutableMatrix:
    """A square matrix, or one expression."""
    given = given.arg if isinstance(given, sp.Determinant) else given
    given = given.as_explicit() if isinstance(given, sp.MatrixExpr) else given
    if not isinstance(given, sp.MatrixBase | sp.Expr | sp.Equality):
        raise InputError(f"system is {brief(given)}; it must be a square SymPy matrix, singular on the band")
    rows = given.tolist() if isinstance(given, sp.MatrixBase) else [[given]]
    if not 0 < len(rows) <= tree.MOST_ROWS or len(rows) != len(rows[0]):
        raise InputError(f"system is {given.rows} by {given.cols}; it must be square, with 1 to {tree.MOST_ROWS} rows")
    return sp.ImmutableMatrix([[own_input.expression("system", entry) for entry in row] for row in rows])


def _truncation(system: sp.ImmutableMatrix) -> int:
    """The highest multipole L, by the highest lattice sum, S_2L. Each sum must be that of `lattice_sum`."""
    sums = system.atoms(BlochSum)
    for call in sums:
        if call.args[1:4] != (b / sp.sqrt(f), k_B, theta_B):
            raise InputError(
                f"system holds the lattice sum S_{call.args[0]} with other arguments than lattice_sum gives it; leave "
                "b, f, k_B and theta_B in it as they are"
            )
    return max((abs(int(call.args[0])) + 1) // 2 for call in sums) if sums else 0
