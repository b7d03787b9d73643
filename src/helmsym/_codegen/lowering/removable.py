"""Taking out the zero of a sum that cancels, or of a factor that is divided by what vanishes with it.

Such a part is a function of one small quantity u, and is written as uᵐ times a regular function, which has a Taylor
series. SymPy then cancels the powers: (1 − cos pb)/p² becomes b² g(pb), with g(u) = (1 − cos u)/u² = ½ − u²/24 + ….
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.lowering.careful import Careful, EvenTaylorSeries, TaylorSeries, radius_of
from helmsym._codegen.lowering.enclosed import unfolded, variable
from helmsym._codegen.lowering.graph import Definitions, is_within, nodes
from helmsym._codegen.lowering.laurent import X, laurent
from helmsym._codegen.lowering.rewriting import Rewriting, is_analytic, is_bessel, is_function, is_root
from helmsym.symbols import b, theta_0, theta_B

_LARGEST_PART = 40  # operations
_LARGEST_OPENED = 12  # operations
_MOST_PARTS = 40  # of one sum or product
_DEEPEST = 2
_CANCELLED = 100  # how much smaller than that of its terms a sum's leading coefficient must be
_U = sp.Dummy("u")


class _Small(NamedTuple):
    """A quantity u, solved for one of its factors: `base`^`power` = `value`, which holds the symbol _U."""

    u: sp.Expr
    base: sp.Expr
    power: sp.Rational
    value: sp.Expr

    def split(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """`expr` as a factor free of u, times a function of X = u alone; or None."""
        found = _separated(self._substituted(expr))
        return found and (found[0], found[1].xreplace({_U: X}))

    def _substituted(self, expr: sp.Expr) -> sp.Expr:
        base, power = _as_power(expr)
        if base == self.base and (power / self.power).is_Integer:
            return self.value ** (power / self.power)
        if base == self.base or not (is_analytic(expr) or is_bessel(expr)):
            return expr
        return expr.func(*map(self._substituted, expr.args))


class Removable(Rewriting):
    def __init__(self, relation: sp.Expr, definitions: Definitions, cell_only: bool) -> None:
        super().__init__(relation, definitions, cell_only)
        self._opened = cache(self._opened_once)
        self._depth = 0

    def rewritten(self, expr: sp.Expr) -> sp.Expr:
        expr = self.with_parts_visited(expr)
        if len(expr.args) > _MOST_PARTS:
            return expr
        if expr.is_Add:
            return self._rationalised(self._sum(expr.args))
        if expr.is_Mul:
            return self._product(expr.args)
        return self._of_root(expr) if is_function(expr) and is_analytic(expr) else expr

    def _opened_once(self, expr: sp.Expr) -> sp.Expr:
        """Without series and short definitions."""
        if expr in self.given and is_within(_LARGEST_OPENED, [expr], self.given):
            meaning = self.given[expr]
            return expr if meaning.is_number else self._opened(meaning)
        if isinstance(expr, TaylorSeries):
            return self._opened(unfolded(expr))
        return expr.func(*map(self._opened, expr.args)) if is_analytic(expr) else expr

    def _short_parts_opened(self, parts: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
        """Each part that has few enough operations to be examined, and its opened form."""
        return {part: self._opened(part) for part in parts if is_within(_LARGEST_PART, [part], {})}

    def _candidates(self, exprs: Sequence[sp.Expr]) -> list[_Small]:
        """What the functions in `exprs` may be expanded in, and then what they divide by."""
        parts = list(nodes(exprs, {}))
        quantities = [u for part in parts if is_function(part) and is_analytic(part) for u in _expansion_points(part)]
        quantities += [part.argument for part in parts if is_bessel(part) and self._is_real_constant(part.argument)]
        divisors = [part.base for part in parts if part.is_Pow and part.exp.is_Integer and part.exp < 0]
        divisors.sort(key=sp.count_ops)  # p² − 1 is to be seen as a multiple of p − 1
        quantities += [divisor for divisor in divisors if self.is_short and self._is_plain(divisor)]
        return [small for u in filter(self._may_be_small, dict.fromkeys(quantities)) for small in _solved(u)]

    def _is_real_constant(self, expr: sp.Expr) -> bool:
        """Generated code has Bessel functions of nothing else."""
        return not (self.varies(expr) or self.is_complex(expr) or _may_be_imaginary(expr))

    def _is_plain(self, expr: sp.Expr) -> bool:
        """Whether it is a rational function of the cell and the parameters."""
        return not (self.varies(expr) or any(map(is_function, nodes([expr], {}))))

    def _closed(self, part: sp.Expr) -> sp.Expr:
        """A part of an opened expression, rewritten in its turn. That may open others, but not without end."""
        if self._depth >= _DEEPEST:
            return part
        self._depth += 1
        closed: sp.Expr = self.visit(part)
        self._depth -= 1
        return closed

    def _may_be_small(self, u: sp.Expr) -> bool:
        """An angle is left out, since its harmonics give a law its structure."""
        is_angle = u.has(theta_0) or theta_B in self.variables_of(u)
        return not (u.is_number or is_angle or (self.cell_only and self.varies(u)))

    def _regular(self, small: _Small, body: sp.Expr) -> sp.Expr | None:
        """`body` at u, as a power of u times a function that has a series."""
        series = laurent(body)
        if series is None:
            return None
        if body.has(sp.besselj) and not self._is_real_constant(small.u):
            return None
        u = self._closed(small.u)
        regular = body / X**series.lowest
        if regular.is_number:
            return regular * u**series.lowest
        if radius_of(regular) is None:
            return None
        if _may_be_imaginary(u) and not any(series.coefficients[1::2]):
            return u**series.lowest * self.node(EvenTaylorSeries, regular.xreplace({X: sp.sqrt(X)}), [u**2])
        return u**series.lowest * self.node(TaylorSeries, regular, [u])

    def _sum(self, terms: Sequence[sp.Expr]) -> sp.Expr:
        opened = self._short_parts_opened(terms)
        for small in self._candidates(list(opened.values())):
            groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(dict)
            for term, meaning in opened.items():
                if (found := small.split(meaning)) and laurent(found[1]):
                    groups[found[0]][term] = found[1]
            for factor, bodies in groups.items():
                if _cancel(list(bodies.values())) and (whole := self._regular(small, sp.Add(*bodies.values()))):
                    rest = [term for term in terms if term not in bodies]
                    return self._closed(factor) * whole + self._sum(rest)
        return sp.Add(*terms)

    def _product(self, factors: Sequence[sp.Expr]) -> sp.Expr:
        """A factor gives up its zero or its pole only if another has something to cancel it.

        In sin(p)/p, the factor sin p has the second form p g(p), where g is the series of sin(p)/p. That has p in
        its numerator, and the factor 1/p has it in its denominator. So the form is taken, and the product is g(p).
        """
        powers = {factor: _as_power(factor) for factor in factors}
        opened = self._short_parts_opened([base for base, power in powers.values() if power.is_Integer])
        candidates = self._candidates([opened[base] ** power for base, power in powers.values() if base in opened])
        forms = {factor: [factor] for factor in factors}
        for factor, (base, power) in powers.items():
            if base in opened and power.is_Integer:
                forms[factor] += [form**power for form in self._with_zero_or_pole_out(opened[base], candidates)]
        available_powers = {factor: set().union(*map(_bases_and_sides, forms[factor])) for factor in factors}

        def cancelling_form(factor: sp.Expr) -> list[sp.Expr]:
            """The factors of its first form that another factor can cancel against; or else itself."""
            others = set().union(*(available_powers[other] for other in factors if other != factor))
            for form in *forms[factor][1:], factor:
                if any((base, not is_numerator) in others for base, is_numerator in _bases_and_sides(form)):
                    return _primitive_factors(form)
            return [factor]

        return sp.Mul(*chain.from_iterable(map(cancelling_form, factors)))

    def _with_zero_or_pole_out(self, expr: sp.Expr, candidates: Sequence[_Small]) -> Iterator[sp.Expr]:
        """`expr` with a zero or a pole taken out, for each that it has."""
        for small in candidates if expr.args else ():
            found = small.split(expr)
            series = found and laurent(found[1])
            if found and series and series.lowest and (whole := self._regular(small, found[1])):
                yield self._closed(found[0]) * whole

    def _of_root(self, expr: sp.Expr) -> sp.Expr:
        """An even or odd function of √p is written in p, where it is smooth through 0."""
        opened = self._opened(expr)
        for small in self._candidates([opened]) if is_within(_LARGEST_PART, [opened], {}) else ():
            found = _may_be_imaginary(small.u) and small.split(opened)
            whole = found and self._regular(small, found[1])
            if found and whole and whole.has(EvenTaylorSeries):
                return self._closed(found[0]) * whole
        return expr

    def _rationalised(self, expr: sp.Expr) -> sp.Expr:
        """A root T and the other terms Q have the sum (T² − Q²)/(T − Q), which is taken if T² and Q² share a term."""
        roots = [term for term in sp.Add.make_args(expr) if _is_square_root(term)]
        if not (expr.is_Add and roots and is_within(_LARGEST_OPENED, [expr], {})) or self.is_complex(expr):
            return expr
        root, rest = roots[0], expr - roots[0]
        squares = sp.expand(root**2), sp.expand(rest**2)
        difference = squares[0] - squares[1]
        shared = set(sp.Add.make_args(squares[0])) & set(sp.Add.make_args(squares[1]))
        signs = rest * sp.Mul(*(factor for factor in sp.Mul.make_args(root) if not is_root(factor)))
        if not shared or signs.is_nonnegative or not self.may_enclose(expr, roots):
            return expr
        if signs.is_negative:
            return sp.factor_terms(difference) / (root - rest)
        t, q, d = map(variable, range(3))
        return Careful.of(sp.Piecewise((d / (t - q), t * q < 0), (t + q, True)), [root, rest, difference])


def _as_power(expr: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
    return (expr.base, expr.exp) if expr.is_Pow and expr.exp.is_Rational else (expr, sp.S.One)


def _primitive_factors(product: sp.Expr) -> list[sp.Expr]:
    """Numbers are taken out of sums, so that p − 1 and 2 − 2p have the same base."""
    factors = []
    for base, power in map(_as_power, sp.Mul.make_args(product)):
        number, rest = base.primitive() if base.is_Add and power.is_Integer else (sp.S.One, base)
        sign = -1 if base.is_Add and power.is_Integer and rest.could_extract_minus_sign() else 1
        factors += [(sign * number) ** power, (sign * rest) ** power]
    return factors


def _bases_and_sides(product: sp.Expr) -> set[tuple[sp.Expr, bool]]:
    """Each base, and whether it is in the numerator."""
    powers = map(_as_power, _primitive_factors(product))
    return {(base, bool(power > 0)) for base, power in powers if not base.is_number}


def _is_square_root(term: sp.Expr) -> bool:
    return any(is_root(factor) and factor.exp.q == 2 and factor.base.is_Add for factor in sp.Mul.make_args(term))


def _may_be_imaginary(u: sp.Expr) -> bool:
    powers = map(_as_power, sp.Mul.make_args(u))
    return any(power.q == 2 and not (base.is_positive or base.is_number) for base, power in powers)


def _expansion_points(function: sp.Expr) -> Iterator[sp.Expr]:
    """What is small where the function is simple: its argument, or that less its constant, or less 1."""
    if function.is_Pow and not function.exp.is_number:
        yield function.exp
        return
    argument = function.args[0]
    constant, rest = argument.as_independent(*argument.free_symbols, as_Add=True)
    if not (function.is_Pow or function.func is sp.log):
        yield argument
    elif not constant and not (argument.has(b) and not argument.has(sp.Add)):  # log b is part of a polynomial law
        yield argument - 1
    if constant:
        yield rest
    _, product = rest.as_coeff_Mul()
    powers = [_as_power(factor) for factor in sp.Mul.make_args(product)]
    if all(power.is_even for _, power in powers):
        yield sp.Mul(*(base ** (power / 2) for base, power in powers))


def _solved(u: sp.Expr) -> Iterator[_Small]:
    for term in sp.Add.make_args(u):
        for factor in sp.Mul.make_args(term):
            if not factor.is_number:
                yield _Small(u, *_as_power(factor), (_U - (u - term)) / (term / factor))


def _separated(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A factor without _U, and a function of _U alone with real constants. Real numbers go with the function."""
    if expr.free_symbols <= {_U} and not expr.has(sp.I):
        return sp.S.One, expr
    if not (expr.is_Mul or expr.has(_U)):
        return expr, sp.S.One
    if expr.is_Pow and expr.exp.is_Integer:
        found = _separated(expr.base)
        return found and (found[0] ** expr.exp, found[1] ** expr.exp)
    parts = [found for found in map(_separated, expr.args) if found] if expr.is_Add or expr.is_Mul else []
    if len(parts) < len(expr.args) or not parts:
        return None
    factors, bodies = zip(*parts, strict=True)
    if expr.is_Mul:
        return sp.Mul(*factors), sp.Mul(*bodies)
    return (factors[0], sp.Add(*bodies)) if len(set(factors)) == 1 else None


def _cancel(terms: Sequence[sp.Expr]) -> bool:
    """Whether the leading coefficients of these functions of X cancel in their sum."""
    expanded = [series for series in map(laurent, terms) if series]
    lowest = min(series.lowest for series in expanded)
    leading = [series.coefficients[0] for series in expanded if series.lowest == lowest]
    return bool(_CANCELLED * abs(sum(leading)) < max(map(abs, leading)))
