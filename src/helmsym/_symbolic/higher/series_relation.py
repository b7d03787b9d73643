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
    first = [sp.sqrt(f), F, *(group for group in groups if group != F)]
    variables = first + [generator for generator in field.generators if generator not in first]
    # FLINT would ignore the new places if this were the field's own ring, so the variables get another name.
    ring = fmpq_mpoly_ctx.get(("ordered", len(variables)), "lex")
    places = {place: variables.index(generator) for place, generator in enumerate(field.generators)}
    harmonics = _normalised({key: value.project_to_context(ring, places) for key, value in harmonics.items()})

    # A coefficient is a power of √f times a polynomial in f, unless the system has odd powers of its own.
    roots = {harmonic: int(value.term_content().degrees()[_ROOT]) for harmonic, value in harmonics.items()}
    harmonics = {harmonic: value / ring.gen(_ROOT) ** roots[harmonic] for harmonic, value in harmonics.items()}
    if not any(value.deflation()[1][_ROOT] % 2 and value.degrees()[_ROOT] for value in harmonics.values()):
        halving = [2 if place == _ROOT else 1 for place in range(len(variables))]
        harmonics = {harmonic: value.deflate(halving) for harmonic, value in harmonics.items()}
        variables[_ROOT] = f

    degrees = [max(each) for each in zip(*(value.degrees() for value in harmonics.values()), strict=True)]
    stand_ins = {x: sp.Dummy() for x, degree in zip(variables, degrees, strict=True) if degree and not x.is_Symbol}
    symbols = [stand_ins.get(x, x) if degree or x == F else None for x, degree in zip(variables, degrees, strict=True)]
    write = Writer(symbols, F, {x for x in symbols if x in groups and not groups[x].free_symbols})

    lowest = min(root for harmonic, root in roots.items() if harmonic.order == 0)
    orders = defaultdict(list)
    for number, (harmonic, value) in enumerate(harmonics.items(), start=1):
        progress(f"writing harmonic {number} of {len(harmonics)}")
        content, parts = value.factor() if len(value) <= _LONGEST_FACTORED else (1, [(value, 1)])
        # κ is b/√f, and the whole law is divided by the lowest power of f that it has at order 0.
        scale = sp.Rational(str(content)), f ** sp.Rational(roots[harmonic] - lowest - harmonic.order, 2)
        brackets = [write(part) ** int(times) for part, times in parts]
        orders[harmonic.order].append(sp.Mul(*scale, *brackets, *harmonic.factors()))
    relation = sp.Add(*(b**order * sp.Add(*terms) for order, terms in orders.items()))
    if stand_ins:
        relation = relation.xreplace({stand_in: generator for generator, stand_in in stand_ins.items()})
    present = {symbol for x, degree in zip(variables, degrees, strict=True) if degree for symbol in x.free_symbols}
    return SeriesRelation(relation, present)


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
