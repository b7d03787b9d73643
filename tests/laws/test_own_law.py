"""A law from a user's own relation: what is accepted, what is refused, and its file."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._report.typeset import equation
from helmsym.symbols import F, alpha, b, f, f_eps, k_B

n, m = sp.Symbol("n", positive=True), sp.Symbol("m", real=True)
CELL = hs.Cell(0.3, "pi/12")
FILLING = np.pi * 0.09
SAMPLE = Path(__file__).parents[1] / "data" / "formats" / "law-v2-own.json"


def band(law, cell=CELL):
    return hs.bands(cell, (1.2, 0), model=law)[0]


def test_an_equation_with_definitions_in_any_order_is_solved():
    index, half = sp.symbols("index half", real=True)
    law = hs.Law.from_relation(sp.Eq(k_B**2, index**2), "mine", {index: 2 * half, half: 0.6 + f})
    assert list(law.definitions) == [half, index] and law.definitions[half] == sp.Rational(3, 5) + f
    assert (law.name, law.order, law.explicit, law.thick) == ("mine", None, True, False)
    assert band(law) == pytest.approx(1.2 / (2 * (0.6 + FILLING)), rel=1e-13)


def test_the_package_s_groups_need_no_definition():
    leading = hs.law("leading")
    with pytest.warns(UserWarning, match="f_epsilon has no definition"):
        law = hs.Law.from_relation(leading.relation, "leading again")
    assert law.definitions[f_eps] == leading.definitions[f_eps] and law.thick
    with pytest.warns(UserWarning, match=r"one aperture .* F = b\*\*2\*\(nu") as given:
        assert F in hs.Law.from_relation(k_B**2 - F, "resonant").definitions
    assert given[0].filename == __file__


@pytest.mark.parametrize("options", [(2, 1, 0, False), (0, 5, 0, False), (2, 1, 0, True)])
def test_the_sums_of_another_lattice_are_refused(options):
    """They may be `LatticeSum` objects, or closed forms under the package's names."""
    hexagonal = hs.derive(*options, "hexagonal")
    with pytest.raises(hs.InputError, match="sums of the lattice 'hexagonal'"):
        hs.Law.from_relation(hexagonal.relation, "mine", hexagonal.definitions)
    assert hs.Law.from_relation(hexagonal.relation, "mine", hexagonal.definitions, lattice="hexagonal").thick


def test_a_wall_that_the_relation_ignores_is_refused():
    thick = hs.Cell(0.3, 0.2, neck_aspect=0.5)
    with pytest.raises(hs.InputError, match="thin walls"):
        band(hs.Law.from_relation(k_B**2 - 2, "thin"), thick)
    assert band(hs.Law.from_relation(k_B**2 - alpha**2, "thick"), thick) == pytest.approx(1.2 / 0.8)


def test_parameters_follow_the_period_and_can_be_fixed():
    law = hs.Law.from_relation(k_B**2 - (n + m) ** 2, "two", parameters=[n, m])
    assert law.parameters == (n, m)
    assert law.compile().wavenumber(1.2, 0, 0.3, 0.2, 0, 0, 1, 2.0, [0.0, 1.0]) == pytest.approx([0.6, 0.4])
    with pytest.raises(hs.InputError, match="no value for n, m"):
        band(law)
    assert law.with_parameters({m: "1/2"}).parameters == (n,)
    assert band(law.with_parameters({m: "1/2"}, n=2.5)) == pytest.approx(0.4)
    for values, message in [({"x": 1}, "not a parameter"), ({n: -1}, "assumes"), ({m: np.nan}, "NaN")]:
        with pytest.raises(hs.InputError, match=message):
            law.with_parameters(values)


def test_an_idle_parameter_is_named():
    with pytest.warns(UserWarning, match="does not depend on the parameter m"):
        hs.Law.from_relation(k_B**2 - n, "idle", parameters=[n, m])


def odd_law():
    odd = [sp.Symbol("pi", nonnegative=True), sp.Symbol(r"</b> \end{x} 100%"), sp.Symbol("ρ_in", positive=True)]
    relation = sp.Determinant(sp.Matrix([[k_B**2, odd[2]], [odd[2], 2 ** odd[0] + sp.tanh(b * odd[1]) ** 2]]))
    return hs.Law.from_relation(relation, '<i>my "law"</i>', {odd[2]: sp.sqrt(sp.E + f)}, odd[:2], "hexagonal")


def test_a_law_comes_back_from_its_file_with_its_own_symbols(tmp_path):
    law = odd_law()
    law.save(tmp_path / "law.json")
    for again in (hs.load_law(tmp_path / "law.json"), pickle.loads(pickle.dumps(law)), hs.load_law(SAMPLE)):
        assert (again, again.name, again.lattice) == (law, '<i>my "law"</i>', "hexagonal")
        assert (again.relation, again.definitions, again.parameters) == (law.relation, law.definitions, law.parameters)


def test_names_stay_text_in_latex():
    text = odd_law().latex()
    assert r"\rho_{in}" in text and r"\end{x}" not in text and "%" not in text
    assert "</b>" not in equation(text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((k_B**2 - n, "x"), "the symbol n is unknown"),
        ((k_B**2 - 1 - sp.Symbol("b"), "x"), "symbol b is unknown: another of that name"),
        ((k_B**2 - n, "x", {n: m}), "the symbol m is unknown"),
        ((k_B**2 - 1 - sp.bessely(0, b), "x"), "unsupported function bessely"),
        ((k_B**2 - n, "x", {n: sp.Function("u")(b)}), "definition of n holds the unsupported function u"),
        ((k_B**2 - sp.Mod(b, 2), "x"), "unsupported function Mod"),
        ((b - 1, "x"), "has no band"),
        ((k_B**2 + 1, "x"), "has no band"),
        ((k_B**2 * b**2 - 1, "x"), "has no band"),
        (("k_B**2 - 1", "x"), "must be a SymPy expression"),
        ((sp.Matrix([[k_B - 1]]), "x"), "sympy.Determinant"),
        ((k_B**2 - sp.oo, "x"), "infinity"),
        ((k_B**2 - n, "x", {n: m, m: n + 1}), "circle"),
        ((k_B**2 - n, "x", {n: 1}, [n]), "both a parameter"),
        ((k_B**2 - n, "x", None, [n, n]), "listed twice"),
        ((k_B**2 - n, "x", None, {n}), "in the arguments' order"),
        ((k_B**2 - n, "x", None, ["n"]), "must be a SymPy Symbol"),
        ((k_B**2 - f, "x", None, [f]), "has its meaning in helmsym.symbols"),
        ((k_B**2 - n - sp.Symbol("n"), "x", None, [n, sp.Symbol("n")]), "two different symbols are named n"),
        ((k_B**2 - 1, ""), "one line of text"),
        ((k_B**2 - 1, "two\nlines"), "one line of text"),
        ((k_B**2 - 1, "First order"), "ready-made law"),
    ],
)
def test_a_bad_relation_is_refused_with_the_cause(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.Law.from_relation(*arguments)
