"""`solve_system` against finite elements, a separate program in mpmath, the reference and closed forms."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from systems.matrices import (
    BUBBLE,
    bands_in,
    cylinders,
    density,
    diagonal,
    fluid,
    rigid,
    soft,
    speed,
    sums,
    table,
    two_unknowns,
)

import helmsym as hs
from helmsym._geometry.lattice import as_lattice
from helmsym._systems.functions import SystemDeterminant
from helmsym._systems.solver import SystemSolver
from helmsym.symbolic import J, dJ, far_field, lattice_sum, match, symmetric_matrix, system_matrix
from helmsym.symbols import b, k_B, theta_B

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow
RODS, POINTS = hs.Cell("3/10", 0), ["G", "X", "M", (1, 0.4)]


@pytest.mark.parametrize("radius", ["0.02", "0.1", "0.2"])
def test_soft_cylinders_have_roots_beside_the_light_lines_and_none_at_zero(radius):
    vectors, bands = bands_in(row for row in table("fem_soft.csv") if row["radius"] == radius)
    assert_allclose(hs.solve_system(cylinders(9, soft), hs.Cell(radius, 0), vectors, 2), bands, rtol=1e-9)


@pytest.mark.parametrize("matrix", [lambda: cylinders(9, fluid), pytest.param(lambda: two_unknowns(15), marks=slow)])
def test_six_bands_of_a_fluid_cylinder_pass_its_poles_and_double_roots(matrix):
    vectors, bands = bands_in(table("fem_bubble.csv"))
    assert_allclose(hs.solve_system(matrix(), RODS, vectors, 6, BUBBLE), bands, rtol=1e-7)


@pytest.mark.parametrize("index", [0, *(pytest.param(index, marks=slow) for index in range(1, 8))])
def test_the_printed_system_to_thirty_digits(index):
    row = table("printed_system_roots.csv")[index]
    cell = hs.Cell(*(row[name] for name in ("radius", "half_angle", "orientation", "neck_aspect")))
    given = system_matrix(int(row["truncation"])), cell, (row["kx"], row["ky"]), int(row["band"])
    assert hs.solve_system(*given)[-1] == pytest.approx(float(row["k"]), rel=1e-13)
    precise = hs.solve_system(*given, digits=30)[-1]
    with mpmath.workdps(40):
        assert abs(precise / mpmath.mpf(row["k"]) - 1) < 1e-30


def test_the_symmetric_form_agrees_with_the_reference_at_any_period():
    cell, bloch = hs.Cell("0.6", "pi/12", "1/2", "1/4", period=2), ("7/2", "1/3")  # outside the zone
    right = hs.reference.wavenumber(cell, bloch, 2, truncation=2, model="symmetric", digits=25)
    assert abs(hs.solve_system(symmetric_matrix(2), cell, bloch, 2, digits=25)[1] - right) < 1e-24


def fem_cells():
    names = "lattice", "radius", "half_angle", "orientation", "neck_aspect"
    cells = {}
    for row in table("fem_bands.csv"):
        cells.setdefault(tuple(row[name] for name in names), []).append(row)
    return [(key, rows) for key, rows in cells.items() if key[0] in ("square", "hexagonal") and float(key[1]) <= 0.4]


@slow
def test_finite_apertures_agree_with_finite_elements():
    matrices, errors = {}, []
    for (lattice, *shape), rows in fem_cells():
        cell = hs.Cell(*map(float, shape), lattice=lattice)
        if 0 < cell.half_angle < 1:  # seven modes are too few for a wider one
            if lattice not in matrices:
                matrices[lattice] = symmetric_matrix(16, lattice=lattice, aperture_modes=7, thick=True)
            vectors, bands = bands_in(rows)
            found = hs.solve_system(matrices[lattice], cell, vectors, 4)
            errors.append(np.max(np.abs(found - bands) / np.maximum(bands, 1e-300)))
    assert len(errors) > 15 and max(errors) < 1e-5


def test_a_long_neck_hides_no_mode_of_the_cavity():
    """Its odd modes are roots within 1e-15 of a pole."""
    cell, matrix = hs.Cell(0.3, 1e-3, 0, 5), symmetric_matrix(5, aperture_modes=2, thick=True)
    assert_allclose(hs.solve_system(matrix, cell, "X", 5), hs.bands(cell, "X", 5), rtol=1e-4)


def test_a_root_where_two_poles_cancel_is_kept():
    """A point aperture leaves the cavity's odd mode alone, at J₁′(b) = 0."""
    flat = hs.solve_system(symmetric_matrix(2), hs.Cell(0.3, 0.2), "X", 4)[3]
    assert flat == pytest.approx(float(mpmath.besseljzero(1, 1, derivative=1)) / 0.3, rel=1e-12)


def scaled_rows():
    return diagonal(3, lambda n: sp.exp(sp.I * n * b) * (10 * b) ** (20 * n) * (1 + sp.I * k_B)) * cylinders(3, rigid)


def by_hankel():
    def t_matrix(n):
        return (sp.besselj(n - 1, b) - sp.besselj(n + 1, b)) / (sp.hankel1(n - 1, b) - sp.hankel1(n + 1, b))

    return sp.eye(7) + diagonal(3, t_matrix) * (sp.I * sums(3) - sp.eye(7))


def cleared_rows():
    return diagonal(3, lambda n: dJ(n, b)) * sums(3) + diagonal(3, lambda n: rigid(n) * dJ(n, b))


@pytest.mark.parametrize("matrix", [scaled_rows, by_hankel, cleared_rows])
def test_the_roots_do_not_depend_on_how_the_system_is_written(matrix):
    plain = hs.solve_system(cylinders(3, rigid), RODS, POINTS, 6)
    assert_allclose(plain, hs.bands(RODS, POINTS, 6), rtol=2e-2)
    assert_allclose(hs.solve_system(matrix(), RODS, POINTS, 6), plain, rtol=1e-11)


def test_the_double_root_of_a_determinant_that_is_multiplied_out_keeps_its_digits():
    expression = cylinders(1, rigid).det(method="berkowitz")
    assert_allclose(
        hs.solve_system(expression, RODS, "M", 2), hs.solve_system(cylinders(1, rigid), RODS, "M", 2), 1e-12
    )


@slow
def test_a_slow_fluid_has_many_poles_and_loses_no_root():
    given = RODS, POINTS, 25, {speed: 0.05, density: 3}
    assert_allclose(hs.solve_system(cylinders(5, fluid), *given), hs.solve_system(two_unknowns(5), *given), rtol=1e-10)


@pytest.mark.parametrize("radius", [1e-7, *(pytest.param(radius, marks=slow) for radius in (1e-6, 1e-4, 1e-2))])
def test_the_roots_of_a_weak_scatterer_crowd_on_the_light_lines(radius):
    cell = hs.Cell(radius, 0)
    right = hs.bands(cell, POINTS, 8, tolerance=1e-12)
    assert_allclose(hs.solve_system(cylinders(5, rigid), cell, POINTS, 8), right, rtol=1e-10)


@pytest.mark.parametrize("lattice", ["hexagonal", ((1, 0), (0.3, 2.2))])
def test_any_lattice_and_period(lattice):
    cell, points = hs.Cell(2, 0, period=10, lattice=lattice), ["G", "M", (3.1, 0.2)]
    assert_allclose(hs.solve_system(cylinders(6, rigid, lattice), cell, points, 8), hs.bands(cell, points, 8), 1e-6)


@slow
def test_a_high_truncation_does_not_overflow_at_long_waves():
    """The static limit is that of Perrins, McKenzie and McPhedran (1979), whose constants have six digits."""
    f = np.pi * 0.09
    sigma = 1 - 2 * f / (1 + f - 0.305827 * f**4 / (1 - 1.402960 * f**8) - 0.013362 * f**8)
    lengths = np.array([1e-5, 1e-12, 1e-200])
    k = hs.solve_system(cylinders(31, rigid), RODS, np.outer(lengths, [1, 0]))[:, 0]
    assert_allclose((lengths / k) ** 2, (1 - f) / sigma, rtol=1e-8)


TINY = sp.Rational(1, 10**10)


@pytest.mark.parametrize(
    ("expression", "roots"),
    [
        (sp.tan(b) - 10**7, np.arctan(1e7) + np.pi * np.arange(3)),
        (1 + TINY / (1 - b), [1 + 1e-10]),
        (1 + TINY / (k_B**2 - 2), [0.3 / np.sqrt(2 - 1e-10)]),
        ((b - 1) ** 3 * (b - 2), [1, 1, 1, 2]),
        (((b - 1) ** 2 + TINY) * (b - 2), [2]),
        (((b - 1) ** 2 - TINY**2) * (b - 2), [1 - 1e-10, 1 + 1e-10, 2]),
        (sp.sin(theta_B) / (b - 1) + b - 2, [2]),
        (J(0, b) / J(1, b), [2.404825557695773, 5.520078110286311]),
        (k_B**2 - (sp.sinh(b / 10**4) - b / 10**4) * 6 * 10**12 / b**3, [0.3 / (1 + 0.09e-8 / 40)]),
    ],
    ids=["tan", "weak pole", "moving pole", "triple", "complex pair", "close pair", "absent pole", "ratio", "cancels"],
)
def test_expressions_with_known_roots_in_b(expression, roots):
    assert_allclose(0.3 * hs.solve_system(expression, RODS, (1, 0), len(roots)), roots, rtol=2e-12)


def test_symbols_that_are_defined_as_numbers_need_no_more_than_double_precision(monkeypatch):
    monkeypatch.delattr(SystemDeterminant, "precise_logs")
    solver = SystemSolver(cylinders(5, fluid), {s: sp.S(text) for s, text in BUBBLE.items()}, (), as_lattice("square"))
    vectors, bands = bands_in(table("fem_bubble.csv"))
    assert_allclose(solver.bands((0.3, 0, 0, 0, 1), np.array(vectors), 2), np.array(bands)[:, :2], rtol=1e-4)


def test_a_lattice_sum_may_be_in_a_denominator():
    monopole = soft(0) + lattice_sum(0)
    assert_allclose(*(hs.solve_system(each, RODS, (1, 0.4), 3) for each in (1 + 1 / monopole, 1 + monopole)), 1e-12)


@slow
def test_a_double_root_in_many_digits_is_given_twice():
    (first, second), (zero, _) = hs.solve_system(cylinders(3, rigid), RODS, ["M", ("2*pi", 0)], 2, digits=25)
    assert isinstance(first, mpmath.mpf) and abs(first - second) < 1e-24 and zero == 0
    assert first == pytest.approx(hs.bands(RODS, "M")[0], rel=1e-2)


def test_a_system_may_be_written_as_derive_takes_it():
    matrix = sp.ImmutableMatrix([[k_B, 2], [2, k_B]])
    for system in (sp.Eq(k_B, 2), sp.Determinant(matrix), sp.BlockMatrix([[matrix]])):
        assert_allclose(hs.solve_system(system, RODS, (1, 0)), [0.5])


def test_arrays_keep_their_shape_and_their_nan():
    vectors = np.array([[[1, 0], [np.nan, 0]], [[0, 0], [1 + 2 * np.pi, 0]]])
    right = np.array([[[0.5], [np.nan]], [[0], [0.5]]])
    assert_allclose(hs.solve_system(k_B - 2, RODS, vectors), right)
    precise = hs.solve_system(k_B - 2, RODS, vectors, digits=12)
    with np.errstate(invalid="ignore"):  # NumPy before 2.3 warns when it casts mpmath's NaN
        assert_allclose(precise.astype(float), right)
    assert hs.solve_system(k_B - 2, RODS, np.zeros((0, 2))).shape == (0, 1)


def test_missing_and_doubtful_roots_are_warned_of():
    with pytest.warns(hs.AccuracyWarning, match="too few roots below k = 45"):
        assert_allclose(hs.solve_system(k_B - 2, RODS, (1, 0), 2), [0.5, np.nan])
    with pytest.warns(hs.AccuracyWarning, match="jump or a singularity of an unknown kind, near k = 3.33333"):
        assert_allclose(hs.solve_system(sp.sign(b - 1) * (b - 2), RODS, (1, 0)), [2 / 0.3])


def test_a_wave_that_is_not_scattered_is_no_root_but_is_a_band_for_validation():
    matrix, line = cylinders(1, soft), np.pi * np.sqrt(2)
    with pytest.warns(hs.AccuracyWarning, match="too few multipoles"):
        assert hs.solve_system(matrix, hs.Cell(0.02, 0), "M")[0] > line + 1e-3
    solver, shape = SystemSolver(matrix, {}, (), as_lattice("square")), (0.02, 0, 0, 0, 1)
    assert_allclose(solver.bands(shape, np.array([[np.pi, np.pi], [np.pi, np.pi - 1e-7]]), 1), line, rtol=1e-7)


def test_a_wave_that_is_not_scattered_is_no_band_above_the_end_of_the_search(monkeypatch):
    """Roots between the ceiling and that wave are not looked for, so its band's number is unknown."""

    def bands():
        solver = SystemSolver(cylinders(1, soft), {}, (), as_lattice("square"))
        return solver.bands((0.02, 0, 0, 0, 1), np.array([[np.pi, np.pi]]), 6)[0]

    whole = bands()  # the fourth is a root at 5.51, and the next two are waves at 9.93
    monkeypatch.setattr("helmsym._systems.search.CEILING", 9.0)
    assert_allclose(bands(), [*whole[:4], np.nan, np.nan])


@pytest.mark.parametrize(
    "matrix",
    [
        lambda: cylinders(1, fluid).subs({density: 0.3 + sp.I, speed: 0.8}),
        lambda: cylinders(1, fluid).subs({density: 0.3, speed: 0.8 + 1e-8 * sp.I}),
        lambda: k_B**2 - 1 - sp.I * b,
        lambda: k_B**2 - 1 - sp.I * b / 10**6,
        lambda: 1 + lattice_sum(0).subs(b, b * (1 + sp.I)),
    ],
)
def test_a_lossy_system_is_refused(matrix):
    with pytest.raises(hs.InputError, match="lossy"):
        hs.solve_system(matrix(), RODS, "X")


@pytest.mark.parametrize(
    ("matrix", "cell", "options", "cause"),
    [
        ("b - 1", RODS, {}, "square SymPy matrix"),
        (sp.ones(2, 3), RODS, {}, "2 by 3"),
        (sp.eye(65), RODS, {}, "1 to 64 rows"),
        (b - sp.Function("g")(b), RODS, {}, "no numerical value"),
        (b - speed, RODS, {}, "unknown speed"),
        (sp.Symbol("b") - 1, RODS, {}, "with their assumptions"),
        (b - speed, RODS, {"parameters": {speed: -1}}, "against the assumptions"),
        (b - speed, RODS, {"parameters": {speed: 1j}}, "must be real"),
        (b - 1, RODS, {"parameters": {speed: 1}}, "not in the system"),
        (b - 1, RODS, {"parameters": {"speed": 1}}, "not in the system"),
        (b - speed, RODS, {"parameters": {speed: 1, speed.name: 2}}, "twice"),
        (b - 1, RODS, {"parameters": {b: 1}}, "symbol of your own"),
        (lattice_sum(0, "hexagonal"), RODS, {}, "another lattice"),
        (sp.Matrix([[b, 1], [b * sp.sin(b), sp.sin(b)]]), RODS, {}, "singular at every k"),
        (b - 1, hs.Cell(0.3, 0.2), {}, "no aperture"),
        (match(far_field()), RODS, {}, "has an aperture"),
        (match(far_field(False), inside=hs.symbolic.wall_field(b)), hs.Cell(0.3, 0.2, 0, 1), {}, "thin wall"),
        (symmetric_matrix(1, aperture_modes=1, thick=True), hs.Cell(0.3, 0.2, 0, 1), {"digits": 9}, "good to 5 digits"),
        (b - 1, RODS, {"digits": 201}, "from 1 to 200"),
    ],
)
def test_bad_input_is_refused_with_the_cause(matrix, cell, options, cause):
    with pytest.raises(hs.InputError, match=cause):
        hs.solve_system(matrix, cell, "X", **options)


def test_a_parameter_may_be_given_by_its_name():
    assert hs.solve_system(b - speed, RODS, "X", parameters={speed.name: 0.6}) == pytest.approx([0.6 / RODS.radius])
