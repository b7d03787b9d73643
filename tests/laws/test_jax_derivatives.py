"""The derivatives under JAX, by every argument, against differences of the exact solver or of roots in mpmath."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from codegen import absorbing, cylinders, oracles
from scipy.optimize import brentq

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym.symbols import b, f, k_B, theta_0, theta_B

pytestmark = pytest.mark.slow

PI = math.pi
CELL = 0.39, 0.26, 0.4, 0.3, 1.3
SOLID = 0.39, 0, 0.4, 0, 1.3
NECK = 5  # the place of neck_aspect, by which a law of thin walls has no derivative


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


@pytest.fixture
def jacobian(jax):
    """Of shape (real components, arguments), in reverse mode; after checking that forward mode gives the same."""

    @cache
    def both_modes(function):
        def components(x):
            value = jax.numpy.atleast_1d(jax.numpy.array(function(*x)))
            return jax.numpy.concatenate([value.real, value.imag]) if np.iscomplexobj(value) else value

        return jax.jit(lambda x: (jax.jacrev(components)(x), jax.jacfwd(components)(x)))

    def at(function, *arguments):
        reverse, forward = both_modes(function)(np.array(arguments, float))
        np.testing.assert_allclose(reverse, forward, rtol=1e-13)
        return np.array(reverse)

    return at


def difference(function, place, step=1e-15, number=mpmath.mpf):
    """The function's derivative by one argument, as a function."""

    def slope(*arguments):
        sides = [list(map(number, arguments)) for _ in range(2)]
        sides[0][place] += step
        sides[1][place] -= step
        return (function(*sides[0]) - function(*sides[1])) / (2 * step)

    return slope


def check(found, truths, arguments, without=(), tolerance=1e-10, **differences):
    """`truths` has a function for each row of `found`; or one complex function for both."""
    places = [place for place in range(len(arguments)) if place not in without]
    slopes = [[complex(difference(truth, place, **differences)(*arguments)) for place in places] for truth in truths]
    expected = np.real(slopes) if len(truths) == len(found) else np.vstack([np.real(slopes), np.imag(slopes)])
    np.testing.assert_allclose(found[:, places], expected, rtol=tolerance, atol=tolerance)


def velocity_of(wavenumber):
    return [difference(wavenumber, 0), difference(wavenumber, 1)]


def test_the_papers_law(on_numpy, jacobian):
    code, plain = on_numpy(hs.law("first-order"))
    squared = oracles.first_order_squared
    for kx, turns in (1.1, 0), (1.1 + 2 * PI / CELL[-1], 1):
        near = plain.wavenumber(kx, 0.7, *CELL)

        def wavenumber(kx, ky, *cell, turns=turns, near=near):
            return oracles.first_order_root(near, kx - 2 * mpmath.pi * turns / cell[-1], ky, *cell)

        check(jacobian(code.wavenumber, kx, 0.7, *CELL), [wavenumber], (kx, 0.7, *CELL))
        check(jacobian(code.group_velocity, kx, 0.7, *CELL), velocity_of(wavenumber), (kx, 0.7, *CELL))
    for k, sign in (0.8, 1), (1.5, -1):  # on band 1, and in the gap
        arguments = k, 0.7, *CELL
        assert sign * squared(*arguments) > 0
        check(jacobian(code.bloch_squared, *arguments), [squared], arguments)
        check(jacobian(code.bloch_wavenumber, *arguments), [lambda *x: mpmath.sqrt(squared(*x))], arguments)


def test_a_law_with_parameters_and_a_cutoff(on_numpy, jacobian):
    c, d = sp.symbols("c d", positive=True)
    relation = k_B**2 * (1 + d * sp.cos(2 * theta_B - 2 * theta_0)) - (1 + f) + sp.sinh(c) * f / b**2
    code, _ = on_numpy(hs.Law.from_relation(relation, "cut-off", parameters=[c, d]))

    def squared(k, direction, radius, _, orientation, __, period, c, d):
        cutoff = mpmath.sinh(c) * mpmath.pi / period**2
        index = 1 + mpmath.pi * (radius / period) ** 2
        return (index * k**2 - cutoff) / (1 + d * mpmath.cos(2 * (direction - orientation)))

    def wavenumber(kx, ky, *cell):
        at_0, at_1 = (squared(k, mpmath.atan2(ky, kx), *cell) for k in (0, 1))
        return mpmath.sqrt((kx**2 + ky**2 - at_0) / (at_1 - at_0))

    cell = *SOLID, 0.2, 0.3
    for point, tolerance in ((1.1, 0.7), 1e-10), ((0, 0), 1e-6), ((1e-5, 2e-5), 1e-6):
        arguments = *point, *cell
        check(jacobian(code.wavenumber, *arguments), [wavenumber], arguments, [NECK], tolerance)
        check(jacobian(code.group_velocity, *arguments), velocity_of(wavenumber), arguments, [NECK], tolerance)
    for k in 1.1, 0.2, 0:
        arguments, without = (k, 0.7, *cell), [NECK] if k else [0, NECK]
        for function, truth in (code.bloch_squared, squared), (code.bloch_wavenumber, lambda *x: squared(*x) ** 0.5):
            found = jacobian(function, *arguments)
            check(found, [truth], arguments, without)
            assert np.isnan(found[:, without]).all()


def test_band_two_of_a_small_uniform_law_where_the_plain_derivatives_lose_digits(on_numpy, jacobian):
    law = hs.derive(4, 1, 0, uniform=True)
    code, plain = on_numpy(law)
    precise = load_source(law.emit("mpmath", "second_wavenumber")).second_wavenumber
    cell = 0.3, 0.26, 0.4, 0, 1
    crossing = brentq(lambda x: plain.second_wavenumber(x, 0, *cell) - x + 1e-7, 1.5, 3.1, xtol=1e-9)
    beside_line, at_gamma = (crossing, 0, *cell), (0, 0, *cell)
    at_edge_and_uncoupled = PI, 0, 0.3, 0.26, PI / 2, 0, 1
    for arguments in beside_line, at_gamma, at_edge_and_uncoupled:
        check(jacobian(code.second_wavenumber, *arguments), [precise], arguments, [NECK], 1e-8)

    def bloch_wavenumber(k, direction, *cell):
        def mismatch(length):
            return precise(length * mpmath.cos(direction), length * mpmath.sin(direction), *cell) - k

        return mpmath.findroot(mismatch, (near, near + 1e-9), tol=1e-60)

    arguments = float(precise(*beside_line)), 0, *cell
    near = plain.bloch_wavenumber(*arguments).real
    check(jacobian(code.bloch_wavenumber, *arguments), [bloch_wavenumber], arguments, [1, 3, 4, NECK], 1e-7)


def test_a_fluid_cylinders_uniform_law(on_numpy, jacobian):
    options = 4, 1, "square", False
    code, plain = on_numpy(cylinders.fluid_law(*options))
    arguments = 1.1, 0.7, *SOLID, 0.3, 0.8

    def band(name):
        near = getattr(plain, name)(*arguments) * SOLID[-1]

        def wavenumber(kx, ky, radius, _, __, ___, period, *fluid):
            return cylinders.precise_root(options, near, kx * period, ky * period, radius / period, *fluid) / period

        return wavenumber

    for name in "wavenumber", "second_wavenumber":
        check(jacobian(getattr(code, name), *arguments), [band(name)], arguments, [NECK])
    check(jacobian(code.group_velocity, *arguments), velocity_of(band("wavenumber")), arguments, [NECK], 1e-9)

    two_dipoles = 0, 0, 0.4, 0, 0, 0, 1, 0.3, 0.8  # bands 2 and 3 coincide at Γ
    assert np.isfinite(plain.second_wavenumber(*two_dipoles))
    assert np.isnan(jacobian(code.second_wavenumber, *two_dipoles)).all()


def test_the_recommended_law_against_the_exact_solver(on_numpy, jacobian):
    code, _ = on_numpy(hs.law("uniform"))

    def second_wavenumber(kx, ky, *cell):
        return hs.bands(hs.Cell(*cell), (kx, ky), 2, "exact", tolerance=1e-9)[1]

    def bloch_wavenumber(k, _, *cell):
        return complex(hs.bloch_wavenumber(hs.Cell(*cell), k))

    for point in (1.1, 0.7), (0, 0), (PI / CELL[-1], 0):
        arguments = *point, *CELL
        found = jacobian(code.second_wavenumber, *arguments)
        check(found, [second_wavenumber], arguments, tolerance=1e-3, step=1e-3, number=float)
    arguments = 1.25, 0, *CELL  # in the gap
    found = jacobian(code.bloch_wavenumber, *arguments)
    check(found, [bloch_wavenumber], arguments, [1], tolerance=1e-3, step=1e-4, number=float)


def test_a_lossy_uniform_law_against_the_exact_rows(on_numpy, jacobian):
    parameters = [absorbing.conductance, absorbing.susceptance]
    code, _ = on_numpy(hs.derive(4, system=absorbing.system(2), uniform=True, parameters=parameters))

    def bloch_wavenumber(k, _, radius, __, ___, ____, period, conductance, susceptance):
        cell = absorbing.cell(radius / period, lambda k: conductance + 1j * susceptance)
        return complex(hs.bloch_wavenumber(cell, k * period)) / period

    arguments = 1.1, 0, 0.26, 0, 0, 0, 1.3, 0.1, 0.05
    found = jacobian(code.bloch_wavenumber, *arguments)
    check(found, [bloch_wavenumber], arguments, [NECK], tolerance=2e-3, step=1e-4, number=float)


def test_a_lossy_relation_against_its_closed_form(on_numpy, jacobian):
    loss = sp.Symbol("loss", positive=True)
    relation = k_B**2 * (1 + f * sp.cos(2 * theta_B - 2 * theta_0)) - 1 - f / (1 - 9 * b**2 - sp.I * loss * sp.sqrt(b))
    code, _ = on_numpy(hs.Law.from_relation(relation, "damped", parameters=[loss]))

    def bloch_wavenumber(k, direction, radius, _, orientation, __, period, loss):
        size, filling = k * radius, mpmath.pi * (radius / period) ** 2
        compliance = 1 + filling / (1 - 9 * size**2 - 1j * loss * mpmath.sqrt(size))
        return k * mpmath.sqrt(compliance / (1 + filling * mpmath.cos(2 * (direction - orientation))))

    arguments = 0.9, 0.7, *SOLID, 0.4
    check(jacobian(code.bloch_wavenumber, *arguments), [bloch_wavenumber], arguments, [NECK])
