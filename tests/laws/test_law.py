"""The Law object, its file, and what a derivation refuses."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._files import digest
from helmsym._laws.law import record_of
from helmsym._report.typeset import equation
from helmsym.symbols import b

SAMPLES = Path(__file__).parents[1] / "data" / "formats"


@pytest.fixture(scope="module")
def series():
    return hs.derive(order=2, truncation=2, aperture_modes=2, lattice=((1, 0), (0.25, 1.125)))


def test_corrections_add_up_to_the_relation(series):
    assert series.correction(0) + series.correction(2) == series.relation
    assert not series.correction(0).has(b)
    assert not (series.correction(2) / b**2).has(b)
    assert series.correction(1) == 0
    with pytest.raises(hs.InputError, match="order is 4"):
        series.correction(4)
    with pytest.raises(hs.InputError, match="not a series"):
        hs.law("first-order").correction(0)


def test_every_symbol_is_defined(series):
    base = {getattr(hs.symbols, name) for name in hs.symbols.__all__}
    for law in (series, hs.law("uniform-thin"), hs.law("first-order")):
        known = set(base)
        for symbol, value in law.definitions.items():
            assert value.free_symbols <= known
            known.add(symbol)
        assert law.relation.free_symbols <= known


def test_laws_typeset(series):
    for law in (series, hs.law("uniform-thick"), hs.law("leading")):
        assert "<math" in equation(law._repr_latex_().strip("$"))
    assert r"\sigma_{2,2}" in series.latex()
    assert "too long" not in series.latex()


@pytest.mark.parametrize("options", [(2, 1, 2, False, ((1, 0), (0.25, 1.125))), (2, 2, 2, True, "hexagonal")])
def test_a_law_comes_back_from_its_file(options, tmp_path):
    law = hs.derive(*options)
    law.save(tmp_path / "law.json")
    for again in (hs.load_law(tmp_path / "law.json"), pickle.loads(pickle.dumps(law))):
        assert (again, again.name, again.lattice) == (law, law.name, law.lattice)
        assert (again.relation, again.definitions) == (law.relation, law.definitions)
        assert again.emit("c") == law.emit("c")


@pytest.mark.parametrize(("name", "tolerance"), [("paper", 0.04), ("series", 0.01), ("uniform", 0.002)])
def test_version_1_files_open(name, tolerance):
    """The expected value is a row of fem_bands.csv."""
    law = hs.load_law(SAMPLES / f"law-v1-{name}.json")
    k = hs.bands(hs.Cell(0.3, "pi/12"), ("pi/2", 0), model=law)[0]
    assert k == pytest.approx(1.03176250623, rel=tolerance)
    assert record_of(law).formula.steps and "aligned" in law.latex()


def resealed(record, **changes):
    record = {name: value for name, value in (record | changes).items() if name != "checksum"}
    return json.dumps(record | {"checksum": digest(record)})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text, record: text[: len(text) // 2], "not JSON"),
        (lambda text, record: "", "not JSON"),
        (lambda text, record: "[1]", "not a law file"),
        (lambda text, record: text.replace('"-1"', '"-2"', 1), "checksum"),
        (lambda text, record: json.dumps(record | {"version": 4}), "newer format"),
        (lambda text, record: resealed(record, relation=["eval", "b"]), "unknown operation"),
        (lambda text, record: resealed(record, relation="__import__('os')"), "neither a number nor"),
        (lambda text, record: resealed(record, relation=["Pow", "9", "999999999"]), "above 400"),
        (lambda text, record: resealed(record, definitions=[["x\ny", "real", "1"]]), "malformed"),
        (lambda text, record: resealed(record, truncation="3"), "truncation"),
        (lambda text, record: resealed(record, steps=[1]), "damaged"),
    ],
)
def test_a_damaged_file_is_refused(damage, message, tmp_path):
    text = (SAMPLES / "law-v1-series.json").read_text()
    (tmp_path / "law.json").write_text(damage(text, json.loads(text)))
    with pytest.raises(hs.InputError, match=message):
        hs.load_law(tmp_path / "law.json")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 3}, "must be even"),
        ({"order": -2}, "order is -2"),
        ({"order": 2.0}, "whole number"),
        ({"order": 200, "truncation": 50}, r"from 0 to 20.*estimated 1e\d+ terms"),
        ({"order": 22, "uniform": True}, "determinant of 4 rows"),
        ({"order": 0, "truncation": 0}, "truncation is 0"),
        ({"order": 0, "aperture_modes": 9}, "aperture_modes is 9"),
        ({"order": 8, "truncation": 7, "aperture_modes": 3}, "estimated .* terms .*uniform law"),
        ({"order": 0, "uniform": "yes"}, "uniform is 'yes'"),
        ({"order": 0, "lattice": "cubic"}, "lattice is 'cubic'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.derive(**options)


def test_an_unknown_name_lists_the_known_ones():
    assert hs.law("First_Order") is hs.law("first-order")
    with pytest.raises(hs.InputError, match="llewellyn-smith"):
        hs.law("second-order")


def test_a_derivation_reports_its_stages():
    stages = []
    law = hs.derive(order=0, progress=stages.append)
    assert "determinant, row 5 of 5" in stages
    assert isinstance(law.relation, sp.Expr)


def test_a_shipped_law_is_used_without_sympy():
    program = (
        "import sys, helmsym as hs\n"
        "print(hs.bands(hs.Cell(0.3, 'pi/12'), 'X', model=hs.law('uniform-thin'))[0], 'sympy' in sys.modules)"
    )
    k, imported = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.split()
    assert float(k) == pytest.approx(1.34434406661, rel=2e-5)
    assert imported == b"False"


@pytest.mark.parametrize(
    "call",
    [
        lambda cell: hs.bands(cell, "X", model="first-order"),
        lambda cell: hs.group_velocity(cell, "X", model="first-order"),
        lambda cell: hs.gaps(cell, count=1, model="first-order"),
    ],
)
def test_a_law_warns_outside_the_range_of_the_thick_wall_model(call):
    with pytest.warns(hs.AccuracyWarning, match="thickness"):
        call(hs.Cell(0.3, 0.1, neck_aspect=4))


@pytest.mark.parametrize("model", ["first-order", "multipole"])
def test_a_point_aperture_warns_when_the_aperture_is_wide(model):
    with pytest.warns(hs.AccuracyWarning, match="above π/4"):
        hs.bands(hs.Cell(0.3, 1.2), "X", model=model)
