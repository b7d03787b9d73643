"""The determinant and the inertia of a Hermitian matrix [[T, V†], [V, K]] with T real, as L D L† without pivoting.

The real and the imaginary part of each row of V are rows of one real symmetric matrix. Its lower triangle is held as
2 × 2 blocks, row after row, each block by rows. Eliminating T leaves in the corner the four real products from which
each entry of the complex K − V T⁻¹ V† is put together, and that small matrix is eliminated last.

Working by blocks keeps four sums in registers, and makes the loops a quarter as long. But each pivot is one entry: the
inverse of a block that is nearly singular would spread its rounding error over all that follows. For an array of
resonators T is positive definite up to band 1, once the monopole is eliminated, so there the elimination is stable.
"""

from itertools import accumulate
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value

BLOCK_SIZE = 4  # entries
# A pivot has vanished if it is this many times *smaller* than ε times its entry of the matrix: all but exactly 0.
# The caller's remedy is to move the trial by a few ε, which may leave a pivot of the order of ε times the entry. That
# must pass, so the threshold lies well below it. The number is a margin, and is not derived.
_BELOW_ROUNDING = 256


class BlockLayout(NamedTuple):
    """T has `pivots` block rows. Block row i is zero before the block column `firsts[i]`, and is held from there on.

    `firsts` must not decrease: `eliminate` takes the rows that reach a block column to follow each other without a gap.

    `border` gives, for each row of V, the numbers of the rows that hold its real and its imaginary part.
    """

    pivots: int
    firsts: list[int]
    border: list[tuple[int, int]]

    @property
    def starts(self) -> list[int]:
        """Where each block row would begin if it were held whole."""
        held = accumulate((row + 1 - first for row, first in enumerate(self.firsts)), initial=0)
        return [4 * (before - first) for before, first in zip(held, self.firsts, strict=False)]

    @property
    def size(self) -> int:
        """The number of entries that are held."""
        return self.starts[-1] + 4 * len(self.firsts)

    @property
    def minors(self) -> int:
        """The number of leading minors that the elimination passes, before it comes to the whole determinant."""
        return 2 * self.pivots + len(self.border) - 1

    def place(self, i: int, j: int) -> int:
        """Of the entry in these rows and columns, or of its mirror image."""
        i, j = max(i, j), min(i, j)
        return self.starts[i // 2] + 4 * (j // 2) + 2 * (i % 2) + j % 2


class Eliminated(NamedTuple):
    """A determinant, the number of negative eigenvalues, and what shows a poor pivot.

    A pivot has `vanished` if it has cancelled to far below rounding error; later entries then grow unduly. Those of T
    are counted. `log_minors` is Σ log |leading minor|, without the whole determinant. It dips where a pivot is near 0.
    """

    determinant: Value
    negatives: Value
    vanished: Value
    log_minors: Value


def eliminate(code: Builder, matrix: Array, layout: BlockLayout, clearing: Array | None = None) -> Eliminated:
    """Column by column, with W = L D:  W_ij = M_ij − Σ_k W_ik W_jk / D_k  over the earlier pivots k, and D_j = W_jj.

    K comes in the corner of `matrix`, where the rows of V meet their own columns, as the four real parts that `_corner`
    puts together. The Schur complement is left there in the same way.

    T and V are overwritten by W, except in a block on the diagonal. Its entry (0, 1) is left alone, and its entry
    (1, 1) lacks the term of the block's own first pivot: the second pivot, (1, 1) − (1, 0)²/(0, 0), is not stored.

    `clearing` has a factor for each block column, and the determinant is multiplied by them all. The caller cancels the
    determinant's poles with them. They are taken one at each block column, lest the product overflow on the way.
    """
    size = len(layout.firsts)
    pivots = layout.pivots
    starts = code.table("row_start", layout.starts, "int", "For each block row, where it would begin if held whole.")
    firsts = code.table("first_column", layout.firsts, "int", "For each block row, its first block that is not zero.")
    ends = code.table(
        "column_end",
        [sum(first <= column for first in layout.firsts) for column in range(size)],
        "int",
        "For each block column, how many block rows reach it.",
    )
    before = code.table(
        "pivots_before",
        [min(column, pivots) for column in range(size)],
        "int",
        "For each block column, how many block pivots come before it.",
    )

    code.heading("Eliminate the real block T, two columns at a time.")
    multipliers = code.array("multipliers", 4 * pivots, cleared=False)  # W_jk / D_k
    inverses = code.array("inverse_pivots", 2 * size, cleared=False)
    product = code.variable("determinant", 1)
    negatives = code.variable("negatives")
    vanished = code.variable("vanished")
    log_minors = code.variable("log_minors")

    def reduced(row: Value, column: Value) -> list[Value]:
        """A block, less what the pivots of the earlier block columns take from it.

        That on the diagonal comes first in its column, and leaves the multipliers for the others.
        """
        start = starts[row]
        sums = [code.variable("entry", value) for value in _four(matrix, start + 4 * column)]
        for k in code.range(firsts[row], before[column]):  # no row starts sooner than one above it
            left = _four(matrix, start + 4 * k)
            if row is column:  # decided as the code is generated: the diagonal's call passes one Value twice
                right = [entry * inverses[2 * k + place % 2] for place, entry in enumerate(left)]
                _put(multipliers, 4 * k, right)
            else:
                right = _four(multipliers, 4 * k)
            for place, total in enumerate(sums):
                i, j = 2 * (place // 2), 2 * (place % 2)
                total.set(total.value - left[i] * right[j] - left[i + 1] * right[j + 1])
        return [total.value for total in sums]

    def record_pivot(pivot: Value, place: Value) -> None:
        """A pivot is a factor of its own leading minor, of every later one, and of the determinant."""
        product.set(product.value * pivot)
        negatives.add(code.select(pivot < 0, 1, 0))
        times = code.real(layout.minors - place)
        log_minors.add(code.select(times > 0, times * code.log(abs(pivot)), 0))

    for column in code.range(size):
        diagonal = starts[column] + 4 * column
        original_diagonal = _four(matrix, diagonal)[::3]
        entry_00, _, entry_10, entry_11 = reduced(column, column)
        for place, entry in (0, entry_00), (2, entry_10), (3, entry_11):
            matrix[diagonal + place] = entry
        in_t = column < pivots  # the columns of V have no pivots here
        ratio = code.let("ratio", code.select(in_t, entry_10 / entry_00, 0))
        for place, entry in enumerate((entry_00, entry_11 - ratio * entry_10)):
            pivot = code.let("pivot", code.select(in_t, entry, 1))
            inverses[2 * column + place] = 1 / pivot
            record_pivot(pivot, 2 * column + place)
            has_vanished = _BELOW_ROUNDING * abs(pivot) <= code.epsilon * abs(original_diagonal[place])
            vanished.add(code.select(in_t & has_vanished, 1, 0))
        if clearing is not None:
            product.set(product.value * clearing[column])

        for row in code.range(column + 1, ends[column]):
            block = reduced(row, column)
            block[1] -= ratio * block[0]  # what the block's first column takes from its second
            block[3] -= ratio * block[2]
            _put(matrix, starts[row] + 4 * column, block)

    count = len(layout.border)
    if not count:
        return Eliminated(product.value, negatives.value, vanished.value, log_minors.value)
    code.heading("Eliminate the complex Schur complement of T.")
    real, imaginary = _corner(code, matrix, layout)
    for k in code.range(count):
        pivot = code.let("pivot", real[k * (count + 1)])
        record_pivot(pivot, 2 * pivots + k)
        inverse = 1 / pivot
        for row in code.range(k + 1, count) if count > 1 else ():
            multiplier = Complex(real[row * count + k] * inverse, imaginary[row * count + k] * inverse)
            for column in code.range(k + 1, row + 1):
                taken = multiplier * Complex(real[column * count + k], -imaginary[column * count + k])
                real[row * count + column] -= taken.re
                imaginary[row * count + column] -= taken.im
    return Eliminated(product.value, negatives.value, vanished.value, log_minors.value)


def _corner(code: Builder, matrix: Array, layout: BlockLayout) -> tuple[Array, Array]:
    """The complex matrix. For rows x + iy and u + iv of V, its entry is (x, u) + (y, v) + i((y, u) − (x, v))."""
    pairs = [(*left, *right) for left in layout.border for right in layout.border]
    places = [layout.place(*entry) for x, y, u, v in pairs for entry in ((x, u), (y, v), (y, u), (x, v))]
    table = code.table(
        "corner_places", places, "int", "For each entry of the complex corner, its four real parts' places."
    )
    real, imaginary = (code.array(name, len(pairs), cleared=False) for name in ("real_part", "imaginary_part"))
    for i in code.range(len(pairs)):
        parts = [matrix[table[4 * i + part]] for part in range(4)]
        real[i], imaginary[i] = parts[0] + parts[1], parts[2] - parts[3]
    return real, imaginary


def _four(array: Array, start: Value) -> list[Value]:
    return [array[start + place] for place in range(4)]


def _put(array: Array, start: Value, values: list[Value]) -> None:
    for place, value in enumerate(values):
        array[start + place] = value
