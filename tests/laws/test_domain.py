"""A law carries the domain that its author states, and says when a cell is outside it."""

import json
import math
import pickle
import warnings
from pathlib import Path

import pytest
import sympy as sp

import helmsym as hs
from helmsym.symbols import alpha, b, f, k_B, theta_ap

FORMATS = Path(__file__).parents[1] / "data" / "formats"
DOMAIN = {"diameter": (0.4, 0.8), "half_angle": ("1deg", "pi/60"), "wall": 0.1, "orientation": (-0.2, 0.2)}
n = sp.Symbol("n", positive=True)


def stored_law():
    return hs.Law.from_relation(k_B**2 - n - f * alpha * theta_ap, "stated", parameters=[n], domain=DOMAIN)


@pytest.fixture(scope="module")
def law():
    return stored_law().with_parameters(n=2)


def test_the_domain_is_kept_in_the_file_and_the_code(law, tmp_path):
    angles = (math.pi / 180, math.pi / 60)
    assert law.domain == {"diameter": (0.4, 0.8), "half_angle": angles, "wall": (0.1, 0.1), "orientation": (-0.2, 0.2)}
    law.save(tmp_path / "law.json")
    assert json.loads((tmp_path / "law.json").read_text("utf-8"))["version"] == 3
    for again in hs.load_law(tmp_path / "law.json"), pickle.loads(pickle.dumps(law)):
        assert (again, again.domain, again.system) == (law, law.domain, None)
    assert hs.load_law(FORMATS / "law-v3-domain.json") == stored_law()
    assert "diameter 0.4 to 0.8" in " ".join(law.emit("c").replace("//", "").replace(" * ", " ").split())
    assert hs.law("leading").domain == {}


@pytest.mark.parametrize(
    "cell",
    [
        hs.Cell(0.2, "1deg", wall=0.1),
        hs.Cell(diameter="80mm", half_angle="3deg", wall="10mm", period="100mm", orientation=2 * math.pi - 0.2),
    ],
    ids=["corner", "other-period-and-turn"],
)
def test_a_cell_inside_gives_no_warning(law, cell):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert hs.bands(cell, (1, 0), model=law)[0] > 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"radius": 0.41}, "diameter over the period is 0.82, outside 0.4 to 0.8"),
        ({"period": 2}, "diameter over the period is 0.3,"),
        ({"half_angle": 0.1}, "half_angle is 0.1, outside"),
        ({"wall": 0}, "wall over the period is 0, outside 0.1 to 0.1"),
        ({"orientation": 1}, "orientation is 1, outside"),
    ],
)
@pytest.mark.filterwarnings("ignore:no expected error")
def test_a_cell_outside_gives_a_warning_everywhere(law, change, cause):
    cell = hs.Cell(**{"radius": 0.3, "half_angle": 0.03, "wall": 0.1} | change)
    for function, *bloch in (hs.bands, "X"), (hs.group_velocity, "X"), (hs.gaps,):
        with pytest.warns(hs.AccuracyWarning, match=f"outside the domain of the law stated: {cause}"):
            function(cell, *bloch, model=law)
    with pytest.warns(hs.AccuracyWarning, match="row 1"):
        assert cause in hs.sweep([cell], law, workers=1)[0]["warning"]


def test_a_dimension_that_is_left_out_has_the_papers_range():
    law = hs.Law.from_relation(k_B**2 - 2 - alpha * theta_ap, "partly", domain={"radius": (0.01, 0.02)})
    for cell, cause in (hs.Cell(0.01, 0.01), "half_angle is 0.01"), (hs.Cell(0.01, 0.1, wall=0.007), "thickness"):
        with pytest.warns(hs.AccuracyWarning, match=cause):
            hs.bands(cell, "X", model=law)


@pytest.mark.parametrize(
    ("domain", "cause"),
    [
        ([("radius", 0.3)], "must be a dict"),
        ({"period": 2}, "key 'period'"),
        ({n: (1, 2)}, "as parameters="),
        ({"radius": 0.2, "diameter": 0.4}, "one way only"),
        ({"radius": (0.3, 0.2)}, "lower end first"),
        ({"radius": (0.1, 0.2, 0.3)}, "a pair"),
        ({"radius": {0.1, 0.2}}, "a pair"),
        ({"radius": (0.1, math.inf)}, "finite"),
        ({"radius": ("20cm", "30cm")}, "take no unit"),
        ({"radius": (0.2, 0.5)}, "touch or overlap"),
        ({"radius": (0, 0.2)}, "radius is 0"),
        ({"half_angle": (0, 0.1)}, "needs an aperture"),
        ({"wall": (0.1, 0.15)}, "radius 0.1 to 0.4 .* leaves no cavity"),
        ({"radius": 0.3, "wall": 0.1}, "thin walls"),
    ],
)
def test_a_bad_domain_is_refused_with_the_cause(domain, cause):
    relation = k_B**2 - 2 - theta_ap * b**2
    for make in (
        lambda: hs.Law.from_relation(relation, "mine", domain=domain),
        lambda: hs.derive(2, system=relation, domain=domain),
        lambda: hs.validate("uniform-thin", domain=domain),
    ):
        with pytest.raises(hs.InputError, match=cause):
            make()


def test_our_own_laws_take_a_domain_only_to_be_judged_in():
    with pytest.raises(hs.InputError, match="give it to validate"):
        hs.derive(2, domain={"radius": 0.3})


@pytest.mark.filterwarnings("error")
def test_an_orientation_that_is_zero_but_for_rounding_is_inside():
    law = hs.Law.from_relation(k_B**2 - 2, "mine", domain={"orientation": (0, 0.5)})
    assert hs.bands(hs.Cell(0.3, 0.2, 0.3 - 0.1 - 0.2), (1, 0), model=law) == pytest.approx(0.5**0.5)
