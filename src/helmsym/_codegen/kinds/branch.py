"""Following the root σ(t) of a polynomial from σ(0) = 0 to t = 1, in steps that cannot jump to another root.

About the current point, write the polynomial as Σ p[i, j] δ^i τ^j. For a step h, let

    r = 2 Σ_j |p[0, j]| h^j / p[1, 0],      ρ = 2 Σ' i |p[i, j]| r^(i−1) h^j / p[1, 0],

where Σ' leaves out p[1, 0]. If ρ ≤ 1, then by Rouché's theorem there is just one root with |δ| < r for every |τ| ≤ h,
and Newton's method finds it. Both r and ρ are convex in h, so a step that is too long is made safe by dividing it
by ρ. Where the branch turns back, p[1, 0] tends to 0 and the steps die out.
"""

from collections.abc import Callable
from typing import NamedTuple

from helmsym._codegen.kernels.search import Bracket
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value

_MOST_STEPS = 2000


class Grid(NamedTuple):
    """`load(array, σ)` writes the coefficients of σ^i t^j, by rows. If they depend on σ, weakly, they `drift`."""

    rows: int
    columns: int
    load: Callable[[Array, Value], None]
    drifts: bool


def follow(b: Builder, grid: Grid) -> Bracket:
    """A bracket at t = 1 that holds the branch and no other root. Its guess is NaN if the branch ends before."""
    rows, columns = grid.rows, grid.columns
    b.heading("Follow the root sigma from t = 0 to 1, in steps that cannot jump to another root.")
    p, ends = b.array("taylor", rows * columns), b.array("ends", rows)
    sigma, t, attempt = b.variable("sigma"), b.variable("t"), b.variable("attempt", 1)
    guess, reach = b.variable("guess", b.nan), b.variable("reach")

    def row(i: Value | int, h: Value, first: int, size: Callable[[Value], Value] = abs) -> Value:
        """Σ size(p[i, j]) hʲ, over j ≥ `first`."""
        total = b.variable("row")
        for j in b.range(columns - 1, first - 1, -1):
            total.set(total.value * h + size(p[i * columns + j]))
        return total.value * h**first

    for _ in b.range(_MOST_STEPS):
        b.heading("The relation's Taylor coefficients about (sigma, t).")
        grid.load(p, sigma.value)
        _shift(b, p, sigma.value, rows, columns, (columns, 1))
        _shift(b, p, t.value, columns, rows, (1, columns))

        b.heading(
            "Shorten the step until the linear term outweighs the rest on a circle of radius r (Rouche's theorem)."
        )
        slope, rest = b.let("slope", p[columns] / 2), b.let("rest", 1 - t.value)
        h = b.let("h", b.smaller(attempt.value, rest))
        offset = b.let("offset", abs(p[0]) / slope)
        travel = b.let("travel", row(0, h, 1) / slope)
        radius, bound = b.let("r", offset + travel), b.variable("bound")
        for i in b.range(rows - 1, 1, -1):
            bound.set((bound.value + i * row(i, h, 0)) * radius)
        excess = b.let("excess", b.larger(1, (bound.value + row(1, h, 1)) / slope))
        on_branch = b.let("on_branch", 8 * offset * (excess - 1) <= radius)  # if not, only correct σ this time
        step = b.let("step", b.select(on_branch, h / excess, 0))
        moving = b.let("moving", (excess <= 1) | (h > 64 * b.epsilon * t.value))
        b.leave(~(moving & (slope > 0) & (excess >= 1)))

        b.heading("Newton's method finds the one root in that circle, at the end of the step.")
        for i in b.range(rows):
            ends[i] = row(i, step, 0, lambda x: x)
        delta = b.variable("delta")
        for _ in b.range(3):
            value, derivative = b.variable("value"), b.variable("derivative")
            for i in b.range(rows - 1, -1, -1):
                derivative.set(derivative.value * delta.value + value.value)
                value.set(value.value * delta.value + ends[i])
            delta.add(-value.value / derivative.value)
        sigma.add(delta.value)
        t.set(b.select(step < rest, t.value + step, 1))
        attempt.set(b.select(on_branch, 2 * h, h / 2) / b.sqrt(excess))

        b.heading("At t = 1, no other root is within reach of the guess.")
        slack = b.sqrt(b.epsilon) * sigma.value
        arrived = b.let("arrived", (t.value >= 1) & (abs(delta.value) <= slack) if grid.drifts else t.value >= 1)
        guess.set(b.select(arrived & (sigma.value > 0), sigma.value, b.nan))
        reach.set(b.larger(offset + travel / excess - abs(delta.value), 8 * slack))
        b.leave(~(~arrived & (sigma.value >= 0)))
    return Bracket(b.larger(guess.value - reach.value, 0), guess.value, guess.value + reach.value)


def _shift(b: Builder, p: Array, to: Value, length: int, count: int, strides: tuple[int, int]) -> None:
    """Move the origin of one variable, in `count` polynomials of `length` coefficients, by Horner's rule."""
    along, across = strides
    for done in b.range(length - 1):
        for i in b.range(length - 2, done - 1, -1):
            for j in b.range(count):
                here = i * along + j * across
                p[here] += to * p[here + along]
