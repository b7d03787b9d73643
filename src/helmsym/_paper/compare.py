"""Checking a user's formula against a law."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import mpmath
import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief
from helmsym._laws.law import Law, record_of
from helmsym._laws.law import law as shipped_law
from helmsym._paper.branch import DIGITS, PolynomialRelation, fraction, parting
from helmsym._paper.long_difference import in_lines
from helmsym._paper.numeric import written_out
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.higher.constants import exact_area
from helmsym._symbolic.longwave import resonance_factor
from helmsym._symbolic.notation import THIN
from helmsym.symbols import R, alpha, b, f, f_eps, k_B, nu, theta_0, theta_ap, theta_B

_LOG_B = sp.Dummy()  # log b counts as order 0
# An identity between analytic functions is tested at one point that no simple relation ties together.
_POINT = {
    symbol: scale * sp.log(prime)
    for symbol, scale, prime in (
        (f, sp.Rational(1, 8), 7),
        (theta_ap, sp.Rational(1, 9), 11),
        (theta_0, sp.Rational(1, 7), 13),
        (theta_B, sp.Rational(2, 5), 17),
        (alpha, sp.Rational(3, 10), 19),
        (nu, sp.Rational(-2, 5), 23),
        (f_eps, sp.Rational(1, 4), 29),
        (_LOG_B, sp.Rational(-1, 2), 31),
    )
}
_LONGEST_IN_ONE_LINE = 60  # operations
_NOT_ANALYTIC = (sp.Abs, sp.sign, sp.Piecewise, sp.Min, sp.Max, sp.floor, sp.ceiling, sp.Heaviside, sp.Mod, sp.Order)


@dataclass(frozen=True)
class Comparison:
    """The outcome of `check_formula`. It is true if the two are equal, and prints as a sentence.

    A long difference prints by harmonic, in the law's named groups.

    Attributes
    ----------
    order
        The first power of b at which the two values of k_B² differ; None if they are equal.
    difference
        The formula's k_B² less the law's, at that order and with its power of b; 0 if they are equal.
    thick
        Whether the comparison covers thick walls, or thin ones only.
    """

    equal: bool
    order: int | None
    difference: sp.Expr = field(repr=False)
    thick: bool
    _fixed: sp.Symbol = field(repr=False)
    _named: sp.Expr = field(repr=False, compare=False)  # the coefficient of b^order, with the names of constants kept

    def __bool__(self) -> bool:
        return self.equal

    def __str__(self) -> str:
        wall = "for any wall" if self.thick else "for a thin wall"
        if self.equal:
            return f"equal {wall}"
        opening = f"k_B² differs {wall} at order {self.order} in b, with {self._fixed} fixed, by"
        if sp.count_ops(self.difference) <= _LONGEST_IN_ONE_LINE:
            return f"{opening} {self.difference}"
        return f"{opening}\n{in_lines(b**self.order, self._named)}"


def check_formula(formula: sp.Basic | Law | float, law: Law | str) -> Comparison:
    """Say whether a formula is the same dispersion relation as a law, and if not, where they part.

    Parameters
    ----------
    formula
        A SymPy equation, an expression that is zero on the band, or (if it has no ``k_B``) an expression for k_B². It
        is written in ``helmsym.symbols`` and the keys of ``law.definitions``, and is rational in ``b`` and ``k_B``.
        One that has neither ``alpha`` nor ``nu`` need only hold for a thin wall. It may also be another law.
    law
        A law, or the name of a shipped one. A uniform law is not a series in b, and is refused.

    Returns
    -------
    Comparison
        With ``equal``, ``order``, ``difference`` and ``thick``. A factor that is not zero on the band changes nothing.
        Orders are counted with ``f_eps`` fixed if the formula is written with it, and else with the geometry fixed.

    Notes
    -----
    Coefficients are compared to 75 digits at a generic geometry, so the form in which they are written does not matter.

    Examples
    --------
    >>> from helmsym.symbols import f
    >>> print(hs.check_formula((1 + f) / (1 - f), "leading").order)
    2
    >>> print(hs.check_formula(hs.derive(order=0), "llewellyn-smith"))
    equal for any wall
    """
    chosen = law if isinstance(law, Law) else shipped_law(law)
    for name, given in (("law", chosen), ("formula", formula)):
        if isinstance(given, Law) and given.uniform:
            raise InputError(f"{name} is {given.name}, a uniform law; it must be one of the paper's, or a series law")
    definitions = {f_eps: resonance_factor(), **chosen.definitions}
    two_laws = isinstance(formula, Law)
    if isinstance(formula, Law):
        formula = _in_shared_names(formula, definitions)
    relation = _relation(formula, definitions)
    with mpmath.workdps(DIGITS):
        pair = _Pair(relation, chosen, definitions, thick=chosen.thick)
        # The wall enters the paper's laws through f_ε alone, so a formula in f_ε gains nothing from a thin one.
        may_be_thin = not written_out(Formula(relation, pair.constants)).has(alpha, nu) and not (
            pair.scaled and chosen.order is None
        )
        if pair.thick and not pair.equal and may_be_thin:
            pair = _Pair(relation, chosen, definitions, thick=False)
        order, named = (None, sp.S.Zero) if pair.equal else pair.difference()
    plain = named if relation.has(*pair.constants) and not two_laws else written_out(Formula(named, pair.constants))
    plain, named = (part.xreplace({_LOG_B: sp.log(b)}) for part in (plain, named))
    if sp.count_ops(plain) < 1000:  # a longer one is slow to multiply out
        plain = factorise(plain)
    return Comparison(
        pair.equal, order, b ** (order or 0) * plain, pair.thick, f_eps if pair.scaled else theta_ap, named
    )


def _in_shared_names(law: Law, definitions: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A law's relation, written out but for the constants that mean the same in `definitions`."""
    relation = law.relation
    for symbol, meaning in reversed(law.definitions.items()):
        if meaning.has(b, *law.definitions) or definitions.get(symbol) != meaning:
            relation = relation.xreplace({symbol: meaning})
    return relation


def _relation(formula: object, definitions: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The user's formula as an expression that is zero on the band, in our own symbols and with exact numbers."""
    if isinstance(formula, Real) and not isinstance(formula, bool):
        formula = sp.Float(float(formula))
    if not isinstance(formula, sp.Expr | sp.Eq) or formula.is_Matrix:
        raise InputError(f"formula is {brief(formula)}; it must be a SymPy expression or equation in helmsym.symbols")
    given: Any = formula
    known = {name: getattr(symbols, name) for name in symbols.__all__} | {symbol.name: symbol for symbol in definitions}
    if unknown := sorted(str(symbol) for symbol in given.free_symbols if str(symbol) not in known):
        names = ", ".join(name for name in known if name != f_eps.name)
        raise InputError(
            f"formula has the unknown {', '.join(unknown)}; its symbols must be among {names}. To compare two laws, "
            "pass the law itself and not its relation"
        )
    if given.has(*_NOT_ANALYTIC, sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"formula is {brief(formula)}; it must be finite and analytic, with no Abs, Piecewise or O(…)")
    if given.has(sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Subs):
        raise InputError(f"formula is {brief(formula)}; it must be worked out, so call its doit() first")
    # Symbols are matched by name, since one made without our assumptions is a different symbol to SymPy.
    exact = {symbol: known[str(symbol)] for symbol in given.free_symbols}
    exact |= {number: sp.nsimplify(number, rational=True) for number in given.atoms(sp.Float)}
    sides = [side.xreplace(exact) for side in (given.args if isinstance(given, sp.Eq) else [given])]
    if len(sides) == 1:
        return sides[0] if sides[0].has(k_B) else k_B**2 - sides[0]
    if k_B in sides:
        sides = [side**2 for side in sides]
    return sides[0] - sides[1]


class _Pair:
    """A formula and a law in the same symbols, for one kind of wall."""

    def __init__(self, relation: sp.Expr, law: Law, definitions: dict[sp.Symbol, sp.Expr], thick: bool) -> None:
        common = {R: sp.sqrt(f * exact_area(record_of(law).lattice) / sp.pi), **({} if thick else THIN)}

        def plain(expression: sp.Expr) -> sp.Expr:
            apart = sp.S(expression.xreplace(common)).replace(sp.log, lambda x: sp.expand_log(sp.log(x)))
            return apart.xreplace({sp.log(b): _LOG_B})

        relation = plain(relation)
        meanings = {symbol: plain(meaning) for symbol, meaning in definitions.items()}
        # The resonance factor goes by several names. Those are written out, and the names of constants are kept.
        resonance = {symbol: meaning for symbol, meaning in meanings.items() if meaning.has(b)}
        constants = {symbol: meaning for symbol, meaning in meanings.items() if symbol not in resonance}
        self.thick = thick
        self.scaled = relation.has(*resonance) and not relation.has(sp.log(theta_ap))
        if self.scaled:
            logarithm = {sp.log(theta_ap): sp.log(theta_ap) + sp.expand((f_eps - meanings[f_eps]) / b**2)}
            resonance = {symbol: sp.expand(meaning.xreplace(logarithm)) for symbol, meaning in resonance.items()}
        self.constants = constants

        values = {symbol: value.evalf(DIGITS) for symbol, value in (_POINT | {sp.pi: sp.pi}).items()}
        for symbol, meaning in constants.items():
            values[symbol] = meaning.xreplace(values).evalf(DIGITS)
        self._formula, denominator = (
            PolynomialRelation(part, values) for part in fraction(relation.xreplace(resonance))
        )
        self._law = PolynomialRelation(fraction(plain(law.relation).xreplace(resonance))[0], values)
        if self._formula.degree == 0 or denominator.vanishes_on(self._law):
            raise InputError(
                "formula does not fix k_B; it must give a k_B other than 0, and be finite on the law's band"
            )
        self.equal = self._formula.vanishes_on(self._law)

    def difference(self) -> tuple[int, sp.Expr]:
        return parting(self._formula, self._law)
