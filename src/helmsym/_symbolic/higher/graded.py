"""The determinant of a matrix of truncated series, without division.

An entry is {degree: polynomial}. Expansion by minors multiplies only a small entry by a large minor, which suits
polynomials in many variables. A first pass over the degrees alone finds how much of each minor can still matter.
"""

import math
from collections.abc import Callable
from typing import Any

Graded = dict[int, Any]  # degree -> FLINT polynomial


def product(first: Graded, second: Graded, last: int) -> Graded:
    result: Graded = {}
    add_product(result, first, second, last)
    return result


def add_product(total: Graded, first: Graded, second: Graded, last: int) -> None:
    """Add first · second to `total`, through the degree `last`."""
    for i, left in first.items():
        for j, right in second.items():
            if i + j <= last:
                total[i + j] = total[i + j] + left * right if i + j in total else left * right


def _work(first: Graded, second: Graded, last: int) -> int:
    return sum(len(left) * len(right) for i, left in first.items() for j, right in second.items() if i + j <= last)


def _allowances(matrix: list[list[Graded]], last: int) -> list[dict[int, int]]:
    """After each row, the highest degree that is needed of the minor on each set of columns (a bit mask)."""
    lowest = [{1 << column: min(entry) for column, entry in enumerate(row) if entry} for row in matrix]
    reached = [{0: 0}]
    for row in lowest:
        following: dict[int, int] = {}
        for used, degree in reached[-1].items():
            for bit, more in row.items():
                if not used & bit and degree + more < following.get(used | bit, last + 1):
                    following[used | bit] = degree + more
        reached.append(following)
    allowed = [dict.fromkeys(reached.pop(), last)]
    for row, states in zip(reversed(lowest), reversed(reached), strict=True):
        later, current = allowed[-1], {}
        for used, degree in states.items():
            room = max((later.get(used | bit, -1) - more for bit, more in row.items() if not used & bit), default=-1)
            if room >= degree:
                current[used] = room
        allowed.append(current)
    return allowed[::-1]


def determinant(
    matrix: list[list[Graded]], last: int, one: Any, progress: Callable[[str], None], most_work: float = math.inf
) -> Graded:
    """The determinant through the degree `last`. No entry has a negative degree.

    It raises OverflowError rather than form more than `most_work` products of two terms.
    """
    work = 0
    minors: dict[int, Graded] = {0: {0: one}}
    for number, (row, allowed) in enumerate(zip(matrix, _allowances(matrix, last)[1:], strict=True), start=1):
        progress(f"determinant, row {number} of {len(matrix)}")
        signed = [(entry, {degree: -part for degree, part in entry.items()}) for entry in row]
        following: dict[int, Graded] = {}
        while minors:
            used, minor = minors.popitem()
            for column, entries in enumerate(signed):
                grown = used | 1 << column
                if grown != used and grown in allowed:
                    entry = entries[(used >> column).bit_count() % 2]
                    if most_work < math.inf and (work := work + _work(entry, minor, allowed[grown])) > most_work:
                        raise OverflowError
                    add_product(following.setdefault(grown, {}), entry, minor, allowed[grown])
        minors = following
    return {degree: part for result in minors.values() for degree, part in result.items() if part}
