"""Values that carry a unit or a mask are converted or refused, never stripped."""

import math

import astropy.units
import numpy as np
import pandas as pd
import pint
import pytest
import unyt
from astropy.table import Column, MaskedColumn

import helmsym as hs
from helmsym._geometry.arrays import reals
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.quantities import quantity
from helmsym._geometry.zone import bloch_vectors

SQUARE = as_lattice("square")


@pytest.fixture(scope="module", params=["pint", "astropy", "unyt"])
def having(request):
    """Make a value with a unit."""
    if request.param == "pint":
        return pint.UnitRegistry().Quantity
    return astropy.units.Quantity if request.param == "astropy" else lambda value, unit: value * unyt.Unit(unit)


def test_a_cell_takes_quantities(having):
    cell = hs.Cell(diameter=having(110, "mm"), half_angle=having(np.float64(15), "degree"), period=having(16, "cm"))
    assert (cell.radius, cell.half_angle, cell.period) == pytest.approx((0.055, math.pi / 12, 0.16), rel=1e-15)
    assert quantity("frequency", having(1.2, "kHz"), "frequency").value == pytest.approx(1200)
    assert quantity("sound_speed", having(1.48, "km/s"), "speed").value == pytest.approx(1480)


def test_bloch_vectors_are_converted_whole_or_in_parts(having):
    whole = having(np.array([1.0, 2.0]), "1/cm")
    for bloch in (whole, (having(1.0, "1/cm"), having(0.2, "rad/mm")), [whole], ["G", whole]):
        assert bloch_vectors(bloch, SQUARE, 1).reshape(-1, 2)[-1] == pytest.approx([100, 200])


@pytest.mark.parametrize(
    ("unit", "kind"),
    [("s", "length"), ("m", "angle"), ("degree", "number"), ("rad/s", "frequency"), ("m", "wavenumber")],
)
def test_a_unit_of_another_kind_is_refused(having, unit, kind):
    with pytest.raises(hs.InputError, match="x has the unit"):
        quantity("x", having(2.0, unit), kind)


def test_a_lattice_is_in_periods_and_takes_no_unit(having):
    with pytest.raises(hs.InputError, match="lattice has the unit"):
        as_lattice(having(np.eye(2), "cm"))


def test_what_is_masked_is_nan():
    masked = np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [1, 0]])
    np.testing.assert_equal(bloch_vectors(masked, SQUARE, 1), [[1, 2], [math.nan, 4]])
    np.testing.assert_equal(reals("x", MaskedColumn([1, 2], mask=[0, 1], unit="km"), "length", 0, 1e9), [1e3, math.nan])
    with pytest.raises(hs.InputError, match="half_angle is masked"):
        hs.Cell(0.3, np.ma.masked)


def test_labelled_arrays_without_a_unit_are_plain():
    for values in (pd.Series([1.0, 2.0]), Column([1.0, 2.0]), np.array([1, 2], object)):
        assert reals("x", values, "length", 0, 9).tolist() == [1, 2]


def test_a_unit_that_is_only_a_label_must_be_the_right_one():
    class Labelled(np.ndarray):
        units = "m"

    assert reals("x", np.ones(2).view(Labelled), "length", 0, 9).tolist() == [1, 1]
    Labelled.units = "mm"
    with pytest.raises(hs.InputError, match="x has the unit 'mm'"):
        reals("x", np.ones(2).view(Labelled), "length", 0, 9)


def test_an_array_with_arithmetic_of_its_own_is_refused():
    class Measured(np.ndarray):
        def __array_ufunc__(self, *arguments, **options):
            return NotImplemented

    with pytest.raises(hs.InputError, match="Measured"):
        bloch_vectors(np.ones(2).view(Measured), SQUARE, 1)
    with pytest.raises(hs.InputError, match="radius"):
        hs.Cell(np.timedelta64(1, "s"), 0.2, period=9)
