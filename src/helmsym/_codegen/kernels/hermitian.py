"""The determinant and the inertia of a Hermitian matrix [[T, V†], [V, K]] with T real, as L D L† without pivoting.

The real and the imaginary part of each row of V are rows of one real symmetric matrix. Its lower triangle is held as
2 × 2 blocks, row after row, each block by rows. Eliminating T leaves in the corner the four real products from which
each entry of the complex K − V T⁻¹ V† is put together, and that small matrix is eliminated last.

Working by blocks keeps four sums in registers, and makes the loops a quarter as long. For an array of resonators T is
positive definite up to band 1, once the monopole is eliminated, so there the elimination is stable.
"""

from itertools import accumulate
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value


class Layout(NamedTuple):
    """T has `pivots` block rows. Block row i is zero before the block column `firsts[i]`, and is held from there on.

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
    def minors(self) -> int:
        """The number of leading minors that the elimination passes, before it comes to the whole determinant."""
        return self.pivots + len(self.border) - 1

    def place(self, i: int, j: int) -> int:
        """Of the entry in these rows and columns, or of its mirror image."""
        i, j = max(i, j), min(i, j)
        return self.starts[i // 2] + 4 * (j // 2) + 2 * (i % 2) + j % 2


class Eliminated(NamedTuple):
    """A determinant, the number of negative eigenvalues, and what shows a poor pivot.

    A pivot has `vanished` if an entry on its diagonal has cancelled to below rounding error; later entries then grow
    unduly. `log_minors` is Σ log |leading minor|, without the whole determinant. It dips where a pivot is near zero.
    """

    determinant: Value
    negatives: Value
    vanished: Value
    log_minors: Value


def eliminate(b: Builder, matrix: Array, layout: Layout, clearing: Array | None = None) -> Eliminated:
    """`matrix` is overwritten.

    The determinant is multiplied by `clearing`, one element at each block row, lest it overflow on the way.
    """
    size, pivots = len(layout.firsts), layout.pivots
    starts, firsts = b.table("row_start", layout.starts, "int"), b.table("first_column", layout.firsts, "int")
    before = b.table("pivots_before", [min(row, pivots) for row in range(size)], "int")
    scaled = b.array("scaled_row", 4 * pivots, cleared=False)
    inverses = b.array("inverse_pivots", 4 * size, cleared=False)
    product, negatives = b.variable("determinant", 1), b.variable("negatives")
    vanished, given = b.variable("vanished"), b.array("given_diagonal", 2 * size, cleared=False)
    log_minors = b.variable("log_minors")
    for row in b.range(size):
        _put(given, 2 * row, _four(matrix, starts[row] + 4 * row)[::3])

    def reduced(row: Value, column: Value, stop: Value) -> list[Value]:
        """A block, less what the pivots before `stop` take from it. `scaled` is its row of L D."""
        sums = [b.variable("entry", value) for value in _four(matrix, starts[row] + 4 * column)]
        start = starts[column]
        for k in b.range(firsts[row], stop):  # no row starts sooner than one above it
            left, right = _four(scaled, 4 * k), _four(matrix, start + 4 * k)
            for place, total in enumerate(sums):
                i, j = 2 * (place // 2), 2 * (place % 2)
                total.set(total.value - left[i] * right[j] - left[i + 1] * right[j + 1])
        return [total.value for total in sums]

    def add_to_minors(pivot: Value, place: Value) -> None:
        """A pivot is a factor of its own leading minor and of every later one."""
        times = b.real(layout.minors - place)
        log_minors.add(b.select(times > 0, times * b.log(abs(pivot)), 0))

    for row in b.range(size):
        for column in b.range(firsts[row], before[row]):
            block = reduced(row, column, column)
            first, both, second = (inverses[4 * column + place] for place in range(3))
            _put(scaled, 4 * column, block)
            factors = [block[i] * u + block[i + 1] * v for i in (0, 2) for u, v in ((first, both), (both, second))]
            _put(matrix, starts[row] + 4 * column, factors)
        for column in b.range(before[row], row + 1):
            _put(matrix, starts[row] + 4 * column, reduced(row, column, before[row]))
        first, _, both, second = _four(matrix, starts[row] + 4 * row)
        pivot = b.let("pivot", b.select(row < pivots, first * second - both * both, 1))
        inverse = 1 / pivot
        _put(inverses, 4 * row, [second * inverse, -both * inverse, first * inverse])
        product.set(product.value * (pivot * (1 if clearing is None else clearing[row])))
        negatives.add(b.select(pivot < 0, 1, b.select((row < pivots) & (first < 0), 2, 0)))
        for place, entry in enumerate((first, second)):
            vanished.add(b.select((row < pivots) & (256 * abs(entry) <= b.epsilon * abs(given[2 * row + place])), 1, 0))
        add_to_minors(pivot, row)  # which is 1 in the rows of V

    count = len(layout.border)
    if not count:
        return Eliminated(product.value, negatives.value, vanished.value, log_minors.value)
    real, imaginary = _corner(b, matrix, layout)
    for k in b.range(count):
        pivot = b.let("pivot", real[k * (count + 1)])
        product.set(product.value * pivot)
        negatives.add(b.select(pivot < 0, 1, 0))
        add_to_minors(pivot, pivots + k)
        inverse = 1 / pivot
        for row in b.range(k + 1, count) if count > 1 else ():
            ratio = Complex(real[row * count + k] * inverse, imaginary[row * count + k] * inverse)
            for column in b.range(k + 1, row + 1):
                taken = ratio * Complex(real[column * count + k], -imaginary[column * count + k])
                real[row * count + column] -= taken.re
                imaginary[row * count + column] -= taken.im
    return Eliminated(product.value, negatives.value, vanished.value, log_minors.value)


def _corner(b: Builder, matrix: Array, layout: Layout) -> tuple[Array, Array]:
    """The complex matrix. For rows x + iy and u + iv of V, its entry is (x, u) + (y, v) + i((y, u) − (x, v))."""
    pairs = [(*left, *right) for left in layout.border for right in layout.border]
    places = [layout.place(*entry) for x, y, u, v in pairs for entry in ((x, u), (y, v), (y, u), (x, v))]
    table = b.table("corner_places", places, "int")
    real, imaginary = (b.array(name, len(pairs), cleared=False) for name in ("real_part", "imaginary_part"))
    for i in b.range(len(pairs)):
        parts = [matrix[table[4 * i + part]] for part in range(4)]
        real[i], imaginary[i] = parts[0] + parts[1], parts[2] - parts[3]
    return real, imaginary


def _four(array: Array, start: Value) -> list[Value]:
    return [array[start + place] for place in range(4)]


def _put(array: Array, start: Value, values: list[Value]) -> None:
    for place, value in enumerate(values):
        array[start + place] = value
