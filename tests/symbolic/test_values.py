"""What helmsym.symbolic returns can be substituted, typeset, evaluated and lambdified, and the numbers are right."""

import csv
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbolic, symbols
from helmsym._symbolic.functions import JTail, YTail
from helmsym.symbolic import J, Y, dJ, dY
from helmsym.symbols import b, distance, f

with (Path(__file__).parents[1] / "data" / "printed_system_roots.csv").open() as table:
    ROOTS = [row for row in csv.DictReader(table) if row["truncation"] == "1" or row["neck_aspect"] == "1.5"]


def newton_step(matrix, cell, k, bloch):
    """The relative distance from k to a root of the determinant."""
    with mpmath.workdps(32):
        function = sp.lambdify(list(symbolic.values(cell, k, bloch)), matrix, "mpmath", cse=True)
        at, beside = (
            mpmath.det(function(*map(mpmath.mpf, symbolic.values(cell, str(x), bloch, 32).values())))
            for x in (mpmath.mpf(k), mpmath.mpf(k) * (1 + 1e-8))
        )
        return abs(1e-8 * at / (beside - at))


@pytest.mark.parametrize("row", ROOTS, ids=lambda row: f"L{row['truncation']}-h{row['neck_aspect']}")
def test_the_printed_matrix_is_singular_at_roots_computed_elsewhere(row):
    cell = hs.Cell(*(float(row[name]) for name in ("radius", "half_angle", "orientation", "neck_aspect")))
    matrix = symbolic.system_matrix(int(row["truncation"]))
    assert newton_step(matrix, cell, row["k"], (float(row["kx"]), float(row["ky"]))) < 1e-27


def test_the_symmetric_matrix_is_singular_at_the_references_root():
    cell, bloch = hs.Cell(0.6, 0.125, 0.5, 1, period=2, lattice=[(1, 0), (0.25, 1.125)]), (0.5, 0.75)
    k = hs.reference.wavenumber(cell, bloch, truncation=2, model="symmetric")
    assert newton_step(symbolic.symmetric_matrix(2, lattice=cell.lattice), cell, mpmath.nstr(k, 30), bloch) < 1e-27


def test_evalf_numpy_and_mpmath_agree():
    matrix, values = symbolic.symmetric_matrix(1), symbolic.values(hs.Cell(0.3, 0.2, 0.4, 1), 1.2, (1, 0.5))
    substituted = np.array(matrix.subs(values).evalf(), dtype=complex)
    assert substituted == pytest.approx(substituted.conj().T)
    for modules in (None, "numpy", "scipy", "mpmath"):
        found = sp.lambdify(list(values), matrix, modules)(*map(float, values.values()))
        assert np.array(found.tolist(), dtype=complex) == pytest.approx(substituted, rel=1e-12)


def test_a_lambdified_function_broadcasts_and_passes_nan_on():
    values = sp.lambdify([b], JTail(0, b, 0) + dJ(1, b))(np.array([[0.5, np.nan]]))
    assert values.shape == (1, 2) and np.isnan(values[0, 1])
    assert values[0, 0] == pytest.approx(float((JTail(0, b, 0) + dJ(1, b)).subs(b, 0.5)))


@pytest.mark.parametrize(("lattice", "k"), [("square", 1e-3), ("hexagonal", 2.5), ([(1, 0), (0.25, 1.5)], 17.0)])
def test_lattice_sums_agree_with_the_reference(lattice, k):
    values = symbolic.values(hs.Cell(0.25, 0.1, lattice=lattice), k, (0.75, -2), 30)
    for order, exact in list(enumerate(hs.reference.lattice_sums(k, (0.75, -2), 7, lattice)))[::3]:
        with mpmath.workdps(30):
            assert abs(symbolic.lattice_sum(order, lattice).xreplace(values).evalf(25) / exact - 1) < 1e-22


@pytest.mark.parametrize("x", [0.5, 7.25])
@pytest.mark.parametrize("angle", [sp.S.Zero, sp.pi, 2 * sp.pi / 3])
@pytest.mark.parametrize("tail", [JTail, YTail])
def test_a_tail_is_the_sum_that_it_prints(tail, angle, x):
    written = tail(2, x, angle).rewrite(sp.Sum)
    term = sp.lambdify(written.variables, written.function)
    direct = term(np.arange(3, 103)).sum()  # the terms fall as x²/(2n³), so this much is left
    assert float(tail(2, x, angle)) == pytest.approx(direct, abs=x**2 / (3 * 100**2 if angle == 0 else 100**3))
    assert abs(tail(2, sp.Rational(x), angle).evalf(50) - tail(2, sp.Rational(x), angle).evalf(90)) < 1e-48


def test_the_wall_field_is_the_green_function_of_a_disc():
    """At small b, that is its mean plus twice the static logarithm."""
    for angle, chord in ((sp.pi / 3, b), (0, distance)):
        series = symbolic.expand(symbolic.wall_field(b, angle), 0)
        static = 2 * sp.I / sp.pi * (b**-2 + sp.log(chord / b) - sp.Rational(1, 8))
        assert sp.expand(series.expr - static) == 0


def test_bessel_functions_differentiate_and_rewrite():
    for function in (J, Y, dJ, dY):
        ours, theirs = function(2, b).diff(b), function(2, b).rewrite(sp.besselj).diff(b)
        assert not theirs.has(J, Y, dJ, dY)
        assert float(ours.subs(b, 0.75)) == pytest.approx(float(theirs.subs(b, 0.75)))


def test_a_matrix_is_typeset_in_the_papers_notation():
    text = sp.latex(symbolic.symmetric_matrix(1))
    assert r"J'_{1}\left(b\right)" in text and r"\overline{S_{2}}" in text and r"\sum_{n=2}^{\infty}" in text
    assert "Tail" not in text and "Bloch" not in text


@pytest.mark.parametrize("options", [(2, 1), (0, 1, 2), (2, 1, 0, False, [(1, 0), (0.25, 1.125)])], ids=str)
def test_a_series_law_written_out_lambdifies(options):
    law = hs.derive(*options)
    cell = hs.Cell(0.3, 0.26, 0.3, lattice=law.lattice)
    whole = law.relation.subs(list(law.definitions.items())[::-1])
    values = symbolic.values(cell, 0.7, (1, 0.5))
    exact = float(whole.xreplace(values).evalf())
    for modules in (None, "mpmath"):
        assert float(sp.lambdify(list(values), whole, modules)(*map(float, values.values()))) == pytest.approx(exact)


def test_every_symbol_of_a_law_can_be_imported():
    laws = [hs.law(name) for name in ("leading", "llewellyn-smith", "uniform-thin", "uniform-thick")]
    laws += [hs.derive(2, 1, 2, lattice=[(1, 0), (0.25, 1.125)]), hs.derive(6, 1)]
    seen = symbolic.far_field().inside.free_symbols | {symbols.h_eps}
    for law in laws:
        seen |= {*law.definitions, *law.relation.free_symbols}
    assert [symbol for symbol in seen if getattr(symbols, symbol.name) != symbol] == []
    with pytest.raises(ImportError):
        from helmsym.symbols import sigma  # noqa: F401


def test_values_follow_the_cell():
    values = symbolic.values(hs.Cell("3cm", 0.1, period="10cm", lattice="hexagonal"), 20, (0, 5))
    assert float(values[f]) == pytest.approx(math.pi * 0.09 / (math.sqrt(3) / 2))
    assert [float(value) for value in values.values()][:3] == pytest.approx([0.6, 0.25, math.pi / 2])
