"""Numbers as people write them: ``0.26``, ``pi/12``, ``15deg``, ``31.2cm``, ``1.2kHz``, or a SymPy number.

Options, tables, cell files and arguments are all read here. `notation.py` says what the number may look like.
"""

from __future__ import annotations

import datetime
import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from numbers import Rational, Real
from typing import Any

import numpy as np

from helmsym._errors import InputError, brief, warn
from helmsym._geometry import notation
from helmsym._geometry.arithmetic import NUMERAL, evaluated
from helmsym._geometry.arrays import Kind as Kind
from helmsym._geometry.arrays import plain, reals
from helmsym._types import Floats

_DEGREE = "pi/180"
_INCH, _FOOT = "0.0254", "0.3048"
_UNITS: dict[Kind, dict[str, str]] = {
    "number": {},
    "angle": {"rad": "1", "radian": "1", "radians": "1", **dict.fromkeys(("deg", "degree", "degrees", "°"), _DEGREE)},
    "length": {"m": "1", "dm": "0.1", "cm": "0.01", "mm": "0.001", "um": "1e-6", "μm": "1e-6", "nm": "1e-9"}
    | {"km": "1000", "micron": "1e-6", "microns": "1e-6"}
    | dict.fromkeys(("in", "in.", "inch", "inches", '"'), _INCH)
    | dict.fromkeys(("ft", "foot", "feet"), _FOOT)
    | dict.fromkeys(("yd", "yard", "yards"), "0.9144")
    | {
        prefix + word: size
        for prefix, size in (("", "1"), ("centi", "0.01"), ("milli", "0.001"), ("micro", "1e-6"))
        for word in ("metre", "metres", "meter", "meters")
    },
    "wavenumber": {},
    "frequency": {"Hz": "1", "kHz": "1000", "MHz": "1e6", "GHz": "1e9"},
    "speed": {"m/s": "1", "km/s": "1000", "ft/s": "0.3048"},
    "temperature": dict.fromkeys(("C", "°C", "degC", "K"), "1"),  # the size of a degree; the reader moves the zero
    "pressure": {"Pa": "1", "hPa": "100", "kPa": "1000", "mbar": "100", "bar": "1e5", "atm": "101325"},
    "density": {"kg/m3": "1", "g/cm3": "1000"},
    "viscosity": {"Pa s": "1", "Pa*s": "1"},
    "resistivity": {"Pa s/m2": "1", "Pa*s/m2": "1", "kPa s/m2": "1000", "kPa*s/m2": "1000", "rayl/m": "1"},
}
_EXAMPLES: dict[Kind, str] = {
    "number": "0.5, 1/2 or sqrt(3)/2",
    "angle": "0.26, pi/12 or 15deg",
    "length": "0.312, 31.2cm or 312mm",
    "wavenumber": "0.5 or pi/2",
    "frequency": "60, 60Hz or 1.2kHz",
    "speed": "343 or 343m/s",
    "temperature": "20, 20°C or 293.15K",
    "pressure": "101325, 950hPa or 1bar",
    "density": "1.2 or 1.2kg/m³",
    "viscosity": "1.8e-5 or 1.8e-5 Pa s",
    "resistivity": "20e3 or 20kPa s/m²",
}
_DECIMAL = re.compile(r"(-?[0-9]{1,20})(?:\.([0-9]{0,30}))? ?([a-z°]*)")
_NUMBER_AND_WORD = re.compile(rf"-?{NUMERAL} ?(?P<word>°?[^\W\d_]{{1,10}}|')")


class _Doubted(str):
    """Arithmetic that has had its warning, and gets no second one when it is passed on."""


@dataclass
class Quantity:
    """A real number in SI units or radians, which remembers its exact value."""

    value: float
    source: Any  # a float, a Fraction, text without a unit, or a SymPy number
    unit: str = ""  # the one that it was written with
    has_unit: bool = False  # true of a Pint quantity too, whose `unit` is not kept
    doubt: str | None = None  # a warning that the text may have meant something else

    def in_same_unit(self, value: float, kind: Kind, digits: int = 6) -> str:
        """Another `value` of this kind, as text in the unit that this one was written with."""
        above, below = _ratio(_UNITS[kind].get(self.unit, "1"))
        return f"{value / (above / below):.{digits}g}{self.unit}"

    def exact(self, digits: int) -> Fraction:
        """The number itself if it is rational, and otherwise good to `digits` digits."""
        if isinstance(self.source, str):
            return evaluated(self.source, digits + 10, pi_to(digits + 10))
        if isinstance(self.source, float | Fraction):
            return Fraction(self.source)
        return Fraction(str(self.source.evalf(digits + 10)))


def quantity(name: str, value: object, kind: Kind = "number") -> Quantity:
    """Read the finite real argument `name`. A length, frequency or speed with a unit is converted to SI."""
    result = silently_read(name, value, kind)
    if result.doubt:
        warn(result.doubt)
    return result


def silently_read(name: str, value: object, kind: Kind) -> Quantity:
    """As `quantity`, but it leaves the result's `doubt` to the caller."""
    if type(value) is float and math.isfinite(value):
        return Quantity(value, value)
    if type(value) is str and (match := _DECIMAL.fullmatch(value)) and (unit := match[3]) in _UNITS[kind]:
        # A table's usual value, in whole numbers: the same double as below, many times sooner.
        size, decimals = _UNITS[kind][unit], match[2] or ""
        above, below = _ratio(size)
        number = int(match[1] + decimals) * above / (below * 10 ** len(decimals))
        return Quantity(number, f"({match[1]}.{decimals})*({size})", unit, has_unit=True)
    if isinstance(value, datetime.date | datetime.time | np.datetime64):
        raise InputError(f"{name} is {brief(str(value))}, {notation.IS_A_DATE}")
    bare = plain(name, value, kind)
    try:
        if isinstance(bare, str):
            return _from_text(name, bare, kind)
        source = _source(bare, kind)
        number = float(evaluated(source) if isinstance(source, str) else source)
        if math.isfinite(number):
            return Quantity(number, source, has_unit=bare is not value)
    except notation.Lookalike as cause:
        raise InputError(f"{name} is {brief(value)}, {cause}") from None
    except (ValueError, ArithmeticError, TypeError):
        pass
    hint = _hint(value, kind) if isinstance(value, str) else ""
    raise InputError(f"{name} is {brief(value)}; it must be a finite real number, such as {_EXAMPLES[kind]}{hint}")


def _hint(text: str, kind: Kind) -> str:
    """The likely cause, for text that is not a number."""
    if "," in text:
        return " (write one value, with a point as its decimal mark and no comma between thousands)"
    written = _NUMBER_AND_WORD.fullmatch(text.strip())
    known = [unit.lower() for unit in _UNITS[kind]]
    if written and known and written["word"].lower() not in known:
        return f" (the unit {brief(written['word'])} is not known)"
    return ""


def _from_text(name: str, text: str, kind: Kind) -> Quantity:
    number, unit = _split_unit(notation.tidied(text), kind)
    size = _UNITS[kind].get(unit, "1")
    in_inches = size in (_INCH, _FOOT)
    number = notation.without_diameter_sign(number, is_diameter="diameter" in name)
    expression = notation.as_expression(number, kind, in_inches)
    in_unit = evaluated(expression)  # it must stand alone, before brackets are put round it
    source = f"({expression})*({size})" if unit else expression
    # Text is rounded with the double nearest π, so that "pi/12" and math.pi / 12 are the same float.
    result = Quantity(float(evaluated(source)), source, unit, has_unit=bool(unit))
    is_measured = bool(unit) or kind == "frequency"
    operation = notation.doubtful_operation(number, expression, is_measured, in_inches)
    if operation and not isinstance(text, _Doubted):
        result.doubt = f"{name} is {brief(text)}, which is read as a {operation}: {float(in_unit):.12g}{unit}"
        result.source = _Doubted(source)
    return result


def _split_unit(text: str, kind: Kind) -> tuple[str, str]:
    for unit in sorted(_UNITS[kind], key=len, reverse=True):
        if text.endswith(unit.lower()):
            return text[: -len(unit)].strip(), unit
    return text, ""


def positive(name: str, value: object, kind: Kind = "number") -> Quantity:
    """As `quantity`, for an argument that must be above zero."""
    result = quantity(name, value, kind)
    if result.value <= 0:
        raise InputError(f"{name} is {brief(value)}; it must be greater than 0")
    return result


def quantities(name: str, value: object, kind: Kind) -> Floats:
    """As `reals`, for an array that may hold text such as ``"1.2kHz"`` too."""
    bare = plain(name, value, kind)
    try:
        may_have_text = np.asarray(bare).dtype.kind in "UO"
    except ValueError:  # a ragged list, which `reals` refuses
        may_have_text = False
    if may_have_text:
        items = np.array(bare, dtype=object)
        for index, item in np.ndenumerate(items):
            if isinstance(item, str | bool):
                items[index] = quantity(name, item, kind).value
        bare = items.tolist()
    return reals(name, bare, kind, -math.inf, math.inf)


@cache
def _ratio(size: str) -> tuple[int, int]:
    return evaluated(size).as_integer_ratio()


def _source(value: object, kind: Kind) -> Any:
    if isinstance(value, bool | np.timedelta64):
        raise TypeError
    if isinstance(value, float):
        return float(value)
    if isinstance(value, str):
        return _from_text("value", value, kind).source
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return notation.tidied(str(value))
    if hasattr(value, "_mpf_") and math.isfinite(float(value)):  # type: ignore[arg-type]
        sign, mantissa, exponent, _ = value._mpf_
        return Fraction((-1) ** sign * int(mantissa)) * Fraction(2) ** int(exponent)
    if hasattr(value, "evalf"):
        return value
    if isinstance(value, Real):
        return float(value)
    if getattr(value, "shape", None) == () and (item := value.item()) is not value:  # type: ignore[attr-defined]
        return _source(item, kind)
    raise TypeError


def pi_to(digits: int) -> Fraction:
    """π to at least `digits` digits."""
    from mpmath.libmp import pi_fixed

    bits = 4 * digits + 10
    return Fraction(int(pi_fixed(bits)), 1 << bits)
