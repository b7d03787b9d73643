"""The TOML file of ``--cell``."""

from pathlib import Path

import pytest

import helmsym as hs
from helmsym._cli.cell_file import LARGEST_FILE, read_cell_file

SAMPLE = Path(__file__).parents[1] / "data" / "formats" / "cell-1.toml"
TOP = 'period = "160mm"\n'
TUBE = '[[layers]]\nkind = "wall"\ndiameter = "110mm"\nwall = "3.2mm"\nslits = [["12mm", 0]]\n'
ROD = '[[layers]]\nkind = "wall"\n'


@pytest.fixture
def gaps(command):
    """Run ``helmsym gaps`` on a file with this content."""

    def run(content, options=""):
        Path("cell.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return command(f"gaps --cell cell.toml {options}")

    return run


def test_version_1_is_read():
    layers = [
        hs.Fill(diameter="120mm", inner_diameter="100mm", density=1.6 + 2.5j, bulk_modulus=0.85 - 0.08j),
        hs.Wall(diameter="100mm", wall="3mm", slits=[("8mm", "180deg"), ("2mm", "60deg")]),
        hs.Fill(diameter="94mm", inner_diameter="30mm", density=2.5, bulk_modulus=1.4),
        hs.Wall(diameter="30mm"),
    ]
    assert read_cell_file(str(SAMPLE), True) == hs.Cell.from_layers(layers, "160mm", "hexagonal", "30deg")


@pytest.mark.parametrize("content", [TOP + TUBE, "\ufeff" + (TOP + TUBE).replace("\n", "\r\n")], ids=["plain", "bom"])
def test_a_file_gives_what_the_options_give(command, gaps, content):
    expected = command("gaps --diameter 110mm --wall 3.2mm --slit 12mm --period 160mm --model uniform")
    assert expected[0] == 0
    assert gaps(content, "--model uniform") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "cell.toml: there are no layers"),
        ("version = 2\nshape = 1", "cell.toml: its format version is 2, and this helmsym reads up to 1"),
        ("version = true\n" + TUBE, "version is True"),
        ("periods = 1\n" + TUBE, "the key 'periods' is unknown; the top of the file takes version, period"),
        ("radius = 0.3\n" + TUBE, "radius belongs to a layer"),
        (TUBE + TOP, "in layer 1, period belongs to the whole cell; move it above the first [[layers]]"),
        (TOP + TUBE + "density = 2", "in layer 1, a wall has no key 'density'; it takes radius, diameter, wall"),
        (TOP + TUBE + "[[layers]]\nradius = '1cm'", "in layer 2, kind is missing"),
        (TOP + TUBE.replace('"wall"', "['wall']"), "in layer 1, kind is ['wall']"),
        (TOP + TUBE.replace("[[layers]]", "[layers]"), "in double brackets"),
        (TOP + TUBE.replace('"3.2mm"', "3.2mm"), "cell.toml is not valid TOML"),
        (TOP + TUBE + 'wall = "1mm"\n', "line 7"),
        (TOP + TUBE.replace("12mm", "12cm"), "cell.toml: in layer 1, the width of slit 1 is 12cm, which does not fit"),
        (TOP + TUBE.replace('["12mm", 0]', "{width = 1, direction = 0}"), "slits must be a list of pairs"),
        (TOP + TUBE + ROD + "diameter = '105mm'", "cell.toml: in layer 2, diameter is 105mm, so it overlaps layer 1"),
        (TOP + ROD + "radius = 2026-01-01", "in layer 1, radius is '2026-01-01', which is a date"),
        (TOP + ROD + "radius = inf", "in layer 1, radius is inf"),
        ((TOP + TUBE).encode("utf-16"), "cell.toml is not UTF-8 text"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("#" * (LARGEST_FILE + 1), "cell.toml is larger than 1 MB"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_file_is_refused_with_the_place(gaps, content, message):
    status, out, err = gaps(content)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cell other.toml", "--cell is given more than once, with cell.toml and other.toml"),
        ("--period 1 --slit 2mm", "cannot be given with --slit or --period"),
        ("--model uniform", "the law uniform describes one wall with one slit, but this cell has 4 layers"),
        ("", "this cell has a fill that absorbs, so it has no counted bands"),
    ],
)
def test_options_that_do_not_go_with_the_file(gaps, options, message):
    status, _, err = gaps(SAMPLE.read_bytes(), options)
    assert status == 2
    assert message in err


def test_a_missing_file(command):
    assert "cannot read the cell file none.toml: No such file" in command("bands --cell none.toml")[2]


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (TUBE, "", "cell.toml: no period is given, so it is 1 m"),
        ("period = 160\n" + TUBE, "", "cell.toml: period 160 has no unit, so it is read as 160 m"),
        (TOP + TUBE.replace('"12mm"', "0.012"), "", "layer 1's slit width 0.012 has no unit"),
        (TOP + TUBE.replace("0]", "90]"), "", "cell.toml: in layer 1, the direction of slit 1, 90, is read in radians"),
        ("orientation = 45\n" + TOP + TUBE, "", "orientation 45 is read in radians"),
        ("period = 100\n" + ROD + "radius = 30", "--sound-speed 343", "in metres (period 100, layer 1's radius 30)"),
        (TOP + TUBE, "--direction 90", "--direction 90 is read in radians"),
    ],
)
def test_doubtful_units_get_a_warning(gaps, content, options, warning):
    assert warning in gaps(content, f"{options} --count 0")[2]  # the count is refused, so nothing is solved


@pytest.mark.slow
def test_the_commands_solve_and_draw_a_layered_cell(rows):
    Path("cell.toml").write_text(TOP + TUBE + ROD + 'diameter = "60mm"')
    cell = read_cell_file("cell.toml", False)
    (row,) = rows("bands --cell cell.toml --at X --plot b.png --field f.png --decay d.png")
    assert [row["k1"], row["k2"]] == pytest.approx(hs.bands(cell, "X", 2))
    (gap,) = rows("gaps --cell cell.toml --direction 0")
    assert gap["lower"] == pytest.approx(row["k1"])
    assert sorted(file.name for file in Path().glob("*.png")) == ["b.png", "d.png", "f.png"]


@pytest.mark.slow
def test_a_cell_that_absorbs_has_a_transmission(rows):
    Path("cell.toml").write_bytes(SAMPLE.read_bytes())
    (row,) = rows("transmission --cell cell.toml --frequency 500Hz --sound-speed 343")
    assert 0 < row["transmitted"] + row["reflected"] < 0.99
