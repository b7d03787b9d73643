"""Functions written in terms of fewer functions. Each identity holds on the principal branch, and on its cuts too."""

from collections.abc import Callable

import sympy as sp

from helmsym._symbolic.functions import J, Y

Identities = dict[type, Callable[..., sp.Expr]]

AS_J_AND_Y: Identities = {
    sp.besselj: J,
    sp.bessely: Y,
    sp.hankel1: lambda n, x: J(n, x) + sp.I * Y(n, x),
    sp.hankel2: lambda n, x: J(n, x) - sp.I * Y(n, x),
}
DERIVED: Identities = {
    **AS_J_AND_Y,
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.sinc: lambda x: sp.sin(x) / x,
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asech: lambda x: sp.acosh(1 / x),
    sp.acsch: lambda x: sp.asinh(1 / x),
    sp.atan2: lambda y, x: -sp.I * sp.log((x + sp.I * y) / sp.sqrt(x**2 + y**2)),
    sp.sign: lambda x: x / sp.Abs(x),
}

AS_LOGARITHMS: Identities = {
    sp.asin: lambda x: -sp.I * sp.log(sp.I * x + sp.sqrt(1 - x**2)),
    sp.acos: lambda x: sp.pi / 2 + sp.I * sp.log(sp.I * x + sp.sqrt(1 - x**2)),
    sp.atan: lambda x: sp.I * (sp.log(1 - sp.I * x) - sp.log(1 + sp.I * x)) / 2,
    sp.asinh: lambda x: sp.log(x + sp.sqrt(1 + x**2)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x - 1) * sp.sqrt(x + 1)),
    sp.atanh: lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
}

AS_EXPONENTIALS: Identities = {
    sp.sin: lambda x: (sp.exp(sp.I * x) - sp.exp(-sp.I * x)) / (2 * sp.I),
    sp.cos: lambda x: (sp.exp(sp.I * x) + sp.exp(-sp.I * x)) / 2,
    sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
}
