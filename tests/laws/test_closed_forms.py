"""The effective medium and the edges of the gap, in closed form."""

import csv
import math
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from laws import systems
from laws.systems import c, d

import helmsym as hs
from helmsym import symbolic
from helmsym import symbols as s
from helmsym.symbolic import J, Y, lattice_sum
from helmsym.symbols import b, f, k_B, theta_B

OBLIQUE = ((1, 0), (0.25, 1.125))
delta = sp.Symbol("delta", positive=True)


def evaluated(expression, result, cell, k=1, **parameters):
    numbers = symbolic.values(cell, k, (1, 0)) | {sp.Symbol(x, positive=True): sp.S(y) for x, y in parameters.items()}
    for group, meaning in result.definitions.items():
        numbers[group] = meaning.xreplace(numbers).evalf()
    return np.array(expression.xreplace(numbers).evalf(), dtype=float)


def edges_of(law, cell, **parameters):
    edges = law.gap_edges()
    return evaluated(sp.Matrix([edges.lower, edges.upper]), edges, cell, **parameters).ravel() / cell.radius


def soft(last):
    return systems.cylinders(last, lambda n: Y(n, b) / J(n, b))


@cache
def soft_law():
    return hs.derive(2, system=soft(1), uniform=True)


@cache
def bubble_law():
    return hs.derive(2, system=systems.fluid(1), uniform=True, definitions={delta: d / b**2}, parameters=[d, c])


def monopoles(compressibility, groups=None):
    """Monopoles alone. By Foldy's formula, their array has this compressibility."""
    return hs.derive(0, system=lattice_sum(0) + 4 * f / (sp.pi * b**2 * (compressibility - 1)), definitions=groups)


def membranes(*resonances):
    """A resonance wherever one of these groups is 1."""
    groups = {sp.Symbol(f"x_{place}", positive=True): meaning for place, meaning in enumerate(resonances)}
    return monopoles(1 + f * sum(1 / (1 - x) for x in groups), groups)


@pytest.mark.parametrize("system", [systems.fluid, systems.fluid_by_t_matrix, systems.fluid_by_both_conditions])
def test_a_fluid_cylinder_has_maxwell_garnett_s_density_and_wood_s_modulus(system):
    medium = hs.derive(0, system=system(1), parameters=[d, c]).effective_medium()
    contrast = (d - 1) / (d + 1)
    assert sp.simplify(medium.density - sp.eye(2) * (1 + f * contrast) / (1 - f * contrast)) == sp.zeros(2)
    assert 1 / medium.bulk_modulus == 1 - f + f / (d * c**2)


def test_rigid_cylinders_have_rayleigh_s_density():
    """The constant is that of Perrins, McKenzie and McPhedran (1979)."""
    medium = hs.derive(0, system=systems.cylinders(3, systems.rigid)).effective_medium()
    share = math.pi * 0.4**2
    conductivity = 1 - 2 * share / (1 + share - 0.305827 * share**4)
    assert evaluated(medium.density, medium, hs.Cell(0.4, 0)) == pytest.approx(np.eye(2) / conductivity, rel=1e-6)
    assert medium.bulk_modulus == 1 / (1 - f)


@pytest.mark.parametrize(
    ("truncation", "modes", "lattice", "tolerance"),
    [
        (1, 2, "square", 3e-4),
        pytest.param(1, 2, OBLIQUE, 3e-4, marks=pytest.mark.slow),
        pytest.param(3, 4, "rectangular:1.5", 2e-5, marks=pytest.mark.slow),
    ],
)
def test_the_static_density_is_that_of_the_true_geometry(truncation, modes, lattice, tolerance):
    cell = hs.Cell(0.2, "pi/12", orientation=0.5, lattice=lattice)
    medium = hs.derive(0, truncation, modes, lattice=lattice).effective_medium()
    true = hs.effective_medium(cell, 1e-4).density
    assert abs(true[0, 1]) > 10 * tolerance
    assert evaluated(medium.density, medium, cell, 1e-4) == pytest.approx(true, abs=tolerance)


def test_the_modulus_follows_the_true_geometry_s_towards_the_resonance():
    cell, medium = hs.Cell(0.2, 0.002), hs.derive(0).effective_medium()
    true = hs.effective_medium(cell, 1.0).bulk_modulus
    assert true < 0.9
    assert evaluated(medium.bulk_modulus, medium, cell) == pytest.approx(true, rel=0.01)


@pytest.mark.slow
def test_a_uniform_law_has_the_medium_of_the_series_law():
    series, uniform = (hs.derive(2, uniform=kind).effective_medium() for kind in (False, True))
    assert series.latex() == uniform.latex()


def test_our_edges_are_helmholtz_s_and_near_the_true_gap_s():
    cell = hs.Cell(0.3, "pi/48", wall=0.03)
    (gap,) = hs.gaps(cell, tolerance=1e-4)
    assert edges_of(hs.derive(0), cell) == pytest.approx([gap.lower, gap.upper], rel=0.06)
    assert edges_of(hs.derive(0), cell)[1] == pytest.approx(gap.upper, rel=0.01)
    assert hs.derive(0).gap_edges().lower == 1 / (s.alpha * sp.sqrt(s.M))


@pytest.mark.slow
def test_two_apertures_halve_the_mass_and_lighten_the_array():
    law, cell = hs.derive(0, system=systems.apertures(1, 2)), hs.Cell(0.25, 0.05, orientation=0.3)
    assert law.gap_edges().lower ** 2 == 2 / s.M
    medium = law.effective_medium()
    bloch = np.array([0.006, 0.008])
    k = hs.solve_system(law.system, cell, bloch)[0]
    inverse_density = np.linalg.inv(evaluated(medium.density, medium, cell, k))
    assert bloch @ inverse_density @ bloch * evaluated(medium.bulk_modulus, medium, cell, k) == pytest.approx(
        k**2, 1e-4
    )


def test_sound_soft_cylinders_are_a_plasma():
    """Against finite elements, and the plasma frequency of a medium of thin wires."""
    with (Path(__file__).parents[1] / "data" / "fem_soft.csv").open() as file:
        at_rest = [row for row in csv.DictReader(file) if (row["kx"], row["ky"], row["band"]) == ("0.0", "0.0", "1")]
    lowest = {float(row["radius"]): float(row["k"]) for row in at_rest}
    of_square_lattice = math.pi / 6 + sum((1 / math.tanh(math.pi * n) - 1) / n for n in range(1, 9))
    for radius, error in (0.02, 0.012), (0.1, 0.07):
        assert edges_of(soft_law(), hs.Cell(radius, 0)) == pytest.approx([0, lowest[radius]], rel=error)
        wire_medium = 2 * math.pi / (of_square_lattice - math.log(2 * math.pi * radius))
        assert edges_of(soft_law(), hs.Cell(radius, 0))[1] ** 2 == pytest.approx(wire_medium, rel=1e-9)


@pytest.mark.parametrize(("law", "parameters"), [(soft_law, {}), (bubble_law, {"d": 1e-7, "c": 0.5})])
def test_a_medium_of_order_one_over_b_squared_is_that_of_the_unexpanded_mean_field(law, parameters):
    """The response is 1 − k_B² times the system's determinant, over the determinant without the plane wave G = 0."""
    cell, k, direction = hs.Cell(0.05, 0), 0.005, 0.4
    whole, medium = law().system, law().effective_medium()

    def plane_wave(row, column):
        n, m = row - 1, column - 1
        wave = (sp.I * sp.exp(sp.I * theta_B)) ** (m - n) * k_B ** (abs(n) + abs(m))
        return (-1) ** abs(m + n) * 4 * f * wave / (sp.pi * b**2 * (1 - k_B**2))

    def response(slowness):
        numbers = symbolic.values(cell, k, (k * slowness * math.cos(direction), k * slowness * math.sin(direction)), 30)
        numbers |= {sp.Symbol(name, positive=True): sp.Float(value, 30) for name, value in parameters.items()}
        full = whole.xreplace(numbers).evalf(30)
        rest = full - sp.Matrix(3, 3, plane_wave).xreplace(numbers).evalf(30)
        return complex(
            (1 - numbers[k_B] ** 2) * sp.expand(full.det("berkowitz")) / sp.expand(rest.det("berkowitz"))
        ).real

    first, second = response(0.5), response(2)
    density = evaluated(medium.density, medium, cell, k, **parameters)
    assert 1 / density[0, 0] == pytest.approx((first - second) / (2**2 - 0.5**2), rel=1e-5)
    assert 1 / evaluated(medium.bulk_modulus, medium, cell, k, **parameters) == pytest.approx(first, rel=1e-4)


@pytest.mark.slow
def test_the_way_that_a_system_is_scaled_does_not_change_its_medium():
    scaled = systems.diagonal(1, lambda n: J(n, b) * (1 + b**2)) * soft(1)
    assert hs.derive(2, system=scaled, uniform=True).effective_medium().latex() == soft_law().effective_medium().latex()


def test_bubbles_have_a_gap_above_their_resonance():
    cell, values = hs.Cell(0.02, 0), {"d": 0.0012, "c": 0.23}
    with pytest.warns(hs.AccuracyWarning, match="density .* varies with frequency"):
        edges = edges_of(bubble_law().with_parameters(values), cell)
    bands = hs.solve_system(systems.fluid(2), cell, [(math.pi, math.pi), (0, 0)], count=2, parameters=values)
    assert edges[1] == pytest.approx(bands[1, 1], rel=0.015)
    assert edges[0] == pytest.approx(bands[0, 0], rel=0.15)


def test_the_lowest_of_two_resonances_gives_the_gap():
    law, cell = membranes(900 * b**2, 2500 * b**2), hs.Cell(0.1, 0)
    lower, upper = edges_of(law, cell)
    assert lower == pytest.approx(1 / 50 / 0.1)
    assert upper == pytest.approx(hs.solve_system(law.system.subs(law.held), cell, (0, 0), count=2)[1], rel=1e-3)


def test_an_author_s_symbols_keep_their_names():
    renamed = systems.filled_resonator(1).subs({d: s.M, c: 1})
    edges = hs.derive(0, system=renamed, parameters=[s.M]).gap_edges()
    (mass,) = edges.definitions
    assert (mass.name, edges.lower**2) == ("M_law", 2 * s.M / (mass * (1 + s.M)))


def resonant_quadrupoles():
    system = systems.cylinders(2, lambda n: 1 / b**2 if abs(n) == 2 else systems.rigid(n), "hexagonal")
    return hs.derive(0, system=system, lattice="hexagonal")


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda: hs.law("leading"), r"has no system.*hs.derive\(order=0\)"),
        (lambda: hs.Law.from_relation(k_B**2 - 2, "own"), "has no system.*give the system"),
        (lambda: hs.law("uniform"), "lower truncation"),
        pytest.param(lambda: hs.law("uniform-thin"), "lower truncation", marks=pytest.mark.slow),
        (lambda: hs.derive(0, system=k_B**2 - 2 + b**2), "mean field cannot be told"),
        (resonant_quadrupoles, "not quadratic in the Bloch vector"),
    ],
)
def test_a_law_with_no_medium_is_refused(law, message):
    with pytest.raises(hs.InputError, match=message):
        law().effective_medium()


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda: hs.derive(0, system=systems.cylinders(1, systems.rigid)), "no resonance"),
        (lambda: membranes(b**2, 2 * b**2, 3 * b**2), "degree 3"),
        (lambda: monopoles(1 / (1 - delta), {delta: b**2}), "no gap closes"),
        (lambda: monopoles(1 + f / (1 + delta), {delta: b**2}), "passive"),
        (lambda: monopoles((1 - delta) / (4 - delta), {delta: b**2}), "passive"),
        (lambda: membranes(-(b**2) * sp.log(b)), r"holds log\(b\)"),
    ],
)
def test_edges_with_no_closed_form_are_refused(law, message):
    with pytest.raises(hs.InputError, match=message):
        law().gap_edges()


def test_the_formulas_are_printed_as_an_author_would():
    medium = hs.derive(0, system=systems.fluid(1), parameters=[d, c]).effective_medium()
    assert r"\rho &= \frac{1 + d - f \left(1 - d\right)}{1 + d + f \left(1 - d\right)}" in medium._repr_latex_()
    assert r"\rho_\parallel &= \frac{1 + f}{1 - f}" in hs.derive(0, 1, 2).effective_medium().latex()
    assert r"\frac{1}{M \alpha^{2}} + \frac{f}{M \left(1 - f\right)}" in hs.derive(0).gap_edges()._repr_latex_()


@pytest.mark.slow
def test_the_formulas_compile_within_a_page_s_margins(tmp_path):
    laws = [hs.derive(0, 3, 2), hs.derive(0, lattice=OBLIQUE), soft_law(), membranes(b**2, 4 * b**2)]
    results = [*(law.effective_medium() for law in laws), *(law.gap_edges() for law in laws)]
    results.append(symbolic.expand(J(1, b) * sp.exp(b), 12))
    body = "\n".join(rf"\[{result.latex()}\]" for result in results)
    preamble = r"\documentclass[a4paper]{article}\usepackage[margin=2.5cm]{geometry}\usepackage{amsmath}"
    (tmp_path / "forms.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}", encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "forms"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and r"Overfull \hbox" not in done.stdout, done.stdout[-2000:]


def test_printing_a_closed_form_shows_its_formulas():
    law = hs.derive(order=0)
    assert str(law.gap_edges()).startswith("lower = 1/(sqrt(M)*alpha)\nupper = ")
    assert str(law.effective_medium()).startswith("density = [[(f + 1)/(1 - f), 0], ")
