"""What openpyxl's streaming reader leaves out of a workbook, and a person sees: merged, hidden and marked-up cells."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.utils.cell import range_boundaries

Box = tuple[int, int, int, int]  # first column, first row, last column, last row; from 1

_TRUE = ("1", "true")
_MARKUP = ("vertAlign", "strike")  # raised, lowered or struck-out characters
_SWITCHED_OFF = ("baseline", "0", "false")
_STRICT = "http://purl.oclc.org/ooxml/spreadsheetml"  # a namespace in which openpyxl finds no sheets


@dataclass
class Layout:
    """Of one sheet. `arrays` are the ranges that one formula fills. `marked_up` has "121" for a cell's 12¹."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Box] = field(default_factory=list)
    arrays: list[Box] = field(default_factory=list)
    conditional_styles: set[int] = field(default_factory=set)
    marked_up: set[str] = field(default_factory=set)


class Package:
    """The parts of an .xlsx file."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = next(part for kind, part in self._related("").values() if kind == "officeDocument")
        related = self._related(main)
        self._styles = [part for kind, part in related.values() if kind == "styles"]
        self._strings = [part for kind, part in related.values() if kind == "sharedStrings"]
        self._sheets: dict[str, str] = {}
        self.is_strict = False
        # Programs that cannot calculate ask for it to be done on opening, or say that it was not done on saving.
        self.uncalculated = False
        for tag, values in self._elements(main, "workbook", "sheet", "calcPr"):
            if tag == "workbook":
                self.is_strict = any(value.startswith(_STRICT) for value in values.values())
            elif tag == "calcPr":
                self.uncalculated = values.get("fullCalcOnLoad") in _TRUE or values.get("calcOnSave") in ("0", "false")
            elif key := next((value for name, value in values.items() if name.endswith(":id")), None):
                self._sheets[values["name"]] = related[key][1]

    def layout(self, sheet: str) -> Layout:
        layout = Layout()
        row = 0
        has_markup = False
        for tag, values in self._elements(self._sheets[sheet], "row", "col", "mergeCell", "f", "cfRule", *_MARKUP):
            has_markup |= tag in _MARKUP
            if tag == "row":
                row = int(float(values.get("r", row + 1)))
                if values.get("hidden") in _TRUE:
                    layout.hidden_rows.add(row)
            elif tag == "col" and values.get("hidden") in _TRUE:
                layout.hidden_columns.update(range(int(values["min"]), min(int(values["max"]), 1 << 14) + 1))
            elif tag == "mergeCell":
                layout.merged.append(range_boundaries(values["ref"]))
            elif tag == "f" and values.get("t") == "array" and "ref" in values:
                layout.arrays.append(range_boundaries(values["ref"]))
            elif tag == "cfRule" and "dxfId" in values:
                layout.conditional_styles.add(int(values["dxfId"]))
        for part in self._strings + ([self._sheets[sheet]] if has_markup else []):
            layout.marked_up.update(self._marked_up_texts(part))
        return layout

    def _marked_up_texts(self, part: str) -> Iterator[str]:
        """Of the shared strings (`si`) or the inline ones (`is`), whose runs (`r`) each have their own font."""
        with self._archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                tag = element.tag.rpartition("}")[2]
                if tag in ("si", "is"):
                    marks = [mark for name in _MARKUP for mark in element.iterfind(f"{{*}}r/{{*}}rPr/{{*}}{name}")]
                    if any(mark.get("val") not in _SWITCHED_OFF for mark in marks):
                        pieces = [*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t")]
                        yield "".join(piece.text or "" for piece in pieces)
                if tag in ("si", "row"):
                    element.clear()

    def conditional_formats(self, layout: Layout) -> Iterator[str]:
        """The number formats that the sheet's rules may put in place of a cell's own."""
        for part in self._styles if layout.conditional_styles else ():
            style = -1
            for tag, values in self._elements(part, "dxf", "numFmt"):
                style += tag == "dxf"
                if tag == "numFmt" and style in layout.conditional_styles:
                    yield values.get("formatCode", "")

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        return {
            values["Id"]: (
                posixpath.basename(values["Type"]),
                posixpath.normpath(posixpath.join(folder, values["Target"])).lstrip("/"),
            )
            for _, values in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _elements(self, part: str, *tags: str) -> Iterator[tuple[str, dict[str, str]]]:
        """The elements with these tags, and their attributes, as a stream."""
        found: list[tuple[str, dict[str, str]]] = []

        def start(name: str, values: dict[str, str]) -> None:
            if (tag := name.rpartition(":")[2]) in tags:
                found.append((tag, values))

        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        with self._archive.open(part) as stream:
            while block := stream.read(1 << 16):
                parser.Parse(block)
                yield from found
                found.clear()
        parser.Parse(b"", True)
        yield from found
