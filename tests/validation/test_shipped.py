"""The shipped certificates, and the errors that are expected from them, against results from outside."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import helmsym as hs
from helmsym._laws.expected import expected_error, uncertified
from helmsym._laws.law import record_of
from helmsym._laws.options import SHIPPED
from helmsym._laws.shipped import generated_folder
from helmsym._validation.bounds import AIR_RANGES, BOUNDS, IN_AIR
from helmsym._validation.system import remembered_system
from helmsym._validation.validate import Trial
from helmsym._validation.verdicts import is_confirmed

DATA = Path(__file__).parents[1] / "data"


def shipped(name):
    return hs.load_certificate(generated_folder() / "certificates" / f"{name}.json")


def finite_elements():
    """Bands 1 and 2 on the square lattice, as {(cell, band): rows (kx, ky, k)}."""
    found = {}
    for name in ("fem_bands.csv", "fem_thick_bands.csv"):
        with (DATA / name).open() as file:
            for row in csv.DictReader(file):
                if row["lattice"] == "square" and int(row["band"]) <= 2 and float(row["k"]):
                    cell = hs.Cell(
                        *(float(row[part]) for part in ("radius", "half_angle", "orientation", "neck_aspect"))
                    )
                    found.setdefault((cell, int(row["band"])), []).append([float(row[x]) for x in ("kx", "ky", "k")])
    return found


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_law_is_within_its_bound(name):
    certificate = shipped(name)
    assert certificate.law["key"] == record_of(hs.law(name)).key and certificate.passed
    for errors, bound in zip(certificate.bands, BOUNDS[name], strict=True):
        assert bound / 3 < errors.worst <= errors.bound == bound
        assert is_confirmed(errors) and errors.samples > 10_000 and bool(errors.missing) == (name == "first-order")
    assert "passed" not in str(certificate)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_a_fresh_search_finds_the_certified_worst(name):
    fresh = Trial(hs.law(name), None, {})._of_bands(lambda text: None, None).bands
    for errors, stored in zip(fresh, shipped(name).bands, strict=True):
        assert errors.worst == pytest.approx(stored.worst, rel=0.02) and errors.worst <= errors.bound
        assert is_confirmed(errors) and len(errors.missing) == len(stored.missing)


def test_viscothermal_is_certified_against_the_rows_in_air():
    certificate = shipped("viscothermal")
    assert certificate.law["key"] == record_of(hs.law("viscothermal")).key
    assert all(verdict.passed for verdict in certificate.verdicts.values())
    for errors, bound in zip((certificate.bloch_wavenumber, certificate.attenuation), IN_AIR, strict=True):
        assert errors.model == "the exact rows in air" and errors.samples > 1000 and not errors.missing
        assert errors.worst <= errors.bound == bound


@pytest.mark.slow
def test_a_fresh_survey_holds_viscothermal_to_its_bounds():
    law = hs.law("viscothermal")
    fresh = Trial(law, None, AIR_RANGES, remembered_system(law)).accuracy(lambda text: None).waves
    assert all(errors.worst <= errors.bound and errors.median < 0.005 and not errors.missing for errors in fresh)


@pytest.mark.parametrize("name", SHIPPED)
def test_finite_elements_show_no_more_than_the_expected_error(name):
    law, certificate, shares = hs.law(name), shipped(name), []
    for (cell, band), rows in finite_elements().items():
        if band <= len(certificate.bands) and not math.isnan(expected_error(law, cell, band)):
            rows = np.array(rows)
            error = np.abs(hs.bands(cell, rows[:, :2], band, model=law)[:, -1] / rows[:, 2] - 1).max()
            assert error <= certificate.bands[band - 1].worst
            assert error <= expected_error(law, cell, band)
            shares.append(error / (expected_error(law, cell, band) - (certificate.tables or 0)))
    assert len(shares) >= 6 and max(shares) > 0.5 and np.median(shares) > 0.15  # so the promise is not an idle one


@pytest.mark.parametrize("shape", [(0.28770, 0.51886, 0.00324), (0.19842, 0.00331, 0.05879), (0.07349, 0.04321, 2.726)])
def test_ripples_between_the_nodes_of_a_map_are_within_the_expected_error(shape):
    law, cell = hs.law("uniform"), hs.Cell(shape[0], shape[1], 0.3, shape[2])
    bloch = hs.path(cell, points=40).bloch
    bloch = bloch[bloch.any(axis=1)]
    assert np.abs(hs.bands(cell, bloch, model=law) / hs.bands(cell, bloch) - 1).max() < expected_error(law, cell) / 2


def test_a_cell_that_few_samples_missed():
    law, cell = hs.law("uniform-thin"), hs.Cell(0.4, "pi/48", "pi")
    error = abs(hs.bands(cell, "Y", model=law)[0] / hs.reference.wavenumber(cell, "Y", model="exact", digits=6) - 1)
    assert 1.1e-3 < error <= shipped("uniform-thin").geometry.worst and error <= expected_error(law, cell)


def test_the_expected_error_is_that_of_the_cell_at_any_period():
    law = hs.law("uniform-thin")
    assert expected_error(law, hs.Cell(0.2, 0.2)) < expected_error(law, hs.Cell(0.4, 0.2)) / 20
    assert expected_error(law, hs.Cell(2.0, 0.2, period=8)) == expected_error(law, hs.Cell(0.25, 0.2))


@pytest.mark.parametrize(
    ("name", "cell", "reason"),
    [
        ("leading", hs.Cell(0.41, 0.2), "radius"),
        ("leading", hs.Cell(0.3, 0.6), "half_angle"),
        ("leading", hs.Cell(0.3, 0.1, neck_aspect=3.1), "thickness"),
        ("leading", hs.Cell(0.3, 0.5, neck_aspect=0.35), "thickness"),  # the slit is 0.74 of the inner diameter
        ("leading", hs.Cell(0.3, 0.2, lattice="hexagonal"), "lattice"),
        ("uniform-thin", hs.Cell(0.3, 0.2, neck_aspect=0.01), "thickness"),
    ],
)
def test_no_error_is_promised_outside_the_domain(name, cell, reason):
    assert reason in uncertified(hs.law(name), cell) and math.isnan(expected_error(hs.law(name), cell))


def test_no_error_is_promised_for_a_changed_law_of_the_same_name(changed):
    law = hs.law("leading")
    assert math.isnan(expected_error(changed(law, relation=law.relation + 1), hs.Cell(0.3, 0.2)))


def test_the_decay_is_certified_for_an_explicit_law():
    decay, law = shipped("leading").decay, hs.law("leading")
    place = dict(decay.where)
    k, direction = place.pop("k"), place.pop("direction")
    rate = math.sqrt(-Trial(law, None, {}).module.bloch_squared(k, direction, *place.values()))
    true = hs.bloch_wavenumber(hs.Cell(**place), k, direction).imag
    assert decay.worst == pytest.approx(abs(rate - true) / max(rate, true), rel=0.01)
    assert decay.samples > 100 and decay.median < decay.worst and shipped("uniform-thin").decay is None
