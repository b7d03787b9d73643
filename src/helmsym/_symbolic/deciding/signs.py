"""The signs of the real and imaginary parts of a coefficient, for all values of its symbols and for small b."""

import sympy as sp

from helmsym._symbolic.deciding.balls import ball
from helmsym._symbolic.deciding.zeros import is_proved_zero, seems_zero
from helmsym._symbolic.factoring import factorise
from helmsym.symbols import b

_LARGE = sp.Dummy(positive=True)  # −log b


def imaginary_sign(value: sp.Expr) -> int | None:
    """1, 0 or −1; None if it depends on the symbols, or cannot be found."""
    if value.is_number and (part := ball(value).imag).is_finite():
        if part.is_zero():
            return 0
        if not part.contains(0):
            return 1 if part > 0 else -1
    part = value.as_real_imag()[1]
    if seems_zero(part):
        return 0 if is_proved_zero(part) else None
    return _sign(part)


def real_sign(value: sp.Expr) -> int | None:
    return imaginary_sign(sp.I * value)


def is_off_negative_axis(value: sp.Expr) -> bool:
    """Whether the value, wherever it is not zero, is certain not to be a negative number."""
    if value.is_positive or imaginary_sign(value) in (1, -1) or real_sign(value) in (0, 1):
        return True
    return bool(not value.is_number and factorise(value.as_real_imag()[0]).is_nonnegative)


def _sign(real: sp.Expr) -> int | None:
    """Of a real expression that is not zero: the product of its factors' signs."""
    product = 1
    for factor in sp.Mul.make_args(factorise(real.xreplace({sp.log(b): -_LARGE}))):
        base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.has(_LARGE) and base.is_polynomial(_LARGE):
            base = sp.Poly(base, _LARGE).LC()
        if base.is_number:
            is_positive, is_negative = ball(base).real > 0, ball(base).real < 0
        else:
            is_positive, is_negative = base.is_positive, base.is_negative
        if not (is_positive or is_negative):
            return None
        product *= -1 if is_negative and exponent % 2 else 1
    return product
