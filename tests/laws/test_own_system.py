"""Laws from a user's own matrix, against that matrix solved unexpanded."""

import json
import pickle
import random
import subprocess
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from laws import systems
from laws.systems import c, d
from scipy import special

import helmsym as hs
from helmsym import symbolic, symbols
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import F, Lambda, b, f, k_B, theta_ap

FORMATS = Path(__file__).parents[1] / "data" / "formats"
SOLID, SLOTTED = hs.Cell(0.3, 0), hs.Cell(0.3, 0.1, 0.4)
FLUID = {d: 2.0, c: 0.5}
slow = pytest.mark.slow


def root_of(relation, definitions, cell, bloch, values, near):
    """The root next to `near`, from the SymPy form alone."""

    def value(k):
        numbers = symbolic.values(cell, str(k), bloch, digits=40) | {x: sp.Float(y, 40) for x, y in values.items()}
        for symbol, meaning in definitions.items():
            numbers[symbol] = meaning.xreplace(numbers).evalf(40)
        return mpmath.mpf(relation.xreplace(numbers).evalf(40))

    return mpmath.findroot(value, (near, near * (1 + mpmath.mpf("1e-9"))), tol=1e-60, verify=False, maxsteps=5)


def observed_order(law, relation, definitions, cell, values):
    errors = []
    with mpmath.workdps(35):
        for bloch in (0.012, 0.016), (0.006, 0.008):
            (exact,) = hs.solve_system(law.system, cell, bloch, parameters=values, digits=30)
            errors.append(abs(root_of(relation, definitions, cell, bloch, values, mpmath.mpf(exact)) / exact - 1))
        return float(mpmath.log(errors[0] / errors[1], 2))


def membrane(n):
    return (dY(n, b) + c * sp.tan(b) * Y(n, b)) / (dJ(n, b) + c * sp.tan(b) * J(n, b))


def evanescent(n):
    """A cylinder with a negative bulk modulus, round a core that adds a little of the singular field."""
    field = sp.besseli(n, c * b) + b ** (2 * abs(n) + 8) * sp.besselk(n, c * b)
    return (dY(n, b) * field - Y(n, b) * field.diff(b) / 3) / (dJ(n, b) * field - J(n, b) * field.diff(b) / 3)


def by_hankel_functions():
    outgoing = systems.diagonal(1, lambda n: sp.hankel1(n, b).diff(b))
    return outgoing + systems.diagonal(1, lambda n: sp.besselj(n, b).diff(b)) * (sp.I * systems.sums(1) - sp.eye(3))


def case(name, system, order=2, cell=SOLID, values=None, marks=()):
    return pytest.param(system, order, cell, values or {}, id=name, marks=marks)


@pytest.mark.parametrize(
    ("system", "order", "cell", "values"),
    [
        case("fluid", lambda: systems.fluid(1), values=FLUID),
        case("two apertures", lambda: systems.apertures(1, 2), cell=SLOTTED),
        case("odd orders", lambda: systems.cylinders(1, lambda n: systems.rigid(n) + 1 / b)),
        case("hexagonal", lambda: systems.fluid(2, "hexagonal"), 4, hs.Cell(0.3, 0, lattice="hexagonal"), FLUID, slow),
        case("filled", lambda: systems.filled_resonator(1), 4, SLOTTED, FLUID, slow),
        case("two apertures, order 0", lambda: systems.apertures(1, 2), 0, SLOTTED, marks=slow),
        case("three apertures", lambda: systems.apertures(1, 3), cell=SLOTTED, marks=slow),
        case("as printed", lambda: symbolic.system_matrix(1), cell=hs.Cell(0.3, 0.1, 0.4, 0.5), marks=slow),
        case("finite", lambda: symbolic.symmetric_matrix(2, aperture_modes=2), cell=SLOTTED, marks=slow),
        case("membrane", lambda: systems.cylinders(2, membrane), 4, values={c: 0.7}, marks=slow),
        case("roots", lambda: systems.fluid(1).subs(c, sp.sqrt(c / d)), values=FLUID, marks=slow),
        case("dispersive", lambda: systems.fluid(1).subs(c, c * sp.sqrt(1 + b**2)), values=FLUID, marks=slow),
        case("modified", lambda: systems.cylinders(1, evanescent), values={c: 0.7}, marks=slow),
        case("Hankel", by_hankel_functions, marks=slow),
        case("one equation", lambda: lattice_sum(0) + systems.rigid(0), 4, marks=slow),
        case("multiplied out", lambda: systems.cylinders(1, systems.rigid).det("berkowitz"), marks=slow),
    ],
)
def test_a_series_law_and_its_explicit_series_have_their_order(system, order, cell, values):
    law = hs.derive(order, system=system(), parameters=list(values), lattice=cell.lattice)
    series = law.series()
    explicit = k_B**2 - sum(b**n * term for n, term in series.terms.items())
    for relation, definitions in (law.relation, law.definitions), (explicit, series.definitions):
        assert observed_order(law, relation, definitions, cell, values) == pytest.approx(order + 2, abs=0.2)


def test_a_series_law_holds_where_a_response_vanishes():
    """At density 1 the dipole's response has no term of order 0, and the series of its inverse is useless."""
    law = hs.derive(2, system=systems.fluid(1), parameters=[d, c])
    for density in 1, 1.001:
        k = hs.bands(SOLID, (0.5, 0), model=law.with_parameters(d=density, c=0.5))
        assert k == pytest.approx(0.3674, abs=2e-4)


@pytest.mark.parametrize(
    "form",
    [
        systems.fluid_without_denominators,
        systems.fluid_symmetric,
        systems.fluid_by_t_matrix,
        systems.fluid_by_both_conditions,
    ],
)
def test_the_law_does_not_depend_on_how_the_system_is_written(form):
    usual, other = (hs.derive(2, system=system(1), parameters=[d, c]) for system in (systems.fluid, form))
    assert other.relation == usual.relation


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=slow), pytest.param(2, marks=slow)])
def test_scaled_and_shuffled_rows_give_the_same_two_bands(seed):
    draw = random.Random(seed)
    scales = [-1, 3, sp.I, b, 1 / b**2, sp.exp(sp.I * symbols.theta_B), 1 + b**2, J(0, b / 4)]
    system = systems.fluid(2).subs({d: 2, c: sp.Rational(4, 5)})
    left, right = (systems.diagonal(2, lambda n: draw.choice(scales)) for _ in range(2))
    shuffled = (left * system * right).extract(*(draw.sample(range(5), 5) for _ in range(2)))
    points = [(0.4, -0.2), (1.1, 2.3), (np.pi, 0)]
    by_law = hs.bands(SOLID, points, 2, hs.derive(12, system=shuffled, uniform=True))
    np.testing.assert_allclose(by_law, hs.solve_system(system, SOLID, points, 2), rtol=1e-4)


@pytest.mark.parametrize("denominator", [1 - 4 * b**2, J(0, 4 * b)])
@pytest.mark.parametrize("cleared", [(1, 3), (3, 1)], ids=["column", "row"])
def test_a_denominator_cleared_from_a_resonator_s_row_or_column_is_no_band(denominator, cleared):
    system = sp.diag(systems.cylinders(1, systems.rigid), 3 + b**2)
    system[1, 3] = system[3, 1] = 1
    system[cleared] = denominator
    right = hs.solve_system(system, SOLID, (2.5, 0.3), 2)
    np.testing.assert_allclose(hs.bands(SOLID, (2.5, 0.3), 2, hs.derive(10, system=system, uniform=True)), right, 1e-4)
    np.testing.assert_allclose(hs.bands(SOLID, (2.5, 0.3), 1, hs.derive(6, system=system)), right[0], 0.02)


@slow
@pytest.mark.parametrize(
    ("system", "cell", "values"),
    [
        (lambda: systems.fluid_by_both_conditions(3), SOLID, FLUID),
        (lambda: systems.filled_resonator(3), SLOTTED, {d: 1.5, c: 0.75}),
        (lambda: systems.filled_resonator(3), SLOTTED, {d: 3.0, c: 1.0}),
        (lambda: systems.apertures(3, 2), SLOTTED, {}),
        (lambda: systems.apertures(3, 3), SLOTTED, {}),
    ],
)
def test_a_uniform_law_holds_on_two_bands_over_the_zone(system, cell, values):
    law = hs.derive(12, system=system(), uniform=True, parameters=list(values))
    points = np.vstack([np.random.default_rng(0).uniform(-np.pi, np.pi, (20, 2)), [(np.pi, np.pi), (0.006, 0.008)]])
    by_law = hs.bands(cell, points, 2, law.with_parameters(values))
    np.testing.assert_allclose(by_law, hs.solve_system(law.system, cell, points, 2, parameters=values), rtol=2e-4)


@pytest.mark.parametrize(
    "options",
    [(2, 2, 0, False), (4, 2, 2, True), pytest.param((10, 12, 5, True, "square"), marks=slow, id="uniform")],
)
def test_our_own_laws_come_from_the_public_matrix(options):
    order, truncation, modes, uniform, *thick = options
    ours = hs.law("uniform") if thick else hs.derive(*options)
    matrix = symbolic.symmetric_matrix(truncation, aperture_modes=modes, thick=bool(thick))
    law = hs.derive(order, system=matrix, uniform=uniform)
    assert (law.relation, list(law.definitions), law.thick) == (ours.relation, list(ours.definitions), ours.thick)
    cell, points, count = hs.Cell(0.3, 0.2, 0.3, 0.5 * law.thick), [(0.4, -0.2), (1.1, 0.3)], 1 + uniform
    np.testing.assert_allclose(hs.bands(cell, points, count, law), hs.bands(cell, points, count, ours), rtol=1e-6)


def test_a_law_says_what_it_held_fixed():
    law = hs.derive(0, system=systems.filled_resonator(1), parameters=[d, c])
    assert law.held == {F: 1 + b**2 * sp.log(theta_ap / 2)} and "F = b**2*log(theta_ap/2) + 1 held fixed" in repr(law)
    assert list(hs.derive(0, system=systems.apertures(1, 2)).held) == [F, Lambda]
    assert hs.derive(0, system=systems.fluid(1), parameters=[d, c]).held == {}


def test_an_author_s_own_group_is_held_fixed():
    """A monopole that resonates at c b² = 1. A series at a fixed c has no such resonance."""
    t = sp.Symbol("t", positive=True)
    system = lattice_sum(0) + systems.rigid(0) * (1 - c * b**2)
    for given in system, system.subs(c, t / b**2):
        law = hs.derive(0, system=given, definitions={t: c * b**2}, parameters=[c])
        assert law.held == {t: c * b**2}
        assert symbolic.factorise(symbolic.bloch_squared(law.relation) - (1 - f / (1 - t))) == 0

    own = hs.derive(0, system=symbolic.symmetric_matrix(1), definitions={t: b**2 * sp.log(theta_ap)})
    assert list(own.held) == [t] and F not in own.definitions


@pytest.mark.filterwarnings("ignore:.*vanishes at chi = 0")  # a real sound speed may be 0
@pytest.mark.parametrize("uniform", [False, True])
def test_an_author_s_symbols_may_have_the_names_of_ours(uniform):
    names = {d: symbols.kappa, c: symbols.chi if not uniform else symbols.g}
    plain = hs.derive(2, system=systems.fluid(1), uniform=uniform, parameters=[d, c])
    renamed = hs.derive(2, system=systems.fluid(1).xreplace(names), uniform=uniform, parameters=list(names.values()))
    k = [
        hs.bands(SOLID, (1, 0), model=law.with_parameters(dict(zip(law.parameters, (2, 0.5), strict=True))))
        for law in (plain, renamed)
    ]
    assert k[1] == pytest.approx(k[0], rel=1e-12)


def test_a_series_keeps_apart_an_author_s_rho_and_ours():
    law = hs.derive(0, system=systems.fluid(1).subs(d, symbols.rho), parameters=[symbols.rho, c])
    series = law.series()
    root = series.terms[0].subs(list(series.definitions.items())[::-1])
    assert root.subs({symbols.rho: 3, c: 1, f: sp.Rational(1, 2)}) == sp.Rational(5, 3) * sp.Rational(2, 3)


def test_a_thin_wall_s_matching_gives_a_thin_wall_s_law():
    law = hs.derive(2, system=symbolic.symmetric_matrix(1, symbolic.match(symbolic.far_field(thick=False))))
    with pytest.raises(hs.InputError, match="thin walls"):
        hs.bands(hs.Cell(0.3, "pi/48", neck_aspect=2), (2, 0), model=law)


def test_a_system_without_an_aperture_refuses_a_cell_with_one():
    with pytest.raises(hs.InputError, match="has no aperture"):
        hs.bands(SLOTTED, (1, 0), model=hs.derive(0, system=systems.cylinders(1, systems.rigid)))


def stored_law():
    return hs.derive(2, system=systems.filled_resonator(1), name="filled", parameters=[d, c])


def test_a_law_s_file_remembers_its_system_and_order(tmp_path):
    law = stored_law()
    law.save(tmp_path / "law.json")
    assert json.loads((tmp_path / "law.json").read_text("utf-8"))["version"] == 3
    for again in (
        hs.load_law(tmp_path / "law.json"),
        pickle.loads(pickle.dumps(law)),
        hs.load_law(FORMATS / "law-v3.json"),
    ):
        assert (again, again.order, again.system, again.held) == (law, 2, systems.filled_resonator(1), law.held)
    fixed = law.with_parameters(d=2)
    assert (fixed.order, fixed.system, fixed.parameters) == (2, law.system, (c,))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"system": "k_B - 1"}, "square SymPy matrix"),
        ({"system": sp.ones(2, 3) * k_B}, "2 by 3"),
        ({"system": sp.eye(65) * k_B}, "1 to 64 rows"),
        ({"system": k_B**2 - d}, "symbol d is unknown"),
        ({"system": b - f}, "does not depend on k_B"),
        ({"system": k_B**2 - sp.airyai(b)}, "unsupported function airyai"),
        ({"system": k_B**2 - J(sp.S.Half, b), "uniform": True}, "whole number"),
        ({"system": k_B**2 - J(0, 1 + b), "uniform": True}, "must vanish with b"),
        ({"system": k_B**2 - 2 - sp.sqrt(b)}, "whole powers of b"),
        ({"system": sp.sqrt(k_B) - 2}, "polynomial in k_B"),
        ({"system": sp.Matrix([[k_B, b], [k_B**2, k_B * b]])}, "identically zero"),
        ({"system": sp.Matrix([[k_B, b], [0, 0]])}, "identically zero"),
        ({"system": sp.eye(2) + sp.ones(2) / (k_B**2 - 2 + b**2)}, "whether its zero is a band"),
        ({"system": lattice_sum(0, "hexagonal") + systems.rigid(0)}, "lattice 'hexagonal'"),
        ({"system": lattice_sum(0).subs(f, 0.2) + systems.rigid(0)}, "other arguments"),
        ({"system": k_B**2 + 1 + b**2}, "has no band"),
        ({"system": k_B**2 - 2, "truncation": 3}, "truncation belongs to our own system"),
        ({"system": k_B**2 - 2, "definitions": {F: b**2 * d}, "parameters": [d]}, "cannot be held fixed"),
        ({"system": k_B**2 - 2, "name": "uniform"}, "ready-made"),
        ({"parameters": [d]}, "needs system"),
    ],
)
@pytest.mark.filterwarnings("ignore:the system does not depend")
def test_what_cannot_be_derived_is_refused_with_the_cause(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.derive(2, **arguments)


@pytest.mark.parametrize(
    ("system", "relation"),
    [
        (sp.eye(2) + sp.ones(2) / (k_B**2 - 5), k_B**2 - 3),
        (sp.eye(3) * (1 + b**2) + sp.ones(3) / (k_B**2 - 5), k_B**2 - 2 - 3 * b**2),
        (sp.Matrix([[k_B**2 - 3, 1 / (k_B**2 - 5)], [0, 1]]), k_B**2 - 3),
        (sp.Matrix([[1 + 2 / (k_B**2 - 5 + b**2)]]), k_B**2 - 3 + b**2),
    ],
)
def test_a_pole_of_the_entries_does_not_become_a_band(system, relation):
    roots = sp.solve(hs.derive(2, system=system).relation, k_B**2)
    assert [sp.series(root, b, n=4).removeO() for root in roots] == sp.solve(relation, k_B**2)


def test_a_first_term_that_can_vanish_is_named():
    with pytest.warns(hs.AccuracyWarning, match="vanishes at d = 1"):
        hs.derive(2, system=(d - 1) * (k_B**2 - 2) + b**2 * k_B**2, parameters=[d])


def test_a_series_that_cannot_be_solved_says_why():
    law = hs.derive(2, system=sp.Matrix([[sp.sin(2 * b), k_B], [b, 4]]))
    assert law.relation == k_B - 8 + 16 * b**2 / 3
    with pytest.raises(hs.InputError, match="even powers of k_B"):
        law.series()


@slow
def test_a_series_law_that_is_too_large_is_refused():
    with pytest.raises(hs.InputError, match="too large"):
        hs.derive(12, system=systems.fluid(12), parameters=[d, c])


@slow
@pytest.mark.parametrize(("system", "parameters"), [(systems.fluid, [d, c]), (lambda n: systems.apertures(n, 2), [])])
def test_the_document_of_a_user_s_series_compiles(system, parameters, tmp_path):
    law = hs.derive(2, system=system(1), name=r"100% \mine $5 #1", parameters=parameters)
    (tmp_path / "series.tex").write_text(law.series().document(), encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "series"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-2000:]


@pytest.mark.parametrize("n", [0, 2])
def test_the_slope_of_a_bessel_function_of_a_parameter_is_kept(n):
    law = hs.derive(0, system=k_B**2 - 2 - dJ(n, c), parameters=[c]).with_parameters(c=0.7)
    assert hs.bands(hs.Cell(0.3, 0), (1, 0), model=law) == pytest.approx((2 + special.jvp(n, 0.7)) ** -0.5, rel=1e-12)
