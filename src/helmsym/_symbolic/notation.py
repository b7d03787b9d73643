"""The symbols of the multipole system, its infinite sums, and how both are typeset.

Bessel functions are inert: SymPy knows nothing about them but what `wronskian` and the series say.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from helmsym.symbols import b

n, m, j = sp.symbols("n m j", integer=True)
a = sp.Symbol("a", positive=True)  # the inner radius
r = sp.Symbol("r", positive=True)
theta = sp.Symbol("theta", real=True)
distance = sp.Symbol(r"\tilde{r}", positive=True)  # from the aperture
epsilon = sp.Symbol("varepsilon", positive=True)  # half the aperture's arc length
d = sp.Symbol("d", positive=True)  # the period
q = sp.Symbol("q", positive=True)  # the parameter of the neck's conformal map
C_q = sp.Symbol(r"\mathcal{C}", positive=True)  # that map's scale
h_eps = sp.Symbol("h_varepsilon")
A, B = sp.symbols("A B")  # the strengths of the aperture's sources, outside and inside
C1, C2 = sp.symbols("C_1 C_2")  # the constants of the inner solution
radius = sp.Symbol(r"\bar{b}", positive=True)  # in the user's unit

J, dJ, Y, dY = (sp.Function(name) for name in ("J", "J'", "Y", "Y'"))  # of an order and an argument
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


def tex(expression: sp.Basic) -> str:
    """LaTeX, with orders as subscripts. A Bessel function without an argument is taken at b."""

    def subscripted(call: sp.Expr, mark: str = "") -> sp.Symbol:
        order, *rest = call.args
        argument = "" if rest in ([], [b]) else f"({sp.latex(rest[0])})"
        name = call.func.__name__.replace("'", r"^{\prime}")
        return sp.Symbol(f"{{{name}{mark}_{{{sp.latex(order)}}}{argument}}}")

    names = {call: subscripted(call) for call in expression.atoms(AppliedUndef)}
    names |= {sp.conjugate(call): subscripted(call, "^{*}") for call in expression.atoms(S)}
    return str(sp.latex(expression.xreplace(names))).replace(r"\epsilon", r"\varepsilon")


def equation(left: sp.Basic | str, right: sp.Basic | int, sign: str = "=") -> str:
    """LaTeX for an equation, whose left side may be LaTeX already."""
    return f"{left if isinstance(left, str) else tex(left)} {sign} {tex(sp.S(right))}"
