"""A cylinder whose surface absorbs, ∂p/∂r = −i k a p for an admittance a: as a system, and as a T-matrix."""

import numpy as np
import sympy as sp
from scipy import special

import helmsym as hs
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import b

conductance = sp.Symbol("conductance", nonnegative=True)
susceptance = sp.Symbol("susceptance", real=True)


def system(L, admittance=conductance + sp.I * susceptance):
    orders = range(-L, L + 1)
    sums = sp.Matrix([[(-1) ** abs(m + n) * lattice_sum(m - n) for m in orders] for n in orders])
    own = [(dY(n, b) + sp.I * admittance * Y(n, b)) / (dJ(n, b) + sp.I * admittance * J(n, b)) for n in orders]
    return sums + sp.diag(*own)


def cell(radius, admittance):
    """`admittance` is a function of k."""

    def t_matrix(k, order):
        n, x, a = np.arange(-order, order + 1), k * radius, admittance(k)
        regular = special.jvp(n, x) + 1j * a * special.jv(n, x)
        return np.diag(-regular / (special.h1vp(n, x) + 1j * a * special.hankel1(n, x)))

    return hs.Cell.from_t_matrix(t_matrix, radius, 1)
