"""The symbols of the multipole system, its infinite sums, and how both are typeset.

Here S(m) is only a name, as it is in the paper's equations; `bloch_sum` has the function that it stands for.
"""

import re

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from helmsym._symbolic.functions import Bessel, J, Y, dJ, dY
from helmsym.symbols import alpha, b, nu, theta_ap

n, m, j = sp.symbols("n m j", integer=True)
a = sp.Symbol("a", positive=True)  # the inner radius
r = sp.Symbol("r", positive=True)
theta = sp.Symbol("theta", real=True)
epsilon = sp.Symbol("varepsilon", positive=True)  # half the aperture's arc length
d = sp.Symbol("d", positive=True)  # the period
q = sp.Symbol("q", positive=True)  # the parameter of the neck's conformal map
C_q = sp.Symbol("Ccal", positive=True)  # that map's scale
A, B = sp.symbols("A B")  # the strengths of the aperture's sources, outside and inside
radius = sp.Symbol("bbar", positive=True)  # in the user's unit

NECK = {a: alpha * b, epsilon: b * theta_ap, C_q: sp.exp(nu) / sp.sqrt(q)}  # in the symbols of a law
THIN = {alpha: sp.S.One, nu: -sp.log(2)}

S = sp.Function("S")  # the lattice sum of an order
b_n, g = sp.Function("b"), sp.Function("g")  # multipole amplitudes, before and after scaling


def hankel(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    return J(order, x) + sp.I * Y(order, x)


def hankel_slope(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    return dJ(order, x) + sp.I * dY(order, x)


def total(term: sp.Expr, index: sp.Symbol = n) -> sp.Expr:
    """The sum of `term` over all integers."""
    return sp.Sum(term, (index, -sp.oo, sp.oo))


def truncate(expression: sp.Expr, truncation: int) -> sp.Expr:
    """Cut every sum to the orders −L … L, and write S₋ₘ as the conjugate of Sₘ."""

    def cut(term: sp.Expr, limits: sp.Tuple) -> sp.Expr:
        return sp.Add(*(term.xreplace({limits[0]: sp.Integer(i)}) for i in range(-truncation, truncation + 1)))

    finite = expression.replace(sp.Sum, cut)
    return finite.replace(S, lambda order: sp.conjugate(S(-order)) if order.is_negative else S(order))


def wronskian(expression: sp.Expr) -> sp.Expr:
    """Eliminate every Y′ by J Y′ − J′ Y = 2/(πx)."""
    return expression.replace(dY, lambda order, x: (2 / (sp.pi * x) + dJ(order, x) * Y(order, x)) / J(order, x))


class _Printer(LatexPrinter):  # type: ignore[misc]
    """Keeps sums and fractions out of numerators, and starts a sum with a positive term, as a typesetter would."""

    def _print_Mul(self, product: sp.Mul) -> str:
        tall = [part for part in product.args if _is_tall(part)]
        rest = sp.Mul(*(part for part in product.args if part not in tall))
        if not tall or sp.denom(rest) == 1:
            return str(super()._print_Mul(product))
        *bracketed, last = sorted(tall, key=lambda part: isinstance(part, sp.Sum))
        factors = [rf"\left({self._print(part)}\right)" if not part.is_Pow else self._print(part) for part in bracketed]
        factors.append(rf"\left({self._print(last)}\right)" if last.is_Add else self._print(last))
        return " ".join([self._print(rest), *factors])

    def _print_Sum(self, series: sp.Sum) -> str:
        if series.has_finite_limits:
            return str(super()._print_Sum(series))
        term = self._print(series.function)
        term = rf"\left({term}\right)" if series.function.is_Add else term
        return rf"\sum_{{{self._print(series.variables[0])}}} {term}"

    def _as_ordered_terms(self, expression: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = list(expression.as_ordered_terms())
        first = next((i for i, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
        return [terms.pop(first), *terms]


def _is_tall(factor: sp.Expr) -> bool:
    if factor.is_Pow:
        return bool(factor.exp == sp.S.Half and sp.denom(factor.base) != 1)
    return isinstance(factor, sp.Sum) or (factor.is_Add and any(sp.denom(term) != 1 for term in factor.args))


def paper_tex(expression: sp.Basic) -> str:
    """LaTeX, with orders as subscripts. A Bessel function without an argument is taken at b."""

    def subscripted(call: sp.Expr, mark: str = "") -> sp.Symbol:
        order, *rest = call.args
        argument = "" if rest in ([], [b]) else f"({sp.latex(rest[0])})"
        name = re.sub(r"^d(\w)$", r"\1^{\\prime}", call.func.__name__)
        return sp.Symbol(f"{{{name}{mark}_{{{sp.latex(order)}}}{argument}}}")

    names = {call: subscripted(call) for call in expression.atoms(AppliedUndef, Bessel)}
    names |= {sp.conjugate(call): subscripted(call, "^{*}") for call in expression.atoms(S)}
    return str(
        _Printer({"symbol_names": {theta_ap: r"\theta_{\mathrm{ap}}"}}).doprint(expression.xreplace(names))
    ).replace(r"\epsilon", r"\varepsilon")


def equation(left: sp.Basic | str, right: sp.Basic | int, sign: str = "=") -> str:
    """LaTeX for an equation, whose left side may be LaTeX already."""
    return f"{left if isinstance(left, str) else paper_tex(left)} {sign} {paper_tex(sp.S(right))}"
