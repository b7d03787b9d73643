"""Derivatives of a series through its named groups, and the group velocity that follows from them.

A group such as F hides b, so SymPy's own ``diff`` takes it for a constant. Here the chain rule is applied to each
group's meaning, and the groups keep their names:

    dE/dx = ∂E/∂x + Σ_G (∂E/∂G) dG/dx.
"""

from __future__ import annotations

import graphlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Integral
from typing import TypeAlias

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief, whole_number
from helmsym._symbolic.arguments import as_expression
from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.higher.writing import uncollected
from helmsym.symbols import R, alpha, b, f, h, k_B, nu, theta_0, theta_ap, theta_B

Variable: TypeAlias = sp.Symbol | int | tuple[sp.Symbol, int]  # a number counts the symbol before it

_MOST_DERIVATIVES = 8
_OF_THE_WAVE = (b, k_B, theta_B)
_BASE = (*_OF_THE_WAVE, theta_0, theta_ap, f, R, h, alpha, nu)
_TIED = {R: {f}, f: {R}, h: {alpha, nu}, alpha: {h}, nu: {h}}  # separate symbols that vary together in any cell
_GROUPS_OF_THE_WAVE = re.compile(
    r"F|f_epsilon|Omega|g|kappa|p|w|rho|beta|h_varepsilon|rtilde|([AGJKYdejsy]|Delta)(_m?[0-9]+)+"
)
_GROUPS_OF_THE_CELL = re.compile(r"chi|Lambda|(V|tg*|Z)(_m?[0-9]+)+")


def derivative(
    expression: sp.Expr, variables: Sequence[object], definitions: Definitions, parameters: Sequence[sp.Symbol] = ()
) -> sp.Expr:
    """The derivative by each of `variables`, which are as for ``sympy.diff``, collected by power of b and harmonic."""
    chain = _ChainRule(definitions)
    repeated = _repeated(variables)
    for variable in repeated:
        _check_variable(variable, chain.reached(expression), (*definitions, *parameters))
        _check_groups_are_defined(variable, chain.reached(expression) - set(definitions))
        if inside := [other for other in repeated if other != variable and other in chain.reached(variable)]:
            raise InputError(f"{variable} varies with {inside[0]}, so there is no mixed derivative by the two")

    def differentiated(entry: sp.Expr) -> sp.Expr:
        for variable in repeated:
            entry = _collected(chain.total_of_terms(_terms(entry), variable))
        return entry

    with uncollected():
        return expression.applyfunc(differentiated) if expression.is_Matrix else differentiated(expression)


def group_velocity(bloch_squared: sp.Expr, definitions: Definitions) -> tuple[sp.Expr, sp.Expr]:
    """∂k/∂kx and ∂k/∂ky on the band k_B² = X(b, θ_B). With u = (cos θ_B, sin θ_B), and u⊥ a right angle on from it,

    v = (X u − ½ X_θ u⊥) / (√X (X + ½ b X_b)).
    """
    chain = _ChainRule(definitions)
    if bloch_squared.is_Matrix or bloch_squared == 0 or k_B in chain.reached(bloch_squared):
        raise InputError("a group velocity needs a series for k_B², which is free of k_B; bloch_squared gives one")
    _check_groups_are_defined(b, chain.reached(bloch_squared) - set(definitions))

    with uncollected():
        terms = _terms(bloch_squared)
        by_angle = _collected([term / 2 for term in chain.total_of_terms(terms, theta_B)])
        by_frequency = [b * term / 2 for term in chain.total_of_terms(terms, b)]
        denominator = sp.sqrt(bloch_squared) * _collected(terms + by_frequency)
        along_x = sp.cos(theta_B) * bloch_squared + sp.sin(theta_B) * by_angle
        along_y = sp.sin(theta_B) * bloch_squared - sp.cos(theta_B) * by_angle
        return along_x / denominator, along_y / denominator


class _ChainRule:
    """Each subexpression is differentiated once, however often it occurs, and one without the symbol is passed over."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._symbols = cache(self._symbols_in)
        self._partial = cache(self._partial_of)
        self._total = cache(self._total_of_symbol)
        self.reached = cache(self._reached)

    def _symbols_in(self, node: sp.Expr) -> frozenset[sp.Symbol]:
        if node.is_Add or node.is_Mul or node.is_Pow:
            return frozenset().union(*map(self._symbols, node.args))
        return frozenset(node.free_symbols)

    def _reached(self, node: sp.Expr) -> frozenset[sp.Symbol]:
        """The symbols of an expression, and all that their meanings hold in turn."""
        own = self._symbols(node)
        return own.union(*(self.reached(self._definitions[group]) for group in own if group in self._definitions))

    def total_of_terms(self, terms: list[sp.Expr], variable: sp.Symbol) -> list[sp.Expr]:
        """The terms of the derivative: one for each factor of each term, and each symbol through which it varies."""
        found = []
        for term in terms:
            factors = sp.Mul.make_args(term)
            for place, factor in enumerate(factors):
                others = (*factors[:place], *factors[place + 1 :])
                found += [sp.Mul(*others, slope) for slope in self._slopes(factor, variable)]
        return found

    def _slopes(self, node: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
        """(∂ node/∂G) dG/dx for each symbol G that varies with x, which may be x itself."""
        varying = [symbol for symbol in self._symbols(node) if variable in self.reached(symbol)]
        return [self._partial(node, symbol) * self._total(symbol, variable) for symbol in varying]

    def _total_of_symbol(self, symbol: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
        """The total derivative dG/dx of a group G, by the chain rule. Two forms of G keep its name in the result."""
        if symbol == variable:
            return sp.S.One
        meaning = self._definitions[symbol]
        has_inner_group = not self._symbols(meaning).isdisjoint(self._definitions)  # which could hide more of b
        if variable == b and not has_inner_group:
            # G = G₀ + c bⁿ has the slope n (G − G₀)/b. Written so, its order with G held fixed is in sight.
            static, varying = meaning.as_independent(b, as_Add=True)
            coefficient, power = varying.as_coeff_exponent(b)
            if power.is_Rational and not coefficient.has(b):
                return sp.Mul(1 / b, sp.factor_terms(power * (symbol - static), clear=False))
        if meaning.is_Pow and meaning.exp == -1:  # the slope of G = 1/D is −G² D′, which does not repeat D
            return -(symbol**2) * sp.Add(*self._slopes(meaning.base, variable))
        return sp.Add(*self._slopes(meaning, variable))

    def _partial_of(self, node: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if symbol not in self._symbols(node):
            return sp.S.Zero
        if node.is_Add:
            return sp.Add(*(self._partial(term, symbol) for term in node.args))
        if node.is_Mul:
            varying, fixed = sp.sift(node.args, lambda factor: symbol in self._symbols(factor), binary=True)
            return sp.Mul(*fixed, self._partial_of_product(varying, symbol))
        if node.is_Pow and node.exp.is_Rational:
            return sp.Mul(node.exp, node.base ** (node.exp - 1), self._partial(node.base, symbol))
        return node.diff(symbol)

    def _partial_of_product(self, factors: list[sp.Expr], symbol: sp.Symbol) -> sp.Expr:
        """A power of the symbol is multiplied into a lone bracket, so that the result stays collected by its powers."""
        powers, others = sp.sift(factors, lambda factor: factor.as_base_exp()[0] == symbol, binary=True)
        if len(others) == 1 and others[0].is_Add:
            return sp.Add(*(self._partial(sp.Mul(*powers, term), symbol) for term in others[0].args))
        slopes = [self._partial(factor, symbol) for factor in factors]
        return sp.Add(*(sp.Mul(*factors[:i], slope, *factors[i + 1 :]) for i, slope in enumerate(slopes)))


def _terms(expression: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, with each bracket opened that has only a power of b before it."""
    terms = []
    for term in sp.Add.make_args(expression):
        powers, others = sp.sift(sp.Mul.make_args(term), _is_power_of_b, binary=True)
        terms += [sp.Mul(*powers, part) for part in sp.Add.make_args(sp.Mul(*others))]
    return terms


def _collected(terms: list[sp.Expr]) -> sp.Expr:
    """Σ bⁿ Σ harmonic · amplitude. The amplitudes are not multiplied out."""
    amplitudes: dict[sp.Expr, dict[sp.Expr, list[sp.Expr]]] = defaultdict(lambda: defaultdict(list))
    for term in terms:
        powers, others = sp.sift(sp.Mul.make_args(term), _is_power_of_b, binary=True)
        waves, amplitude = sp.sift(others, _is_harmonic, binary=True)
        amplitudes[sp.Mul(*powers)][sp.Mul(*waves)].append(sp.Mul(*amplitude))
    orders = {
        power: sp.Add(*(wave * sp.Add(*parts) for wave, parts in by_wave.items()))
        for power, by_wave in amplitudes.items()
    }
    return sp.Add(*(power * harmonics for power, harmonics in orders.items()))


def _is_power_of_b(factor: sp.Expr) -> bool:
    return bool(factor.as_base_exp()[0] == b)


def _is_harmonic(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.cos | sp.sin) and bool(factor.has(theta_B, theta_0))


def _repeated(variables: Sequence[object]) -> list[sp.Symbol]:
    """(b, 2, theta_B), or ((b, 2), theta_B), as [b, b, theta_B]."""
    flat = [part for given in variables for part in (given if isinstance(given, tuple) else (given,))]
    repeated: list[sp.Symbol] = []
    for before, given in zip([None, *flat], flat, strict=False):
        if isinstance(given, sp.Symbol):
            repeated.append(given)
        elif isinstance(given, Integral) and isinstance(before, sp.Symbol):
            repeated[-1:] = [before] * whole_number(f"the count after {before}", given, 0, _MOST_DERIVATIVES)
        else:
            raise InputError(f"diff was given {brief(given)}; it takes SymPy symbols, each with or without a count")
    if not flat:
        raise InputError("diff needs a symbol to differentiate by, such as helmsym.symbols.b")
    return repeated


def _check_variable(variable: sp.Symbol, present: frozenset[sp.Symbol], own: Sequence[sp.Symbol]) -> None:
    """Refuse a variable by which the derivative would be 0 only because of how the series is written."""
    if variable in present or variable in own:
        return
    if variable not in _BASE:
        namesake = any(symbol.name == variable.name for symbol in (*present, *_BASE))
        raise InputError(
            f"the series does not hold {variable}"
            + (", but another symbol of that name, with other assumptions" if namesake else "")
            + "; take the variable from helmsym.symbols, the parameters or the keys of the definitions"
        )
    if tied := sorted(map(str, _TIED.get(variable, set()) & present)):
        raise InputError(
            f"the series holds {variable} only through {' and '.join(tied)}; differentiate by each symbol that it "
            "holds, and apply the chain rule"
        )


def _check_groups_are_defined(variable: sp.Symbol, undefined: frozenset[sp.Symbol]) -> None:
    """Refuse one of the package's groups that may vary with the variable, and has no meaning."""
    for symbol in sorted(undefined - {variable}, key=str):
        of_cell = variable not in _OF_THE_WAVE and _GROUPS_OF_THE_CELL.fullmatch(symbol.name)
        if (of_cell or _GROUPS_OF_THE_WAVE.fullmatch(symbol.name)) and symbol == getattr(symbols, symbol.name):
            raise InputError(
                f"the series holds {symbol}, which may vary with {variable}; give its meaning, as in "
                f"definitions={{{symbol}: ...}}. To hold it fixed instead, differentiate the series' expr"
            )


def checked_definitions(given: object) -> Definitions:
    """A user's named groups, in any order."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(key, sp.Symbol) for key in given):
        raise InputError(f"definitions is {brief(given)}; it must be a dict from SymPy Symbols to expressions")
    definitions = {group: as_expression(f"the definition of {group}", meaning) for group, meaning in given.items()}
    try:
        graphlib.TopologicalSorter({group: meaning.free_symbols for group, meaning in definitions.items()}).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"the definitions go in a circle: {' uses '.join(map(str, error.args[1][::-1]))}") from None
    return definitions
