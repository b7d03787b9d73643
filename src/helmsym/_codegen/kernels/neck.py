"""The neck's constant ν = log(C(q) √q) as a function of its aspect h.

The paper gives h(q) in (43b). Landen's transformation to the moduli κ = (1 − q)/(1 + q) and p = √(1 − κ²) makes it

    h = (K(κ) − E(κ)) / E(p),      ν = log(p / 2E(p)),

which are free of cancellation. With v = −log p², Legendre's relation gives dh/dv = π/4E(p)², between 1/π and π/4, so
Newton's method in v converges at once; and dν/dh = −2K(p)E(p)/π, which is −∞ at h = 0.
"""

from dataclasses import replace
from fractions import Fraction

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Routine, Value

_MOST_STEPS = 40  # both iterations double their digits at each step


def neck_routine() -> Routine:
    """neck_aspect -> ν, and the rate −dh/dν."""
    b = Builder()
    h = b.parameter("neck_aspect")
    nu, rate = b.variable("nu", -b.log(2)), b.variable("rate", 0)
    with b.when(h > 0):
        # For a longer neck p² is far below rounding error, and ν is linear in h.
        short = b.let("short_neck", b.smaller(h, b.let("long_neck", -b.log(b.epsilon) / 2)))
        # Two bounds on v from below, which cross here.
        v = b.variable("v", b.select(short < Fraction(2, 5), 4 * short / b.pi, b.pi * short + 2 - b.log(16)))
        for _ in b.range(_MOST_STEPS):
            now = v.value
            p = b.let("p", b.exp(-v.value / 2))
            kappa2 = b.let("kappa2", _one_minus_decay(b, now, p * p))
            mean_p, mean_kappa, deficit = _means(b, p, kappa2)
            k_p = b.let("k_of_p", b.pi / (2 * mean_kappa))
            e_p = b.let("e_of_p", mean_p + k_p * deficit)  # by Legendre's relation
            miss = b.let("miss", short - b.pi * deficit / (2 * mean_p * e_p))
            rate.set(b.pi / (2 * k_p * e_p))
            nu.set(-v.value / 2 - b.log(2 * e_p) - (miss + (h - short)) / rate.value)
            b.leave(~(abs(miss) > 64 * b.epsilon * short))
            v.set(now + 4 * miss * e_p * e_p / b.pi)
    summary = "nu and -dh/dnu, by Newton's method on h = (K(kappa) - E(kappa)) / E(p), p^2 = 1 - kappa^2 = exp(-v)."
    return replace(b.finish("neck", summary, nu=nu.value, rate=rate.value), inline=True)  # a thin wall costs no call


def _one_minus_decay(b: Builder, v: Value, decay: Value) -> Value:
    """1 − e^(−v) from its rounded e^(−v), by Kahan's trick: Fortran has no expm1."""
    return b.select(decay < 1, (decay - 1) * v / b.log(decay), v)


def _means(b: Builder, p: Value, kappa2: Value) -> tuple[Value, Value, Value]:
    """The arithmetic-geometric means M(1, p) and M(1, κ), and 1 − E(κ)/K(κ) (DLMF 19.8.5 and 19.8.6)."""
    a, g = b.variable("a", 1), b.variable("g", p)
    other_a, other_g = b.variable("other_a", 1), b.variable("other_g", b.sqrt(kappa2))
    weight, deficit = b.variable("weight", Fraction(1, 2)), b.variable("deficit", kappa2 / 2)
    for _ in b.range(_MOST_STEPS):
        gap, other_gap = b.let("gap", a.value - g.value), b.let("other_gap", other_a.value - other_g.value)
        weight.set(2 * weight.value)
        deficit.add(weight.value * gap * gap / 4)
        for arithmetic, geometric in (a, g), (other_a, other_g):
            mean = b.let("mean", (arithmetic.value + geometric.value) / 2)
            geometric.set(b.sqrt(arithmetic.value * geometric.value))
            arithmetic.set(mean)
        b.leave(~(gap * gap + other_gap * other_gap > b.epsilon * (a.value * other_a.value) ** 2))
    return a.value, other_a.value, deficit.value
