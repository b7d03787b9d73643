"""The radius from the paper's cut-off estimate."""

import math

import mpmath
import pytest

import helmsym as hs
from helmsym import symbols
from helmsym._symbolic import notation
from helmsym._symbolic.evaluate import neck_constant
from helmsym._symbolic.paper_laws import cutoff_wavenumber


def test_the_papers_example():
    design = hs.design_radius("60Hz", 343.21, half_aperture="1cm")
    assert design.radius == pytest.approx(0.312, abs=5e-4)
    assert design.radius * design.half_angle == pytest.approx(0.01)
    assert (design.model, design.cell) == ("cut-off estimate", None)
    assert math.isnan(design.upper_hz)


@pytest.mark.parametrize(
    "wall", [*({"neck_aspect": h} for h in (0, 0.3, 4, 30)), {"wall": 0.01}, {"inner_radius": 0.12}]
)
@pytest.mark.parametrize("aperture", [{"half_aperture": 0.002}, {"half_angle": 0.01}, {"slit": 0.004}])
def test_the_derived_estimate_has_the_wanted_frequency_at_that_radius(aperture, wall):
    design = hs.design_radius(100, 343, **wall, **aperture)
    assert {name: getattr(design, name) for name in wall | aperture} == pytest.approx(wall | aperture)
    neck_aspect = design.neck_aspect
    context = mpmath.mp.clone()
    context.dps = 30
    values = {
        notation.radius: design.radius,
        symbols.theta_ap: design.half_angle,
        symbols.alpha: 1 - 2 * neck_aspect * design.half_angle,
        symbols.nu: float(neck_constant(context.mpf(neck_aspect), context)),
    }
    assert float(cutoff_wavenumber().subs(values)) == pytest.approx(2 * math.pi * 100 / 343, rel=1e-10)


@pytest.mark.parametrize("frequency", ["20kHz", 1e25])
def test_an_aperture_as_large_as_the_resonator_is_warned_of(frequency):
    with pytest.warns(hs.AccuracyWarning, match="much smaller than the cavity"):
        hs.design_radius(frequency, 343, half_aperture="1cm")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "half_aperture, a length, or as half_angle"),
        ({"half_aperture": 0.01, "half_angle": 0.1}, "in one way"),
        ({"half_angle": 15}, r"below 2\.266.*15deg"),  # 2 exp(1/8), where the paper's square root vanishes
        ({"half_angle": 0}, "above 0"),
        ({"half_angle": 0.3, "neck_aspect": 2}, r"below 0\.2"),
        ({"half_angle": 0.1, "neck_aspect": -1}, "neck_aspect is -1"),
        ({"slit": "1cm", "wall": 0.1, "neck_aspect": 1}, "in one way"),
        ({"slit": "12cm", "inner_radius": "5cm"}, "no resonator has slit 12cm and inner_radius 5cm"),
        ({"slit": "1cm", "inner_radius": "2m"}, "lower than this frequency at every radius"),
        ({"half_aperture": 1e-300}, "half_aperture is 1e-300"),
        ({"half_aperture": 0.01, "lattice": "hexagonal"}, "give a period"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.design_radius(60, 343, **arguments)
