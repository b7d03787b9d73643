"""The accuracy of what is solved only to be drawn."""

from helmsym._geometry.cell import Cell, is_dispersive_cell

BANDS_TOLERANCE = 1e-6


def rows_tolerance(cell: Cell) -> float:
    """For curves of loss and decay. Below 1e-5, a filling that depends on the frequency would be slow to solve."""
    return 1e-5 if is_dispersive_cell(cell) else BANDS_TOLERANCE
