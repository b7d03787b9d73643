"""A law that would take for ever to work out is refused at once, and one that only looks so is not."""

import json
import math
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._files import digest
from helmsym._laws.options import EVERY_SHIPPED
from helmsym._laws.shipped import law_file as shipped_file
from helmsym.symbols import b, f, k_B

SAMPLE = Path(__file__).parents[1] / "data" / "formats" / "law-v2-own.json"
CELL = 0.3, 0.2, 0, 0, 1
NINE_TO_NINE = ["Pow", "9", "9"]
p, n, g = sp.symbols("p n g", positive=True)


def law_file(folder, term, meanings):
    """Of the law k_B² = 2 + term, in which g0, g1, … have these meanings."""
    content = json.loads(SAMPLE.read_text(encoding="utf-8"))
    del content["checksum"]
    content["parameters"] = []
    content["relation"] = ["Add", ["Mul", "-1", ["Pow", "k_B", "2"]], "2", term]
    content["definitions"] = [[f"g{place}", "real", meaning] for place, meaning in enumerate(meanings)]
    (folder / "law.json").write_text(json.dumps(content | {"checksum": digest(content)}))
    return folder / "law.json"


def squarings(first):
    return [first, *(["Mul", f"g{place}", ["Add", f"g{place}", "1"]] for place in range(40))]


def k_B_squared(law):
    return load_source(law.emit("numpy", "bloch_squared")).bloch_squared(1, 0, *CELL)


@pytest.mark.parametrize(
    ("term", "meanings", "cause"),
    [
        (["Pow", "9", NINE_TO_NINE], [], "100,000 digits"),
        (["Pow", "9", ["Pow", "9", NINE_TO_NINE]], [], "100,000 digits"),
        (["Pow", ["Pow", "2", "1/2"], ["Max", "1", NINE_TO_NINE]], [], "100,000 digits"),
        (["Pow", "1/9", ["gamma", "20"]], [], "100,000 digits"),
        ("g1", [NINE_TO_NINE, ["Pow", "9", "g0"]], "in the definition of g1, .* 100,000 digits"),
        (["exp", ["Mul", NINE_TO_NINE, ["log", "9"]]], [], "100,000 digits"),
        (["Pow", ["Add", "g0", "g0"], ["Mul", "90", "100"]], [["Mul", "9" * 399, "pi"]], "100,000 digits"),
        ("g40", squarings("3"), "100,000 digits"),
        ("g40", squarings("b"), "degree above 10,000"),
        (["Pow", ["Add", "1", "b"], "1000000"], [], "exponent is above 400"),
        (["Pow", ["Add", "1", "b"], ["Mul", "1000", "1000"]], [], "exponent is above 400"),
        (["Pow", ["Add", "1", "b", "f", "R", "k_B"], "-300"], [], "power 300 would have more than 50,000 terms"),
        (["exp", ["exp", ["exp", ["exp", "9"]]]], [], "argument of exp is above"),
        (["sin", ["exp", NINE_TO_NINE]], [], "argument of sin is above"),
        (["gamma", "100000000"], [], "index of gamma is above"),
        (["besselj", "100000000", "f"], [], "index of besselj is above"),
        (["zeta", "3", NINE_TO_NINE], [], "argument of zeta is above"),
        (["ApertureSum", "400", "400", "400", "theta_ap"], [], "index of ApertureSum is above"),
        (["LatticeSum", "4", "4", "0", "1000000", "1", "0", "0", "1"], [], "reaches too far"),
        (["LatticeSum", "4", "4", "0", "0", "1", "0", "1", "1/1000000000"], [], "too elongated"),
        ("1e999999999", [], "neither a number nor"),
    ],
)
def test_an_endless_file_is_refused_as_it_is_read(term, meanings, cause, tmp_path):
    with pytest.raises(hs.InputError, match=cause):
        hs.load_law(law_file(tmp_path, term, meanings))


@pytest.mark.parametrize("term", [["exp", NINE_TO_NINE], ["exp", "1000"], ["gamma", "400"], "1" + "0" * 399])
def test_a_number_that_no_double_holds_gets_no_code(term, tmp_path):
    with pytest.raises(hs.InputError, match="beyond the range of double precision"):
        hs.load_law(law_file(tmp_path, "g0", [term])).emit("c")


@pytest.mark.parametrize("name", EVERY_SHIPPED)
def test_a_ready_made_law_passes_as_a_users_file(name):
    assert hs.load_law(shipped_file(name)) == hs.law(name)


def test_a_law_that_could_not_be_read_again_is_not_made():
    with pytest.raises(hs.InputError, match=r"too large to work with: .* 100,000 digits"):
        hs.Law.from_relation(k_B**2 - 1 - 9**g, "tower", {g: 9**9})


@pytest.mark.parametrize(
    ("term", "values", "expected"),
    [
        (g, {"p": 10**9, "n": 1}, 0),
        (p**n, {"p": 24, "n": 2 / 3}, 24 ** (2 / 3)),
        ((1 + p / n) ** n, {"p": 1, "n": 500}, 1.002**500),
        ((1 + p * b / n) ** n, {"p": 1, "n": 10**4}, (1 + 0.3e-4) ** 10**4),
        (sp.log(1 + sp.exp(p * n)) + sp.tanh(sp.exp(p)), {"p": 1000, "n": 2}, 2001),
    ],
)
@pytest.mark.filterwarnings("ignore:the relation does not depend")
def test_large_parameters_are_taken(term, values, expected):
    law = hs.Law.from_relation(k_B**2 - 1 - term, "own", {g: sp.exp(-p * n)}, [p, n])
    assert k_B_squared(law.with_parameters(values)) == pytest.approx(1 + expected, rel=1e-9)


@pytest.mark.parametrize("first", ["1/7", "f"])
def test_a_long_recursion_through_layers_is_read(first, tmp_path):
    """Each z ↦ (z + t)/(1 + z t) adds atanh t to atanh z. It holds z twice, but its size does not double."""
    steps = [
        ["Mul", ["Add", f"g{place}", "1/100"], ["Pow", ["Add", "1", ["Mul", "1/100", f"g{place}"]], "-1"]]
        for place in range(30)
    ]
    law = hs.load_law(law_file(tmp_path, "g30", [first, *steps]))
    values = {f: sp.Rational(1, 7)}
    for symbol, meaning in law.definitions.items():
        values[symbol] = meaning.xreplace(values)
    assert float(values[symbol]) == pytest.approx(math.tanh(math.atanh(1 / 7) + 30 * math.atanh(0.01)))
