"""The layout of a file of C or Fortran."""

from collections.abc import Mapping

from helmsym._codegen.printers.base import Printer


def under_headings(printer: Printer, sections: Mapping[str, list[list[str]]]) -> list[str]:
    """Each section's heading and its parts, with an empty line before each. A section without parts is left out."""
    blocks = [block for title, parts in sections.items() if parts for block in (printer.section(title), *parts)]
    return [line for block in blocks for line in ("", *block)]
