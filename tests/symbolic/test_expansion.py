"""Series, determinants and their roots, against direct evaluation and against the laws of hs.derive."""

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbolic
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.functions import JTail, YTail
from helmsym._symbolic.notation import wronskian
from helmsym._symbolic.quotients import simplified
from helmsym._symbolic.resonator import ThinResonator
from helmsym.symbolic import J, Y, dJ, dY
from helmsym.symbols import C_1, C_2, F, alpha, b, distance, f, h_eps, k_B, nu, theta_0, theta_ap, theta_B

OBLIQUE = [(1, 0), (0.25, 1.125)]
POINT = {f: sp.Rational(1, 4), k_B: sp.Rational(3, 2), theta_B: sp.Rational(1, 3), alpha: sp.Rational(3, 4)}
POINT |= {theta_0: sp.S.One, theta_ap: sp.Rational(1, 5), nu: -sp.S.One}


@pytest.mark.parametrize(
    "expression",
    [
        *(function(order, b) for function in (J, dJ, Y, dY) for order in (-3, 0, 1, 2)),
        b**2 * sp.bessely(2, b),
        sp.hankel1(1, alpha * b) / dY(0, b),
        J(1, sp.sin(b) + b**2) * Y(0, 2 * sp.tan(b)),
        dJ(1, 2 + b) + sp.cot(b) + sp.exp(b) ** alpha,
        sp.sqrt(b**2 + b**3) * sp.log(3 * b**2 + b**4) + sp.asin(b / 2 + f),
        sp.log((alpha / f**2) ** (alpha * b**2)) / b**2 + b**b,
        1 / (J(0, b) - 1 + b**2 / 4),
        1 / (b * (1 / (1 - f) - f / (1 - f) - 1) + b**2),
        *(tail(last, b, angle) for tail in (JTail, YTail) for last, angle in ((0, 0), (1, sp.pi), (0, sp.pi / 2))),
        YTail(0, alpha * b, 2 * sp.pi / 3),
        *(symbolic.lattice_sum(order) for order in (0, 1, -3, 4)),
        symbolic.lattice_sum(6, "hexagonal"),
        *(symbolic.lattice_sum(order, OBLIQUE) for order in (0, -1, 2)),
        symbolic.system_matrix(1)[0, 1],
        *(ThinResonator(*indices, b, theta_ap) for indices in ((0, 0, 1), (1, 1, 3), (0, 2, 1))),
        ThinResonator(0, 0, 1, alpha * sp.sin(b), 2 * theta_ap),
    ],
    ids=lambda expression: str(expression)[:30],
)
def test_a_series_is_right_up_to_its_remainder(expression):
    series, x = symbolic.expand(expression, 4), sp.Rational(1, 10**7)
    miss = expression.xreplace(POINT | {b: x}).evalf(90) - series.expr.xreplace(POINT | {b: x}).evalf(90)
    assert series.error == 5
    assert abs(miss) < 1e4 * x**5  # a wrong term of order 4 would be 1e7 times x⁵


def test_a_matrix_is_expanded_entry_by_entry():
    series = symbolic.expand(sp.Matrix([[J(1, b), 0], [Y(1, b), 1]]), 1, relative=True)
    assert series.terms == {-1: sp.Matrix([[0, 0], [-2 / (sp.pi * b), 0]]), 0: sp.Matrix([[0, 0], [0, 1]])}
    assert series.error == 1 and series.term(-2) == sp.zeros(2)


def test_a_determinant_is_followed_through_its_cancellations():
    matrix = sp.Matrix([[J(0, b), 1], [1 - b**2 / 4, 1]])
    series = symbolic.determinant(matrix, order=2)
    assert series.terms == {4: b**4 / 64, 6: -(b**6) / 2304} and series.error == 7
    with pytest.raises(hs.InputError, match="lost"):
        series.term(7)


def test_an_exact_determinant_agrees_with_sympys():
    x = sp.Symbol("x", positive=True)
    matrix = sp.Matrix(4, 4, lambda i, j: sp.I**i * x ** sp.Rational(i * j, 2) / (1 + j * f) + sp.cos(i * theta_B + j))
    point = {x: 1.5, f: 0.3, theta_B: 0.7}
    assert complex(symbolic.determinant(matrix).subs(point)) == pytest.approx(complex(matrix.subs(point).det()))


def test_the_symmetric_form_is_the_matched_system():
    """With D = diag(J′Y′) and w = J/J′, D M = T (1 + s w 1ᵀ) − s 1 1ᵀ/(πb), where s = i/(πb h_ε), at any L.

    So det(D M) is det T times the Schur complement of the symmetric form, but for the multipoles beyond L.
    """
    printed, symmetric = symbolic.system_matrix(2, h_eps), symbolic.symmetric_matrix(2, h_eps)
    orders, s = range(2, -3, -1), 2 * sp.I / (sp.pi * b * h_eps)
    t, ones = symmetric[:5, :5] / (sp.pi * b**2), symmetric[:5, 5]
    w = sp.Matrix([J(n, b) / dJ(n, b) for n in orders])
    own = sp.diag(*(dJ(n, b) * dY(n, b) for n in orders))
    difference = own * printed - t * (sp.eye(5) + s * w * ones.T) + s * ones * ones.T / (sp.pi * b)
    assert all(is_zero(wronskian(entry)) for entry in difference)
    corner = symmetric[5, 5].xreplace({JTail(2, b, 0): 0, YTail(2, b, 0): 0})
    even = {call(-n, b): (-1) ** n * call(n, b) for call in (J, dJ) for n in (1, 2)}
    assert is_zero(corner - (1 + s * sum(w.xreplace(even))) / (s * b))


@pytest.mark.parametrize(
    ("order", "truncation", "lattice"),
    [(2, 1, "square"), (0, 3, "square"), (2, 1, OBLIQUE), pytest.param(2, 3, "hexagonal", marks=pytest.mark.slow),
     pytest.param(6, 1, "square", marks=pytest.mark.slow)],
    ids=str,
)  # fmt: skip
def test_a_series_law_is_the_determinant_of_the_symmetric_form(order, truncation, lattice):
    law = hs.derive(order, truncation, lattice=lattice)
    (logarithm,) = sp.solve(sp.expand(law.definitions[F]) - F, sp.log(theta_ap))
    matrix = symbolic.symmetric_matrix(truncation, lattice=lattice).subs(sp.log(theta_ap), logarithm)
    ours = symbolic.cleared(symbolic.determinant(matrix, order)).expr.doit()
    theirs = law.relation.subs([item for item in law.definitions.items() if item[0] != F][::-1])
    ratio = simplified(sp.expand_log(ours) / sp.expand_log(theirs))
    assert ratio != 0 and not ratio.has(b, k_B, theta_B, theta_0, F)


def test_a_root_in_series_solves_its_relation():
    series = symbolic.expand((k_B**2 - 2) / (1 - k_B**2) + b * k_B**4 * sp.cos(2 * theta_B) + J(2, b) * sp.log(b), 3)
    root = symbolic.bloch_squared(series)
    assert root.error == 4 and root.leading() == 2
    assert not symbolic.expand(symbolic.cleared(series).expr.subs(k_B**2, root.expr), 3).terms


def test_the_printed_and_symmetric_systems_give_the_leading_law():
    impedance = 4 * sp.I * hs.symbols.f_eps / (sp.pi * b**2)
    paper = symbolic.bloch_squared(hs.law("leading").relation)
    for matrix in (symbolic.system_matrix(1, impedance), symbolic.symmetric_matrix(1, impedance)):
        assert is_zero(symbolic.bloch_squared(symbolic.determinant(matrix, 0)).expr - paper)


def test_a_thin_walls_own_far_field_gives_the_same_impedance():
    thin = symbolic.match(symbolic.far_field(thick=False), inside=symbolic.wall_field(b))
    assert sp.expand(thin - symbolic.match(symbolic.far_field()).subs({alpha: 1, nu: -sp.log(2)})) == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: symbolic.expand("b**2", 2), "SymPy expression"),
        (lambda: symbolic.expand(sp.Symbol("b") ** 2, 2), "import b from"),
        (lambda: symbolic.expand(h_eps * b, 2), "varies with b"),
        (lambda: symbolic.expand(sp.sqrt(b), 2), "whole powers"),
        (lambda: symbolic.expand(sp.exp(1 / b), 2), "whole powers"),
        (lambda: symbolic.expand(sp.sin(sp.log(b)), 2), "whole powers"),
        (lambda: symbolic.expand(J(sp.S.Half, b), 2), "whole powers"),
        (lambda: symbolic.expand(sp.asin(1 - b), 2), "whole powers"),
        (lambda: symbolic.expand(sp.gamma(b), 2), "no expansion"),
        (lambda: symbolic.expand(JTail(0, b, 0).rewrite(sp.Sum), 2), "no expansion"),
        (lambda: symbolic.expand(1 / (J(1, b) + dJ(0, b)), 2), "identically zero"),
        (lambda: symbolic.expand(symbolic.symmetric_matrix(1, aperture_modes=1, thick=True), 0), "hs.derive"),
        (lambda: symbolic.expand(b, 1.5), "whole number"),
        (lambda: symbolic.determinant(sp.ones(2, 3)), "square"),
        (lambda: symbolic.determinant(sp.eye(65)), "1 to 64 rows"),
        (lambda: symbolic.system_matrix(0), "truncation"),
        (lambda: symbolic.symmetric_matrix(1, angles=(0, 1)), "2π p/q"),
        (lambda: symbolic.symmetric_matrix(1, angles=(0, sp.pi)), "2 apertures"),
        (lambda: symbolic.symmetric_matrix(1, sp.eye(2), angles=(0, 2 * sp.pi)), "one place"),
        (lambda: symbolic.match((C_1 * distance + C_2, C_2)), "log"),
        (lambda: symbolic.match((C_1**2 * sp.log(distance), C_2)), "linear"),
        (lambda: symbolic.match((C_2, C_2)), "no single solution"),
        (lambda: symbolic.bloch_squared(k_B**4 - b), "powers"),
        (lambda: symbolic.bloch_squared(sp.log(k_B) - b), "rational"),
        (lambda: symbolic.cleared(k_B), "series"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(call, cause):
    with pytest.raises(hs.InputError, match=cause):
        call()


@pytest.mark.parametrize("options", [(6, 1), (2, 3), (2, 1, 2, False, OBLIQUE)], ids=str)
def test_a_series_law_is_the_tree_that_sympys_constructors_build(options):
    def rebuilt(node):
        return node.func(*map(rebuilt, node.args)) if node.args else node

    relation = hs.derive(*options).relation
    assert sp.srepr(rebuilt(relation), order="none") == sp.srepr(relation, order="none")


def test_shutting_all_apertures_but_one_leaves_a_turned_resonator():
    shut, angles = sp.Symbol("shut"), (0, 2 * sp.pi / 3, sp.pi)
    three = symbolic.symmetric_matrix(1, sp.diag(shut, h_eps, shut), angles=angles)
    turned = symbolic.symmetric_matrix(1, h_eps).subs(theta_0, theta_0 + angles[1])
    point = POINT | {b: sp.S.Half, h_eps: 3 * sp.I}
    three, turned = (matrix.xreplace(point).evalf() for matrix in (three, turned))
    below, middle, above = (np.linalg.det(np.array(three.subs(shut, value), complex)) for value in (-1, 0, 1))
    limit = (below - 2 * middle + above) / (2 * (1j * np.pi / 2) ** 2)  # the determinant is quadratic in `shut`
    assert limit == pytest.approx(np.linalg.det(np.array(turned, complex)))
