"""The infinite sums of the reference, against tables, closed forms and plain summation."""

import csv
from itertools import groupby
from pathlib import Path

import mpmath
import pytest

import helmsym as hs
from helmsym.reference import lattice_sums
from helmsym.reference._aperture import Aperture, neck_constant
from helmsym.reference._cylinder import large_order_term


@pytest.fixture
def ctx():
    context = mpmath.MPContext()
    context.dps = 40
    return context


def test_lattice_sums_against_treams():
    with (Path(__file__).parents[1] / "data" / "lattice_sums.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    for (lattice, k, kx, ky), group in groupby(rows, key=lambda row: row[:4]):
        expected = {int(m): complex(float(real), float(imaginary)) for *_, m, real, imaginary in group}
        sums = lattice_sums(k, (kx, ky), max(expected), lattice, digits=12)
        for m, value in expected.items():
            assert abs(sums[m] - value) < 1e-10 * max(1, abs(value), abs(mpmath.bessely(m, float(k))))


def test_the_static_limit_is_the_lemniscatic_eisenstein_sum(ctx):
    total = ctx.gamma(0.25) ** 8 / (960 * ctx.pi**2)
    value = lattice_sums("1e-20", "G", 4, period=2, digits=35)[4]
    assert abs(ctx.convert(value) / (-6 / ctx.pi * ctx.mpf("1e80") * total) - 1) < 1e-35


@pytest.mark.parametrize(("k", "message"), [("pi", "light line"), (100, "at most"), (0, "greater than 0")])
def test_lattice_sums_refuse(k, message):
    with pytest.raises(hs.InputError, match=message):
        lattice_sums(k, "X", 2, digits=5)


def test_the_large_order_series(ctx):
    x, n = ctx.mpf(3), 60
    for sign, bessel in ((1, ctx.besselj), (-1, ctx.bessely)):
        series = sum(ctx.polyval(large_order_term(j)[::-1], x * x / 4) / ctx.mpf(sign * n) ** j for j in range(1, 40))
        assert abs(series * x * bessel(n, x, derivative=1) / bessel(n, x) - 1) < 1e-30


@pytest.mark.parametrize(("p", "q", "j"), [(0, 0, 1), (2, 0, 1), (3, 1, 3), (2, 2, 5), (4, 4, 3), (4, 0, 7)])
def test_aperture_sums_against_extrapolated_partial_sums(ctx, p, q, j):
    """At an angle of π/2 the terms' oscillation has period 2, so Richardson's method works on pairs."""
    ctx.dps, angle = 25, ctx.pi / 2
    aperture = Aperture(ctx, angle, None, 5, 1, 1.0, 20)
    terms = [0] + [ctx.mpf(n) ** -j for n in range(1, aperture.last + 1)]
    total = aperture.block(terms, [int(power == j) for power in range(1, aperture.powers + 1)])[p][q]

    def pair(m):
        return sum(ctx.besselj(p, n * angle) * ctx.besselj(q, n * angle) / n**j for n in (2 * m - 1, 2 * m))

    assert abs(total - 2 * ctx.nsum(pair, [1, ctx.inf], method="richardson")) < 1e-20


def test_the_neck_constant_at_the_papers_value_of_q(ctx):
    assert ctx.exp(2 * neck_constant(ctx, ctx.mpf(4))) * (ctx.pi / 2) ** 2 == pytest.approx(1.8879e-6, rel=1e-4)
