"""The generated complex Bloch wavenumber, against the exact rows and against relations whose roots are known."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from codegen import absorbing
from codegen.absorbing import conductance, susceptance

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import b, f, k_B, theta_B

SOLID = 0.25, 0, 0, 0, 1
loss = sp.Symbol("loss", nonnegative=True)


@cache
def evaluator(law):
    return load_source(law.emit("numpy", ["bloch_wavenumber"])).bloch_wavenumber


def of_relation(relation, parameters=()):
    return evaluator(hs.Law.from_relation(relation, "own", parameters=parameters))


@cache
def absorbing_law():
    return hs.derive(8, system=absorbing.system(3), uniform=True, parameters=[conductance, susceptance])


@pytest.mark.parametrize("admittance", [0.1, 0.02 + 0.1j, 0.5 - 0.3j, 3, 1e-6])
def test_an_absorbing_cylinder_has_the_wavenumber_of_the_exact_rows(admittance):
    k = np.linspace(0.05, 2.6, 18)
    for direction in 0, np.pi / 4:
        exact = hs.bloch_wavenumber(absorbing.cell(0.25, lambda _: admittance), k, direction)
        found = evaluator(absorbing_law())(k, direction, *SOLID, np.real(admittance), np.imag(admittance))
        np.testing.assert_allclose(found, exact, rtol=5e-4)
        np.testing.assert_allclose(found.imag, exact.imag, rtol=2e-3)


def test_a_lossy_law_has_that_function_alone_and_survives_its_file(tmp_path):
    law = absorbing_law()
    law.save(tmp_path / "law.json")
    assert law.lossy and hs.load_law(tmp_path / "law.json").lossy and not hs.law("uniform").lossy
    with pytest.raises(hs.InputError, match=r"has bloch_wavenumber$"):
        law.emit("c", ["wavenumber"])


@pytest.mark.slow
def test_with_its_loss_set_to_zero_a_law_has_bands_again():
    law = absorbing_law().with_parameters(conductance=0, susceptance=0)
    cell = hs.Cell(0.25, 0)
    assert not law.lossy
    assert hs.bands(cell, (2, 0), model=law) == pytest.approx(hs.bands(cell, (2, 0), count=1), rel=1e-4)


@pytest.mark.parametrize("order", [0, 2])
def test_a_lossy_series_law_converges_at_its_order(order):
    system = absorbing.system(3, b * (conductance + sp.I * susceptance))
    law = hs.derive(order, system=system, parameters=[conductance, susceptance])
    k = np.array([0.4, 0.2])
    exact = hs.bloch_wavenumber(absorbing.cell(0.25, lambda k: 0.25 * k * (0.5 + 0.2j)), k)
    coarse, fine = abs(evaluator(law)(k, 0, *SOLID, 0.5, 0.2) / exact - 1)
    assert np.log2(coarse / fine) == pytest.approx(order + 2, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radius", "half_angle", "direction", "highest"),
    [(0.3, 0.26, 0, 5.5), (0.3, 0.1, np.pi / 4, 4.3), (0.2, 0.5, np.pi / 4, 4.4), (0.4, 0.26, np.pi, 4.2)],
)
def test_a_uniform_law_follows_the_exact_wave_through_bands_and_gaps(radius, half_angle, direction, highest):
    """Along the diagonal, two waves propagate at once near k = 4.2, and the faster is wanted."""
    k = np.linspace(0.02, highest, 120)
    exact = hs.bloch_wavenumber(hs.Cell(radius, half_angle, orientation=1), k, direction)
    found = evaluator(hs.law("uniform"))(k, direction, radius, half_angle, 1, 0, 1)
    # With no loss, K and −conj K decay alike.
    exact = np.where(exact.imag > 0, abs(exact.real) + 1j * exact.imag, exact)
    moderate = exact.imag < 2.5
    assert (exact.imag == 0).any() and (exact.imag[moderate] > 0.3).any()
    np.testing.assert_allclose(found[moderate], exact[moderate], atol=0.02)
    assert np.median(abs(found - exact)[moderate]) < 2e-4
    assert np.array_equal(found.imag == 0, exact.imag == 0)


@pytest.mark.slow
def test_a_uniform_law_keeps_to_its_band_right_up_to_the_zone_edge():
    """There the wave and its image past the edge nearly meet."""
    fast = load_source(hs.law("uniform-thin").emit("numpy", ["wavenumber", "bloch_wavenumber"]))
    generator = np.random.default_rng(0)
    cell = generator.uniform(0.1, 0.4, 200), generator.uniform(0.1, 0.5, 200), generator.uniform(0, 6, 200), 0, 1
    bloch = np.pi - generator.uniform(0.03, 0.3, 200)
    found = fast.bloch_wavenumber(fast.wavenumber(bloch, 0, *cell), 0, *cell)
    np.testing.assert_allclose(found, bloch, rtol=1e-9)


def test_a_law_that_is_linear_in_the_square_gives_its_root_inside_the_zone():
    law, cell = hs.law("first-order"), (0.15, 0.26, 0.4, 0.5, 0.5)
    k = np.linspace(0.1, 4.5, 200)
    square = load_source(law.emit("numpy", ["bloch_squared"])).bloch_squared(k, 0, *cell)
    found = evaluator(law)(k, 0, *cell)
    inside, outside = square < (2 * np.pi) ** 2, square > (2.1 * np.pi) ** 2
    assert (square < 0).any() and outside.any()
    np.testing.assert_allclose(found[inside], np.sqrt(square[inside] + 0j), rtol=1e-12)
    assert np.isnan(found[outside]).all()


@pytest.mark.parametrize(
    ("relation", "root"),
    [
        (k_B**2 - 2 - sp.I * b, np.sqrt(2 + 0.25j)),
        (k_B**2 - 2 + sp.I * b, -np.sqrt(2 - 0.25j)),  # with gain, the wave that decays runs backward
        (k_B**2 + 2 - sp.I * b, np.sqrt(-2 + 0.25j)),
        ((k_B**2 - 2 - sp.I * b) * (k_B**2 * b**2 - 3), np.sqrt(2 + 0.25j)),
        (1 / (k_B**2 - 1) + 2 / (1 - k_B**2) - sp.I, np.sqrt(1 + 1j)),
        ((k_B**4 - 1) / (k_B**2 - 1) - 3 - sp.I, np.sqrt(2 + 1j)),  # k_B = 1 is no root
        (sp.Abs(k_B * sp.exp(sp.I * theta_B) + sp.I * f) ** 2 - 2 - sp.I, np.sqrt(2 + 1j - (np.pi / 16) ** 2)),
        ((k_B - 2 - sp.I * b) * (k_B + 1 + sp.I * b), 2 + 0.25j),  # in a flow, the slower wave is the forward one
    ],
)
def test_the_smallest_forward_root_of_a_rational_relation(relation, root):
    assert of_relation(relation)(1, 0, *SOLID) == pytest.approx(root, rel=1e-13)


def test_with_no_decay_the_forward_wave_is_the_one_that_carries_power_forward():
    falling = of_relation(k_B**2 * b**2 - (1 - b**2) / 16 - sp.I * loss, [loss])  # K² = 1 − b²
    assert falling(2, 0, *SOLID, 0) == pytest.approx(-np.sqrt(0.75), rel=1e-14)
    assert falling(2, 0, *SOLID, 0).imag == 0
    flowing = of_relation((k_B - 2 - sp.I * loss) * (k_B + 1), [loss])
    assert flowing(1, 0, *SOLID, 0) == pytest.approx(2, rel=1e-14)


def test_long_waves_keep_their_digits():
    k = np.array([0, 1e-200, 1e-12, 1e-7])
    fraction = np.pi * 0.1**2
    found = evaluator(absorbing_law())(k, 0.3, 0.1, 0, 0, 0, 1, 0, 0)
    np.testing.assert_allclose(found, k * np.sqrt(1 + fraction), rtol=1e-7)  # Rayleigh's next term is in f⁵
    assert of_relation(k_B**2 - 1 + (1 + sp.I) / b**2)(0, 0, *SOLID) == pytest.approx(-4 * np.sqrt(-1 - 1j), rel=1e-13)


@pytest.mark.parametrize("place", range(9))
def test_a_bad_argument_gives_nan_in_its_own_element(place):
    arguments = [np.full(3, value, float) for value in (1, 0, *SOLID, 0.1, 0)]
    arguments[place][:2] = np.nan, -1 if place in (0, 2, 3, 6, 7) else np.inf
    found = evaluator(absorbing_law())(*arguments)
    assert np.isnan(found.real[:2]).all() and np.isnan(found.imag[:2]).all() and np.isfinite(found[2])


def test_a_uniform_law_gives_nan_where_its_series_fail():
    assert np.isnan(evaluator(absorbing_law())([6.4, 5.1], 0, [0.1, 0.4], 0, 0, 0, 1, 0.1, 0)).all()


def test_only_a_relation_that_is_rational_in_the_bloch_wavenumber_has_it():
    law = hs.Law.from_relation(sp.tanh(k_B) - sp.Rational(9, 10), "own")
    assert "bloch_wavenumber" not in load_source(law.emit("numpy")).__all__
    with pytest.raises(hs.InputError, match=r"complex, by I\*b.*rational.*tanh\(k_B\)"):
        hs.Law.from_relation(sp.tanh(k_B) - sp.Rational(9, 10) + sp.I * b, "own")
    with pytest.raises(hs.InputError, match="does not depend on k_B"):
        hs.Law.from_relation(1 + sp.I * b, "own")


def test_a_relation_that_cancels_for_long_waves_gives_nan_there_and_no_wrong_number():
    k = 10.0 ** -np.arange(1, 12)
    found = of_relation(k_B**2 - sp.I - (sp.sqrt(1 + b**2) * sp.exp(b) - sp.cos(b) - b) / b**2)(k, 0, *SOLID)
    size = k / 4
    expected = k * np.sqrt(1j + 3 / 2 + 2 * size / 3 + size**2 / 8)
    given = np.isfinite(found)
    assert given[:2].all()
    np.testing.assert_allclose(found[given], expected[given], rtol=1e-6)


@pytest.mark.slow
def test_rounding_is_not_taken_for_a_decay_which_would_turn_the_wave_round():
    """It is largest where a band crosses the light line, and for long waves in a law with many multipoles."""
    generator = np.random.default_rng(0)
    crossing = 2.522999662 + generator.uniform(-1e-6, 1e-6, 100)
    found = evaluator(hs.law("uniform-thick"))(crossing, 0, 0.3, 0.26, 0.4, 0.3, 1)
    np.testing.assert_allclose(found, crossing, rtol=1e-5)

    cells = generator.uniform(0.1, 0.4, 100), generator.uniform(0.1, 0.4, 100), generator.uniform(0, 6, 100), 0.3, 1
    k = np.vstack([np.full(100, 1e-6), 10 ** generator.uniform(-16, -8, 100)])
    long, longest = evaluator(hs.law("uniform"))(k, 0.2, *cells) / k
    assert (long.real > 0.9).all() and not longest.imag.any()
    np.testing.assert_allclose(longest, long, rtol=1e-9)


def test_a_quotient_of_quotients_keeps_its_whole_degree():
    """Times k_B + 1, this is k_B² − (3 + i)(k_B + 1)."""
    roots = np.roots([1, -3 - 1j, -3 - 1j])
    found = of_relation(1 / (1 / k_B + 1 / k_B**2) - 3 - sp.I)(0.5, 0, *SOLID)
    assert found == pytest.approx(0.5 * min(roots[roots.imag > 0], key=abs), rel=1e-13)


def test_a_determinant_with_a_pivot_that_is_all_but_zero():
    t = sp.Symbol("t", real=True)
    rows = [[t, t, t, 1, 1], [1, 2, 1, 1, 3], [1, 1, 3, 2, 1], [0, 1, 2, 1, 1], [0, 2, k_B**2 + sp.I * b, 1, 5]]
    law = of_relation(sp.Determinant(sp.Matrix(rows)), [t])
    unknown = sp.Symbol("unknown")
    (square,) = sp.solve(sp.Matrix(rows).subs({t: 0, b: sp.Rational(1, 4), k_B**2: unknown}).det(), unknown)
    found = law(1, 0, *SOLID, [0, 1e-17, 1e-14])
    np.testing.assert_allclose(found**2, complex(square), rtol=1e-12)


def rods(own, L=2):
    sums = sp.Matrix(2 * L + 1, 2 * L + 1, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n))
    return sums + sp.diag(*map(own, range(-L, L + 1)))


@pytest.mark.slow
def test_a_cylinder_of_a_fluid_with_a_complex_sound_speed():
    density, speed = 2, sp.Rational(4, 5) - sp.I / 10

    def own(n):
        pressure, velocity = J(n, b / speed), dJ(n, b / speed) / (density * speed)
        return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)

    filling = hs.Fill(diameter=0.5, density=density, bulk_modulus=complex(density * speed**2))
    k = np.array([0.3, 1.5, 2.6])
    exact = hs.bloch_wavenumber(hs.Cell.from_layers([filling], period=1), k)
    np.testing.assert_allclose(
        evaluator(hs.derive(8, system=rods(own, 3), uniform=True))(k, 0, *SOLID), exact, rtol=1e-4
    )


@pytest.mark.parametrize(
    "slope",
    [
        lambda n: (sp.hankel1(n - 1, b) - sp.hankel1(n + 1, b)) / 2,
        lambda n: sp.hankel1(n - 1, b) - n * sp.hankel1(n, b) / b,
    ],
)
def test_hankel_functions_beside_derivatives_bring_no_false_loss(slope):
    law = hs.derive(4, system=rods(lambda n: sp.I * (1 - slope(n) / dJ(n, b))), uniform=True)
    assert not law.lossy
    assert evaluator(law)(4.5, 0, *SOLID) == pytest.approx(hs.bloch_wavenumber(hs.Cell(0.25, 0), 4.5), rel=0.05)


def test_bessel_functions_of_a_parameter_keep_their_digits_or_are_refused_at_once():
    p = sp.Symbol("p", real=True)
    cancelling = (1 - sp.besselj(0, p)) / p**2 + sp.I * (1 - 2 * sp.besselj(1, p) / p) / p**2
    values = [1e-8, 1e-3, 0.5, 3, 9]
    expected = [complex(sp.sqrt(1 + cancelling.subs(p, sp.Float(value, 60))).evalf(30)) for value in values]
    np.testing.assert_allclose(of_relation(k_B**2 - 1 - cancelling, [p])(1, 0, *SOLID, values), expected, rtol=1e-13)
    with pytest.raises(hs.InputError, match="argument must be real"):
        hs.Law.from_relation(k_B**2 - sp.besselj(0, (1 + sp.I) * p) - sp.I, "own", parameters=[p])


def test_a_missing_function_is_explained():
    with pytest.raises(AttributeError, match=r"no function wavenumber: it is lossy.*bloch_wavenumber"):
        _ = hs.law("viscothermal").compile().wavenumber
