"""A series law solved for k_B², and its LaTeX."""

import math
import subprocess

import mpmath
import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbols as s

OBLIQUE = ((1, 0), (0.25, 1.125))
POINT = {s.f: "0.21", s.theta_0: "0.4", s.theta_B: "1.1", s.F: "0.9", s.alpha: "0.8", s.theta_ap: "0.3", s.g: "-2.2"}


def evaluated(definitions):
    """F, and any logarithm of b, are held fixed, as the orders are counted."""
    values = {symbol: sp.Float(value, 60) for symbol, value in POINT.items()}
    for symbol, meaning in definitions.items():
        if symbol not in values:
            values[symbol] = meaning.xreplace(values).evalf(60)
    return values


@pytest.mark.parametrize(
    "options",
    [
        (0, 3),
        (2, 1),
        (4, 1),
        (2, 3, 0, False, "hexagonal"),
        (2, 1, 2),
        (0, 3, 2),
        (2, 1, 0, False, OBLIQUE),
        (2, 1, 2, False, OBLIQUE),
        pytest.param((6, 1), marks=pytest.mark.slow),
        pytest.param((4, 3), marks=pytest.mark.slow),
        pytest.param((2, 3, 2), marks=pytest.mark.slow),
        pytest.param((4, 1, 2, False, OBLIQUE), marks=pytest.mark.slow),
    ],
)
def test_the_series_is_the_implicit_law_to_its_order(options):
    law = hs.derive(*options)
    series = law.series()
    assert list(series.terms) == list(range(0, law.order + 1, 2))
    relation = sp.lambdify((s.b, s.k_B), law.relation.xreplace(evaluated(law.definitions)), "mpmath")
    values = evaluated(series.definitions)
    errors = []
    with mpmath.workdps(60):
        terms = {order: mpmath.mpf(term.xreplace(values).evalf(60)) for order, term in series.terms.items()}
        for b in (mpmath.mpf("2e-3"), mpmath.mpf("1e-3")):
            explicit = mpmath.sqrt(sum(b**order * term for order, term in terms.items()))
            errors.append(abs(mpmath.findroot(lambda k_B, b=b: relation(b, k_B), explicit) - explicit))
    if law.order == 0:
        assert max(errors) < 1e-50
    else:
        assert math.log2(errors[0] / errors[1]) == pytest.approx(law.order + 2, abs=0.01)


def test_each_group_uses_only_those_before_it_and_can_be_imported():
    series = hs.derive(2, 3).series()
    known = {s.b, s.f, s.theta_0, s.theta_B, s.theta_ap, s.alpha, s.nu}
    for symbol, meaning in series.definitions.items():
        assert meaning.free_symbols <= known and getattr(s, symbol.name) == symbol
        known.add(symbol)
    assert series.terms[2].free_symbols <= known


def test_the_dipole_response_is_rayleigh_s():
    """The constant is that of Perrins, McKenzie and McPhedran (1979)."""
    series = hs.derive(0, 3).series()
    f = float(POINT[s.f])
    assert evaluated(series.definitions)[s.rho] == pytest.approx(1 / (1 - 2 * f / (1 + f - 0.305827 * f**4)), rel=1e-8)


def test_the_constants_are_the_sums_that_the_document_states():
    series = hs.derive(2, 1, lattice=OBLIQUE).series()
    points = np.mgrid[-400:401, -400:401].reshape(2, -1).T @ np.array(OBLIQUE) @ (1, 1j) * math.sqrt(math.pi / 1.125)
    points = points[(abs(points) > 0) & (abs(points) < 600)]
    finite_part = (abs(points) ** -2).sum() - 2 * math.log(600) - 2 * np.euler_gamma
    assert series.constants[s.sigma_0_2] == pytest.approx(finite_part, abs=1e-3)
    total = ((points / abs(points)) ** 4 / abs(points) ** 2).sum()
    assert [series.constants[s.sigma_4_2], series.constants[s.tau_4_2]] == pytest.approx(
        [total.real, total.imag], abs=1e-3
    )


def test_the_second_order_fits_in_a_paper():
    text = hs.derive(2, 1).series().latex()
    assert len(text) <= 1500
    assert r"\cos 2(\theta_\mathrm{B} - \theta_{0})" in text and r"\sigma_{4,2} &\approx 0.798" in text


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda: hs.law("uniform-thin"), "not a series"),
        (lambda: hs.law("leading"), "not a series"),
        (lambda: hs.derive(10, 1), "goes to order 8"),
    ],
)
def test_other_laws_are_refused(law, message):
    with pytest.raises(hs.InputError, match=message):
        law().series()


@pytest.mark.slow
@pytest.mark.parametrize("options", [(0, 1), (2, 1), (4, 1), (4, 3), (2, 1, 2, False, OBLIQUE)])
def test_the_document_compiles_within_its_margins(options, tmp_path):
    series = hs.derive(*options).series()
    text = series.document()
    assert all(
        f"A_{{{name.name[2:].replace('_', ',')}}} &=" in text for name in series.definitions if "A_" in name.name
    )
    (tmp_path / "series.tex").write_text(text, encoding="utf-8")
    for _ in range(2):
        done = subprocess.run(["pdflatex", "-halt-on-error", "series"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout and "undefined" not in done.stdout
