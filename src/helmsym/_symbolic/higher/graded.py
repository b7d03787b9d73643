"""The determinant of a matrix of truncated series, without division.

An entry is {degree: polynomial}. Expansion by minors multiplies only a small entry by a large minor, which suits
polynomials in many variables. A first pass over the degrees alone finds how much of each minor can still matter.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from helmsym._symbolic.quotients import Quotient

Graded = dict[int, Any]  # degree -> term
Pieces = dict[tuple[int, int], Any]  # (degree, power of i) -> a FLINT polynomial that is not zero

_MOST_MINORS = math.comb(20, 10)  # of one size: as many as a full matrix of 20 rows has


def product(first: Graded, second: Graded, last: float) -> Graded:
    result: Graded = {}
    add_product(result, first, second, last)
    return result


def add_product(total: Graded, first: Graded, second: Graded, last: float) -> None:
    """Add first · second to `total`, through the degree `last`."""
    for i, left in first.items():
        for j, right in second.items():
            if i + j <= last:
                total[i + j] = total[i + j] + left * right if i + j in total else left * right


def _allowances(matrix: list[list[Graded]], last: int, most_minors: float) -> list[dict[int, int]]:
    """After each row, the highest degree that is needed of the minor on each set of columns (a bit mask).

    That is `last`, less the lowest degree that the remaining rows can bring. A minor that starts higher is left out.
    """
    lowest = [{1 << column: min(entry) for column, entry in enumerate(row) if entry} for row in matrix]

    # Down the rows: the lowest degree that each minor can have.
    reached = [{0: 0}]
    for row in lowest:
        following: dict[int, int] = {}
        for used, degree in reached[-1].items():
            for bit, more in row.items():
                if not used & bit and degree + more < following.get(used | bit, last + 1):
                    following[used | bit] = degree + more
            if len(following) > most_minors:
                raise OverflowError(f"its {len(matrix)} rows are so full that they have over {most_minors:,} minors")
        reached.append(following)

    # Back up them: the highest degree that any minor of one more row needs of it.
    allowed = [dict.fromkeys(reached.pop(), last)]
    for row, minors in zip(reversed(lowest), reversed(reached), strict=True):
        larger = allowed[-1]
        current = {}
        for used, degree in minors.items():
            room = max((larger.get(used | bit, -1) - more for bit, more in row.items() if not used & bit), default=-1)
            if room >= degree:
                current[used] = room
        allowed.append(current)
    return allowed[::-1]


def determinant(
    matrix: list[list[Graded]], last: int, one: Quotient, progress: Callable[[str], None], most_work: float = math.inf
) -> Graded:
    """The determinant through the degree `last`. The terms are quotients over 1, and none has a negative degree.

    After each row, `minors` has the minor of the rows so far on each set of as many columns, which is a bit mask.
    Given `most_work`, it raises OverflowError rather than form more products of two terms, or too many minors.
    """
    work = 0
    minors = {0: _pieces({0: one})}
    allowances = _allowances(matrix, last, _MOST_MINORS if most_work < math.inf else math.inf)
    for number, (row, allowed) in enumerate(zip(matrix, allowances[1:], strict=True), start=1):
        progress(f"determinant, row {number} of {len(matrix)}")
        entries = [_pieces(entry) for entry in row]
        following = {}
        for columns, room in allowed.items():
            factors = list(_along_last_row(entries, minors, columns))
            if most_work < math.inf:
                work += sum(_work(entry, minor, room) for entry, minor, _ in factors)
            if work > most_work:
                raise OverflowError(f"its minors take over {most_work:,.0f} products of terms")
            following[columns] = _sum_of_products(factors, room)
        minors = following
    pieces = next(iter(minors.values()), {})  # the one minor that has every column
    zero = 0 * one.real
    degrees = sorted({degree for degree, _ in pieces})
    return {n: Quotient(pieces.get((n, 0), zero), pieces.get((n, 1), zero), one.denominator) for n in degrees}


def _along_last_row(row: list[Pieces], minors: dict[int, Pieces], columns: int) -> Iterator[tuple[Pieces, Pieces, int]]:
    """Laplace's expansion of the minor on `columns`: each entry, its own minor, and the columns to its right."""
    for column, entry in enumerate(row):
        others = columns & ~(1 << column)
        if others in minors:  # never so for a column that is not among `columns`, since the size is then wrong
            yield entry, minors[others], (others >> column).bit_count()


def _pieces(entry: Graded) -> Pieces:
    parts = {(degree, 0): term.real for degree, term in entry.items()}
    parts |= {(degree, 1): term.imaginary for degree, term in entry.items()}
    return {key: polynomial for key, polynomial in parts.items() if polynomial}


def _work(first: Pieces, second: Pieces, last: int) -> int:
    return sum(len(x) * len(y) for (i, _), x in first.items() for (j, _), y in second.items() if i + j <= last)


def _sum_of_products(factors: list[tuple[Pieces, Pieces, int]], last: int) -> Pieces:
    """Σ (−1)^swaps entry · minor through the degree `last`, for each (entry, minor, swaps)."""
    products = defaultdict(list)
    for entry, minor, swaps in factors:
        for (m, left_is_imaginary), left in entry.items():
            for (n, right_is_imaginary), right in minor.items():
                if m + n <= last:
                    power_of_i = (left_is_imaginary + right_is_imaginary + 2 * swaps) % 4
                    is_negative, is_imaginary = divmod(power_of_i, 2)
                    products[m + n, is_imaginary].append((-left if is_negative else left) * right)
    sums = {key: _total(polynomials) for key, polynomials in products.items()}
    return {key: polynomial for key, polynomial in sums.items() if polynomial}


def _total(polynomials: list[Any]) -> Any:
    """The shortest are added first, since each addition copies both of its terms."""
    while len(polynomials) > 1:
        polynomials.sort(key=len, reverse=True)
        polynomials.append(polynomials.pop() + polynomials.pop())
    return polynomials[0]
