"""The symbolic derivation, against mpmath, published constants and roots computed elsewhere."""

import csv
import math
from pathlib import Path

import mpmath
import pytest
import sympy as sp

import helmsym as hs
from helmsym._paper.numeric import DIGITS, number, scaled_geometry, written_out
from helmsym._symbolic.longwave import leading_determinant, with_limits
from helmsym._symbolic.matching import paper_matching, printed_matrix
from helmsym._symbolic.paper_laws import PAPER_LAWS, band_fraction, derive_paper_law
from helmsym.symbols import alpha, b, f, f_eps, h_eps, k_B, nu, theta_0, theta_ap, theta_B

with (Path(__file__).parents[1] / "data" / "printed_system_roots.csv").open() as table:
    ROOTS = [row for row in csv.DictReader(table) if row["truncation"] in ("1", "2") or row["neck_aspect"] == "1.5"]


@pytest.mark.parametrize("row", ROOTS, ids=lambda row: f"L{row['truncation']}-h{row['neck_aspect']}")
def test_the_derived_matrix_is_singular_at_roots_computed_elsewhere(row):
    cell = hs.Cell(*(float(row[name]) for name in ("radius", "half_angle", "orientation", "neck_aspect")))
    bloch, truncation = (float(row["kx"]), float(row["ky"])), int(row["truncation"])

    def det(k):
        values = scaled_geometry(cell, mpmath.mpf(k))
        values[h_eps] = number(paper_matching(True).h_eps, values)
        return mpmath.det(number(printed_matrix(truncation), values, hs.reference.lattice_sums(k, bloch, 6)))

    with mpmath.workdps(DIGITS):
        assert abs(det(row["k"]) / det(row["k"][:8])) < 1e-20


def test_the_orders_of_the_lattice_sums():
    large, small = (hs.reference.lattice_sums(k, (1.5 * k, 0.5 * k), 9, digits=40) for k in (2**-10, 2**-11))
    measured = [round(math.log2(abs(x / y))) for x, y in zip(large, small, strict=True)]
    series = [hs.symbolic.expand(hs.symbolic.lattice_sum(order), 0, relative=True) for order in range(10)]
    assert [one.order for one in series] == measured


@pytest.mark.parametrize("truncation", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_leading_determinant_is_the_limit_of_the_whole_one(truncation):
    k = 2.0**-16
    values = {b: 0.4 * k, theta_0: 0.5, f: math.pi * 0.16, f_eps: 0.8, k_B: 1.25, theta_B: math.atan2(0.75, 1)}
    with mpmath.workdps(DIGITS):
        sums = hs.reference.lattice_sums(k, (k, 0.75 * k), 6)
        impedance = 4j * 0.8 / (math.pi * values[b] ** 2)
        whole = mpmath.det(number(printed_matrix(truncation), {**values, h_eps: impedance}, sums))
        leading = number(with_limits(leading_determinant(truncation)), values)
    assert abs(leading / whole - 1) < 1e-8


@pytest.mark.slow
def test_the_third_truncation_gives_rayleighs_term():
    numerator, denominator = band_fraction(leading_determinant(3))
    conductivity = 1 - 2 * f / (1 + f - 0.305827 * f**4)  # Perrins, McKenzie and McPhedran (1979)
    product = (numerator / denominator * conductivity).subs({f_eps: 1, f: 0.7})
    assert float(product) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("name", PAPER_LAWS)
def test_a_law_is_a_polynomial_in_the_public_symbols(name):
    relation = written_out(derive_paper_law(name))
    assert relation.free_symbols <= {b, k_B, theta_B, theta_0, theta_ap, f, alpha, nu}
    assert {power for _, power in sp.Poly(relation, b, k_B).monoms()} == {0, 2}


def test_the_thick_llewellyn_smith_law_is_the_leading_law_without_the_eighth():
    leading = derive_paper_law("leading").relation
    dominant = (1 + 1 / alpha**2) / 2 + b**2 * (sp.log(theta_ap) + nu - sp.log(alpha) / 2)
    ratio = sp.cancel(written_out(derive_paper_law("llewellyn-smith")) / leading.subs(f_eps, dominant))
    assert ratio.is_number and ratio != 0
