"""Proofs that an expression is zero. It is written in as few functions as may be, and then as a rational function.

Every step is an identity, so a proof that is found is right. Not every true identity has a proof here.
"""

from collections import defaultdict
from math import lcm, prod

import sympy as sp

from helmsym._symbolic.deciding.balls import ball
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.functions import Bessel, J, Y
from helmsym._symbolic.identities import AS_EXPONENTIALS, AS_LOGARITHMS, DERIVED
from helmsym._symbolic.quotients import Field, simplified

_IDENTITIES = DERIVED | AS_LOGARITHMS | AS_EXPONENTIALS
_NESTED_ROOTS = 3
_HIGHEST_DEGREE = 512  # of an algebraic number, as the product of its roots' degrees
_ONE = sp.Dummy(positive=True)  # `Field` would write exp(i) as cos 1 + i sin 1, but leaves exp(i _ONE)


def is_identity(expression: sp.Expr) -> bool:
    """Whether the expression, which has a finite value, can be proved to be zero."""
    numerator = _numerator(_in_few_functions(expression.doit()))
    coefficients = defaultdict(list)
    for term in sp.Add.make_args(numerator):
        number, rest = term.as_independent(*term.free_symbols, as_Add=False) if term.free_symbols else (term, 1)
        coefficients[rest].append(number)
    return all(_is_zero_number(sp.Add(*numbers)) for numbers in coefficients.values())


def _in_few_functions(node: sp.Expr) -> sp.Expr:
    """In exponentials, roots, logarithms of irreducible things, and J₀, J₁ and Y₀."""
    if not (node.is_Add or node.is_Mul or node.is_Pow or node.is_Function) or isinstance(node, sp.Piecewise):
        return sp.GoldenRatio.rewrite(sp.sqrt) if node is sp.GoldenRatio else node
    if node.func in _IDENTITIES:
        return _in_few_functions(_IDENTITIES[node.func](*node.args))
    arguments = [_in_few_functions(argument) for argument in node.args]
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return node.func(*arguments)
    if node.func is sp.exp:
        return _exponential(arguments[0])
    if node.is_Pow and not node.exp.is_Rational:
        return _exponential(arguments[1] * _logarithm(arguments[0]))
    if node.is_Pow:
        return sp.expand_power_base(factorise(arguments[0]) ** node.exp)
    if node.func is sp.log:
        return _logarithm(arguments[0])
    if isinstance(node, Bessel) and node.args[0].is_Integer:
        return _bessel(node.singular, node.slope, int(node.args[0]), simplified(arguments[1]))
    return sp.expand_func(node.func(*map(sp.expand, node.args)))


def _exponential(exponent: sp.Expr) -> sp.Expr:
    factors = []
    for term in sp.Add.make_args(sp.expand(exponent)):
        if (turns := term / (sp.I * sp.pi)).is_Rational:
            factors.append(sp.S.NegativeOne**turns)
        else:
            is_phase = term.is_number and (term / sp.I).is_real
            factors.append(sp.exp(term * _ONE if is_phase else term))
    return sp.Mul(*factors)


def _logarithm(argument: sp.Expr) -> sp.Expr:
    def in_primes(number: sp.Rational) -> sp.Expr:
        return sp.Add(*(times * sp.log(prime) for prime, times in sp.factorrat(number, limit=10**5).items()))

    split = sp.expand_log(sp.log(factorise(argument)))
    return split.replace(lambda x: x.func is sp.log and x.args[0].is_Rational, lambda x: in_primes(x.args[0]))


def _bessel(singular: bool, slope: int, n: int, x: sp.Expr) -> sp.Expr:
    """By Zₙ′ = (Zₙ₋₁ − Zₙ₊₁)/2, Zₙ₊₁ = 2n Zₙ/x − Zₙ₋₁, and the Wronskian J₁Y₀ − J₀Y₁ = 2/(πx)."""
    if slope:
        return (_bessel(singular, 0, n - 1, x) - _bessel(singular, 0, n + 1, x)) / 2
    values = [Y(0, x), (J(1, x) * Y(0, x) - 2 / (sp.pi * x)) / J(0, x)] if singular else [J(0, x), J(1, x)]
    for order in range(1, abs(n)):
        values.append(sp.expand_mul(2 * order * values[-1] / x - values[-2]))
    return values[abs(n)] * (-1 if n < 0 and n % 2 else 1)


def _numerator(expression: sp.Expr) -> sp.Expr:
    """The numerator multiplied out. SymPy then squares each square root, which may leave new fractions."""
    for _ in range(_NESTED_ROOTS):
        field = Field([expression], waves=False)
        value = field(expression)
        expression = sp.expand(field.polynomial(value.real) + sp.I * field.polynomial(value.imaginary))
    return expression


def _is_zero_number(number: sp.Expr) -> bool:
    factors = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(sp.factor_terms(number)))
    suspects = (factor for factor in factors if ball(factor).contains(0))
    return any(_is_algebraic_zero(factor) or _is_zero_sum_of_logarithms(factor) for factor in suspects)


def _is_algebraic_zero(number: sp.Expr) -> bool:
    degrees: dict[sp.Expr, int] = defaultdict(lambda: 1)
    for power in number.atoms(sp.Pow):
        if not power.exp.is_Rational:
            return False
        degrees[power.base] = lcm(degrees[power.base], power.exp.q)
    if number.atoms(sp.Function, sp.NumberSymbol) or prod(degrees.values()) > _HIGHEST_DEGREE:
        return False
    return bool(sp.minimal_polynomial(number, polys=True).TC() == 0)


def _is_zero_sum_of_logarithms(number: sp.Expr) -> bool:
    """A sum s = Σ nⱼ log xⱼ with whole nⱼ is zero if Π xⱼ^nⱼ = 1 and |s| < 2π. Here iπ is log(−1)."""
    for turned in (number, sp.expand_mul(sp.I * number)):
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(turned)]
        scale = lcm(*(weight.q for weight, _ in terms))
        if all(rest.func is sp.log or rest == sp.I * sp.pi for _, rest in terms):
            is_short = sum(abs(scale * weight) for weight, _ in terms) <= _HIGHEST_DEGREE
            if is_short and abs(ball(scale * turned)) < 1:
                product = sp.Mul(*(sp.exp(rest) ** (scale * weight) for weight, rest in terms))
                return _is_algebraic_zero(_numerator(product - 1))
    return False
