"""Tables as catalogues and drawing offices write them. Each gives the tube, or says in its rows why it may not."""

import csv
import datetime
import json
import multiprocessing
import re
import warnings
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

import helmsym as hs
from helmsym._sweep import results, store

LOWER_HZ = hs.gaps(
    hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm"), model="leading", sound_speed=343
)[0].lower_hz
HEADER, TUBE = "diameter (mm),wall (mm),slit (mm),period (mm)\n", "110,3.2,12,160\n"
BARE = "diameter,wall,slit,period\n"
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def sweep(tmp_path):
    """The rows of a text table, or of a workbook."""

    def sweep(table, model="leading"):
        path = tmp_path / "tubes.dat"
        table.save(path) if isinstance(table, openpyxl.Workbook) else path.write_text(table, encoding="utf-8")
        with warnings.catch_warnings(action="ignore"):
            return hs.sweep(path, model, sound_speed=343)

    return sweep


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def assert_is_the_tube(rows):
    assert [(row["error"], row["warning"]) for row in rows] == [(None, None)] * len(rows)
    assert [row["gap_lower_hz"] for row in rows] == pytest.approx([LOWER_HZ] * max(len(rows), 1), rel=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        *(HEADER.replace("diameter", name) + TUBE for name in ("O.D.", "Ø", "⌀", "Dia", "Diam.", "Outer Ø", "Tube OD")),
        *(HEADER.replace("period", name) + TUBE for name in ("pitch", "Spacing", "lattice constant", "Tube pitch")),
        *(HEADER.replace("wall", name) + TUBE for name in ("thickness", "WT", "W.T.", "Wall thk.")),
        HEADER.replace("period (mm)", "period (in.)") + "110,3.2,12,6 38/127\n",
        HEADER.replace("diameter (mm)", "OD (in)") + "4-42/127,3.2,12,160\n",
        HEADER + "Ø110,3.2,12,160\n",
        "Dia,WT,slit,pitch\n110mm,3.2mm,12mm,160mm\n",
        "diameter,ID,slit,period\n110mm,103.6mm,12mm,160mm\n",
        "O.D. (mm),I.D. (mm),slit (mm),period (mm)\n110,103.6,12,160\n",
        *(
            f"{title}\n{BARE}{TUBE}"
            for title in ("All dimensions in mm", "Tubes (dimensions in millimetres)", "Units:,mm", ",Dimensions [mm]")
        ),
        *(
            f"{title}\n{BARE}{TUBE}"
            for title in (
                "In mm",
                "Not to scale. All dimensions in mm",
                "Tube dimensions: mm",
                "ALL DIMENSIONS IN MM EXCEPT AS NOTED",
            )
        ),
        *(
            f"{title}\n{BARE}4 42/127,0.125984251969,0.472440944882,6 38/127\n"
            for title in ("Units: in unless noted", "All dimensions inches", "Dimensions in in.")
        ),
        f"All lengths in microns\n{BARE}110000,3200,12000,160000\n",
        f"Height in m\n{HEADER}{TUBE}",
        HEADER.replace("\n", ",unit\n") + "110,3.2,12,160,MM\n",
        BARE + TUBE + "\nNote: all dimensions are in mm.\n",
        "All dimensions in inches\n" + HEADER + TUBE,
        "diameter,wall,slit,period,unit\n110,3.2,12,160,mm\n11,0.32,1.2,16,cm\n110mm,3.2mm,12mm,16cm,\n",
        "Units,diameter,wall,wall unit,slit,period\nmm,110,0.32,cm,12,160\n",
        "ID,Unit," + HEADER + "".join(f"{number},Boiler house,{TUBE}" for number in (101, 102)),
        *(HEADER + TUBE + note for note in ("* measured by the maker", "Source: a catalogue, page 5", "1) As built")),
    ],
)
def test_each_is_the_tube(sweep, table):
    assert_is_the_tube(sweep(table))


@pytest.mark.parametrize(
    "table",
    [
        "diameter (mm),ID,slit (mm),period (mm)\n110,103.6,12,160\n",
        "OD;ID;slit;period\n110 mm;103,6;12 mm;160 mm\n",
        "diameter,diameter unit,ID,slit (mm),period (mm)\n110,mm,103.6,12,160\n",
        "diameter,ID,slit,period,unit\n11,10.36,1.2,16,cm\n",
        "All dimensions in mm\nradius,bore,slit,period\n55,103.6,12,160\n",
    ],
)
def test_id_in_the_place_of_the_wall_is_the_inner_diameter(sweep, table):
    (row,) = sweep(table)
    assert row["gap_lower_hz"] == pytest.approx(LOWER_HZ, rel=1e-9)
    assert "is read as the inner diameter" in row["warning"]


def test_the_upper_edge_of_a_tube_given_by_its_bore(sweep):
    (row,) = sweep("diameter,ID,slit,period\n110mm,103.6mm,12mm,160mm\n", "exact")
    assert row["gap_upper_hz"] == pytest.approx(505.2, abs=0.05)


@pytest.mark.parametrize(
    ("labels", "doubted"), [((1, 2), False), (("A", "B"), False), ((100, 101), True), ((7, 40), True)]
)
def test_id_as_a_label_is_doubted_only_if_it_could_be_a_bore(sweep, labels, doubted):
    rows = sweep("ID,OD (mm),slit (mm),period (mm)\n" + "".join(f"{label},110,12,160\n" for label in labels))
    assert ["'ID' only passes through" in (row["warning"] or "") for row in rows] == [doubted] * 2


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("diameter (mm),slit (mm),Abstand\n110,12,160\n", "there is no column period, so it is 1 m"),
        ("diameter (mm),slit (mm),period (mm),Wandstärke\n110,12,160,3.2\n", "'Wandstärke' only passes through"),
        ("diameter (mm),slit (mm),period\n110,12,160\n", "column period has no unit"),
        (BARE + TUBE, "read as metres"),
        *((f'"{title}"\n{BARE}{TUBE}', "read as metres") for title in ("Height in m", "By Smith, M.")),
        ("radius (mm),ID,slit (mm),period (mm)\n55,40,12,160\n", "'ID' only passes through"),
        ("Wall thickness: 3 mm\ndiameter (mm),slit (mm),period (mm)\n110,12,160\n", "give wall a column"),
        ("diameter (mm),slit (mm),period (mm)\n110,12,160\nAll tubes have 3 mm walls\n", "give wall a column"),
        (HEADER.replace("\n", ",pitch (mm)\n") + "110,3.2,12,160,200\n", "'pitch (mm)' only passes through"),
        (HEADER.replace("\n", ",unit\n") + "110,3.2,12,160,in\n", "'unit' only passes through"),
        (HEADER + "110,3.2,12/14,160\n", "read as a quotient: 0.857142857143mm"),
        *((f"{title}\n{HEADER}{TUBE}", "only the headings are read") for title in ("Inside,Wall", ",,,Clear")),
        *((f"{title}\n{HEADER}{TUBE}", "give lattice a column") for title in ("Lattice: hexagonal", "Staggered rows")),
        *(
            (HEADER.replace("\n", f",{heading}\n") + TUBE.replace("\n", f",{value}\n"), "only passes through")
            for heading, value in (("Layout", "staggered"), ("Lining", "rockwool"), ("Pipe", "110 x 3.2"))
        ),
        (HEADER + "100+10,3.2,12,160\n", "read as a sum: 110mm"),
    ],
)
def test_what_is_ignored_and_could_matter_is_in_the_rows_warning(sweep, table, doubt):
    (row,) = sweep(table)
    assert doubt in row["warning"]


def test_a_doubt_about_the_table_is_raised_once_and_saved_with_every_row(tmp_path):
    with pytest.warns(UserWarning) as caught:
        hs.sweep([{"diameter": "60cm", "slit": "12cm"}] * 3, "leading", out=tmp_path / "gaps.csv")
    assert [str(warning.message) for warning in caught] == ["there is no column period, so it is 1 m"]
    saved = csv.DictReader((tmp_path / "gaps.csv").read_text().splitlines())
    assert [row["warning"] for row in saved] == [str(caught[0].message)] * 3


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("110,3.2,12,2026-05-12", "period is '2026-05-12', which is a date"),
        ("110,3.2,12,12/05/2026", "which is a date"),
        ("110,3.2,12,12.05.2026", "which is a date"),
        ("110,3.2,12 +0.5/-0.2,160", "has a tolerance"),
        ("110,3.2,10-12,160", "a range"),
        ("Second series", "slit is empty"),
    ],
)
def test_a_bad_row_has_its_cause_and_spares_the_others(sweep, bad, cause):
    first, second = sweep(f"{HEADER}{bad}\n{TUBE}")
    assert cause in first["error"] and first["gap_lower"] is None
    assert_is_the_tube([second])


@pytest.mark.parametrize(
    "second",
    [
        HEADER.replace("mm", "in"),
        "in,in,in,in\n",
        "2) inches\n",
        "All dimensions in inches\n",
        "wall,diameter,slit,period\n",
    ],
)
def test_a_second_header_is_refused(sweep, second):
    with pytest.raises(hs.InputError, match=r"row 4 says .* may change the columns or units"):
        sweep(f"{HEADER}{TUBE}\n{second}4.5,0.25,0.5,6.5\n")


def test_the_same_header_again_spares_the_rows_below_it(sweep):
    first, header, second = sweep((HEADER + TUBE) * 2)
    assert header["outcome"] == "error"
    assert_is_the_tube([first, second])


@pytest.mark.parametrize("values", ["1.1e+02,3.2e+00,1.2e+01,1.6e+02", "4-42/127in,32e-1,12e0,6-38/127in"])
def test_a_last_row_with_a_long_name_is_no_footnote(sweep, values):
    rows = sweep(f"name,{HEADER}a,{TUBE}Second tube,{values}\n")
    assert len(rows) == 2
    assert_is_the_tube(rows)


@pytest.mark.parametrize("font", ['<vertAlign val="superscript"/>', "<strike/>"])
@pytest.mark.parametrize("is_shared", [False, True])
def test_a_footnote_s_mark_or_a_correction_in_a_cell_is_doubted(tmp_path, font, is_shared):
    path = tmp_path / "tubes.xlsx"
    workbook(HEADER.strip().split(","), [110, 3.2, "marked", 160], [110, 3.2, "bold", 160]).save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for word, style, digit in (("marked", font, 3), ("bold", "<b/>", 2)):
        runs = f"<r><t>1</t></r><r><rPr>{style}</rPr><t>{digit}</t></r>"
        parts[SHEET] = parts[SHEET].replace(f"<t>{word}</t>", runs)
    if is_shared:
        share_strings(parts)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)

    with pytest.warns(UserWarning, match="row 2"):
        first, second = hs.sweep(path, "leading", sound_speed=343)
    assert "struck-out characters, and all are read, as '13'" in first["warning"]
    assert_is_the_tube([second])


def share_strings(parts):
    """Move a workbook's text to one table, as Excel keeps it."""
    strings = []

    def moved(inline):
        strings.append(f"<si>{inline[1]}</si>")
        return f't="s"><v>{len(strings) - 1}</v>'

    parts[SHEET] = re.sub(r't="inlineStr"><is>(.*?)</is>', moved, parts[SHEET])
    assert len(strings) == 6
    schemas = "http://schemas.openxmlformats.org"
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{schemas}/spreadsheetml/2006/main">{"".join(strings)}</sst>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    relation = f'Id="s" Type="{schemas}/officeDocument/2006/relationships/sharedStrings" Target="sharedStrings.xml"'
    related = "xl/_rels/workbook.xml.rels"
    parts[related] = parts[related].replace("</Relationships>", f"<Relationship {relation}/></Relationships>")


def test_a_struck_out_number_is_doubted(sweep):
    book = workbook(HEADER.strip().split(","), [110, 3.2, 12, 160])
    book.active["C2"].font = Font(strike=True)
    assert sweep(book)[0]["warning"] == "slit is struck out, but is read"


def test_an_unfinished_last_row_is_no_footnote(sweep):
    assert ["is empty" in (row["error"] or "") for row in sweep(f"name,{HEADER}a,{TUBE}b,\n")] == [False, True]


def test_a_footnote_is_left_out_with_a_note(tmp_path):
    (path := tmp_path / "tubes.csv").write_text(HEADER + TUBE + "* measured by the maker\n")
    with pytest.warns(UserWarning, match="left out: row 3, '. measured by the maker'"):
        assert hs.sweep(path, "leading", out=tmp_path / "gaps.csv") == 0


@pytest.mark.parametrize(
    "title",
    [
        *("Diameters in mm", "Dimensions in mm (inches)", "Tubes (cm)", "Wall in mm for all tubes"),
        *("Slit dimensions in mm", "All dimensions in mm except the period", "All walls in mm", "Alle Maße in mm"),
        *("All dimensions in mm excluding period", "Flange dimensions in inches", "Wall: all dimensions in mm"),
        *("Not all dimensions in mm", "All dimensions in mm x 10", "All dimensions in mm/10"),
    ],
)
def test_a_unit_that_may_not_be_that_of_all_columns_is_refused(sweep, title):
    with pytest.raises(hs.InputError, match=r"row 1 says .* put its unit in each heading"):
        sweep(f"{title}\n{BARE}{TUBE}")


def test_a_title_may_give_the_angles_their_unit(sweep):
    (row,) = sweep("Dimensions in mm, angles in degrees\nradius,half_angle,period\n55,6,160\n")
    expected = hs.gaps(hs.Cell("55mm", "6deg", period="160mm"), model="leading")[0].lower
    assert (row["gap_lower"], row["warning"]) == (pytest.approx(expected), None)


def test_a_row_without_its_unit_is_an_error(sweep):
    rows = sweep("diameter,slit,period,unit\n110,12,160,mm\n110,12,160,\n110,12,160,furlong\n")
    assert [(row["error"] or "").partition(";")[0] for row in rows] == ["", "unit is empty", "unit is 'furlong'"]


def test_a_workbook_with_a_date_a_merged_title_and_line_breaks(sweep):
    book = workbook(
        ["Dimensions (mm)"],
        ["Outer_x000D_\ndiameter", "Wall_x000D_\n(mm)", "slit", "period"],
        [110, 3.2, 12, datetime.datetime(2026, 5, 12)],
        [110, 3.2, 12, 160],
        ["Prices on request"],
    )
    book.active.merge_cells("A1:D1")
    dated, tube = sweep(book)
    assert "which is a date" in dated["error"]
    assert_is_the_tube([tube])


def test_a_strict_workbook_is_refused_as_that(tmp_path):
    workbook(["radius", "slit"], [0.3, 0.1]).save(tmp_path / "plain.xlsx")
    namespaces = {
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main": b"http://purl.oclc.org/ooxml/spreadsheetml/main",
        b"http://schemas.openxmlformats.org/officeDocument/2006/": b"http://purl.oclc.org/ooxml/officeDocument/",
    }
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in plain.namelist():
            content = plain.read(name)
            for old, new in namespaces.items():
                content = content.replace(old, new)
            strict.writestr(name, content)
    with pytest.raises(hs.InputError, match="is a Strict Open XML workbook"):
        hs.sweep(tmp_path / "strict.xlsx")


@pytest.mark.parametrize(
    ("table", "change"),
    [
        (HEADER.replace("period", "pitch") + TUBE, "another reading of the table's columns"),
        ("All dimensions in mm\n" + BARE + TUBE, "another reading of the table's columns"),
        (HEADER.replace("diameter (mm)", "OD (in)") + "4-1/2,3.2,12,160\n", "took '4-1/2' for arithmetic"),
    ],
)
def test_rows_that_a_release_misread_are_solved_again(tmp_path, table, change):
    (path := tmp_path / "tubes.csv").write_text(table)
    out = tmp_path / "gaps.csv"
    hs.sweep(path, "leading", out=out)
    record = store.read_record(out)
    del record.options["inferred"]  # as a release wrote it
    store._write_record(out, record)
    with pytest.warns(UserWarning, match=f"{change}.*, so they are solved again"):
        hs.sweep(path, "leading", out=out, resume=True)
    assert "inferred" in json.loads(store.record_path(out).read_text())["options"]


def test_rows_are_solved_again_when_the_title_has_another_unit(tmp_path):
    path, out = tmp_path / "tubes.csv", tmp_path / "gaps.csv"
    path.write_text("All dimensions in cm\n" + BARE + TUBE)
    hs.sweep(path, "leading", out=out, sound_speed=343)
    path.write_text("All dimensions in mm\n" + BARE + TUBE)
    with pytest.warns(UserWarning, match="solved again"):
        hs.sweep(path, "leading", out=out, sound_speed=343, resume=True)
    (row,) = csv.DictReader(out.read_text().splitlines())
    assert float(row["gap_lower_hz"]) == pytest.approx(LOWER_HZ)


def test_a_sweep_in_a_daemon_stays_in_that_process(monkeypatch):
    monkeypatch.setattr(results, "_WORTH_A_POOL", 0)
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)  # as in a worker of multiprocessing.Pool
    rows = hs.sweep([{"radius": 0.3, "half_angle": 0.2}] * 1500, "leading", workers=2)
    assert [row["outcome"] for row in rows] == ["lower edge only"] * 1500
