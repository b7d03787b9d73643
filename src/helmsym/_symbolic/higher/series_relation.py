"""A series law's harmonics as one SymPy expression, in the form that a reader would want."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq_mpoly_ctx

from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.higher.harmonics import Harmonic, Harmonics
from helmsym._symbolic.higher.parts import Progress
from helmsym._symbolic.higher.writing import Writer, uncollected
from helmsym._symbolic.quotients import Field
from helmsym.symbols import F, b, f

_LONGEST_FACTORED = 40
_ROOT, _RESONANCE = range(2)  # the places of √f and F among the variables


class SeriesRelation(NamedTuple):
    """A law by powers of b, and the symbols in its coefficients."""

    expression: sp.Expr
    symbols: set[sp.Symbol]


@uncollected()
def series_relation(harmonics: Harmonics, field: Field, groups: Definitions, progress: Progress) -> SeriesRelation:
    """A coefficient is factorised if it is short, and otherwise collected."""
    harmonics, variables = _reordered(harmonics, field, groups)
    harmonics = _normalised(harmonics)

    # A coefficient is a power of √f times a polynomial in f, unless the system has odd powers of its own.
    root_powers = {harmonic: int(value.term_content().degrees()[_ROOT]) for harmonic, value in harmonics.items()}
    harmonics = {key: value / value.context().gen(_ROOT) ** root_powers[key] for key, value in harmonics.items()}
    if all(map(_is_even_in_root, harmonics.values())):
        halving = [2 if place == _ROOT else 1 for place in range(len(variables))]
        harmonics = {harmonic: value.deflate(halving) for harmonic, value in harmonics.items()}
        variables[_ROOT] = f

    # The `Writer` takes only symbols, so a variable such as π has a stand-in until the end.
    present = _present(variables, harmonics)
    stand_ins = {x: sp.Dummy() for x in present if not x.is_Symbol}
    symbols = [stand_ins.get(x, x) if x in present or x == F else None for x in variables]
    write = Writer(symbols, F, {x for x in present if x in groups and not groups[x].free_symbols})
    relation = _written(harmonics, root_powers, write, progress)
    relation = relation.xreplace({stand_in: x for x, stand_in in stand_ins.items()})
    return SeriesRelation(relation, {symbol for x in present for symbol in x.free_symbols})


def _reordered(harmonics: Harmonics, field: Field, groups: Definitions) -> tuple[Harmonics, list[sp.Expr]]:
    """The coefficients in a ring whose variables are √f, F, the other groups and then the rest; and those variables."""
    first = [sp.sqrt(f), F, *(group for group in groups if group != F)]
    variables = first + [generator for generator in field.generators if generator not in first]
    # FLINT would ignore the new places if this were the field's own ring, so the variables get another name.
    ring = fmpq_mpoly_ctx.get(("ordered", len(variables)), "lex")
    places = {place: variables.index(generator) for place, generator in enumerate(field.generators)}
    return {harmonic: value.project_to_context(ring, places) for harmonic, value in harmonics.items()}, variables


def _is_even_in_root(polynomial: Any) -> bool:
    _, strides = polynomial.deflation()
    return not (strides[_ROOT] % 2 and polynomial.degrees()[_ROOT])


def _present(variables: list[sp.Expr], harmonics: Harmonics) -> list[sp.Expr]:
    """The variables that occur in some coefficient."""
    degrees = zip(*(value.degrees() for value in harmonics.values()), strict=True)
    return [x for x, each in zip(variables, degrees, strict=True) if max(each)]


def _written(harmonics: Harmonics, root_powers: dict[Harmonic, int], write: Writer, progress: Progress) -> sp.Expr:
    """Σ κⁿ √f^(root power) · coefficient · harmonic, with b/√f for κ, and over the lowest power of f at order 0."""
    lowest = min(power for harmonic, power in root_powers.items() if harmonic.order == 0)
    orders = defaultdict(list)
    for number, (harmonic, value) in enumerate(harmonics.items(), start=1):
        progress(f"writing harmonic {number} of {len(harmonics)}")
        content, parts = value.factor() if len(value) <= _LONGEST_FACTORED else (1, [(value, 1)])
        power_of_f = f ** sp.Rational(root_powers[harmonic] - lowest - harmonic.order, 2)
        brackets = [write(part) ** int(times) for part, times in parts]
        orders[harmonic.order].append(sp.Mul(sp.Rational(str(content)), power_of_f, *brackets, *harmonic.factors()))
    return sp.Add(*(b**order * sp.Add(*terms) for order, terms in orders.items()))


def _normalised(harmonics: Harmonics) -> Harmonics:
    """Divide by any factor common to every term, and scale so that a dilute array starts as k_B², or (2F − 1) k_B²."""
    common = reduce(lambda first, second: first.gcd(second), sorted(harmonics.values(), key=len))
    leading = harmonics[min(harmonics, key=_precedence)] / common

    def dilute_first(term: tuple[tuple[int, ...], Any]) -> tuple[int, ...]:
        powers, _ = term
        return powers[_ROOT], -powers[_RESONANCE], sum(powers)

    powers, scale = min(leading.terms(), key=dilute_first)
    divisor = common * (scale / 2 if powers[_RESONANCE] else scale)
    return {harmonic: value / divisor for harmonic, value in harmonics.items()}


def _precedence(harmonic: Harmonic) -> tuple[object, ...]:
    return harmonic.order, -harmonic.power, harmonic.angle != 0, str(harmonic.angle), harmonic.sine
