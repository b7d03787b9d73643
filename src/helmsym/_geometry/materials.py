"""A fill's density and bulk modulus, relative to the surrounding fluid's. Time goes as e^(−iωt)."""

from __future__ import annotations

import cmath
import re
from typing import Any

from helmsym._errors import InputError, brief
from helmsym._geometry.arrays import plain
from helmsym._geometry.quantities import quantity

MAGNITUDES = (1e-6, 1e6)
# The sign of the imaginary part that absorbs, and a value that has it.
_ABSORBING = {"density": (1, "2+6j"), "bulk_modulus": (-1, "0.8-0.1j")}


def read_material(name: str, value: object) -> complex:
    """Read the argument "density" or "bulk_modulus". The result is a float if it is real."""
    sign, example = _ABSORBING[name]
    if callable(value):
        raise InputError(f"{name} is a function; it must be one number for every frequency, such as 1.4 or {example}")
    number = _as_complex(name, plain(name, value, "number"))
    stated = f"{name} is {brief(value)}"
    if not cmath.isfinite(number):
        raise InputError(
            f"{stated}; it must be a finite number, relative to the surrounding fluid's, such as 1.4 or {example}"
        )
    if number.real <= 0:
        raise InputError(f"{stated}; {'its real part' if number.imag else 'it'} must be greater than 0")
    least, most = MAGNITUDES
    if max(number.real, abs(number.imag)) > most or not least <= abs(number) <= most:  # abs alone may overflow
        raise InputError(f"{stated}; its magnitude must be from {least:g} to {most:g} times the surrounding fluid's")
    if sign * number.imag < 0:
        raise InputError(
            f"{stated}, which gives out energy; time goes as e^(−iωt), so its imaginary part must be 0 or "
            f"{'more' if sign > 0 else 'less'} (for a value in the convention e^(+iωt), give its conjugate)"
        )
    return number if number.imag else number.real


def _as_complex(name: str, value: Any) -> complex:
    """NaN for what is not a number."""
    try:
        return complex(quantity(name, value).value)
    except InputError:
        pass
    if isinstance(value, str):
        value = re.sub(r"\s*([-+])\s*", r"\1", value.replace("−", "-")).replace("i", "j")
    elif isinstance(value, bool) or getattr(value, "shape", ()) != () or getattr(value, "dtype", None) == "bool":
        return cmath.nan
    try:
        return complex(value)
    except (TypeError, ValueError, OverflowError):
        return cmath.nan
