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
    code = Builder()
    h = code.parameter("neck_aspect")
    nu = code.variable("nu", -code.log(2))
    rate = code.variable("rate", 0)
    with code.when(h > 0):
        # For a longer neck p² is far below rounding error, and ν is linear in h.
        short = code.let("short_neck", code.smaller(h, code.let("long_neck", -code.log(code.epsilon) / 2)))
        # Two bounds on v from below, which cross here.
        bound = code.select(short < Fraction(2, 5), 4 * short / code.pi, code.pi * short + 2 - code.log(16))
        v = code.variable("v", bound)
        for _ in code.range(_MOST_STEPS):
            now = v.value
            p = code.let("p", code.exp(-v.value / 2))
            kappa2 = code.let("kappa2", _one_minus_decay(code, now, p * p))
            mean_p, mean_kappa, deficit = _means(code, p, kappa2)
            k_p = code.let("k_of_p", code.pi / (2 * mean_kappa))
            e_p = code.let("e_of_p", mean_p + k_p * deficit)  # by Legendre's relation
            miss = code.let("miss", short - code.pi * deficit / (2 * mean_p * e_p))
            rate.set(code.pi / (2 * k_p * e_p))
            nu.set(-v.value / 2 - code.log(2 * e_p) - (miss + (h - short)) / rate.value)
            code.leave(~(abs(miss) > 64 * code.epsilon * short))
            v.set(now + 4 * miss * e_p * e_p / code.pi)
    summary = "nu and -dh/dnu, by Newton's method on h = (K(kappa) - E(kappa)) / E(p), p^2 = 1 - kappa^2 = exp(-v)."
    return replace(code.finish("neck", summary, nu=nu.value, rate=rate.value), inline=True)  # a thin wall costs no call


def _one_minus_decay(code: Builder, v: Value, decay: Value) -> Value:
    """1 − e^(−v) from its rounded e^(−v), by Kahan's trick: Fortran has no expm1."""
    return code.select(decay < 1, (decay - 1) * v / code.log(decay), v)


def _means(code: Builder, p: Value, kappa2: Value) -> tuple[Value, Value, Value]:
    """The arithmetic-geometric means M(1, p) and M(1, κ), and 1 − E(κ)/K(κ) (DLMF 19.8.5 and 19.8.6)."""
    a, g = code.variable("a", 1), code.variable("g", p)
    other_a, other_g = code.variable("other_a", 1), code.variable("other_g", code.sqrt(kappa2))
    weight = code.variable("weight", Fraction(1, 2))
    deficit = code.variable("deficit", kappa2 / 2)
    for _ in code.range(_MOST_STEPS):
        gap = code.let("gap", a.value - g.value)
        other_gap = code.let("other_gap", other_a.value - other_g.value)
        weight.set(2 * weight.value)
        deficit.add(weight.value * gap * gap / 4)
        for arithmetic, geometric in (a, g), (other_a, other_g):
            mean = code.let("mean", (arithmetic.value + geometric.value) / 2)
            geometric.set(code.sqrt(arithmetic.value * geometric.value))
            arithmetic.set(mean)
        code.leave(~(gap * gap + other_gap * other_gap > code.epsilon * (a.value * other_a.value) ** 2))
    return a.value, other_a.value, deficit.value
