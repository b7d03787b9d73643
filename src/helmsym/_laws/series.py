"""A series law solved for k_B²."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError
from helmsym._laws import series_latex
from helmsym._laws.collecting import Collector
from helmsym._laws.options import Options
from helmsym._laws.record import Record
from helmsym._laws.reversion import STEADY, reversion_of
from helmsym._symbolic.formula import needed_symbols
from helmsym.symbols import F, alpha, beta, chi, f, rho

HIGHEST_ORDER = 8
MOST_TERMS = 15_000
_LONGEST_PUT_IN = 320  # terms; a longer order enters the later ones by the names of its amplitudes


@dataclass(frozen=True, eq=False, repr=False)
class ExplicitSeries:
    """k_B² = K₀ + b² K₂ + b⁴ K₄ + …, from `Law.series`. The orders are counted with f and F fixed.

    Attributes
    ----------
    terms
        ``{0: K0, 2: K2, …}``. K₀ is ``rho * beta``, the dipole's response times the monopole's. Each later one is a sum
        of harmonics of the two directions, with amplitudes ``A_n_i``.
    definitions
        The named groups, each in terms of ``helmsym.symbols`` and those before it.
    constants
        The values of those definitions that are constants of the lattice.

    Examples
    --------
    >>> series = hs.derive(order=2).series()
    >>> series.terms[2]
    A_2_0 + A_2_1*cos(2*theta_0 - 2*theta_B) + A_2_2*cos(4*theta_B)
    >>> round(series.constants[hs.symbols.sigma_4_2], 6)
    0.798211
    """

    terms: dict[int, sp.Expr]
    definitions: dict[sp.Symbol, sp.Expr]
    constants: dict[sp.Symbol, float]
    _options: Options = field(compare=False)

    def latex(self) -> str:
        """The series and all its groups as one ``aligned`` block, for use inside a LaTeX display.

        Examples
        --------
        >>> print(hs.derive(order=0).series().latex().splitlines()[1])
        k_\\mathrm{B}^2 &= K_{0} + O(b^{2}) \\\\
        """
        return series_latex.block(self._layout)

    def document(self) -> str:
        """A whole LaTeX file that states the series and defines every symbol. Long amplitudes go in its appendix.

        Examples
        --------
        >>> hs.derive(order=2).series().document().splitlines()[0]
        '\\\\documentclass[11pt,a4paper]{article}'
        """
        return series_latex.document(self._layout)

    @property
    def _layout(self) -> series_latex.Layout:
        return series_latex.layout(self.terms, self.definitions, self.constants, self._options)

    def __repr__(self) -> str:
        return f"<helmsym series of {self._options.name}>"

    def _repr_latex_(self) -> str:
        return f"$${series_latex.block(self._layout, brief=True)}$$"


def explicit_series(record: Record) -> ExplicitSeries:
    terms, definitions, constants = _solved(record)
    return ExplicitSeries(dict(terms), dict(definitions), dict(constants), record.options)


def refusal(record: Record) -> str | None:
    """Why a law has no explicit series, or None if it has."""
    options = record.options
    if options.order is None or options.uniform:
        return f"the law {record.name} is not a series in b; use a series law, such as hs.derive(order=2)"
    if options.order > HIGHEST_ORDER:
        return f"the law {record.name} has order {options.order}; an explicit series goes to order {HIGHEST_ORDER}"
    if (count := _term_count(record.formula.relation)) > MOST_TERMS:
        return f"the law {record.name} has {count:,} terms; an explicit series is made from at most {MOST_TERMS:,}"
    return None


def _term_count(node: sp.Expr) -> int:
    """The terms as they are written; brackets are not multiplied together."""
    counts = [_term_count(part) for part in node.args] if node.is_Add or node.is_Mul else [1]
    return sum(counts) if node.is_Add else max(counts)


def _tidied(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Name the lattice's constant in chi, so that it has a value, and collect the polynomials in alpha."""
    tidied = {}
    for symbol, value in definitions.items():
        if symbol == chi:
            tidied[symbols.sigma_0_2] = sp.log(f) - value
            value = sp.log(f) - symbols.sigma_0_2
        elif value.free_symbols == {alpha}:
            value = sp.collect(sp.expand(value), alpha)
        tidied[symbol] = value
    return tidied


@lru_cache(maxsize=4)
def _solved(record: Record) -> tuple[dict[int, sp.Expr], dict[sp.Symbol, sp.Expr], dict[sp.Symbol, float]]:
    if reason := refusal(record):
        raise InputError(reason)
    law = reversion_of(record.formula.relation)
    collector = Collector(law)
    groups = _tidied(record.formula.definitions) | {beta: 1 - f + f / (2 * F - 1)} | collector.definitions
    terms, found = {0: rho * beta}, {0: {STEADY: law.variable(rho) * law.variable(beta)}}
    for order in range(2, (record.options.order or 0) + 1, 2):
        polynomials = law.term(order, found)
        amplitudes = {wave: collector.amplitude(value) for wave, value in sorted(polynomials.items())}
        waves = [wave for wave, amplitude in amplitudes.items() if amplitude != 0]
        names = {wave: getattr(symbols, f"A_{order}_{place}") for place, wave in enumerate(waves)}
        groups |= {name: amplitudes[wave] for wave, name in names.items()}
        terms[order] = sp.Add(*(name * wave.expression for wave, name in names.items()))
        found[order] = {wave: polynomials[wave] for wave in names}
        if order != record.options.order and sum(map(len, found[order].values())) > _LONGEST_PUT_IN:
            found[order] = {wave: law.variable(law.stand_ins[order, wave]) for wave in names}
            collector.shown |= {law.stand_ins[order, wave]: name for wave, name in names.items()}

    needed = needed_symbols((symbol for term in terms.values() for symbol in term.free_symbols), groups)
    groups = {symbol: value for symbol, value in groups.items() if symbol in needed}
    return terms, groups, {symbol: float(value) for symbol, value in groups.items() if not value.free_symbols}
