"""Shapes, units and refusals of the barrier's functions."""

import math

import numpy as np
import pytest

import helmsym as hs

CELL = hs.Cell(0.3, "pi/12", 0.4)


def test_shapes_and_missing_values():
    k = np.array([[0.0, 1.7, math.nan], [7.0, 2.2, 1.0]])
    result, found = hs.transmission(CELL, k), hs.bloch_wavenumber(CELL, k)
    for values in (result.transmitted, result.reflected, result.loss_db, found):
        assert (np.isnan(values) == np.isnan(k)).all()
    assert (result.transmitted[0, 0], result.reflected[0, 0], result.loss_db[0, 0], found[0, 0]) == (
        pytest.approx(1, abs=1e-14), 0, 0, 0
    )  # fmt: skip
    alone = hs.transmission(CELL, 1.7)
    assert isinstance(alone.loss_db, float) and alone.loss_db == pytest.approx(result.loss_db[0, 1], rel=1e-12)
    assert hs.transmission(CELL, []).loss_db.shape == hs.bloch_wavenumber(CELL, []).shape == (0,)


def test_scaling_and_turning_the_whole_barrier():
    turned = hs.Cell("30mm", "15deg", 0.4 - math.pi / 2, period="10cm")
    assert hs.transmission(turned, 17, 4, "270deg", 0.3).loss_db == pytest.approx(
        hs.transmission(CELL, 1.7, 4, 0, 0.3).loss_db, rel=1e-10
    )
    assert hs.bloch_wavenumber(turned, 17, -1.570796, 0.3) == pytest.approx(10 * hs.bloch_wavenumber(CELL, 1.7, 0, 0.3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.transmission(CELL, 1, direction="20deg"), "are 0deg and 45deg"),
        (lambda: hs.bloch_wavenumber(hs.Cell(0.3, 0, lattice="hexagonal"), 1, "-45deg"), "are -60deg and -30deg"),
        (lambda: hs.gaps(hs.Cell(0.3, 0, lattice="rectangular:2"), direction=1), "are 26.565051deg and 90deg"),
        (lambda: hs.transmission(CELL, 1, direction=90), "for degrees, write 90deg"),
        (lambda: hs.transmission(CELL, 1, incidence=30), "30deg"),
        (lambda: hs.transmission(CELL, 1, rows=0), "rows is 0"),
        (lambda: hs.transmission(CELL, 1, rows=2.5), "whole number"),
        (lambda: hs.transmission(CELL, [1, 400]), "400"),
        (lambda: hs.transmission(CELL, -1), "from 0 to 25"),
        (lambda: hs.bloch_wavenumber(CELL, 1 + 0.1j), "real number"),
        (lambda: hs.bloch_wavenumber("cell", 1), "must be a Cell"),
        (lambda: hs.transmission(CELL, 1, tolerance=0), "tolerance"),
        (lambda: hs.plot_transmission(CELL, [1, 1]), "at least two"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()


def test_a_tolerance_that_is_not_reached_is_reported():
    with pytest.warns(hs.AccuracyWarning, match="was not reached"):
        hs.transmission(hs.Cell(0.4, 0.3), 24, tolerance=1e-12)
