"""The determinant of any square matrix, real or complex."""

from collections.abc import Sequence
from functools import cache
from math import isqrt

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexArray, ComplexVariable, as_complex, chosen, complex_array
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value

_LARGEST_EXPANDED = 4  # rows
_MOST_GROWTH = 64  # of an entry on the diagonal, in one step


def determinant(code: Builder, rows: Sequence[Sequence[Complex]]) -> Complex:
    if len(rows) <= _LARGEST_EXPANDED:
        return _by_minors(code, rows)
    entries = [entry for row in rows for entry in row]
    is_real = all(entry.is_real for entry in entries)
    matrix = code.array("matrix", len(entries)) if is_real else complex_array(code, "matrix", len(entries))
    for place, entry in enumerate(entries):
        _put(matrix, place, entry)
    return eliminated(code, matrix)


def _by_minors(code: Builder, rows: Sequence[Sequence[Complex]]) -> Complex:
    @cache
    def minor(columns: tuple[int, ...]) -> Complex:
        total = real(code.real(0 if columns else 1))
        for place, column in enumerate(columns):
            rest = minor(columns[:place] + columns[place + 1 :])
            total += rows[-len(columns)][column] * rest * (-1) ** place
        return total

    return minor(tuple(range(len(rows))))


def eliminated(code: Builder, matrix: Array | ComplexArray, is_graded: bool = False) -> Complex:
    """The determinant of a matrix that is held row after row, by Gaussian elimination. The matrix is overwritten.

    Generated code cannot index by a computed pivot row. So each lower row is compared with row k in turn, and takes
    its place if it has the larger entry. A matrix that `is_graded`, as a uniform law's is, has rows and columns whose
    scales differ by powers of the frequency, so size alone is no guide. Its rows are exchanged only where a_ii would
    also grow much, which no scaling changes.
    """
    n = isqrt(matrix.size)

    def entry(row: Value, column: Value) -> Complex:
        return as_complex(code, matrix[row * n + column])

    def is_poor_pivot(k: Value, i: Value) -> Value:
        a_kk, a_ik, a_ki, a_ii = (entry(*place).size for place in ((k, k), (i, k), (k, i), (i, i)))
        grows = (a_ik * a_ki >= _MOST_GROWTH * a_kk * a_ii) | (a_ki <= 0)
        return (a_ik > a_kk) & grows if is_graded else a_ik > a_kk

    product = ComplexVariable(code, "determinant", 1)
    for k in code.range(n):
        for i in code.range(k + 1, n):
            with code.when(is_poor_pivot(k, i)):
                code.heading("Exchange the two rows, for a better pivot.")
                for j in code.range(k, n):
                    upper, lower = entry(k, j), entry(i, j)
                    _put(matrix, k * n + j, lower)
                    _put(matrix, i * n + j, -upper)  # so that the determinant keeps its sign
        pivot = entry(k, k)
        inverse = chosen(code, pivot.size <= 0, 1, pivot).reciprocal()
        for i in code.range(k + 1, n):
            multiplier = entry(i, k) * inverse
            for j in code.range(k + 1, n):
                _put(matrix, i * n + j, entry(i, j) - multiplier * entry(k, j))
        product.set(product.value * entry(k, k))
    return product.value if isinstance(matrix, ComplexArray) else real(product.value.re)


def _put(matrix: Array | ComplexArray, place: Value | int, entry: Complex) -> None:
    if isinstance(matrix, ComplexArray):
        matrix[place] = entry
    else:
        matrix[place] = entry.re
