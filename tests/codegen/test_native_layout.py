"""How a file of C or Fortran reads."""

import re

import pytest

import helmsym as hs


@pytest.mark.parametrize("target", ["c", "fortran"])
@pytest.mark.parametrize("name", ["leading", pytest.param("uniform-thick", marks=pytest.mark.slow)])
def test_each_part_is_under_its_heading(name, target):
    source = hs.law(name).emit(target, ["wavenumber"])
    assert not re.search(r"\\$|^.{121}", source, re.MULTILINE)
    _, *pieces = re.split(r"^ *(?://|!) ---- (.*?) -+$", source, flags=re.MULTILINE)
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True))

    def home(pattern):
        (title,) = [title for title, text in sections.items() if re.search(pattern, text)]
        return title

    assert home(r"_cells\([^)]*\);|public ::") == "Declarations"
    assert home(r"_cells\([^)]*\)\n\{|end subroutine helmsym_wavenumber_cells") == "The public functions"
    assert home(r"(void law_|end subroutine )set_up\b").startswith("The law: ")
    assert home(r"(void|end subroutine) law_set_up_lanes") == "The law again, on a group of points"
    assert home(r"(law_real|end function) law_read\b").startswith("Arithmetic on a group")
    if hs.law(name).uniform:
        assert home(r"(const int|parameter ::) row_start\b") == "Tables"
    else:
        assert "Tables" not in sections
