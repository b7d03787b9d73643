"""The tables of a thick wall's law, all in one loop. They are summed once a cell.

`helmsym._symbolic.higher.wall_table` has the formulas.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, groupby

import sympy as sp

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._domain import TABULATED_SLACK, WIDEST_TABULATED
from helmsym._symbolic.higher.wall_table import LEAST_SHARE, THIN_ASPECT, quadratics


def wall_tables(code: Builder, calls: Sequence[sp.Expr], lower: Callable[[sp.Expr], Value]) -> Array:
    """The value of each ``WallTable``, or NaN for a shape that it does not cover."""
    values = code.array("wall_constants", len(calls))
    start = 0
    for arguments, group in groupby(calls, lambda call: call.args[:2]):
        tables = list(group)
        _sum(code, tables, *map(lower, arguments), into=values, start=start)
        start += len(tables)
    return values


def _sum(code: Builder, calls: list[sp.Expr], theta: Value, h: Value, *, into: Array, start: int) -> None:
    tables = [call.rows for call in calls]
    rows = [row for table in tables for row in table]
    coefficients = code.table(
        "wall_coefficients",
        [number for row in rows for number in row] or [0],
        summary="The Chebyshev coefficients of the wall's constants, row after row.",
    )
    row_starts = code.table(
        "wall_row_start", accumulate(map(len, rows), initial=0), "int", summary="For each row, its first coefficient."
    )
    first_rows = code.table(
        "wall_first_row", accumulate(map(len, tables), initial=0), "int", summary="For each constant, its first row."
    )
    strengths = code.table(
        "wall_edge_strength",
        [call.edge_strength for call in calls],
        summary="For each constant, the weight of its term in h log h.",
    )

    code.heading("The wall's constants, each a double Chebyshev series in the slit's span and the neck's aspect.")
    span = code.let("span", theta * (1 + 2 * h) / Fraction(repr(WIDEST_TABULATED)))
    covered = (h >= 0) & (span > 0) & (span <= 1 + Fraction(repr(TABULATED_SLACK)))
    # One condition serves both, so that at h₀ itself just one of them has a slope.
    is_thin = code.let("is_thin", h < THIN_ASPECT)
    root = code.let("root_aspect", code.sqrt(2 * code.select(is_thin, THIN_ASPECT, h)))
    share = code.let("thin_share", code.select(is_thin, h, THIN_ASPECT) / THIN_ASPECT)
    edge = code.let(
        "edge_term", 2 * THIN_ASPECT / code.pi * share * (share - 1 - code.log(code.larger(share, LEAST_SHARE)))
    )
    across = _chebyshev(code, "in_span", 2 * span - 1, max(map(len, tables)))
    along = _in_aspect(code, root, share, max(map(len, rows), default=0))
    for table in code.range(len(tables)):
        total = code.variable("total", strengths[table] * edge)
        first = first_rows[table]
        for row in code.range(first, first_rows[table + 1]):
            part = code.variable("row_total")
            offset = row_starts[row]
            for place in code.range(offset, row_starts[row + 1]):
                part.add(coefficients[place] * along[place - offset])
            total.add(part.value * across[row - first])
        into[start + table] = code.select(covered, total.value, code.nan)


def _in_aspect(code: Builder, root: Value, share: Value, count: int) -> Array:
    """The Chebyshev polynomials of the neck's coordinate, or for a very thin wall the quadratics that continue them."""
    values = _chebyshev(code, "in_aspect", (root - 1) / (root + 1), count)
    exact_slopes, exact_bends = quadratics(values.size)
    slopes = code.table(
        "thin_wall_slope", exact_slopes, summary="The linear terms of the quadratics for a very thin wall."
    )
    bends = code.table("thin_wall_bend", exact_bends, summary="The quadratic terms of the same.")
    below = code.let("below_thin", share - 1)
    for n in code.range(values.size):
        values[n] = values[n] + below * (slopes[n] + below * bends[n])
    return values


def _chebyshev(code: Builder, name: str, x: Value, count: int) -> Array:
    """T_0(x), T_1(x), …"""
    values = code.array(name, max(count, 2))
    values[0], values[1] = 1, x
    for n in code.range(2, values.size):
        values[n] = 2 * x * values[n - 1] - values[n - 2]
    return values
