"""Making most of a Hermitian matrix real, which makes it four times cheaper to eliminate.

If reversing the order of a leading block's rows and columns conjugates it, as M(−n, −m) = conj M(n, m) does, then the
block is real in the basis e_n + e_−n, i(e_n − e_−n): cosines and sines in place of exponentials.
"""

from collections.abc import Sequence

from gmpy2 import mpq

from helmsym._codegen.kinds.model import Unrecognised
from helmsym._codegen.lowering.staging import Pair, Polynomial, combination, conjugate, times

_ONE: Pair = {(): mpq(1)}, {}
_I: Pair = {}, {(): mpq(1)}
Vector = dict[int, Pair]


def real_form(matrix: Sequence[Sequence[Pair]]) -> tuple[list[Polynomial], tuple[int, int]]:
    """The entries in the layout of `kernels.hermitian`, and the numbers of real and of complex block rows."""
    size = len(matrix)
    if size < 2 or any(matrix[i][j] != conjugate(matrix[j][i]) for i in range(size) for j in range(i + 1)):
        raise Unrecognised
    last = next(
        n
        for n in reversed(range(size - 1))
        if all(matrix[i][j] == matrix[n - j][n - i] for i in range(n + 1) for j in range(i + 1))
    )
    # From the middle outward. A middle row of its own is paired with a row of the identity, the empty vector.
    real: list[list[Vector]] = [
        [{i: _ONE}, {}] if 2 * i == last else [{i: _ONE, last - i: _ONE}, {i: _I, last - i: conjugate(_I)}]
        for i in reversed(range(last // 2 + 1))
    ]
    others = range(size - 1, last, -1)  # from the end, so that a resonator's own mode is the last pivot

    def entry(left: Vector, right: Vector) -> Pair:
        terms = [times(times(conjugate(x), y), matrix[i][j]) for i, x in left.items() for j, y in right.items()]
        return combination(terms) if left or right else _ONE

    entries = []
    for number, row in enumerate(real):
        entries += [entry(left, right)[0] for column in real[: number + 1] for left in row for right in column]
    for number, i in enumerate(others):
        entries += [entry({i: _ONE}, right)[part] for column in real for part in (0, 1) for right in column]
        entries += [part for j in others[: number + 1] for part in (matrix[i][j][0], {}, matrix[i][j][1], {})]
    return entries, (len(real), len(others))
