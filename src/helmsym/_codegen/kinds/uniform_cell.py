"""The part of a uniform law that depends on the cell alone: the border U, and the series of K⁰ in b²."""

from fractions import Fraction

import sympy as sp

from helmsym._codegen.kernels.special import aperture_table, bessel_j
from helmsym._codegen.kinds.uniform_parts import Parts
from helmsym._codegen.lowering import constant, lower, shape_symbols
from helmsym._codegen.model import Shape, State
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import Value
from helmsym._symbolic.higher.aperture import ApertureSum, mode_symbol
from helmsym.symbols import theta_ap


def cell_state(b: Builder, shape: Shape, parts: Parts) -> State:
    known = shape_symbols(shape)
    static, dynamic = lower(b, parts.resonance, known)
    local, shares = b.array("local", parts.local_size), b.array("shares", parts.apertures * parts.shared_orders)
    for p in b.range(parts.apertures):
        for n in b.range(parts.shared_orders):
            shares[p * parts.shared_orders + n] = bessel_j(b, b.real(p), n * shape.theta_ap) if parts.finite else 1
    if parts.finite:
        _finite_aperture(b, shape.theta_ap, parts, shares, local)
    else:
        for key, value in zip(parts.local, lower(b, list(parts.local.values()), known), strict=True):
            local[parts.local_place(*key)] = value

    # U_np in the real basis is (−i)ⁿ V_pn times (cos, sin) of nθ₀, turned a quarter for odd p. Only its real part, or
    # for odd n its imaginary part, is kept.
    border = b.array("border", 2 * parts.apertures * parts.orders)
    signs = b.table("border_sign", [(-1) ** (n // 2) for n in range(parts.orders)])
    odd = b.table("odd_mode", [p % 2 for p in range(parts.apertures)])
    for n in b.range(parts.orders):
        cosine, sine = (signs[n] * wave(n * shape.theta_0) for wave in (b.cos, b.sin))
        for p in b.range(parts.apertures):
            place, share = 2 * (p * parts.orders + n), shares[p * parts.shared_orders + n]
            border[place] = share * b.select(odd[p] > 0, -sine, cosine)
            border[place + 1] = share * b.select(odd[p] > 0, cosine, sine)
    state: State = {"fraction": shape.f, "root_fraction": b.sqrt(shape.f), "log_fraction": b.log(shape.f)}
    return state | {"static": static, "dynamic": dynamic, "local": local, "border": border}


def _finite_aperture(b: Builder, theta: Value, parts: Parts, shares: Array, local: Array) -> None:
    """Each coefficient of K⁰_pq is a series in θ² and log(2/θ), plus a weighted sum of V_pn V_qn."""
    layout: list[int] = []
    weights: list[Fraction] = []
    series: list[Fraction] = []
    for (p, q, logs, j), value in parts.local.items():
        products = {mode_symbol(p, n) * mode_symbol(q, n): n for n in range(1, parts.shared_orders)}
        own_weights, own_series = [Fraction(0)] * parts.shared_orders, [Fraction(0)] * 2
        logarithm = sp.Dummy()
        for term in sp.Add.make_args(sp.expand(value.xreplace({sp.log(theta_ap): sp.log(2) - logarithm}))):
            number, factor = term.as_independent(*term.free_symbols, as_Add=False) if term.free_symbols else (term, 1)
            if factor in products:
                own_weights[products[factor]] += constant(number)
                continue
            simple = {1: [Fraction(1)], logarithm: [Fraction(0), Fraction(1)]}
            added = aperture_table(b, factor) if isinstance(factor, ApertureSum) else simple[factor]
            own_series += [Fraction(0)] * (len(added) - len(own_series))
            for power, part in enumerate(added):
                own_series[power] += constant(number) * part
        first = len(series) // 2
        weights, series = weights + own_weights, series + own_series
        rows = (p * parts.shared_orders, q * parts.shared_orders)
        layout += [parts.local_place(p, q, logs, j), *rows, first, len(series) // 2]

    places = b.table("local_layout", layout, "int")
    weight, coefficient = b.table("local_weights", weights), b.table("local_series", series)
    square, logarithm = theta * theta, b.log(2 / theta)
    for entry in b.range(len(parts.local)):
        target, left, right, start, stop = (places[5 * entry + i] for i in range(5))
        total = b.variable("total")
        for i in b.range(stop - 1, start - 1, -1):
            total.set(total.value * square + (coefficient[2 * i] + coefficient[2 * i + 1] * logarithm))
        for n in b.range(1, parts.shared_orders):
            total.add(weight[entry * parts.shared_orders + n] * shares[left + n] * shares[right + n])
        local[target] = total.value
