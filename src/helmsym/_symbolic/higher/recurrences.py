"""Writing each entry's Bessel functions in one order, so that their identities survive when the series are cut.

An author may write H_n′ as (H_(n−1) − H_(n+1))/2, beside J_n′. The J parts cancel in truth. Their series, cut apart, do
not quite, and what is left would pass for a loss.
"""

from __future__ import annotations

import sympy as sp

from helmsym._symbolic.functions import J, Y, dJ, dY

# Each function, as its coefficients of J and of Y.
_COEFFICIENTS: dict[type, tuple[sp.Expr | int, sp.Expr | int]] = {
    J: (1, 0),
    Y: (0, 1),
    sp.besselj: (1, 0),
    sp.bessely: (0, 1),
    sp.hankel1: (1, sp.I),
    sp.hankel2: (1, -sp.I),
}


def in_one_order(entry: sp.Expr) -> sp.Expr:
    """Where all the derivatives at an argument x have the order n, C_(n±1)(x) becomes n C_n/x ∓ C_n′.

    An entry without i is left as it is, since it can hold no false loss.
    """
    if not entry.has(sp.I, sp.hankel1, sp.hankel2):
        return entry
    slopes = entry.atoms(dJ, dY)
    changes = {}
    for call in entry.atoms(*_COEFFICIENTS):
        order, x = call.args
        orders = {abs(slope.args[0]) for slope in slopes if slope.args[1] == x}
        if len(orders) != 1 or not order.is_Integer:
            continue
        (n,) = orders
        step = abs(order) - n
        if abs(step) == 1:
            of_J, of_Y = _COEFFICIENTS[call.func]
            value = of_J * J(n, x) + of_Y * Y(n, x)
            slope = of_J * dJ(n, x) + of_Y * dY(n, x)
            sign = (-1) ** order if order < 0 else 1
            changes[call] = sign * (n * value / x - step * slope)
    return entry.xreplace(changes)
