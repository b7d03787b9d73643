"""The determinant of any square matrix."""

from collections.abc import Sequence
from functools import cache

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Value

_LARGEST_EXPANDED = 4  # rows


def determinant(b: Builder, rows: Sequence[Sequence[Complex]]) -> Complex:
    return _by_minors(b, rows) if len(rows) <= _LARGEST_EXPANDED else _by_elimination(b, rows)


def _by_minors(b: Builder, rows: Sequence[Sequence[Complex]]) -> Complex:
    @cache
    def minor(columns: tuple[int, ...]) -> Complex:
        total = real(b.real(0 if columns else 1))
        for place, column in enumerate(columns):
            rest = minor(columns[:place] + columns[place + 1 :])
            total += rows[-len(columns)][column] * rest * (-1) ** place
        return total

    return minor(tuple(range(len(rows))))


def _by_elimination(b: Builder, rows: Sequence[Sequence[Complex]]) -> Complex:
    """Gaussian elimination that pivots between two rows at a time, since an index cannot depend on a value."""
    n, entries = len(rows), [entry for row in rows for entry in row]
    names = ["matrix"] if all(entry.is_real for entry in entries) else ["real_part", "imaginary_part"]
    parts = [b.array(name, n * n) for name in names]
    product = [b.variable("determinant", start) for start in (1, 0)[: len(parts)]]

    def joined(values: list[Value]) -> Complex:
        return Complex(*values) if len(values) == 2 else real(values[0])

    def get(place: Value) -> Complex:
        return joined([part[place] for part in parts])

    def put(place: Value | int, entry: Complex) -> None:
        for part, value in zip(parts, entry, strict=False):
            part[place] = value

    def exchanged(swap: Value, upper: Complex, lower: Complex) -> list[Complex]:
        """One row changes its sign, so that the determinant keeps its own."""
        pairs = list(zip(upper, lower, strict=True))
        return [Complex(*(b.select(swap, y, x) for x, y in pairs)), Complex(*(b.select(swap, -x, y) for x, y in pairs))]

    for place, entry in enumerate(entries):
        put(place, entry)
    for k in b.range(n):
        for i in b.range(k + 1, n):
            upper, lower = get(k * n + k), get(i * n + k)
            swap = b.let("swap", lower.size > upper.size)
            pivot, other = exchanged(swap, upper, lower)
            ratio = other / Complex(b.select(pivot.size <= 0, 1, pivot.re), pivot.im)
            for j in b.range(k, n):
                upper, lower = exchanged(swap, get(k * n + j), get(i * n + j))
                put(k * n + j, upper)
                put(i * n + j, lower - ratio * upper)
        so_far = joined([part.value for part in product]) * get(k * n + k)
        for variable, value in zip(product, so_far, strict=False):
            variable.set(value)
    return joined([part.value for part in product])
