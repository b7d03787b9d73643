"""Making most of a Hermitian matrix real, which makes it four times cheaper to eliminate.

If reversing the order of a leading block's rows and columns conjugates it, as M(−n, −m) = conj M(n, m) does, then the
block is real in the basis e_n + e_−n, i(e_n − e_−n): cosines and sines in place of exponentials.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from gmpy2 import mpq

from helmsym._codegen.kernels.hermitian import Layout
from helmsym._codegen.kinds.model import Unrecognised
from helmsym._codegen.lowering.staging import Pair, Polynomial, combination, conjugate, times

_ONE: Pair = {(): mpq(1)}, {}
_I: Pair = {}, {(): mpq(1)}
Vector = dict[int, Pair]


def real_form(matrix: Sequence[Sequence[Pair]], one_source: bool) -> tuple[list[Polynomial], Layout]:
    """The entries as `kernels.hermitian` holds them. For `one_source`, see `_with_one_source`."""
    size = len(matrix)
    for i, j in combinations_with_replacement(range(size), 2):
        if matrix[i][j] != conjugate(matrix[j][i]):
            fault = "is not real" if i == j else f"is not the conjugate of [{j}, {i}]"
            raise Unrecognised(f"the matrix is not Hermitian as it is written: the entry [{i}, {j}] {fault}")
    last = next(
        n
        for n in reversed(range(size))
        if all(matrix[i][j] == matrix[n - j][n - i] for i in range(n + 1) for j in range(i + 1))
    )
    if one_source and last % 2 == 0:
        matrix = _with_one_source(matrix, last // 2, range(last + 1, size))
    # From the middle outward. A middle row of its own is paired with a row of the identity, the empty vector.
    real: list[list[Vector]] = [
        [{i: _ONE}, {}] if 2 * i == last else [{i: _ONE, last - i: _ONE}, {i: _I, last - i: conjugate(_I)}]
        for i in reversed(range(last // 2 + 1))
    ]
    others = range(size - 1, last, -1)  # from the end, so that a resonator's own mode is the last pivot

    def entry(left: Vector, right: Vector) -> Pair:
        terms = [times(times(conjugate(x), y), matrix[i][j]) for i, x in left.items() for j, y in right.items()]
        return combination(terms) if left or right else _ONE

    def support(i: int, part: int) -> set[int]:
        return {n for n, pair in enumerate(real) if any(entry({i: _ONE}, vector)[part] for vector in pair)}

    # The real part of a border row may meet only the even orders, and its imaginary part only the odd. With the even
    # orders first, half of these parts then begin with zeros, which elimination keeps and need not work on.
    supports = {(i, part): support(i, part) for i in others for part in (0, 1)}
    early = {0}
    for _ in supports:
        early = early.union(*(columns for columns in supports.values() if columns & early))
    basis = [vector for n in sorted(range(len(real)), key=lambda n: n not in early) for vector in real[n]]
    parts = sorted(supports, key=lambda key: not supports[key] & early)
    firsts = [0] * len(real) + [0 if supports[key] & early else len(early) for key in parts[::2]]
    rows = {key: len(basis) + place for place, key in enumerate(parts)}
    layout = Layout(len(real), firsts, [(rows[i, 0], rows[i, 1]) for i in others])

    # The upper entry of a block on the diagonal is never used.
    entries = {layout.place(i, j): entry(basis[i], basis[j])[0] for i in range(len(basis)) for j in range(i + 1)}
    for (i, part), row in rows.items():
        entries |= {
            layout.place(row, j): entry({i: _ONE}, basis[j])[part] for j in range(2 * firsts[row // 2], len(basis))
        }
        entries |= {layout.place(row, rows[j, 0]): matrix[i][j][part] for j in others if j >= i and (j > i or not part)}
    return [entries.get(place, {}) for place in range(layout.starts[-1] + 4 * len(firsts))], layout


def _with_one_source(matrix: Sequence[Sequence[Pair]], monopole: int, border: range) -> list[list[Pair]]:
    """A congruent matrix with the same determinant, in which only the first such row of the border meets the monopole.

    Several apertures share the stiffness of one cavity, a term of rank one and of order 1/b². It would round away all
    that tells them apart. For the sum of their flows and the differences, it is in one entry.
    """
    rows = [list(row) for row in matrix]
    sources = [i for i in border if any(rows[i][monopole])]
    for i in sources[1:]:
        first, own = rows[sources[0]][monopole], rows[i][monopole]
        if own == first:
            weight: Pair = {(): mpq(-1)}, {}
        elif list(first[0]) == [()] and not first[1]:
            weight = times(own, ({(): -1 / first[0][()]}, {}))
        else:
            continue
        rows[i] = [combination([x, times(weight, y)]) for x, y in zip(rows[i], rows[sources[0]], strict=True)]
        for row in rows:
            row[i] = combination([row[i], times(conjugate(weight), row[sources[0]])])
    return rows
