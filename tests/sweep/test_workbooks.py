"""Workbooks that show one thing and store another, as three programs write them."""

import shutil
import subprocess

import openpyxl
import pytest
import xlsxwriter

import helmsym as hs
from helmsym._sweep.number_formats import as_shown
from helmsym._sweep.table import open_table

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["Diameter", "Slit (mm)", "Wall (mm)", "Period (mm)"]
TUBE = hs.Cell(diameter="110mm", slit="12mm", wall="3.2mm", period="160mm")


@pytest.fixture(params=["XlsxWriter", pytest.param("LibreOffice", marks=pytest.mark.slow)])
def saved(request, tmp_path):
    """Fill a sheet below `HEADER` and read its rows, perhaps after LibreOffice has saved it again."""
    if request.param == "LibreOffice" and not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")

    def saved(fill):
        path = written(tmp_path, fill)
        return rows_of(saved_again(path) if request.param == "LibreOffice" else path)

    return saved


def written(folder, fill):
    with xlsxwriter.Workbook(path := folder / "tubes.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        fill(book, sheet)
    return path


def saved_again(path):
    """By LibreOffice."""
    profile, folder = f"-env:UserInstallation={(path.parents[1] / 'office').as_uri()}", path.with_name("again")
    words = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, path]
    subprocess.run(words, check=True, capture_output=True)
    return folder / path.name


def rows_of(path):
    with open_table(path, None, None, in_metres=False) as table:
        return list(table.rows())


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (30, '0" cm"_)', "30cm"),
        (30, '_(* #,##0.0" mm"_);_(* \\(#,##0.0" mm"\\);_(* "-"??_);_(@_)', "30mm"),
        (30, "[Blue][$-407]0.0\\ \\m\\m", "30mm"),
        (30, "0\\ [$mm-409]", "30mm"),
        (30, '"Ø "General" mm"', "30mm"),
        (-30, '0"°";[Red]\\-0"°"', "-30°"),
        (1.5, '# ?/16\\"', '1.5"'),
        (1500, '0.0," m"', "1.5m"),
        (1500, '[>=1000]0.0," m";0" mm"', "1.5m"),
        (150, '[>=1000]0.0," m";0" mm"', "150mm"),
        (343, '0.0E+00" m/s"', "343m/s"),
        (0, '0" mm";-0" mm";"-"', 0),
        (0.3, "0%", 0.3),
        (-0.3, "#,##0.00_);(#,##0.00)", -0.3),
        (0.3, "@", 0.3),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(value, number_format, shown):
    assert as_shown(value, number_format) == (shown, None)


@pytest.mark.parametrize("number_format", ['0" Zoll"', '0.00"π"', ";;;", '0"m"00"cm"', '"-"0', '0" %"'])
def test_a_format_that_is_not_understood_is_doubted(number_format):
    value, doubt = as_shown(3, number_format)
    assert value == 3 and "not understood" in doubt


def test_formats_merged_cells_and_hidden_rows(saved):
    def fill(book, sheet):
        formats = ('0" cm"_)', '[>=1000]0.0," m";0" cm"', '"Ø"0" cm"* ', '0" Zoll"')
        for row, number_format in enumerate(formats, 1):
            sheet.write(row, 0, 11, book.add_format({"num_format": number_format}))
            sheet.write_row(row, 1, [12, 3.2])
        sheet.merge_range("D2:D5", 160, book.add_format())
        sheet.set_row(3, options={"hidden": True})
        old = book.add_worksheet("Old")
        old.write_row(0, 0, HEADER)
        old.hide()

    with pytest.warns(UserWarning, match="column diameter has no unit"):
        first, second, hidden, foreign = saved(fill)
    assert [hs.Cell(**row.arguments) for row in (first, second, hidden)] == [TUBE] * 3
    assert first.notes == second.notes == [] and "the row is hidden" in hidden.notes[0]
    assert "diameter has the format" in foreign.notes[0]


def test_a_formula_that_was_never_calculated_spoils_its_row(tmp_path):
    def fill(book, sheet):
        for row in range(1, 7):
            sheet.write_row(row, 0, ["110mm", 12, 3.2, 160])
        sheet.write_formula("C2", "=1.6*2")
        sheet.write_formula("C3", "=1.6*2", value="")
        sheet.write_array_formula("B4:B5", "{=D4:D5*0.075}")
        sheet.write_formula("C6", "=1.6*2", value=3.2)

    *never, given, plain = rows_of(written(tmp_path, fill))
    assert ["with no result stored" in row.problem for row in never] == [True] * 4
    assert hs.Cell(**given.arguments) == hs.Cell(**plain.arguments) == TUBE
    assert "yet to be calculated" in given.notes[0] and plain.notes == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_formula_that_was_calculated_may_be_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, ["110mm", "=D2*0.075", "=1.6*2", 160], ["110mm", 12, "=C2-3.2", 160]):
        book.active.append(row)
    book.save(path := tmp_path / "tubes.xlsx")
    assert all("no result stored" in row.problem for row in rows_of(path))
    thick, thin = rows_of(saved_again(path))
    assert (hs.Cell(**thick.arguments), hs.Cell(**thin.arguments).wall, thick.notes + thin.notes) == (TUBE, 0, [])


def test_what_the_person_cannot_see_is_named(tmp_path):
    def fill(book, sheet):
        sheet.write_row(1, 0, ["110mm", 12, 3.2, 160])
        sheet.set_column("C:C", options={"hidden": True})
        rule = {"type": "cell", "criteria": ">", "value": 0, "format": book.add_format({"num_format": '0" cm"'})}
        sheet.conditional_format("B2", rule)

    with pytest.warns(UserWarning, match="conditional format"):
        (row,) = rows_of(written(tmp_path, fill))
    assert row.notes == ["wall is in a hidden column"]
