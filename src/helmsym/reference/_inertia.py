"""The number of negative eigenvalues of a bordered matrix, and its determinant, by symmetric elimination.

The matrix is scaled to a diagonal near 1 and eliminated in fixed point, as mpmath does within its own functions:
a product of integers costs a twentieth of a product of its floats.
"""

from operator import mul

from helmsym.reference._ewald import Context, MpNumber

Triangle = list[list[MpNumber]]  # the lower triangle, row by row


def inertia(ctx: Context, matrix: Triangle, border: list[list[MpNumber]], corner: Triangle) -> tuple[int, MpNumber]:
    """The count and |det| of [[matrix, borderᴴ], [border, corner]]. Only `border` is complex, and it may be empty."""
    size = len(corner)
    parts = [[entry.real for entry in row] for row in border] + [[entry.imag for entry in row] for row in border]
    twice = corner + [[ctx.zero] * size + row for row in corner]
    lower = [part + [entry / 2 for entry in row] for part, row in zip(parts, twice, strict=True)]
    pivots, rest = eliminate(ctx, matrix + lower, len(matrix))
    # The Schur complement is X + iY. The real matrix [[X, −Y], [Y, X]] has each of its eigenvalues twice.
    x = [[rest[p][q] + rest[size + p][size + q] for q in range(p + 1)] for p in range(size)]
    y = [[rest[size + p][q] - rest[size + q][p] for q in range(size)] for p in range(size)]
    doubled, _ = eliminate(ctx, x + [left + right for left, right in zip(y, x, strict=True)], 2 * size)
    negative = sum(pivot < 0 for pivot in pivots) + sum(pivot < 0 for pivot in doubled) // 2
    return negative, abs(ctx.fprod(pivots)) * ctx.sqrt(abs(ctx.fprod(doubled)))


def eliminate(ctx: Context, matrix: Triangle, steps: int) -> tuple[list[MpNumber], Triangle]:
    """The first `steps` pivots of L D Lᵀ, and the Schur complement that they leave."""
    bits = ctx.prec + 20
    scales = [ctx.mag(row[-1]) // 2 if row[-1] else 0 for row in matrix]
    factors: list[list[int]] = []
    pivots: list[int] = []
    rest: Triangle = []
    for i, row in enumerate(matrix):
        fixed = [int(entry.to_fixed(bits - scales[i] - scale)) for entry, scale in zip(row, scales, strict=False)]
        reduced: list[int] = []
        for entry, factor in zip(fixed, factors[:steps], strict=False):
            reduced.append(entry - (sum(map(mul, reduced, factor)) >> bits))
        factors.append([(entry << bits) // pivot for entry, pivot in zip(reduced, pivots, strict=True)])
        left = {j: fixed[j] - (sum(map(mul, reduced, factors[j])) >> bits) for j in range(len(reduced), i + 1)}
        if i < steps:
            pivots.append(left[i] or 1)  # a pivot that rounds to zero is as good as any other of that size
        else:
            rest.append([ctx.ldexp(entry, scales[i] + scales[j] - bits) for j, entry in left.items()])
    return [ctx.ldexp(pivot, 2 * scale - bits) for pivot, scale in zip(pivots, scales, strict=False)], rest
