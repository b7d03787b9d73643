"""A series as one expression, its derivatives through the named groups, and its group velocity."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from laws import systems
from laws.systems import c, d

import helmsym as hs
from helmsym import symbolic
from helmsym import symbols as s
from helmsym.symbols import F, b, f, theta_B

OBLIQUE = ((1, 0), (0.25, 1.125))
POINT = {b: "0.31", f: "0.21", s.theta_0: "0.4", theta_B: "1.1", s.alpha: "0.8", s.theta_ap: "0.3", s.nu: "-1.2"}
POINT |= {d: "0.7", c: "1.3"}
t = sp.Symbol("t", positive=True)


def evaluated(expression, definitions, given):
    numbers = dict(given)
    for group, meaning in definitions.items():
        if group not in numbers:
            numbers[group] = meaning.xreplace(numbers).evalf(40)
    return expression.xreplace(numbers).evalf(40)


def own_group():
    """A fluid cylinder whose density is of order b², so that t = d/b² varies with b."""
    return hs.derive(2, system=systems.fluid(1).subs(c, c / b), definitions={t: d / b**2}, parameters=[d, c])


LAWS = {
    "point": lambda: hs.derive(2),
    "finite": lambda: hs.derive(2, 1, 2),
    "two apertures": lambda: hs.derive(2, system=systems.apertures(1, 2)),
    "own group": own_group,
    "with g": lambda: hs.derive(6),
}


@pytest.mark.parametrize(
    ("law", "counts"),
    [
        ("point", {b: 1}),
        ("point", {b: 2}),
        ("point", {f: 1}),
        ("point", {b: 1, s.alpha: 1}),
        ("point", {F: 1}),
        ("finite", {b: 1, theta_B: 1}),
        ("own group", {b: 2}),
        ("own group", {d: 1}),
        pytest.param("two apertures", {b: 1, s.theta_ap: 1}, marks=pytest.mark.slow),
        pytest.param("with g", {b: 1}, marks=pytest.mark.slow),
    ],
)
def test_a_derivative_is_that_of_finite_differences(law, counts):
    series = LAWS[law]().series()
    point = {symbol: sp.Float(value, 40) for symbol, value in POINT.items()}
    for group, meaning in series.definitions.items():  # the constants, and the slow sums of the aperture, only once
        if meaning.free_symbols <= {s.theta_ap} - set(counts) or group in counts:
            point[group] = meaning.xreplace(point).evalf(40)

    def value(*moved):
        numbers = point | {symbol: sp.Float(x, 40) for symbol, x in zip(counts, moved, strict=True)}
        return mpmath.mpf(evaluated(series.expr, series.definitions, numbers))

    with mpmath.workdps(40):
        expected = mpmath.diff(value, [mpmath.mpf(point[x]) for x in counts], tuple(counts.values()), h=1e-8)
    found = series.diff(*(part for pair in counts.items() for part in pair))
    assert found.free_symbols <= {*POINT, *series.definitions}
    assert float(evaluated(found, series.definitions, point)) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "lattice", "aperture"),
    [
        (lambda: hs.derive(2), "square", 0.2),
        (lambda: hs.derive(4, 3), "square", 0.2),
        (lambda: hs.derive(2, 1, 2), "square", 0.2),
        (lambda: hs.derive(4, 1, lattice="hexagonal"), "hexagonal", 0.2),
        (lambda: hs.derive(2, 1, 2, lattice=OBLIQUE), OBLIQUE, 0.2),
        (lambda: hs.derive(2, system=systems.fluid(1), parameters=[d, c]).with_parameters(d=3, c=0.7), "square", 0),
    ],
)
def test_the_group_velocity_is_the_generated_code_s_to_the_series_order(make, lattice, aperture):
    law = make()
    series = law.series()
    velocity = sp.Matrix(series.group_velocity())
    for radius, orientation, direction in (0.3, 0.4, 1.1), (0.2, 2.0, -0.3), (0.38, 0.9, 3.5):
        cell = hs.Cell(radius, aperture, orientation=orientation * bool(aperture), lattice=lattice)
        differences = []
        for length in (0.16, 0.08):
            bloch = length * math.cos(direction), length * math.sin(direction)
            numbers = symbolic.values(cell, hs.bands(cell, bloch, model=law)[0], bloch)
            ours = np.array(evaluated(velocity, series.definitions, numbers), dtype=float).ravel()
            differences.append(np.linalg.norm(ours - hs.group_velocity(cell, bloch, model=law).ravel()))
        assert math.log2(differences[0] / differences[1]) == pytest.approx(law.order + 2, abs=0.1)


def test_the_group_velocity_of_an_ellipse():
    """k² = kx²/2 + ky²/3 has the velocity (kx/2, ky/3)/k."""
    ellipse = symbolic.Series({0: 1 / (sp.cos(theta_B) ** 2 / 2 + sp.sin(theta_B) ** 2 / 3)})
    found = [float(part.subs(theta_B, math.atan2(3, -2))) for part in ellipse.group_velocity()]
    assert found == pytest.approx(np.array([-1, 1]) / math.sqrt(5))


def test_the_group_velocity_of_a_plasma():
    """k_B² = 1 − t, with t = d/b², has the velocity k_B."""
    speed, _ = symbolic.Series({0: 1 - t}).group_velocity(definitions={t: d / b**2})
    assert sp.simplify(speed - sp.sqrt(1 - t) * sp.cos(theta_B)) == 0


def test_a_derivative_is_collected_by_order_and_harmonic():
    series = hs.derive(2).series()
    by_power = {term.as_powers_dict()[b]: term for term in series.diff(b).args}
    assert sorted(by_power) == [-1, 1]
    assert str(by_power[1]).count("cos(") == 2
    assert len(sp.latex(series.diff(b))) < 1200


def test_both_kinds_of_series_behave_alike():
    explicit = hs.derive(2).series()
    plain = symbolic.Series({0: s.rho * s.beta, 2: b**2 * explicit.terms[2]}, 4)
    for name in ("expr", "order", "error"):
        assert getattr(explicit, name) == getattr(plain, name)
    assert (explicit.leading(), explicit.term(1), explicit.term(2)) == (s.rho * s.beta, 0, plain.terms[2])
    assert (str(explicit), sp.latex(explicit), sp.pretty(explicit)) == (str(plain), sp.latex(plain), sp.pretty(plain))
    assert explicit.diff(b, 2) == plain.diff(b, b, definitions=explicit.definitions)
    assert explicit.group_velocity() == plain.group_velocity(definitions=explicit.definitions)
    with pytest.raises(hs.InputError, match="lost in a remainder"):
        explicit.term(4)


def test_a_series_of_matrices_is_differentiated_entry_by_entry():
    series = symbolic.expand(sp.Matrix([[sp.cos(b), sp.sin(b)]]), 2)
    assert series.diff(b) == sp.Matrix([[-b, 1]])
    assert r"\end{matrix}\right] + O(b^{3})" in series.latex()


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ((), "needs a symbol"),
        (("b",), "takes SymPy symbols"),
        ((2, b), "takes SymPy symbols"),
        ((b, -1), "count after b"),
        ((sp.Symbol("b"),), "another symbol of that name"),
        ((s.kappa,), "does not hold kappa"),
        ((s.R,), "holds R only through f"),
        ((s.h,), "holds h only through alpha and nu"),
        ((b, F), "F varies with b"),
    ],
)
def test_a_variable_with_no_clear_meaning_is_refused(variables, message):
    with pytest.raises(hs.InputError, match=message):
        hs.derive(0).series().diff(*variables)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symbolic.Series({0: F}).diff(b), "holds F, which may vary with b"),
        (lambda: symbolic.Series({0: s.chi}).diff(f), "holds chi, which may vary with f"),
        (lambda: symbolic.Series({0: t}).group_velocity(definitions={t: s.g}), "holds g, which may vary"),
        (lambda: symbolic.Series({0: s.k_B**2 - 2}).group_velocity(), "free of k_B"),
        (lambda: symbolic.Series({0: t}).diff(b, definitions={t: d, d: t}), "in a circle"),
        (lambda: symbolic.Series({0: t}).diff(b, definitions={"t": b}), "must be a dict"),
    ],
)
def test_a_plain_series_needs_the_meaning_of_a_group(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()
