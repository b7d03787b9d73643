"""The determinant and the inertia of a Hermitian matrix with a real leading part, as L D L† without pivoting.

The matrix is held as its lower triangle of real 2 × 2 blocks, row after row, each block by rows. A block row is either
two rows of the real part, or the real and imaginary parts of one complex row. Between two complex rows, the block
[[a, b], [c, d]] stands for the entry a + d + i(c − b), which is how eliminating the real part leaves it.

Working by blocks keeps four sums in registers, and makes the loops a quarter as long. For an array of resonators the
real part is positive definite up to band 1, once the monopole is eliminated, so there the elimination is stable.
"""

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Value


def eliminate(b: Builder, matrix: Array, real_rows: int, complex_rows: int) -> tuple[Value, Value]:
    """The determinant, and the number of negative eigenvalues. The sizes count block rows; `matrix` is overwritten."""
    size = real_rows + complex_rows
    starts = b.table("row_start", [2 * row * (row + 1) for row in range(size)], "int")
    before = b.table("pivots_before", [min(row, real_rows) for row in range(size)], "int")
    scaled, inverses = (
        b.array("scaled_row", 4 * real_rows, cleared=False),
        b.array("inverse_pivots", 4 * size, cleared=False),
    )
    product, negatives = b.variable("determinant", 1), b.variable("negatives")

    def reduced(row: Value, column: Value, pivots: Value) -> list[Value]:
        """A block, less what the first pivots take from it. `scaled` is its row of L D."""
        sums = [b.variable("entry", value) for value in _four(matrix, starts[row] + 4 * column)]
        start = starts[column]
        for k in b.range(pivots):
            left, right = _four(scaled, 4 * k), _four(matrix, start + 4 * k)
            for place, total in enumerate(sums):
                i, j = 2 * (place // 2), 2 * (place % 2)
                total.set(total.value - left[i] * right[j] - left[i + 1] * right[j + 1])
        return [total.value for total in sums]

    for row in b.range(size):
        for column in b.range(before[row]):
            block = reduced(row, column, column)
            first, both, second = (inverses[4 * column + place] for place in range(3))
            _put(scaled, 4 * column, block)
            factors = [block[i] * u + block[i + 1] * v for i in (0, 2) for u, v in ((first, both), (both, second))]
            _put(matrix, starts[row] + 4 * column, factors)
        for column in b.range(before[row], row + 1):
            _put(matrix, starts[row] + 4 * column, reduced(row, column, before[row]))
        first, _, both, second = _four(matrix, starts[row] + 4 * row)
        pivot = b.let("pivot", b.select(row < real_rows, first * second - both * both, 1))
        inverse = 1 / pivot
        _put(inverses, 4 * row, [second * inverse, -both * inverse, first * inverse])
        product.set(product.value * pivot)
        negatives.add(b.select(pivot < 0, 1, b.select((row < real_rows) & (first < 0), 2, 0)))

    def entry(row: Value, column: Value) -> Complex:
        block = _four(matrix, starts[row] + 4 * column)
        return Complex(block[0] + block[3], block[2] - block[1])

    for k in b.range(real_rows, size):
        pivot = b.let("pivot", entry(k, k).re)
        product.set(product.value * pivot)
        negatives.add(b.select(pivot < 0, 1, 0))
        inverse = 1 / pivot
        for row in b.range(k + 1, size):
            factor = Complex(*(part * inverse for part in entry(row, k)))
            for column in b.range(k + 1, row + 1):
                for place, part in zip((0, 2), factor.times(entry(column, k).conjugate()), strict=True):
                    matrix[starts[row] + 4 * column + place] -= part
    return product.value, negatives.value


def _four(array: Array, start: Value) -> list[Value]:
    return [array[start + place] for place in range(4)]


def _put(array: Array, start: Value, values: list[Value]) -> None:
    for place, value in enumerate(values):
        array[start + place] = value
