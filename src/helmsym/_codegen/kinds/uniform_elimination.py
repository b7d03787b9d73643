"""Eliminating a uniform law's bordered matrix, as L D Lᵀ in 2 × 2 blocks, without pivoting.

A block row is the pair (cos nθ, sin nθ) of one multipole, or the real and imaginary parts of one aperture mode.
Working by blocks keeps four sums in registers, and makes the loops a quarter as long. Up to band 1, T is positive
definite once the monopole is eliminated, so the elimination is stable where it matters.
"""

from collections.abc import Sequence

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Operand, Value

Index = Value | int


class Blocks:
    """The lower triangle of the matrix, block row after block row: `orders` multipoles, then `apertures` modes."""

    def __init__(self, b: Builder, orders: int, apertures: int) -> None:
        self.b, self.orders, self.size = b, orders, orders + apertures
        self.starts = b.table("row_start", [2 * row * (row + 1) for row in range(self.size)], "int")
        self.entries = b.array("matrix", 2 * self.size * (self.size + 1))

    def put(self, row: Index, column: Index, block: Sequence[Operand]) -> None:
        """Set a block, given by rows."""
        for place, value in enumerate(block):
            self.entries[self.starts[row] + 4 * column + place] = value

    def get(self, row: Index, column: Index) -> list[Value]:
        return _four(self.entries, self.starts[row] + 4 * column)

    def eliminate(self) -> tuple[Value, Value]:
        """det T · det K, and neg(T) − neg(K). The matrix is overwritten with L.

        An aperture's block starts with −K⁰ in its first entry. The multipoles then leave in it the four real products
        from which one entry x + iy of the Hermitian K is made, and the elimination goes on with [[x, y], [−y, x]].
        """
        b, orders = self.b, self.orders
        scaled, inverses = b.array("scaled_row", 4 * self.size), b.array("inverse_pivots", 4 * self.size)
        multipoles = b.table("multipoles_before", [min(column, orders) for column in range(self.size)], "int")
        product, excess = b.variable("determinant", 1), b.variable("bands_below")
        for row in b.range(self.size):
            for column in b.range(row + 1):
                block = self._reduced(self.get(row, column), scaled, column, 0, multipoles[column])
                x, y = -block[0] - block[3], block[2] - block[1]
                block = [b.select(column >= orders, *pair) for pair in zip((x, y, -y, x), block, strict=True)]
                block = self._reduced(block, scaled, column, orders, column)
                for place, value in enumerate(block):
                    scaled[4 * column + place] = value
                first, both, second, _ = _four(inverses, 4 * column)
                columns = ((first, both), (both, second))
                self.put(row, column, [block[i] * u + block[i + 1] * v for i in (0, 2) for u, v in columns])
            first, _, both, second = _four(scaled, 4 * row)
            pivot = b.let("pivot", first * second - both * both)
            inverse = 1 / pivot
            for place, value in enumerate((second, -both, first)):
                inverses[4 * row + place] = value * inverse
            product.set(product.value * b.select(row >= orders, first, pivot))
            negatives = b.select(first < 0, b.select(row >= orders, -1, 2), 0)
            excess.add(b.select((row < orders) & (pivot < 0), 1, negatives))
        return product.value, excess.value

    def _reduced(self, block: list[Value], scaled: Array, column: Value, first: Index, stop: Index) -> list[Value]:
        """`block`, less what the pivots first … stop − 1 take from it. `scaled` is its row of L D."""
        sums = [self.b.variable(f"entry_{place}", value) for place, value in enumerate(block)]
        start = self.starts[column]
        for k in self.b.range(first, stop):
            left, right = _four(scaled, 4 * k), _four(self.entries, start + 4 * k)
            for place, total in enumerate(sums):
                i, j = 2 * (place // 2), 2 * (place % 2)
                total.set(total.value - left[i] * right[j] - left[i + 1] * right[j + 1])
        return [total.value for total in sums]


def _four(array: Array, start: Value) -> list[Value]:
    return [array[start + place] for place in range(4)]
