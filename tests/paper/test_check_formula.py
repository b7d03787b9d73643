"""Users' formulas against laws."""

import pytest
import sympy as sp

import helmsym as hs
from helmsym.symbols import R, alpha, b, f, f_eps, k_B, nu, theta_0, theta_ap, theta_B

LEADING = (1 + f) / (1 - f) * (1 - 2 * f * (1 - f_eps) / (1 - 2 * f_eps))
THIN = 1 - b**2 / 8 + b**2 * sp.log(theta_ap / 2)
THICK = (1 + 1 / alpha**2) / 2 - b**2 / 8 + b**2 * (nu + sp.log(theta_ap / sp.sqrt(alpha)))
LLEWELLYN_SMITH = sp.Eq(2 * b**2 * sp.log(2 / theta_ap), (k_B**2 - (1 + f) / (1 - f)) / (k_B**2 - 1 - f))


@pytest.mark.parametrize(
    ("formula", "thick"),
    [
        (LEADING, True),
        (sp.Eq(k_B**2, LEADING), True),
        (sp.Eq(sp.sqrt(LEADING), k_B), True),
        ((k_B**2 - LEADING) * (k_B**2 - 1) * (k_B + 3) / (7 * b**3 * sp.cos(theta_0)), True),
        (LEADING.subs(f, sp.pi * R**2), True),
        (LEADING.subs(f_eps, THICK), True),
        (LEADING.subs(f_eps, THIN), False),
        (LEADING.subs(f_eps, 1 - 0.125 * b**2 + b**2 * sp.log(0.5 * theta_ap)), False),
        (LEADING.subs({f: sp.Symbol("f"), f_eps: sp.Symbol("f_eps")}), True),
    ],
)
def test_every_way_to_write_a_law_is_equal(formula, thick):
    outcome = hs.check_formula(formula, "leading")
    assert outcome and (outcome.equal, outcome.order, outcome.difference, outcome.thick) == (True, None, 0, thick)


@pytest.mark.parametrize(
    ("extra", "order"),
    [(f**2, 0), (b * f, 1), (b**2 * f_eps * sp.cos(2 * theta_B), 2), (b**6 / 10**20, 6), (b**20, 20)],
)
def test_an_added_term_is_the_difference(extra, order):
    outcome = hs.check_formula(LEADING + extra + b**21, "leading")
    assert not outcome and outcome.order == order
    assert sp.cancel(outcome.difference - extra) == 0


def test_the_difference_between_two_laws():
    outcome = hs.check_formula(LLEWELLYN_SMITH, "leading")
    expected = sp.series(LEADING.subs(f_eps, THIN + b**2 / 8) - LEADING.subs(f_eps, THIN), b, 0, 3).removeO()
    assert (outcome.order, outcome.thick, sp.simplify(outcome.difference - expected)) == (2, False, 0)
    assert str(outcome).startswith("k_B² differs for a thin wall at order 2 in b, with theta_ap fixed, by b**2")
    assert hs.check_formula(LLEWELLYN_SMITH, "llewellyn-smith")
    assert hs.check_formula(LEADING, "llewellyn-smith").order == hs.check_formula(LEADING, "first-order").order == 2


def test_a_thick_formula_must_hold_for_thick_walls():
    assert hs.check_formula(LEADING.subs(f_eps, THICK.subs(alpha, 1)), "leading").order == 0


def test_of_two_roots_the_nearer_is_compared():
    outcome = hs.check_formula((k_B**2 + 5) * (k_B**2 - 1 - f), "leading")
    expected = 1 + f - (1 + f) / (1 - f)
    assert outcome.order == 0 and float((outcome.difference - expected).subs(f, 0.3)) == pytest.approx(0, abs=1e-14)


def test_series_laws():
    law = hs.derive(order=2, truncation=1)
    assert hs.check_formula(LLEWELLYN_SMITH, hs.derive(order=0, truncation=1))
    assert hs.check_formula(sp.expand(law.relation * (1 + b**2)), law)
    assert hs.check_formula(law.relation.xreplace(law.definitions), law)


def test_the_difference_is_factored_without_sympys_random_search(monkeypatch):
    laws = hs.derive(order=2, truncation=1), hs.derive(order=4, truncation=1)
    monkeypatch.setattr("sympy.polys.factortools.dmp_zz_wang", lambda *_: pytest.fail("this search can stall"))
    assert hs.check_formula(laws[0].relation, laws[1]).order == 4


def test_a_long_difference_prints_in_a_few_lines_of_named_groups():
    outcome = hs.check_formula(hs.derive(2, 1), hs.derive(4, 1))
    lines = str(outcome).splitlines()
    assert len(lines) <= 12 and max(map(len, lines)) <= 110 and "sigma_4_2" in str(outcome)
    assert outcome.difference.free_symbols == {b, f, alpha, theta_0, theta_B}


def test_the_printed_lines_are_the_difference():
    law = hs.derive(2, 1)
    outcome = hs.check_formula(hs.derive(0, 1), law)
    _, total, *lines, _ = str(outcome).replace("\n      ", " ").splitlines()
    names = {symbol.name: symbol for symbol in (b, f, alpha, theta_0, theta_B, hs.symbols.beta, *law.definitions)}
    meanings = [[sp.parse_expr(side.strip(), names) for side in line.split("=")] for line in lines]
    printed = sp.parse_expr(total.strip(), names).subs(meanings).xreplace(law.definitions)
    point = {b: 0.5, f: 0.375, alpha: 0.75, theta_0: 0.5, theta_B: 1.25}
    assert float(printed.subs(point)) == pytest.approx(float(outcome.difference.subs(point)), rel=1e-12)


def test_the_difference_from_an_implicit_law_is_that_of_the_roots():
    law = hs.derive(order=2, truncation=1, lattice="hexagonal")
    outcome = hs.check_formula(LEADING.subs(f_eps, THIN), law)
    point = {b: sp.Rational(1, 10**6), f: 0.375, theta_ap: 0.25, theta_0: 0.5, theta_B: 1, alpha: 1, nu: -sp.log(2)}
    point = {symbol: sp.N(sp.nsimplify(value), 40) for symbol, value in point.items()}
    ours = LEADING.subs(f_eps, THIN).subs(point)
    theirs = sp.nsolve(law.relation.xreplace(law.definitions).subs(point).evalf(40), k_B, sp.sqrt(ours), prec=30) ** 2
    assert outcome.order == 2
    assert float(outcome.difference.subs(point) / (ours - theirs)) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("1 + f", "SymPy expression"),
        (None, "SymPy expression"),
        (sp.Matrix([f]), "SymPy expression"),
        (sp.Eq(f, f), "SymPy expression"),
        (1 + sp.Symbol("phi"), "unknown phi"),
        (float("nan"), "finite"),
        (sp.Abs(1 - f), "analytic"),
        (sp.Derivative(f**2, f), "doit"),
        (sp.Function("g")(f), "no finite value"),
        (sp.besselj(0, b), "rational in b"),
        (b**10**9, "limit is 48"),
        (sp.Eq(f, 1), "does not fix k_B"),
        (k_B * (sp.sin(f) ** 2 + sp.cos(f) ** 2 - 1), "does not fix k_B"),
        ((k_B**2 - (1 + f) / (1 - f)) ** 2, "repeated root"),
    ],
)
def test_bad_formulas_are_refused(formula, cause):
    with pytest.raises(hs.InputError, match=cause):
        hs.check_formula(formula, "leading")


def test_bad_laws_are_refused():
    with pytest.raises(hs.InputError, match="must be one of"):
        hs.check_formula(LEADING, "second-order")
    with pytest.raises(hs.InputError, match="a uniform law"):
        hs.check_formula(LEADING, hs.derive(order=2, truncation=1, uniform=True))


def test_one_law_against_another():
    assert hs.check_formula(hs.derive(order=0), "llewellyn-smith")
    assert hs.check_formula(hs.law("llewellyn-smith"), "leading").order == 2
    with pytest.raises(hs.InputError, match="formula is uniform-thin"):
        hs.check_formula(hs.law("uniform-thin"), "leading")
