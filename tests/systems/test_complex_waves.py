"""Lattice sums at a complex Bloch vector, the continuation of a formula, and the search for its forward wave."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula
from helmsym._systems.complex_sums import PreciseSums, sums_in_doubles
from helmsym._systems.continuation import continued_formula
from helmsym._systems.waves import WaveFinder
from helmsym.symbols import k_B, theta_B

SQUARE = as_lattice("square")


@pytest.mark.parametrize(("kappa", "slowness"), [("0.05", "1.25+0.5j"), ("1.5", "-1.75+1.25j")])
def test_the_sums_are_those_of_the_derivation(kappa, slowness):
    """On a lattice with no mirror line."""
    ctx = mpmath.MPContext()
    ctx.dps = 40
    kappa, slowness, direction = ctx.convert(kappa), ctx.convert(slowness), ctx.mpf("0.7")
    given = [ctx.mpf(1), ctx.zero, ctx.mpf("0.25"), ctx.mpf("1.25")]
    basis = tuple(part * ctx.sqrt(ctx.pi / given[3]) for part in given)
    precise = PreciseSums(ctx, 7, 32)(basis, kappa, kappa * slowness, direction)
    vectors = complex(basis[0]), complex(basis[2], basis[3])
    rough = sums_in_doubles(
        vectors, 7, np.array([float(kappa)]), np.array([complex(kappa * slowness)]), np.array([0.7])
    )
    for m in (0, 1, -2, -7):
        right = BlochSum._value(ctx, ctx.mpf(m), kappa, slowness, direction, *given)
        assert abs(precise[m] / right - 1) < 1e-29
        assert rough[m, 0] == pytest.approx(complex(right), rel=1e-11)


def test_a_conjugate_is_continued_in_everything_but_the_bloch_wavenumber():
    p, shift = sp.Symbol("p"), 2 + 3 * sp.I
    wave, unit = 1.5 + 0.25j, np.exp(0.7j)
    plain, mirrored = wave * unit + 2 + 3j, wave / unit + 2 - 3j
    expected = {
        sp.conjugate(p): mirrored,
        sp.re(p): (plain + mirrored) / 2,
        sp.im(p) * sp.I: (plain - mirrored) / 2,
        sp.Abs(p) ** 2: plain * mirrored,
        sp.conjugate(p * sp.conjugate(p**2), evaluate=False): mirrored * plain**2,
    }
    for relation, value in expected.items():
        formula = continued_formula(Formula(relation, {p: k_B * sp.exp(sp.I * theta_B) + shift}))
        found = evaluator(formula, 1, 20, real=False)(0.3, 0, 0, 0, 1, 0.7)(1, wave.real, wave.imag)
        assert complex(found) == pytest.approx(value, rel=1e-14)


def wave(relation, k, is_periodic):
    finder = WaveFinder(lambda k, K: np.log(relation(k, K) + 0j), SQUARE, 0.0, is_periodic)
    return [part[0] for part in finder.forward_waves(np.array([k]))]


@pytest.mark.parametrize(
    ("relation", "root", "slope"),
    [
        (lambda k, K: (K**2 - 4 * k**2) * (K**2 - 9), 2, 2),
        (lambda k, K: K**2 - (3 - 2 * k), -1, 1),  # a falling band
        (lambda k, K: (K**2 + 4 * k**2) / (K**2 - k**2), 2j, 2j),
        (lambda k, K: (K - (2 + 1j) * k) * (K + (1 + 1j) * k), 2 + 1j, 2 + 1j),
        (lambda k, K: K**4 + 4 * k**4, 1 + 1j, 1 + 1j),  # of two that mirror each other
    ],
)
def test_the_smallest_forward_root(relation, root, slope):
    assert wave(relation, 1.0, False) == [pytest.approx(root, rel=1e-12), pytest.approx(slope, rel=1e-4)]


def test_in_a_lattice_the_slowest_decay_wins_over_the_smallest_root():
    def relation(k, K):
        return (np.cos(K) - np.cos(3 + 0.5j * k)) * (np.cos(K) - np.cosh(k)) / (np.cos(K) - np.cos(k))

    assert wave(relation, 1.0, True)[0] == pytest.approx(3 + 0.5j, rel=1e-12)


def test_a_light_line_is_no_wave_and_a_fast_decay_is_not_looked_for():
    assert wave(lambda k, K: np.cos(K) - np.cosh(2 * k), 1.0, True)[0] == pytest.approx(2j, rel=1e-12)
    assert math.isnan(wave(lambda k, K: np.cos(K) - np.cosh(2 * k), 2.0, True)[0].real)
