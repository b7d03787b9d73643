"""The standard bands of frequency, and the mean power in them."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import helmsym as hs
from helmsym._spectrum import band_means
from helmsym._spectrum.band_means import PowerSamples, log_means

pytestmark = pytest.mark.filterwarnings("error")
TUBE = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm", orientation="180deg")
IDEAL = {"sound_speed": 343}


def test_the_bands_are_the_standard_ones():
    thirds, octaves = hs.octave_bands(20, "20kHz", 3), hs.octave_bands(31.5, 16000)
    assert thirds.nominal[:12].tolist() == [20, 25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200, 250]
    assert octaves.nominal.tolist() == [31.5, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000]
    assert len(thirds.nominal) == 31
    assert (thirds.lower[17], thirds.upper[17]) == pytest.approx((891.251, 1122.018))
    assert (octaves.lower[5], octaves.upper[5]) == pytest.approx((707.946, 1412.538))
    assert (thirds.lower[1:] == thirds.upper[:-1]).all()


def test_a_range_gives_the_bands_that_it_reaches_into():
    assert hs.octave_bands(440).nominal.tolist() == [500]
    assert hs.octave_bands(700, 1400).nominal.tolist() == [500, 1000]
    band = hs.octave_bands(1000)
    assert hs.octave_bands(band.lower[0], band.upper[0]).nominal.tolist() == [1000]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.octave_bands(0, 100), "greater than 0"),
        (lambda: hs.octave_bands(200, 100), "lower frequency first"),
        (lambda: hs.octave_bands(100, 1e13), "high is .* to 1e\\+12 Hz"),
        (lambda: hs.octave_bands(100, 200, 2), "1 for octaves, or 3"),
        (lambda: hs.octave_bands(100, 200, 1 / 3), "whole number"),
        (lambda: hs.transmission(TUBE, frequency=hs.octave_bands(8000)), "band of 8000 Hz ends at 11220.2 Hz.* 8535"),
        (lambda: hs.transmission(TUBE, 3.0, frequency=hs.octave_bands(500)), "both given"),
        (lambda: hs.transmission(TUBE, hs.octave_bands(500)), "as frequency="),
        (lambda: hs.bloch_wavenumber(TUBE, frequency=hs.octave_bands(500)), "must be a real number"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()


@pytest.mark.parametrize("seed", range(20))
def test_a_fano_peak_far_narrower_than_the_first_samples_is_found(seed):
    """The amplitude is t₀ + Γ/(f − f₀ + iΓ), whose square has an integral in closed form."""
    rng, band = np.random.default_rng(seed), hs.octave_bands(1000, per_octave=(1, 3)[seed % 2])
    (low,), (high,) = band.lower, band.upper
    background = 10 ** rng.uniform(-3.5, -1)
    centre, width = rng.uniform(low, high), background**2 * (high - low) * 10 ** rng.uniform(-3, 0)

    def sample(hertz):
        power = abs(background + width / (hertz - centre + 1j * width)) ** 2
        return PowerSamples(np.log(power)[:, None], np.full((len(hertz), 1), 1e-9), np.ones((len(hertz), 1)))

    def integral(x):
        return background**2 * x + background * width * math.log(x * x + width**2) + width * math.atan(x / width)

    expected = (integral(high - centre) - integral(low - centre)) / (high - low)
    assert np.exp(log_means(sample, band)).item() == pytest.approx(expected, rel=1e-4)


def test_the_means_in_air_are_those_of_dense_samples():
    bands, narrow = hs.octave_bands(250, 500, 3), hs.Cell(diameter=0.11, wall=0.0032, slit=0.002, period=0.16)
    for backing in (None, "75mm"):
        means = hs.transmission([TUBE, narrow], frequency=bands, backing=backing)
        hertz = np.linspace(bands.lower, bands.upper, 301, axis=1)
        dense = hs.transmission([TUBE, narrow], frequency=hertz, backing=backing)
        for name in ("transmitted", "reflected", "absorbed"):
            assert getattr(means, name) == pytest.approx(integrate.simpson(getattr(dense, name)) / 300, rel=1e-4)
    assert (means.loss_db == math.inf).all()


def test_a_cavity_between_two_mirrors_carries_a_whole_band():
    """Inside the stop band, three rows of thin rods leave one peak, 1e-5 of the band wide. It reaches 1."""
    rod, thin = hs.Cell(0.07, 0, period=0.16), hs.Cell(0.02, 0, period=0.16)
    cells, band = [rod] * 4 + [thin] * 3 + [rod] * 4, hs.octave_bands(1000, per_octave=3)
    (low,), (high,) = band.lower, band.upper

    def share(hertz):
        return hs.transmission(cells, frequency=hertz, **IDEAL).transmitted

    coarse = np.linspace(low, high, 201)
    near = share(coarse).argmax()
    peak = optimize.minimize_scalar(lambda f: 1 / share(f), tuple(coarse[near - 1 : near + 2]), tol=1e-14).x
    # This substitution spreads a peak of any width over many samples.
    u = np.linspace(*np.arcsinh((np.array([low, high]) - peak) / 1e-7), 2001)
    expected = integrate.simpson(share(peak + 1e-7 * np.sinh(u)) * 1e-7 * np.cosh(u), x=u) / (high - low)
    assert share(peak) == pytest.approx(1, abs=1e-3) and expected < 2e-5
    assert hs.transmission(cells, frequency=band, **IDEAL).transmitted == pytest.approx([expected], rel=1e-4)
    assert share(coarse).mean() < expected / 10


def test_a_mean_that_underflows_keeps_its_loss():
    """Deep in a stop band, nearly all of the power passes at the band's edge, where the loss is least."""
    rod, band = hs.Cell(0.07, 0, period=0.16), hs.octave_bands(1000, per_octave=3)
    mean = hs.transmission(rod, frequency=band, rows=2000, **IDEAL)
    least = hs.transmission(rod, frequency=[*band.lower, *band.upper], rows=2000, **IDEAL).loss_db.min()
    assert mean.transmitted == 0 and 10 < mean.loss_db - least < 40


def test_peaks_that_are_not_resolved_are_reported(monkeypatch):
    monkeypatch.setattr(band_means, "MOST_SAMPLES", 200)
    with pytest.warns(hs.AccuracyWarning, match="bands of 250 Hz are too many"):
        hs.transmission(TUBE, frequency=hs.octave_bands(250), rows=300, **IDEAL)
