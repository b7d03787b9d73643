"""A series law solved for k_B²."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError
from helmsym._laws import series_latex
from helmsym._laws.collecting import Collector
from helmsym._laws.record import Record
from helmsym._laws.reversion import ISOTROPIC, Reversion, reversion_of
from helmsym._symbolic import derivatives
from helmsym._symbolic.formula import complex_names, needed_symbols, renamed
from helmsym._symbolic.higher.engine import making_way, masks_for
from helmsym._symbolic.series import Series
from helmsym.symbols import alpha, b, beta, chi, f, rho

_OWN_NAMES = re.compile(r"rho|beta|(Delta|A)(_[0-9]+)+")

HIGHEST_ORDER = 8
MOST_TERMS = 15_000
_LONGEST_PUT_IN = 320  # terms; a longer order enters the later ones by the names of its amplitudes


@dataclass(frozen=True, eq=False, repr=False)
class ExplicitSeries:
    """k_B² = K₀ + b² K₂ + b⁴ K₄ + …, from `Law.series`. The orders are counted with f and any group such as F fixed.

    Attributes
    ----------
    terms
        ``{0: K0, 2: K2, …}``, without their powers of b. K₀ is ``rho * beta``, the dipole's response times the
        monopole's. Each later one is a sum of harmonics of the two directions, with amplitudes ``A_n_i``. If a system
        of your own has no such factors, K₀ is ``A_0_0``. In a lossy law, a complex group is a plain ``sympy.Symbol``
        of its name, which is not declared real.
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
    _record: Record
    _leading: list[sp.Symbol]  # the groups of K₀

    @property
    def expr(self) -> sp.Expr:
        """All of k_B², as one expression in ``helmsym.symbols`` and the keys of `definitions`."""
        return self._series.expr

    @property
    def order(self) -> int:
        """The order of the first term, as for `symbolic.Series`. It is 0; the law's own order N is `Law.order`."""
        return min(self.terms)

    @property
    def error(self) -> int:
        """The order of the remainder, N + 2, which may also carry powers of log b."""
        return (self._record.options.order or 0) + 2

    def term(self, order: int) -> sp.Expr:
        """The term of one order, with its power of b. An order that is lost in the remainder is refused.

        Examples
        --------
        >>> hs.derive(order=2).series().term(2)
        b**2*(A_2_0 + A_2_1*cos(2*theta_0 - 2*theta_B) + A_2_2*cos(4*theta_B))
        """
        return self._series.term(order)

    def leading(self) -> sp.Expr:
        """The first term.

        Examples
        --------
        >>> hs.derive(order=2).series().leading()
        beta*rho
        """
        return self._series.leading()

    def diff(self, *variables: derivatives.Variable) -> sp.Expr:
        """The derivative of k_B² through the named groups, collected by power of b and by harmonic.

        SymPy's own ``diff`` takes a group such as ``beta`` for a constant, in `expr` and in this result alike. So ask
        here for a higher derivative too, as in ``diff(b, 2)`` or ``diff(b, theta_B)``.

        Parameters
        ----------
        variables
            Any of ``helmsym.symbols``, the law's parameters and the keys of `definitions`, each with or without a
            count. The other symbols are held fixed, so ``b`` varies the frequency in a fixed cell. ``f`` and ``R``
            count as separate symbols, and so do ``theta_ap``, ``alpha``, ``nu`` and ``h``. A group varies where it is
            written, and in the groups that use it.

        Returns
        -------
        sympy.Expr
            In the same symbols and groups as the series. The slope of a finite aperture's sum or table by the
            aperture's dimensions stays an unevaluated ``Derivative``.

        Examples
        --------
        >>> from helmsym.symbols import b, theta_B
        >>> hs.derive(order=0).series().diff(b)
        -2*f*rho*(2*F - 1 - 1/alpha**2)/(b*(2*F - 1)**2)
        >>> hs.derive(order=2).series().diff(theta_B)
        b**2*(2*A_2_1*sin(2*theta_0 - 2*theta_B) - 4*A_2_2*sin(4*theta_B))
        """
        return derivatives.derivative(self.expr, variables, self.definitions, self._record.formula.parameters)

    def group_velocity(self) -> tuple[sp.Expr, sp.Expr]:
        """The pair ∂k/∂kx, ∂k/∂ky: the group velocity over the speed of sound, as a function of b and the direction.

        With X for `expr`, u = (cos θ_B, sin θ_B) and u⊥ = (−sin θ_B, cos θ_B), it is
        (X u − ½ X_θ u⊥) / (√X (X + ½ b X_b)). It has the symbols and groups of the series, and is good to its order.

        Examples
        --------
        >>> from helmsym.symbols import theta_B
        >>> along_x, along_y = hs.derive(order=0).series().group_velocity()
        >>> along_y / along_x
        sin(theta_B)/cos(theta_B)
        """
        if self._record.options.lossy:
            raise InputError(
                f"the law {self._record.name} is lossy, so it has no band of real k, and no group velocity"
            )
        return derivatives.group_velocity(self.expr, self.definitions)

    def latex(self) -> str:
        """The series and all its groups as one ``aligned`` block, for use inside a LaTeX display.

        Examples
        --------
        >>> print(hs.derive(order=0).series().latex().splitlines()[1])
        k_\\mathrm{B}^2 &= K_{0} + O(b^{2}) \\\\
        """
        return series_latex.block(layout_of(self))

    def document(self) -> str:
        """A whole LaTeX file that states the series and defines every symbol. Long amplitudes go in its appendix.

        Examples
        --------
        >>> hs.derive(order=2).series().document().splitlines()[0]
        '\\\\documentclass[11pt,a4paper]{article}'
        """
        return series_latex.document(layout_of(self))

    @property
    def _series(self) -> Series:
        return Series({order: b**order * term for order, term in self.terms.items()}, self.error)

    def __repr__(self) -> str:
        return f"<helmsym series of {self._record.name}>"

    def __str__(self) -> str:
        return str(self._series)

    def _printed(self, printer: Any) -> Any:
        return printer._print(self._series)

    _latex = _pretty = _sympystr = _printed

    def _repr_latex_(self) -> str:
        return f"$${series_latex.block(layout_of(self), brief=True)}$$"


def explicit_series(record: Record) -> ExplicitSeries:
    kept = _solved(record)
    return replace(kept, terms=dict(kept.terms), definitions=dict(kept.definitions), constants=dict(kept.constants))


def layout_of(series: ExplicitSeries) -> series_latex.SeriesLayout:
    return series_latex.layout(series.terms, series.definitions, series.constants, series._leading, series._record)


def refusal(record: Record) -> str | None:
    """Why a law has no explicit series, or None if it has."""
    options = record.options
    if options.order is None or options.uniform:
        return f"the law {record.name} is not a series in b; use a series law, such as hs.derive(order=2)"
    if options.order > HIGHEST_ORDER:
        return f"the law {record.name} has order {options.order}; an explicit series goes to order {HIGHEST_ORDER}"
    if (count := _term_count(record.formula.relation)) > MOST_TERMS:
        return (
            f"the law {record.name} has {count:,} terms; an explicit series is made from at most {MOST_TERMS:,}, so "
            "lower the order or the truncation, or give some parameters their values before deriving"
        )
    try:
        _reversion(record)
    except InputError as cause:
        return f"the law {record.name} cannot be solved for k_B² order by order: {cause}"
    return None


def _term_count(node: sp.Expr) -> int:
    """The terms as they are written; brackets are not multiplied together."""
    counts = [_term_count(part) for part in node.args] if node.is_Add or node.is_Mul else [1]
    return sum(counts) if node.is_Add else max(counts)


def tidied(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Name the lattice's constant in chi, so that it has a value, and collect the polynomials in alpha."""
    groups = {}
    for symbol, value in definitions.items():
        if symbol == chi:
            groups[symbols.sigma_0_2] = sp.log(f) - value
            value = sp.log(f) - symbols.sigma_0_2
        elif value.free_symbols == {alpha}:
            value = sp.collect(sp.expand(value), alpha)
        groups[symbol] = value
    return groups


def lattice_constants(definitions: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, float]:
    of_lattice = (symbol for symbol in definitions if symbol.name.startswith(("sigma_", "tau_")))
    return {symbol: float(definitions[symbol]) for symbol in of_lattice if not definitions[symbol].free_symbols}


@lru_cache(maxsize=4)
def _reversion(record: Record) -> Reversion:
    return reversion_of(record.formula.relation.xreplace(_masks(record)), record.options.order or 0)


def _masks(record: Record) -> dict[sp.Symbol, sp.Symbol]:
    """Stand-ins for those of a user's symbols that are named as the series' own."""
    own = (*record.formula.parameters, *record.formula.definitions)
    return masks_for(symbol for symbol in own if _OWN_NAMES.fullmatch(symbol.name))


@lru_cache(maxsize=4)
def _solved(record: Record) -> ExplicitSeries:
    if reason := refusal(record):
        raise InputError(reason)
    law = _reversion(record)
    formula = record.formula
    collector = Collector(law)
    terms, amplitudes = _terms(law, collector)

    of_series = collector.definitions | amplitudes
    of_law = tidied(formula.definitions)
    names = _final_names(record, law, list(of_series), list(of_law))
    if record.options.lossy:
        complex_groups = complex_names(of_law | renamed(of_series, names))
        finals = {symbol: names.get(symbol, symbol) for symbol in of_series}
        names |= {symbol: complex_groups[final] for symbol, final in finals.items() if final in complex_groups}
    terms = {order: term.xreplace(names) for order, term in terms.items()}
    groups = of_law | renamed(of_series, names)

    needed = needed_symbols([*formula.held, *(x for term in terms.values() for x in term.free_symbols)], groups)
    groups = {symbol: value for symbol, value in groups.items() if symbol in needed}
    responses = sorted(collector.definitions, key=lambda symbol: (symbol != rho, symbol == beta))  # ρ first, β last
    leading = [x for x in (names.get(symbol, symbol) for symbol in responses) if x in groups]
    return ExplicitSeries(terms, groups, lattice_constants(groups), record, leading)


def _final_names(
    record: Record, law: Reversion, of_series: list[sp.Symbol], of_law: list[sp.Symbol]
) -> dict[sp.Symbol, sp.Symbol]:
    """A user's symbols get their own names back, and any of the series' symbols that has such a name makes way."""
    wanted = {symbol: symbol for symbol in of_series}
    if not law.monopole:
        wanted[rho] = symbols.A_0_0  # ρ is then the whole of K₀
    moved = making_way(wanted.values(), [*of_law, *record.formula.parameters])
    names = {symbol: moved.get(name, name) for symbol, name in wanted.items()}
    unmasked = {mask: symbol for symbol, mask in _masks(record).items()}
    return {symbol: name for symbol, name in names.items() if name != symbol} | unmasked


def _terms(law: Reversion, collector: Collector) -> tuple[dict[int, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """Each K_n as a sum of harmonics, and the meanings of their amplitudes."""
    terms = {0: rho * beta if law.monopole else rho}
    found = {0: {ISOTROPIC: law.variable(rho) * (law.variable(beta) if law.monopole else 1)}}
    meanings: dict[sp.Symbol, sp.Expr] = {}
    for order in law.orders:
        polynomials = law.term(order, found)
        amplitudes = {harmonic: collector.amplitude(value) for harmonic, value in sorted(polynomials.items())}
        harmonics = [harmonic for harmonic, amplitude in amplitudes.items() if amplitude != 0]
        names = {harmonic: getattr(symbols, f"A_{order}_{place}") for place, harmonic in enumerate(harmonics)}
        meanings |= {name: amplitudes[harmonic] for harmonic, name in names.items()}
        terms[order] = sp.Add(*(name * harmonic.expression for harmonic, name in names.items()))
        found[order] = {harmonic: polynomials[harmonic] for harmonic in names}
        if order != law.orders[-1] and sum(map(len, found[order].values())) > _LONGEST_PUT_IN:
            found[order] = {harmonic: law.variable(law.stand_ins[order, harmonic]) for harmonic in names}
            collector.shown |= {law.stand_ins[order, harmonic]: name for harmonic, name in names.items()}
    return terms, meanings
