"""What a dimension may look like, and what only looks like one."""

import datetime
import math

import numpy as np
import pytest

import helmsym as hs
from helmsym._geometry.quantities import quantity

pytestmark = pytest.mark.filterwarnings("error")

TUBE = {"diameter": "110mm", "wall": "3.2mm", "slit": "12mm"}


@pytest.mark.parametrize(
    "text", ["4-1/2in", '4 1/2"', "4½ in", "4-½″", "4 - 1/2 in.", "4 1⁄2”", "Ø114.3mm", "⌀ 114.3 mm", "3/8ft"]
)
def test_four_and_a_half_inches(text):
    assert hs.Cell(diameter=text, slit="12mm", period="160mm").diameter == 0.1143
    assert hs.Cell.from_layers([hs.Wall(diameter=text)], "160mm").diameter == 0.1143


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("-1-1/2in", "length", -0.0381),
        ("½in", "length", 0.0127),
        ("1½", "number", 1.5),
        ("22 1/2°", "angle", math.pi / 8),
    ],
)
def test_other_mixed_numbers(text, kind, expected):
    assert quantity("x", text, kind).value == expected


DATES = ("2026-05-12", "2026-05-12 00:00:00", "2026/5/12", "12/05/2026", "5/12/26", "12.05.2026", "12-05-26", "12/05")
TOLERANCES = ("12 +0.5/-0.2", "12+0.5/-0mm", "12 +0.2/+0.1", "12 0/-0.2", "12±0.1", "12 +/- 0.1", "12+-0.1", "12 +1 -1")


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        *((text, "length", "a date") for text in (*DATES, "12-May", "May-12", "12. Mai", "12:30:00")),
        (datetime.date(2026, 5, 12), "length", "a date"),
        (np.datetime64("2026-05-12"), "length", "a date"),
        ("2026-05-01", "number", "a date"),
        *((text, "length", "a tolerance") for text in TOLERANCES),
        *((text, "angle", "a tolerance") for text in ("15° ±1", "pi/12+-0.01", "15° (0/-1)")),
        *((text, "frequency", "a range") for text in ("2000-400", "400-2000Hz", "400–2000", "2kHz-400Hz", "1 to 2kHz")),
        *((text, "length", "a range") for text in ("10-20mm", "20mm-10mm")),
        ("1.1/2in", "length", "may mean 1 1/2"),
        ("Ø110mm", "length", "Ø marks a diameter"),
    ],
)
def test_what_is_not_one_number_is_refused_as_what_it_is(value, kind, cause):
    with pytest.raises(hs.InputError, match=f"^radius is .*{cause}"):
        quantity("radius", value, kind)


@pytest.mark.parametrize(
    ("text", "kind", "shown", "expected"),
    [
        ("110-6.4mm", "length", "103.6mm", 0.1036),
        ("4-1/2mm", "length", "3.5mm", 0.0035),
        ("4-3/2in", "length", "2.5in", 0.0635),
        ("(110 - 2*3.2)/2 mm", "length", "51.8mm", 0.0518),
        ("1000+200", "frequency", "1200", 1200),
        ("90-45deg", "angle", "45deg", math.pi / 4),
        ("pi/2-pi/4", "angle", "0.785398163397", math.pi / 4),
        ("1-2-3", "number", "-4", -4),
        ("1+2*3", "number", "7", 7),
    ],
)
def test_any_other_sum_keeps_its_value_with_a_warning_that_gives_it(text, kind, shown, expected):
    with pytest.warns(UserWarning, match=f"read as a sum: {shown}$") as caught:
        assert quantity("x", text, kind).value == expected
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("text", "expected"), [("10/-2", -5), ("1e-3", 0.001), ("2*-3", -6), ("+2", 2)])
def test_a_sign_is_not_doubted(text, expected):
    assert quantity("x", text, "angle").value == expected


@pytest.mark.parametrize(
    ("text", "kind", "reading"),
    [
        ("12/14mm", "length", "quotient: 0.857142857143mm"),
        ("Ø110/3.2mm", "length", "quotient: 34.375mm"),
        ("110×3.2mm", "length", "product: 352mm"),
        (".237/.337in", "length", "quotient: 0.703264094955in"),
        ('11/2"', "length", 'quotient: 5.5"'),
        ("5/6in", "length", "quotient: 0.833333333333in"),
        ("100/120", "frequency", "quotient: 0.833333333333"),
        ("10/20deg", "angle", "quotient: 0.5deg"),
    ],
)
def test_two_sizes_that_read_as_arithmetic_earn_a_warning(text, kind, reading):
    with pytest.warns(UserWarning, match=f"read as a {reading}$"):
        quantity("diameter", text, kind)


@pytest.mark.parametrize(("text", "expected"), [("1/3", 1 / 3), ("Ø15/16in", 0.0238125), ("sqrt(4)*3mm", 0.006)])
def test_a_usual_fraction_or_a_formula_does_not(text, expected):
    assert quantity("diameter", text, "length").value == expected


@pytest.mark.parametrize(
    ("text", "kind", "hint"),
    [
        ("68°F", "temperature", "the unit '°F' is not known"),
        ("237 mil", "length", "the unit 'mil' is not known"),
        ("1,000 Hz", "frequency", "no comma between thousands"),
    ],
)
def test_a_refusal_gives_its_likely_cause(text, kind, hint):
    with pytest.raises(hs.InputError, match=hint):
        quantity("x", text, kind)


@pytest.mark.parametrize(
    ("text", "kind", "expected"), [("9/2in", "length", 0.1143), ("pi/2-1", "angle", math.pi / 2 - 1)]
)
def test_doubted_arithmetic_keeps_its_value(text, kind, expected):
    with pytest.warns(UserWarning, match="which is read as a"):
        assert quantity("x", text, kind).value == expected


def test_a_sum_stays_exact():
    with pytest.warns(UserWarning, match="read as a sum"):
        number = quantity("x", "pi-3", "angle")
    assert int(number.exact(40) * 10**30) == 141592653589793238462643383279


def test_a_sum_in_a_layer_is_doubted_once():
    with pytest.warns(UserWarning) as caught:
        hs.Cell.from_layers([hs.Wall(diameter="100+10mm", wall="3mm", slits=[("8mm", 0)])], "160mm")
    assert [str(warning.message) for warning in caught] == ["diameter is '100+10mm', which is read as a sum: 110mm"]


MAKERS = {
    "Cell": lambda **placing: hs.Cell(**TUBE, **placing),
    "one wall": lambda **placing: hs.Cell.from_layers([hs.Wall(diameter="110mm")], **placing),
    "fill": lambda **placing: hs.Cell.from_layers([hs.Fill(diameter="110mm", density=2)], **placing),
    "T-matrix": lambda **placing: hs.Cell.from_t_matrix(print, "55mm", **placing),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize(
    ("placing", "message"),
    [
        ({}, "no period is given, so it is 1 m"),
        ({"period": 160}, "period 160 has no unit, so it is read as 160 m"),
        ({"period": 0.16, "orientation": 45}, "orientation 45 is read in radians; for degrees, write '45deg'"),
    ],
)
def test_a_cell_doubts_its_bare_numbers_once(make, placing, message):
    with pytest.warns(UserWarning) as caught:
        make(**placing)
    assert [(str(warning.message), warning.filename) for warning in caught] == [(message, __file__)]


def test_a_half_angle_that_looks_like_degrees():
    with pytest.warns(UserWarning, match="write '3deg'"):
        hs.Cell(0.3, 3)


def test_plausible_bare_numbers_pass_in_silence():
    assert hs.Cell(**TUBE, period=0.16).period == 0.16
    assert hs.Cell(**TUBE, period=1.0).period == 1
    assert type(hs.Cell(0.3, 2 * math.pi / 3, orientation=3 * math.pi).period) is float
