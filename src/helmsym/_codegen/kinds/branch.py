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


def follow_branch(code: Builder, grid: Grid) -> Bracket:
    """A bracket at t = 1 that holds the branch and no other root. Its guess is NaN if the branch ends before."""
    rows, columns = grid.rows, grid.columns
    code.heading("Follow the root sigma from t = 0 to 1, in steps that cannot jump to another root.")
    p = code.array("taylor", rows * columns)
    ends = code.array("ends", rows)
    sigma = code.variable("sigma")
    t = code.variable("t")
    attempt = code.variable("attempt", 1)
    guess = code.variable("guess", code.nan)
    reach = code.variable("reach")

    def row(i: Value | int, h: Value, first: int, size: Callable[[Value], Value] = abs) -> Value:
        """Σ size(p[i, j]) hʲ, over j ≥ `first`."""
        total = code.variable("row")
        for j in code.range(columns - 1, first - 1, -1):
            total.set(total.value * h + size(p[i * columns + j]))
        return total.value * h**first

    for _ in code.range(_MOST_STEPS):
        code.heading("The relation's Taylor coefficients about (sigma, t).")
        grid.load(p, sigma.value)
        _shift(code, p, sigma.value, rows, columns, (columns, 1))
        _shift(code, p, t.value, columns, rows, (1, columns))

        code.heading(
            "Shorten the step until the linear term outweighs the rest on a circle of radius r (Rouche's theorem)."
        )
        slope = code.let("slope", p[columns] / 2)
        rest = code.let("rest", 1 - t.value)
        h = code.let("h", code.smaller(attempt.value, rest))
        offset = code.let("offset", abs(p[0]) / slope)
        travel = code.let("travel", row(0, h, 1) / slope)
        radius = code.let("r", offset + travel)
        bound = code.variable("bound")
        for i in code.range(rows - 1, 1, -1):
            bound.set((bound.value + i * row(i, h, 0)) * radius)
        excess = code.let("excess", code.larger(1, (bound.value + row(1, h, 1)) / slope))
        on_branch = code.let("on_branch", 8 * offset * (excess - 1) <= radius)  # if not, only correct σ this time
        step = code.let("step", code.select(on_branch, h / excess, 0))
        moving = code.let("moving", (excess <= 1) | (h > 64 * code.epsilon * t.value))
        code.leave(~(moving & (slope > 0) & (excess >= 1)))

        code.heading("Newton's method finds the one root in that circle, at the end of the step.")
        for i in code.range(rows):
            ends[i] = row(i, step, 0, lambda x: x)
        delta = code.variable("delta")
        for _ in code.range(3):
            value = code.variable("value")
            derivative = code.variable("derivative")
            for i in code.range(rows - 1, -1, -1):
                derivative.set(derivative.value * delta.value + value.value)
                value.set(value.value * delta.value + ends[i])
            delta.add(-value.value / derivative.value)
        sigma.add(delta.value)
        t.set(code.select(step < rest, t.value + step, 1))
        attempt.set(code.select(on_branch, 2 * h, h / 2) / code.sqrt(excess))

        code.heading("At t = 1, no other root is within reach of the guess.")
        slack = code.sqrt(code.epsilon) * sigma.value
        arrived = code.let("arrived", (t.value >= 1) & (abs(delta.value) <= slack) if grid.drifts else t.value >= 1)
        guess.set(code.select(arrived & (sigma.value > 0), sigma.value, code.nan))
        reach.set(code.larger(offset + travel / excess - abs(delta.value), 8 * slack))
        code.leave(~(~arrived & (sigma.value >= 0)))
    return Bracket(code.larger(guess.value - reach.value, 0), guess.value, guess.value + reach.value)


def _shift(code: Builder, p: Array, to: Value, length: int, count: int, strides: tuple[int, int]) -> None:
    """Move the origin of one variable, in `count` polynomials of `length` coefficients, by Horner's rule."""
    along, across = strides
    for done in code.range(length - 1):
        for i in code.range(length - 2, done - 1, -1):
            for j in code.range(count):
                here = i * along + j * across
                p[here] += to * p[here + along]
