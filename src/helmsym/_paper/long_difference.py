"""Printing a long difference between two laws in a few lines: one amplitude for each harmonic of the angles."""

import textwrap
from collections import defaultdict

import sympy as sp
from sympy.simplify.fu import TR8

from helmsym._symbolic.factoring import factorise
from helmsym.symbols import alpha, beta, f, theta_0, theta_B

_WIDTH = 110
_MOST_CHARACTERS = 3 * _WIDTH  # of an amplitude that is printed
_MOST_OPERATIONS = 20_000  # of a difference that is collected
_MOST_HARMONICS = 12
# The monopole's response as k → 0, which is how a thick wall enters most terms.
_BETA = 1 - f + f * alpha**2


def in_lines(power: sp.Expr, coefficient: sp.Expr) -> str:
    amplitudes = _by_harmonic(coefficient)
    names = [sp.Symbol(f"D_{place}") for place in range(len(amplitudes))]
    total = " + ".join(str(name * wave) for name, wave in zip(names, amplitudes, strict=True))
    lines = [f"{power}*({total})", *(_line(*pair) for pair in zip(names, amplitudes.values(), strict=True))]
    if any("beta" in line for line in lines):
        lines.append(f"beta = {_BETA}")
    lines.append("The law's definitions have its named groups, and the attribute `difference` has every term.")
    return "\n".join(textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="      ") for line in lines)


def _line(name: sp.Symbol, amplitude: sp.Expr) -> str:
    forms = [amplitude]
    if sp.count_ops(amplitude) <= _MOST_OPERATIONS:
        forms = [factorise(amplitude)]
        forms.append(factorise(forms[0].subs(alpha**2, (beta - 1 + f) / f)))
        forms += [_by_group(form) for form in forms]
    shortest = min(forms, key=sp.count_ops)
    if sp.count_ops(shortest) < _MOST_CHARACTERS and len(text := str(shortest)) <= _MOST_CHARACTERS:
        return f"{name} = {text}"
    return f"{name} is a long expression in {', '.join(sorted(map(str, shortest.free_symbols)))}"


def _by_group(amplitude: sp.Expr) -> sp.Expr:
    """Collected by the powers of every symbol but f, each with its function of f factorised."""
    groups = sorted(amplitude.free_symbols - {f}, key=str)
    if not groups or not amplitude.is_polynomial(*groups):
        return amplitude
    terms = sp.ring(groups, sp.EXRAW)[0].from_expr(amplitude).items()
    return sp.Add(*(factorise(part) * sp.Mul(*map(sp.Pow, groups, powers)) for powers, part in terms))


def _by_harmonic(coefficient: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The amplitude of each cosine and sine. A coefficient that is not a short sum of them is one amplitude."""
    waves = sorted((wave for wave in coefficient.atoms(sp.cos, sp.sin) if wave.has(theta_0, theta_B)), key=str)
    if not waves or sp.count_ops(coefficient) > _MOST_OPERATIONS or not coefficient.is_polynomial(*waves):
        return {sp.S.One: coefficient}
    stand_ins = [sp.Dummy() for _ in waves]
    polynomial = sp.ring(stand_ins, sp.EXRAW)[0].from_expr(
        coefficient.xreplace(dict(zip(waves, stand_ins, strict=True)))
    )
    parts = defaultdict(list)
    for powers, amplitude in polynomial.items():
        product, earlier = sp.Mul(*(wave**n for wave, n in zip(waves, powers, strict=True))), None
        while product != earlier:
            product, earlier = sp.expand(TR8(product)), product
        for wave, share in product.as_coefficients_dict().items():
            parts[wave].append(share * amplitude)
    if len(parts) > _MOST_HARMONICS:
        return {sp.S.One: coefficient}
    return {wave: sp.Add(*parts[wave]) for wave in sorted(parts, key=str)}
