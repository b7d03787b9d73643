"""Following the root σ(t) of a polynomial from σ(0) = 0 to t = 1, in steps that Rouché's theorem keeps on its branch.

About the current point, write the polynomial as Σ p[i, j] δ^i τ^j. For a step h, let

    r = 2 Σ_j |p[0, j]| h^j / p[1, 0],      ρ = 2 Σ' i |p[i, j]| r^(i−1) h^j / p[1, 0],

where Σ' leaves out p[1, 0] and the row i = 0. If ρ ≤ 1, then by Rouché's theorem there is just one root with |δ| < r
for every |τ| ≤ h, and Newton's method converges to it. Where the branch turns back, p[1, 0] tends to 0 and the steps
die out.

A step that is too long is divided by ρ. Split r into an `offset`, the term j = 0, which is there because σ is not quite
a root, and the `travel`, which grows with h. The shorter step has a radius of at most

    offset + travel/ρ = (r + offset (ρ − 1))/ρ.

It is taken only if offset (ρ − 1) ≤ r/8. Its ρ is then at most 9/8, and only the terms with i ≥ 2 can carry it past 1.
The theorem still holds, as it does not need their factor i. Otherwise t stays, and only σ is corrected.

This is a safeguard, and not a proof that the branch is kept. Rounding is not bounded, Newton's method is cut off after
three steps, a correction at fixed t is not tested, and coefficients that drift are held fixed during a step.
"""

from collections.abc import Callable
from typing import NamedTuple

from helmsym._codegen.kernels.search import Bracket
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value

_MOST_STEPS = 2000
_NEWTON_STEPS = 3  # what error they leave is the next step's offset
_SHORTEST_STEP = 64  # in units of ε t


class Grid(NamedTuple):
    """`load(array, σ)` writes the coefficients of σ^i t^j, by rows. If they depend on σ, weakly, they `drift`."""

    rows: int
    columns: int
    load: Callable[[Array, Value], None]
    drifts: bool


def follow_branch(code: Builder, grid: Grid) -> Bracket:
    """A bracket round the branch at t = 1, inside the last step's circle, but at least 8√ε σ to each side.

    The polynomial P(σ, t) must be real, with P(0, 0) = 0 and ∂P/∂σ > 0 there. The branch is followed while ∂P/∂σ > 0
    and σ ≥ 0. The guess is NaN if either fails before t = 1, if a coefficient is NaN, or if the steps die out or
    number over `_MOST_STEPS`.
    """
    rows, columns = grid.rows, grid.columns
    code.heading("Follow the root sigma from t = 0 to 1, in steps that are each tested for another root nearby.")
    p = code.array("taylor", rows * columns)
    ends = code.array("ends", rows)  # the coefficients of δ^i at the end of the step
    sigma = code.variable("sigma")
    t = code.variable("t")
    attempt = code.variable("attempt", 1)  # the next step to try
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
        half_slope = code.let("slope", p[columns] / 2)  # p[1, 0]/2
        rest = code.let("rest", 1 - t.value)
        h = code.let("h", code.smaller(attempt.value, rest))
        offset = code.let("offset", abs(p[0]) / half_slope)
        travel = code.let("travel", row(0, h, 1) / half_slope)
        radius = code.let("r", offset + travel)
        bound = code.variable("bound")  # the terms of Σ' with i ≥ 2, by Horner's rule in r
        for i in code.range(rows - 1, 1, -1):
            bound.set((bound.value + i * row(i, h, 0)) * radius)
        rho = (bound.value + row(1, h, 1)) / half_slope
        excess = code.let("excess", code.larger(1, rho))  # NaN if ρ is
        # A shorter step shrinks the travel but not the offset, so it helps only if the offset is small.
        on_branch = code.let("on_branch", 8 * offset * (excess - 1) <= radius)
        step = code.let("step", code.select(on_branch, h / excess, 0))
        # The steps have died out if one must be shortened that is already close to the rounding of t.
        moving = code.let("moving", (excess <= 1) | (h > _SHORTEST_STEP * code.epsilon * t.value))
        is_rising = half_slope > 0
        is_number = excess >= 1  # false only for NaN
        code.leave(~(moving & is_rising & is_number))

        code.heading("Newton's method finds the one root in that circle, at the end of the step.")
        for i in code.range(rows):
            ends[i] = row(i, step, 0, lambda x: x)
        delta = code.variable("delta")
        for _ in code.range(_NEWTON_STEPS):
            value = code.variable("value")
            derivative = code.variable("derivative")
            for i in code.range(rows - 1, -1, -1):
                derivative.set(derivative.value * delta.value + value.value)
                value.set(value.value * delta.value + ends[i])
            delta.add(-value.value / derivative.value)
        sigma.add(delta.value)
        t.set(code.select(step < rest, t.value + step, 1))
        # A heuristic, since each attempt is tested: twice the geometric mean of h and h/excess, so that the steps can
        # grow again; or half of that mean, if no step was taken.
        attempt.set(code.select(on_branch, 2 * h, h / 2) / code.sqrt(excess))

        code.heading("At t = 1, no other root is within reach of the guess.")
        slack = code.sqrt(code.epsilon) * sigma.value
        # Coefficients that drift were loaded at the old σ, so the steps go on at t = 1 until σ has settled.
        arrived = code.let("arrived", (t.value >= 1) & (abs(delta.value) <= slack) if grid.drifts else t.value >= 1)
        guess.set(code.select(arrived & (sigma.value > 0), sigma.value, code.nan))
        # The circle is centred on the old σ, which is |δ| from the guess.
        reach.set(code.larger(offset + travel / excess - abs(delta.value), 8 * slack))
        goes_on = ~arrived & (sigma.value >= 0)  # false for NaN too
        code.leave(~goes_on)
    return Bracket(code.larger(guess.value - reach.value, 0), guess.value, guess.value + reach.value)


def _shift(code: Builder, p: Array, to: Value, length: int, count: int, strides: tuple[int, int]) -> None:
    """Move the origin of one variable, in `count` polynomials of `length` coefficients, by Horner's rule."""
    along, across = strides
    for done in code.range(length - 1):
        for i in code.range(length - 2, done - 1, -1):
            for j in code.range(count):
                here = i * along + j * across
                p[here] += to * p[here + along]
