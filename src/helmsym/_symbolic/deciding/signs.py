"""The signs of the real and imaginary parts of a coefficient, for all values of its symbols and for small b."""

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.deciding.balls import ball
from helmsym._symbolic.deciding.zeros import is_proved_zero
from helmsym._symbolic.quotients import simplified
from helmsym.symbols import b

_LARGE = sp.Dummy(positive=True)  # −log b


def real_and_imaginary(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    try:
        real, imaginary = value.as_real_imag()
    except TypeError:  # SymPy asks for the sign of a number that rounding has left complex
        raise InputError(f"the real and imaginary parts of {brief(value)} cannot be found; simplify it first") from None
    return real, imaginary


def is_real(value: sp.Expr) -> bool:
    """Whether the imaginary part is certain to be zero."""
    part = ball(value).imag
    if not part.contains(0):
        return False
    return bool(value.is_number and part.is_zero()) or is_proved_zero(real_and_imaginary(value)[1])


def is_imaginary(value: sp.Expr) -> bool:
    return is_real(sp.I * value)


def imaginary_sign(value: sp.Expr) -> int | None:
    """1, 0 or −1; None if it depends on the symbols, or cannot be found."""
    if is_real(value):
        return 0
    if value.is_number:
        part = ball(value).imag
        return 1 if part > 0 else -1 if part < 0 else None
    return _sign(real_and_imaginary(value)[1])


def real_sign(value: sp.Expr) -> int | None:
    return imaginary_sign(sp.I * value)


def is_off_negative_axis(value: sp.Expr) -> bool:
    """Whether the value, wherever it is not zero, is certain not to be a negative number."""
    if value.is_positive or imaginary_sign(value) in (1, -1) or real_sign(value) in (0, 1):
        return True
    return bool(not value.is_number and simplified(real_and_imaginary(value)[0]).is_nonnegative)


def _sign(real: sp.Expr) -> int | None:
    """Of a real expression: the product of its factors' signs."""
    product = 1
    for factor in sp.Mul.make_args(simplified(real.xreplace({sp.log(b): -_LARGE}))):
        base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.has(_LARGE) and base.is_polynomial(_LARGE):
            degree = max(term.as_coeff_exponent(_LARGE)[1] for term in sp.Add.make_args(base))
            base = base.coeff(_LARGE, degree)
        if base.is_number:
            is_positive, is_negative = ball(base).real > 0, ball(base).real < 0
        else:
            is_positive, is_negative = base.is_positive, base.is_negative
        if not (is_positive or is_negative):
            return None
        product *= -1 if is_negative and exponent % 2 else 1
    return product
