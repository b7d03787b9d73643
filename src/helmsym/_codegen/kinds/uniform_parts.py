"""The numbers in a uniform law, read from its definitions."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym._codegen.lowering import constant
from helmsym._codegen.specification import Specification
from helmsym._symbolic.higher.aperture import F
from helmsym._symbolic.higher.uniform_law import BLOCH, KAPPA, named
from helmsym.symbols import b

Complex = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Parts:
    """Lengths are in units of √(area/π). Polynomials in b² are listed from their constant term."""

    orders: int  # L + 1
    apertures: int  # P, or 1 for the point aperture
    finite: bool
    shared_orders: int  # V_pn is needed for n below this
    poles: list[Complex]  # G = 0 first
    remainders: dict[tuple[int, int, int, int], Complex]  # (m, power of κ², of p, of conj p) -> coefficient in e_m
    bessel: list[list[Fraction]]  # j_0, y_0, j_1, y_1, …
    local: dict[tuple[int, int, int, int], sp.Expr]  # (p, q, power of log b, of b²) -> coefficient in b² K_pq, p ≤ q
    resonance: tuple[sp.Expr, sp.Expr]  # F, as a polynomial in b²

    @property
    def local_shape(self) -> tuple[int, int]:
        """How many powers of log b and of b² an entry of K⁰ has."""
        return max(key[2] for key in self.local) + 1, max(key[3] for key in self.local) + 1

    @property
    def local_size(self) -> int:
        return self.apertures**2 * math.prod(self.local_shape)

    def local_place(self, p: Any, q: Any, logs: Any, j: Any) -> Any:
        """Where a coefficient of K⁰ is in the cell's array. The indices are ints or integer Values."""
        return ((p * self.apertures + q) * self.local_shape[0] + logs) * self.local_shape[1] + j


def parts_of(law: Specification) -> Parts:
    definitions, orders, apertures = law.definitions, law.truncation + 1, max(law.aperture_modes, 1)
    numbers = {symbol: _complex(value) for symbol, value in definitions.items() if symbol.name[:2] in ("G_", "c_")}
    poles = [(Fraction(0), Fraction(0)), *(value for symbol, value in numbers.items() if symbol.name[0] == "G")]
    numbers |= {sp.conjugate(symbol): (real, -imaginary) for symbol, (real, imaginary) in numbers.items()}
    numbers[sp.S.One] = Fraction(1), Fraction(0)

    remainders: dict[tuple[int, int, int, int], Complex] = {}
    for m in range(2 * orders - 1):
        for term in sp.Add.make_args(definitions[named("e", m)]):
            weight, monomial = term.as_coeff_Mul()
            powers = monomial.as_powers_dict()
            kappa, along, against = (int(powers.pop(symbol, 0)) for symbol in (KAPPA, BLOCH, sp.conjugate(BLOCH)))
            real, imaginary = (constant(weight) * part for part in numbers[sp.Mul(*powers)])
            before = remainders.get((m, kappa // 2, along, against), (0, 0))
            remainders[m, kappa // 2, along, against] = before[0] + real, before[1] + imaginary

    polynomials = [sp.Poly(definitions[named(letter, n)], b) for n in range(orders) for letter in "jy"]
    length = max(polynomial.degree() for polynomial in polynomials) // 2 + 1
    bessel = [[constant(polynomial.nth(2 * j)) for j in range(length)] for polynomial in polynomials]

    local: dict[tuple[int, int, int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for q in range(apertures):
        for p in range(q % 2, q + 1, 2):
            for term in sp.Add.make_args(sp.expand(b**2 * definitions[named("K", p, q)].subs(F, definitions[F]))):
                coefficient, monomial = term.as_independent(b, as_Add=False)
                powers = monomial.as_powers_dict()
                local[p, q, int(powers[sp.log(b)]), int(powers[b]) // 2] += coefficient

    shared = max(orders, 1 + sum(symbol.name.startswith("V_0_") for symbol in definitions))
    resonance = definitions[F].coeff(b, 0), definitions[F].coeff(b, 2)
    finite = law.aperture_modes > 0
    return Parts(orders, apertures, finite, shared, poles, remainders, bessel, dict(sorted(local.items())), resonance)


def _complex(value: sp.Expr) -> Complex:
    expanded = sp.expand_mul(value)
    return constant(expanded.coeff(sp.I, 0)), constant(expanded.coeff(sp.I, 1))
