"""Tables as people write them give the same cells as a clean one, or a message that says where the doubt is."""

import codecs
import datetime
import io
import math
import re
import warnings
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import helmsym as hs
from helmsym._sweep.table import open_table

CLEAN = "name,radius,half_angle,orientation\ncafé,0.3,pi/12,-0.5\nb,0.25,15deg,0\n"
CELLS = [hs.Cell(0.3, math.pi / 12, -0.5), hs.Cell(0.25, math.pi / 12)]

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    """Read text, bytes, or a workbook's sheets; give the column names and the rows."""

    def read(content, sheet=None, encoding=None):
        path = tmp_path / "cells.dat"
        if isinstance(content, dict):
            content = workbook(content)
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with open_table(path, sheet, encoding, in_metres=False) as table:
            rows = list(table.rows())
            assert len(rows) == table.count
            return [column.name for column in table.columns], rows

    return read


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def cells(rows):
    assert [row.problem for row in rows] == [None] * len(rows)
    return [hs.Cell(**row.arguments) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + CLEAN.replace(",", "\t").encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace("0.3", '"0,3"'),
        CLEAN.replace("\n", "\n,-,-,-\n", 1),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Barrier study: radius, half angle and more\n\n" + CLEAN,
        CLEAN.replace("\n", "\n,,,\n  \n"),
        CLEAN.replace("\n", ",\n").replace(",", " , "),
        CLEAN.replace("radius,half_angle,orientation", 'RADIUS ,Half Angle," Orientation"'),
        CLEAN.replace("half_angle", "half-angle").replace("-0.5", "−0.5").replace("0.3", "０.３"),
        CLEAN.replace("-0.5", "'-0.5"),
    ],
)
def test_every_way_of_saving_gives_the_same_table(read, content):
    names, rows = read(content)
    assert names == ["name", "radius", "half_angle", "orientation"]
    assert [row.values for row in rows] == [["café", "0.3", "pi/12", "-0.5"], ["b", "0.25", "15deg", "0"]]
    assert cells(rows) == CELLS


def test_a_western_code_page_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        _, rows = read(CLEAN.replace("deg", "°").encode("cp1252"))
    assert rows[0].values[0] == "café"
    assert cells(rows) == CELLS


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京市", "gbk"), ("東京都", "cp932")])
def test_another_code_page_must_be_named(read, name, encoding):
    content = CLEAN.replace("café", name).encode(encoding)
    with pytest.raises(hs.InputError, match=r"row 2, column 1 .* --encoding"):
        read(content)
    assert read(content, encoding=encoding)[1][0].values[0] == name


@pytest.mark.parametrize(
    "header",
    [
        "Radius (cm),Half angle [deg],Period (mm)",
        "radius_cm,half_angle_deg,period_mm",
        "radius / cm,half angle in degrees,PERIOD [MM]",
        '"Radius\n(cm)",Half-angle (°),"period, mm"',
        "radius,half_angle,period\ncm,[deg],(mm)",
        "radius (cm),half_angle,period_mm\ncm,deg,mm",
    ],
)
def test_units_in_the_header(read, header):
    _, rows = read(header + "\n30,15,1200\n0.3m,pi/12 rad,1200\n60/2,15°,1.2 m\n")
    assert cells(rows) == [hs.Cell(0.3, math.pi / 12, period=1.2)] * 3


@pytest.mark.parametrize(
    ("content", "period"),
    [
        ("radius;half_angle;period\n0,3;1;1,250", 1.25),
        ("radius;half_angle;period\n0.3;1;1.250", 1.25),
        ("radius,half_angle,period\n300,1,1.250", 1.25),
        ("radius;half_angle;period\n0,3;1;1.250,5", 1250.5),
        ("radius;half_angle;period\n0,3;1;1\u00a0250,5", 1250.5),
        ('radius,half_angle,period\n0.3,1,"1,250.5"', 1250.5),
        ("radius;half_angle;period\n0,3;1;1.250.000", 1250000),
        ("radius;half_angle;period\n0,3;1;1,25E+02", 125),
    ],
)
def test_decimal_marks_that_the_table_settles(read, content, period):
    assert float(read(content)[1][0].arguments["period"]) == period


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("radius;half_angle;period\n0,3;1;1.250", "period is '1.250', which may mean 1.250 or 1250"),
        ("radius;half_angle;period\n300;1;1.250", "may mean"),
        ("radius;half_angle;period\n300;1;1,250", "may mean"),
        ('radius,half_angle,period\n0.3,1,"1,250"', "may mean"),
        ("radius,half_angle\n0,3,0,25", r"4 fields and the header 2, so ['0', '25'] is left over"),
        ("radius,half_angle (deg)\n0.3,pi/12", "half_angle is 'pi/12' in a column of deg"),
        ("radius,half_angle,orientation\n0.3,0.2,(0.5)", "may mean a negative number"),
        ("radius,half_angle\n,0.2", "radius is empty"),
    ],
)
def test_a_doubtful_value_spoils_its_row_only(read, content, message):
    _, (row,) = read("A title\n\n" + content)
    assert row.number == 4
    assert message in row.problem


def test_commas_in_a_lattice(read):
    _, rows = read('radius;half_angle;lattice\n0,3;0,2;rectangular:1,4\n0,3;0,2;"1,0;0,1.4"\n')
    assert cells(rows) == [hs.Cell(0.3, 0.2, lattice=((1, 0), (0, 1.4)))] * 2


@pytest.mark.parametrize("heading", ["orientaton", "Peroid (m)", "perod_m", "periods", "neck_aspct", "Latice"])
def test_a_misspelt_column_is_refused(read, heading):
    with pytest.raises(hs.InputError, match=r"row 1, column 3 .* misspelt"):
        read(f"radius,half_angle,{heading}\n0.3,0.2,1\n")


@pytest.mark.parametrize("heading", ["pitch (Hz)", "row spacing", "theta_0", "h", "neck", "period_note"])
def test_another_word_for_a_missing_column_earns_a_warning(read, heading):
    with pytest.warns(UserWarning, match="only passes through"):
        names, _ = read(f"radius,half_angle,{heading}\n0.3,0.2,1\n")
    assert names[2] == heading


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        *(
            (heading, "2")
            for heading in ("Wandstärke", "r_i", "t (mm)", "walll", "wall (gauge)", "Number of slits", "c")
        ),
        ("Innenradius", "25 cm"),
        ("Medium", "helium"),
        ("Gitter", "hexagonal"),
        ("ID (furlong)", "2"),
    ],
)
def test_a_column_that_might_matter_is_named_however_it_is_spelt(read, heading, value):
    with pytest.warns(UserWarning, match=re.escape(f"'{heading}' only passes through")):
        read(f"radius,half_angle,{heading}\n0.3,0.2,{value}\n")


def test_labels_pass_in_silence(read):
    names, _ = read(",ID,Sample no.,colour,radius,half_angle\n0,17,3,red,0.3,0.2\n")
    assert names[:4] == ["column_1", "ID", "Sample no.", "colour"]


def test_a_value_above_the_table_is_named(read):
    with pytest.warns(UserWarning, match="row 1 says 'Wall thickness: 3 mm'"):
        read("Wall thickness:,3 mm\n" + CLEAN)


@pytest.mark.parametrize(
    "table",
    [
        "diameter,slit,wall,period\n110mm,12mm,3.2mm,16cm",
        "Outer diameter [mm],Slot width [mm],Wall thickness [mm],Period [mm]\n110,12,3.2,160",
        "OD (mm);ID (mm);slit_mm;period_m\n110;103,6;12;0,16",
        "Radius,Inner radius,Slit,Period\ncm,cm,mm,mm\n5.5,5.18,12,160",
        "radius,diameter,slit,wall,inner_radius,period\n0.055,0.11,0.012,0.0032,0.0518,0.16",
        "radius,diameter,slit,wall,inner_radius,period\n,0.11,0.012,,0.0518,0.16",
    ],
)
def test_a_tube_in_the_words_of_a_drawing(read, table):
    _, rows = read(table)
    (cell,) = cells(rows)
    assert (cell.radius, cell.slit, cell.wall, cell.period) == pytest.approx((0.055, 0.012, 0.0032, 0.16), rel=1e-13)
    assert rows[0].notes == []


def test_two_columns_for_one_dimension_must_agree(read):
    table = "diameter (mm),slit (mm),wall (mm),inner radius (mm),period (mm)\n"
    _, (rounded, apart, thin) = read(table + "110,12,3.2,51.79,160\n110,12,3.2,51.5,160\n110,12,,,160")
    assert rounded.problem is None and "makes it 51.8mm, which is used" in rounded.notes[0]
    assert "inner_radius is '51.5mm', but wall '3.2mm' makes it 51.8mm" in apart.problem
    assert thin.notes == ["wall is empty, so the wall is taken as thin"]


@pytest.mark.parametrize(
    ("angles", "doubted"),
    [("3 2 5", 2), ("1 2 3", 3), ("0.7 10 20", 1), ("0.1 0.2 0.3 0.4 15", 0), ("0.4 1.7 2.9", 0), ("1", 0)],
)
def test_a_column_that_looks_like_degrees(read, angles, doubted):
    _, rows = read("radius,half_angle\n" + "".join(f"0.3,{angle}\n" for angle in angles.split()))
    assert sum("looks like degrees" in "".join(row.notes) for row in rows) == doubted


def test_a_like_name_passes_through_beside_the_real_column(read):
    names, rows = read("radius,half_angle,period,periods,radius_error,latitude\n0.3,0.2,2,7,0.01,51\n")
    assert names[3:] == ["periods", "radius_error", "latitude"]
    assert cells(rows) == [hs.Cell(0.3, 0.2, period=2)]


def test_a_length_without_a_unit_beside_one_with(read):
    with pytest.warns(UserWarning, match="column period has no unit"):
        read("radius (cm),half_angle,period\n30,0.2,100\n")


def test_defaults_and_likely_degrees_are_noted(read):
    _, rows = read("radius,half_angle,orientation\n0.3,0.2,\n0.3,0.2,45\n0.3,0.2,45deg\n")
    assert "orientation is empty" in rows[0].notes[0]
    assert "45deg" in rows[1].notes[0]
    assert rows[2].notes == []


def test_a_row_of_totals_is_pointed_out(read):
    _, rows = read(CLEAN + "Total,0.45,0.5,0\n")
    assert [bool(row.notes) for row in rows] == [False, False, True]


def test_no_column_is_lost_or_overwritten(read):
    with pytest.warns(UserWarning, match="is taken"):
        names, (row,) = read(",radius,half_angle,Error,note,note,gap_lower,input_gap_lower,\n0,0.3,0.2,a,b,c,d,e,\n")
    assert names == [
        "column_1", "radius", "half_angle", "input_Error", "note", "note_2", "input_gap_lower", "input_gap_lower_2",
    ]  # fmt: skip
    assert row.values == ["0", "0.3", "0.2", "a", "b", "c", "d", "e"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("0.3,0.2\n", "no header"),
        ("radius,width\n0.3,0.2\n", "no column half_angle"),
        ("raduis,half_angle\n0.3,0.2\n", "radius misspelt"),
        ("radius,half_angle,Radius\n0.3,0.2,0.4\n", "columns 1 and 3 both give radius"),
        ("radius (furlong),half_angle\n0.3,0.2\n", "column 1 is .* a unit such as"),
        ('radius,half_angle,note\n0.3,0.2,"open\n0.3,0.2,x\n', "row 2: a quotation mark is not closed"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "save it as a plain .xlsx"),
        (CLEAN.encode("utf-16")[:-1], "row 3, column 4|not utf-16"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(read, content, message):
    with pytest.raises(hs.InputError, match=message):
        read(content)


def test_a_workbook_with_notes_a_title_and_an_unnamed_column(read):
    day = datetime.datetime(2024, 1, 31)
    table = [
        ["Study"],
        [],
        [None, "Radius", "Half angle", "made"],
        [None, 0.3, "pi/12", day, "aside"],
        [],
        [None, "0,25", 0.1],
    ]
    names, rows = read({"Notes": [["About"], ["radius"]], "Cells": table})
    assert names == ["radius", "half_angle", "made", "column_5"]
    assert rows[0].values == [0.3, "pi/12", "2024-01-31", "aside"]
    assert [row.number for row in rows] == [4, 6]
    assert cells(rows) == [hs.Cell(0.3, math.pi / 12), hs.Cell(0.25, 0.1)]


def test_two_sheets_of_cells_need_a_choice(read):
    sheets = {"Thin": [["radius", "half_angle"], [0.3, 0.1]], "Wide": [["radius", "half_angle"], [0.3, 0.5]]}
    with pytest.raises(hs.InputError, match=r"Thin.*Wide.*--sheet"):
        read(sheets)
    with pytest.raises(hs.InputError, match="the sheets of"):
        read(sheets, sheet="Other")
    assert cells(read(sheets, sheet="wide")[1]) == [hs.Cell(0.3, 0.5)]


def test_a_unit_that_only_the_number_format_shows(read):
    book = workbook({"Cells": [["radius", "half_angle", "orientation", "period"], [30, 0.2, 3, 1]]})
    book["Cells"]["A2"].number_format = '0.0\\ "cm"'
    book["Cells"]["C2"].number_format = '0"°"'
    assert cells(read(book)[1]) == [hs.Cell(0.3, 0.2, "3deg")]


def test_a_formula_gives_its_stored_result_and_never_a_default(read):
    periods = [2, "=2*C2", "=3*C2", 7]
    fresh, calculated = io.BytesIO(), io.BytesIO()
    workbook({"Cells": [["radius", "half_angle", "period"], *([0.3, 0.2, period] for period in periods)]}).save(fresh)
    with zipfile.ZipFile(fresh) as source, zipfile.ZipFile(calculated, "w") as target:
        for name in source.namelist():  # store a result for the second formula, as Excel would
            target.writestr(name, re.sub(rb"(3\*C2</f>)<v ?(/>|></v>)", rb"\1<v>6</v>", source.read(name)))
    assert [row.arguments["period"] for row in read(calculated.getvalue())[1]] == [2, "=2*C2", 6, 7]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.sampled_from([b"", b"radius,half_angle\n", b"radius (cm);half_angle;lattice\n"]), st.binary(max_size=40))
def test_any_bytes_are_read_or_refused(tmp_path_factory, header, body):
    path = tmp_path_factory.getbasetemp() / "bytes.csv"
    path.write_bytes(header + body)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with open_table(path, None, None, in_metres=False) as table:
                assert all(len(row.values) == len(table.columns) for row in table.rows())
        except hs.InputError as error:
            assert "bytes.csv" in str(error)
