"""A fluid cylinder's uniform law, written out by hand, and its bands by a count that owes nothing to the generator."""

import math
import re
from functools import cache

import mpmath
import numpy as np
import sympy as sp

import helmsym as hs
from helmsym import symbols
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.higher.constants import LatticeSum
from helmsym.symbols import b, f, k_B, kappa, theta_B

density, speed = sp.symbols("density speed", positive=True)


def _j(n, x, terms):
    """J_n(x) / xⁿ."""
    half = sp.Rational(1, 2)
    return sp.Add(*((-(x**2) / 4) ** j * half**n / (sp.factorial(j) * sp.factorial(n + j)) for j in range(terms)))


def _y(n, terms):
    """bⁿ (π Y_n(b) − 2 (γ + log(b/2)) J_n(b))."""
    singular = sum(sp.factorial(n - j - 1) / sp.factorial(j) * 2**n * (b**2 / 4) ** j for j in range(n))
    series = sp.Poly(_j(n, b, terms), b)
    regular = sum((sp.harmonic(j) + sp.harmonic(n + j)) * series.nth(2 * j) * b ** (2 * j) for j in range(terms))
    return sp.expand(-singular - b ** (2 * n) * regular)


@cache
def lattice_parts(order, truncation, lattice="square"):
    """The definitions of the lattice sums s_m."""
    known = hs.derive(order, truncation, 0, uniform=True, lattice=lattice).definitions
    return {key: value for key, value in known.items() if re.fullmatch(r"kappa|p|[Gdces]_.*", key.name)}


@cache
def fluid_matrix(order=8, truncation=3, lattice="square", nested=False):
    """The matrix and its definitions. If `nested`, the inside enters by the ratio x J′(x)/J(x)."""
    definitions = dict(lattice_parts(order, truncation, lattice))
    terms, diagonal = order // 2 + 4, []
    for n in range(truncation + 1):
        parts = {"J": _j(n, b, terms), "Y": _y(n, terms), "X": _j(n, b / speed, terms)}
        parts["dJ"], parts["dX"] = (sp.expand(n * parts[name] + b * parts[name].diff(b)) for name in "JX")
        parts["dY"] = sp.expand(b * parts["Y"].diff(b) - n * parts["Y"] + 2 * b ** (2 * n) * parts["J"])
        named = {name: sp.Symbol(f"{name}{n}", real=True) for name in parts}
        definitions |= {named[name]: part for name, part in parts.items()}
        j, y, x, dj, dx, dy = named.values()
        x, dx = (1, dx / x) if nested else (x, dx)
        diagonal.append((dy * x - y * dx / density) / (dj * x - j * dx / density))

    def entry(row, column):
        n, m = row - truncation, column - truncation
        lattice_sum = getattr(symbols, f"s_{abs(m - n)}")
        lattice_sum = lattice_sum if m >= n else sp.conjugate(lattice_sum)
        return b ** (abs(n) + abs(m)) * lattice_sum / kappa ** abs(m - n) + (diagonal[abs(n)] if n == m else 0)

    return sp.ImmutableMatrix(2 * truncation + 1, 2 * truncation + 1, entry), definitions


@cache
def fluid_law(order=8, truncation=3, lattice="square", nested=False):
    matrix, definitions = fluid_matrix(order, truncation, lattice, nested)
    return hs.Law.from_relation(sp.Determinant(matrix), "fluid", definitions, [density, speed], lattice)


@cache
def _lambdified(*options):
    matrix, definitions = fluid_matrix(*options)
    numbers = {atom: atom.evalf(40) for value in definitions.values() for atom in value.atoms(LatticeSum)}
    steps = [(key, value.xreplace(numbers)) for key, value in definitions.items()]
    arguments, size = [b, k_B, theta_B, f, density, speed], matrix.rows
    fractions = [(matrix[n, n] - matrix[n, n].coeff(symbols.s_0) * symbols.s_0) for n in range(size)]
    results = [*matrix, *fractions]
    plain = sp.lambdify(arguments, results, "numpy", cse=lambda exprs: (steps, exprs))
    precise = sp.lambdify(arguments, list(matrix), "mpmath", cse=lambda exprs: (steps, exprs))
    return plain, precise, size


def bands_below(options, k, kx, ky, radius, *fluid):
    """On a rising grid k that starts below every band and resolves the poles of the diagonal's fractions z_n.

    NumPy's eigenvalues are counted. A pole shows as a change of sign of the denominator of z_n, and the count's jump
    there as the change of sign of z_n itself.
    """
    plain, _, size = _lambdified(*options)
    lattice, definitions = as_lattice(options[2]), fluid_matrix(*options)[1]
    length, filling = math.hypot(kx, ky), math.pi * radius**2 / lattice.area
    found = np.array(plain(k * radius, length / k, math.atan2(ky, kx), filling, *fluid))
    matrix = found[: size**2].T.reshape(-1, size, size)
    weights = 1 / np.sqrt(abs(np.einsum("kii->ki", matrix)))
    count = (np.linalg.eigvalsh(matrix * weights[:, :, None] * weights[:, None]) < 0).sum(axis=1)
    for n, z in enumerate(found[size**2 :].real):
        names = {key.name: key for key in definitions}
        j, dj, x, dx = (definitions[names[f"{name}{abs(n - size // 2)}"]] for name in ("J", "dJ", "X", "dX"))
        bottom = _polynomial(dj * x - j * dx / density)(k * radius, *fluid)
        count[1:] -= np.cumsum((np.diff(np.sign(bottom)) != 0) * np.diff((z < 0).astype(int)))
    shifts = [0, *(complex(value) for key, value in definitions.items() if key.name.startswith("G_"))]
    count += sum(k > abs(kx + 1j * ky + shift / math.sqrt(lattice.area / math.pi)) for shift in shifts)
    return count - count[0]


@cache
def _polynomial(expr):
    return sp.lambdify([b, density, speed], expr)


def precise_root(options, near, kx, ky, radius, *fluid):
    """The simple root next to `near`, by the secant method on mpmath's determinant at its present precision."""
    _, precise, size = _lambdified(*options)
    filling = mpmath.pi * radius**2 / as_lattice(options[2]).area

    def determinant(k):
        entries = precise(k * radius, mpmath.hypot(kx, ky) / k, mpmath.atan2(ky, kx), filling, *fluid)
        rows = mpmath.matrix([entries[i : i + size] for i in range(0, size**2, size)])
        weights = [max(1, abs(rows[i, i])) ** -0.5 for i in range(size)]  # or mpmath takes it for singular
        return mpmath.det(mpmath.diag(weights) * rows * mpmath.diag(weights)).real / mpmath.fprod(weights) ** 2

    old, new = mpmath.mpf(near) * (1 + mpmath.mpf(10) ** -16), mpmath.mpf(near)
    before = determinant(old)
    while abs(new / old - 1) > mpmath.eps**0.5:
        value = determinant(new)
        old, new, before = new, new - value * (new - old) / (value - before), value
    return new
