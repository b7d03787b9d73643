"""Reading k or frequency, with a fluid or a sound speed."""

import math
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pint
import pytest

import helmsym as hs
from helmsym._geometry.sound import read_fluid, read_sound, warn_unless_metres

pytestmark = pytest.mark.filterwarnings("error")
UNITS = pint.get_application_registry()
SPEED = 2 * math.pi * 100  # so that k is a hundredth of the frequency


def in_hertz(frequency, **options):
    return read_sound(None, frequency, None, SPEED, cell=None, **options).k


@pytest.mark.parametrize(
    ("frequency", "k"),
    [
        (400, 4),
        (0, 0),
        (Fraction(1, 2), 0.005),
        ("1.2kHz", 12),
        (UNITS.Quantity(1.2, "kHz"), 12),
        (UNITS.Quantity([1, 2], "kHz"), [10, 20]),
        ([400, "1.2kHz", UNITS.Quantity(2, "kHz"), math.nan], [4, 12, 20, math.nan]),
        ([[400, "50"], ("1 kHz", 0)], [[4, 0.5], [10, 0]]),
        (np.array(["400Hz", "1kHz"]), [4, 10]),
        (np.ma.array([400, 500], mask=[0, 1]), [4, math.nan]),
        (range(100, 300, 100), [1, 2]),
        (np.empty((0, 3)), np.empty((0, 3))),
    ],
)
def test_ways_to_give_a_frequency(frequency, k):
    found = in_hertz(frequency)
    assert isinstance(found, np.ndarray)
    np.testing.assert_allclose(found, np.array(k, float), rtol=1e-14, strict=True)


@pytest.mark.parametrize(
    ("frequency", "message"),
    [
        (-1, "frequency has the value -1 Hz; it must be finite, and 0 Hz or more"),
        ([1, math.inf], "must be finite"),
        ([400, "12mm"], "frequency is '12mm'.*1.2kHz"),
        (["400", True], "frequency is True"),
        (UNITS.Quantity(400, "rad/s"), "cannot be converted"),
        *((bad, "real number") for bad in (True, 400 + 1j, [400, None], [[400], ["1kHz", 2]], ["1kHz", 1j], {}, b"4")),
    ],
)
def test_impossible_frequencies(frequency, message):
    with pytest.raises(hs.InputError, match=message):
        in_hertz(frequency)


def test_a_limit_is_stated_in_the_terms_given():
    assert in_hertz(500, highest=5) <= 5
    with pytest.raises(hs.InputError, match=r"^frequency has the value 600 Hz; it must be from 0 to 500 Hz$"):
        in_hertz([1, 600], highest=5)
    with pytest.raises(hs.InputError, match=r"^k has the value 6; it must be from 0 to 5$"):
        read_sound(6, None, None, 343, cell=None, highest=5)


def test_which_fluid_is_meant():
    cold = hs.air(0)
    assert read_fluid(None, None, None) == (None, None)
    assert read_fluid(400, None, None) == (hs.air().sound_speed, hs.air())
    assert read_fluid(400, None, 340) == read_fluid(None, None, 340) == (340, None)
    assert read_sound(2, None, cold, None, cell=None) == (2, cold.sound_speed, cold, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((None, None, None, 343), "both missing"),
        ((1, 400, None, None), "both given"),
        ((None, 400, hs.air(), 343), "give fluid or sound_speed"),
        ((None, 400, "air", None), r"must be a Fluid, such as hs.air\(\)"),
        ((None, 400, hs.air, None), r"must be a Fluid, such as hs.air\(\)"),
        ((None, 400, None, hs.air()), "give it by name"),
        ((None, 400, None, 0), "sound_speed is 0"),
    ],
)
def test_arguments_that_do_not_go_together(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        read_sound(*arguments, cell=None)


def cells(diameter, period):
    wall = hs.Wall(diameter=diameter)
    tube = hs.Cell(diameter=diameter, half_angle=0.2, period=period)
    yield tube
    yield pickle.loads(pickle.dumps(tube))
    yield hs.Cell.from_layers([wall], period)
    yield hs.Cell.from_layers(hs.Cell.from_layers([wall], period).layers, period)
    yield hs.Cell.from_layers([hs.Fill(diameter=diameter, density=2)], period)
    yield hs.Cell.from_t_matrix(print, diameter, period)


@pytest.mark.parametrize(("diameter", "period"), [(50, 160), ("50mm", 160), ("1.5", "4m"), (5e-5, 1.6e-4)])
def test_plain_lengths_that_can_hardly_be_metres(diameter, period):
    with warnings.catch_warnings(action="ignore"):  # a cell has its own doubt about a period beside a unit
        made = list(cells(diameter, period))
    for cell in made:
        read_sound(1, None, None, None, cell=cell)
        with (
            pytest.warns(UserWarning, match="^lengths without a unit are in metres") as caught,
            pytest.raises(hs.InputError),
        ):
            read_sound(None, 400, None, None, cell=cell, highest=1)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("diameter", "period"),
    [(0.3, 1), (0.001, 0.003), ("2m", "5m"), ("20um", "50um"), (UNITS.Quantity(2, "m"), UNITS.Quantity(5, "m"))],
)
def test_lengths_that_are_not_doubted(diameter, period):
    for cell in cells(diameter, period):
        warn_unless_metres(cell)
