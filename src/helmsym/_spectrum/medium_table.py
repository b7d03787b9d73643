"""An effective medium as an HTML table against k, for notebooks."""

import numpy as np
from numpy.typing import NDArray

from helmsym._tables import Bold, table
from helmsym._types import Floats

_ROWS_AT_EACH_END = 10
_ROUNDING = 1e-10  # an off-diagonal density this far below the diagonal ones is a zero by symmetry


def medium_table(k: Floats | None, density: Floats, bulk_modulus: Floats, valid: NDArray[np.bool_]) -> str:
    """A row for each k. Its index is shown too, if k has several axes or is not known."""
    shape = np.shape(bulk_modulus)
    count = np.size(bulk_modulus)
    indexed = len(shape) > 1 or (k is None and len(shape) == 1)

    def row(position: int) -> list[str]:
        index = tuple(map(int, np.unravel_index(position, shape)))
        (xx, xy), (_, yy) = np.asarray(density)[index]
        numbers = [] if k is None else [np.asarray(k)[index]]
        numbers += [xx, 0 if abs(xy) < _ROUNDING * min(abs(xx), abs(yy)) else xy, yy, np.asarray(bulk_modulus)[index]]
        texts = [f"{number:.6g}" for number in numbers]
        return [str(list(index))] * indexed + [*texts, "yes" if np.asarray(valid)[index] else Bold("no")]

    left_out = count - 2 * _ROWS_AT_EACH_END
    if left_out > 1:
        first, last = range(_ROWS_AT_EACH_END), range(count - _ROWS_AT_EACH_END, count)
        rows = [*map(row, first), [f"… {left_out:,} rows left out"], *map(row, last)]
    else:
        rows = list(map(row, range(count)))
    columns = ["index"] * indexed + ["k"] * (k is not None)
    columns += ["density xx", "density xy", "density yy", "bulk modulus", "valid"]
    return table("The effective medium, relative to the fluid.", columns, rows)
