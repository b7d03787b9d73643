"""Numbers as people write them."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from helmsym import InputError
from helmsym._geometry.quantities import positive, quantity
from helmsym._geometry.units import has_length_unit, hertz_per_wavenumber, is_bare_number


@pytest.mark.parametrize(
    "text", ["pi/12", "π/12", "PI / 12", "15deg", "15 Degrees", "15°", "15º", "(pi/12)rad", "２pi/24"]
)
def test_every_spelling_of_an_angle_is_the_same_float(text):
    assert quantity("angle", text, "angle").value == math.pi / 12


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("31.2cm", "length", 0.312),
        ("312 mm", "length", 0.312),
        ("3µm", "length", 3e-6),
        ("2in", "length", 0.0508),
        ("1e-2m", "length", 0.01),
        ("1.2kHz", "frequency", 1200),
        ("60 hz", "frequency", 60),
        ("2MHz", "frequency", 2e6),
        ("343.21m/s", "speed", 343.21),
        ("1.5 km/s", "speed", 1500),
        ("−pi/6", "angle", -math.pi / 6),
        ("8/2/2", "number", 2),
        ("√3/2", "number", math.sqrt(3) / 2),
        ("\u00a0.5\t", "number", 0.5),
    ],
)
def test_units_and_arithmetic(text, kind, expected):
    assert quantity("x", text, kind).value == expected


@pytest.mark.parametrize(
    "value", [Fraction(1, 4), Decimal("0.25"), np.float32(0.25), np.array(0.25), sp.Rational(1, 4), mpmath.mpf(0.25)]
)
def test_number_types(value):
    assert quantity("x", value).exact(30) == Fraction(1, 4)


@pytest.mark.parametrize("value", ["pi/12", "15deg", sp.pi / 12])
def test_exact_values_keep_their_digits(value):
    pi = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")
    assert abs(quantity("x", value, "angle").exact(50) - pi / 12) < Fraction(1, 10**50)


def test_a_float_is_its_binary_value_and_text_its_decimal_one():
    assert quantity("x", 0.1).exact(30) == Fraction(3602879701896397, 2**55)
    assert quantity("x", "0.1").exact(30) == Fraction(1, 10)


@pytest.mark.parametrize(
    "value",
    [
        *("", " ", "cm", "nan", "inf", "1e999", "1e9999", "1/0", "sqrt(-1)", "(1", "1)", "1+", "1 2", "2**3", "1_0"),
        *("15deg", "60Hz", "1m 20cm", "1)*(2cm", "10²", "1/2pi", "3Mm", "(" * 199, "1" * 300, "len('a')"),
        *(math.nan, math.inf, 10**400, True, None, 1j, [1], np.ones(2), b"1", sp.Symbol("x"), sp.I, sp.oo),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_no_length_is_refused_by_name(value):
    with pytest.raises(InputError, match=r"radius is .*such as 0\.312"):
        quantity("radius", value, "length")


def test_a_decimal_comma_gets_a_hint():
    with pytest.raises(InputError, match="decimal mark"):
        quantity("radius", "0,3", "length")


def test_millihertz_is_not_taken_for_megahertz():
    with pytest.raises(InputError):
        quantity("frequency", "5mHz", "frequency")


@pytest.mark.parametrize("value", [0, "-1", "1e-999"])
def test_positive_refuses_zero_and_less(value):
    with pytest.raises(InputError, match="greater than 0"):
        positive("period", value)


@pytest.mark.filterwarnings("ignore:.*which is read as a")
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"019.e+-*/() ,π√°", "pi", "sqrt", "deg", "e308", "٣"]), max_size=9).map("".join))
def test_any_text_gives_a_finite_number_or_a_message(text):
    try:
        number = quantity("angle", text, "angle")
    except InputError as error:
        assert str(error).startswith("angle is ")
    else:
        assert float(number.exact(30)) == pytest.approx(number.value, rel=1e-12, abs=1e-12)


def test_one_wavelength_a_metre_is_the_sound_speed_in_hertz():
    assert 2 * math.pi * hertz_per_wavenumber("0.343km/s") == pytest.approx(343)


def test_telling_lengths_with_units_from_bare_ones():
    assert [has_length_unit(text) for text in ("3cm", "3", "pi", "wide")] == [True, False, False, False]
    assert [is_bare_number(text) for text in ("3cm", "3", "pi", "wide")] == [False, True, True, False]
