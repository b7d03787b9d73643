"""Making most of a Hermitian matrix real, which makes it four times cheaper to eliminate.

If reversing the order of a leading block's rows and columns conjugates it, as M(−n, −m) = conj M(n, m) does, then the
block is real in the basis e_n + e_−n, i(e_n − e_−n): cosines and sines in place of exponentials.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from gmpy2 import mpq

from helmsym._codegen.kernels.hermitian import BlockLayout
from helmsym._codegen.kinds.model import Unrecognised
from helmsym._codegen.lowering.staging import Pair, Polynomial, combination, conjugate, times

_ONE: Pair = {(): mpq(1)}, {}
_I: Pair = {}, {(): mpq(1)}
_REAL, _IMAGINARY = range(2)  # the parts of a Pair
Entries = Sequence[Sequence[Pair]]
Vector = dict[int, Pair]  # its components that are not zero
Plane = tuple[Vector, Vector]  # the cosine and the sine of one order, which make one block row of T


class _BorderPart(NamedTuple):
    """The real or the imaginary part of a row of V. Each is a row of the real matrix."""

    row: int  # of M
    part: int


def real_form(matrix: Entries, one_source: bool) -> tuple[list[Polynomial], BlockLayout]:
    """The entries as `kernels.hermitian` holds them. For `one_source`, see `_with_one_source`.

    With the cosines and sines as the columns of U, and A the largest leading block that has the symmetry,

        M = [A  B†]    is congruent to    [T  V†]    with T = U† A U real, and V = B U.
            [B  K ]                       [V  K ],

    So the inertia is that of M, and the determinant differs by a positive constant. The rows of B are the *border*.
    """
    _require_hermitian(matrix)
    block_size = _persymmetric_size(matrix)
    border = range(block_size, len(matrix))
    if one_source and block_size % 2 == 1:
        matrix = _with_one_source(matrix, block_size // 2, border)
    border = border[::-1]  # so that a resonator's own mode is the last pivot

    planes, first_columns = _elimination_order(matrix, _cosines_and_sines(block_size), border)
    basis = [vector for plane in planes for vector in plane]
    real_rows = {each: len(basis) + place for place, each in enumerate(first_columns)}
    layout = BlockLayout(
        pivots=len(planes),
        firsts=[0] * len(planes) + list(first_columns.values())[::2],  # a pair of rows begins with its first
        border=[(real_rows[_BorderPart(i, _REAL)], real_rows[_BorderPart(i, _IMAGINARY)]) for i in border],
    )
    return _packed_entries(matrix, basis, real_rows, layout), layout


def _require_hermitian(matrix: Entries) -> None:
    for i, j in combinations_with_replacement(range(len(matrix)), 2):
        if matrix[i][j] != conjugate(matrix[j][i]):
            fault = "is not real" if i == j else f"is not the conjugate of [{j}, {i}]"
            raise Unrecognised(f"the matrix is not Hermitian as it is written: the entry [{i}, {j}] {fault}")


def _persymmetric_size(matrix: Entries) -> int:
    """The size of the largest leading block of a Hermitian matrix that is conjugated by reversing its order."""

    def is_persymmetric(last: int) -> bool:
        return all(matrix[i][j] == matrix[last - j][last - i] for i in range(last + 1) for j in range(i + 1))

    return next(last + 1 for last in reversed(range(len(matrix))) if is_persymmetric(last))


def _cosines_and_sines(size: int) -> list[Plane]:
    """The columns of U, from the middle of the block outward.

    Order 0 has no sine. An empty vector takes its place, and stands for a row and a column of the identity.
    """
    planes: list[Plane] = []
    for i in reversed(range((size + 1) // 2)):
        mirror = size - 1 - i
        if i == mirror:
            planes.append(({i: _ONE}, {}))
        else:
            planes.append(({i: _ONE, mirror: _ONE}, {i: _I, mirror: conjugate(_I)}))
    return planes


def _entry(matrix: Entries, left: Vector, right: Vector) -> Pair:
    """left† M right, or 1 on the diagonal of the empty vector."""
    if not left and not right:
        return _ONE
    terms = [times(times(conjugate(x), y), matrix[i][j]) for i, x in left.items() for j, y in right.items()]
    return combination(terms)


def _border_entry(matrix: Entries, border_part: _BorderPart, column: Vector) -> Polynomial:
    return _entry(matrix, {border_part.row: _ONE}, column)[border_part.part]


def _elimination_order(
    matrix: Entries, planes: list[Plane], border: range
) -> tuple[list[Plane], dict[_BorderPart, int]]:
    """The planes in order; and the border's parts in order, each with the number of leading planes in which it is 0.

    The real part of a border row may meet only the even orders, and its imaginary part only the odd. With the even
    orders first, half of these parts then begin with zeros, which elimination keeps and need not work on.
    """
    parts = [_BorderPart(i, part) for i in border for part in (_REAL, _IMAGINARY)]
    supports = {
        each: {n for n, plane in enumerate(planes) if any(_border_entry(matrix, each, vector) for vector in plane)}
        for each in parts
    }
    # The planes that the border connects to the first, directly or through others.
    leading = {0}
    for _ in parts:
        leading = leading.union(*(support for support in supports.values() if support & leading))

    early_planes = [plane for n, plane in enumerate(planes) if n in leading]
    late_planes = [plane for n, plane in enumerate(planes) if n not in leading]
    early_parts = {each: 0 for each in parts if supports[each] & leading}
    late_parts = {each: len(leading) for each in parts if each not in early_parts}
    return early_planes + late_planes, early_parts | late_parts


def _packed_entries(
    matrix: Entries, basis: list[Vector], real_rows: dict[_BorderPart, int], layout: BlockLayout
) -> list[Polynomial]:
    """The lower triangle of the real matrix, in the layout's places. `real_rows` says where the border's parts are."""
    entries: list[Polynomial] = [{} for _ in range(layout.size)]

    # T. The upper entry of a block on the diagonal is never used.
    for row, left in enumerate(basis):
        for column, right in enumerate(basis[: row + 1]):
            entries[layout.place(row, column)] = _entry(matrix, left, right)[_REAL]

    # V, without the zeros with which its block rows begin.
    for border_part, row in real_rows.items():
        for column in range(2 * layout.firsts[row // 2], len(basis)):
            entries[layout.place(row, column)] = _border_entry(matrix, border_part, basis[column])

    # K. Elimination puts each entry together from four places, so its two parts need only two of them.
    border = sorted({each.row for each in real_rows})
    for i, j in combinations_with_replacement(border, 2):
        column = real_rows[_BorderPart(j, _REAL)]
        for part in (_REAL,) if i == j else (_REAL, _IMAGINARY):
            entries[layout.place(real_rows[_BorderPart(i, part)], column)] = matrix[i][j][part]
    return entries


def _with_one_source(matrix: Entries, monopole: int, border: range) -> list[list[Pair]]:
    """A congruent matrix with the same determinant, in which only one row of the border meets the monopole.

    Several apertures share the stiffness of one cavity, a term of rank one and of order 1/b². It would round away all
    that tells them apart. For the sum of their flows and the differences, it is in one entry.

    So each later source's row gets w times the first's, and its column w̄ times, with w = −M(i, 0)/M(first, 0).
    """
    rows = [list(row) for row in matrix]
    sources = [i for i in border if any(rows[i][monopole])]
    for i in sources[1:]:
        weight = _negated_ratio(rows[i][monopole], rows[sources[0]][monopole])
        if weight is None:
            continue
        rows[i] = [combination([x, times(weight, y)]) for x, y in zip(rows[i], rows[sources[0]], strict=True)]
        for row in rows:
            row[i] = combination([row[i], times(conjugate(weight), row[sources[0]])])
    return rows


def _negated_ratio(top: Pair, bottom: Pair) -> Pair | None:
    """−top/bottom, if the two are equal or the bottom is a real number. A polynomial can hold no other quotient."""
    if top == bottom:
        return {(): mpq(-1)}, {}
    real, imaginary = bottom
    is_real_number = list(real) == [()] and not imaginary
    return times(top, ({(): -1 / real[()]}, {})) if is_real_number else None
