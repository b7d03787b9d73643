"""The SymPy symbols in which laws are written. Lengths are scaled by the wavenumber k, as in the paper.

Every law is a relation between these:

========== =========================================================================================
b          k times the outer radius
k_B        the length of the Bloch vector, over k
theta_B    the direction of the Bloch vector
theta_0    the direction that the aperture faces (``orientation``)
theta_ap   half the angle that the aperture subtends (``half_angle``)
f          the filling fraction: the disc's area over the cell's
R          the outer radius over the period
h          the neck's length over its width (``neck_aspect``); 0 for a thin wall
alpha      the inner radius over the outer, 1 − 2 h theta_ap; 1 for a thin wall
nu         the neck's constant log(C(q) √q), a function of h alone; −log 2 for a thin wall
========== =========================================================================================

A law's named groups can be imported as well, by the names that it prints; ``law.definitions`` gives their meanings.

========== =========================================================================================
f_eps      the paper's resonance factor, which prints as ``f_epsilon``
F          the resonance factor of the higher laws, f_eps + b²/8
Lambda     the logarithm in F, where a law of several apertures also holds that fixed
Omega      2 (1 − F), in Llewellyn Smith's form
chi, g     log f less a constant of the lattice, and γ + log(b/2)
kappa, p   k and the Bloch vector, a complex number, times √(cell's area/π)
w          the variable in which a thick wall's response is a polynomial
rho, beta  the array's dipole and monopole responses, in ``law.series()``
M          the mass of the air that moves through the aperture, in ``law.gap_edges()``
eta_xx     with ``eta_xy`` and ``eta_yy``, the entries of the inverse density, in ``law.effective_medium()``
families   ``sigma_4_4``, ``tau_2_2``, ``V_0_1``, ``t_1``, ``s_0``, ``j_1``, ``K_0_0`` and the like, with any indices
========== =========================================================================================

`helmsym.symbolic` also uses these:

========== =========================================================================================
distance   k times the distance from the aperture, which prints as ``rtilde``
C_1, C_2   the two constants of the inner solution
h_eps      the aperture's impedance, which prints as ``h_varepsilon``
Z_out      the impedance that the outside presents to the neck, in ``match(..., named=True)``
Z_in       the same of the cavity
========== =========================================================================================
"""

import re as _re

import sympy as _sp

b = _sp.Symbol("b", positive=True)
k_B = _sp.Symbol("k_B", positive=True)
theta_B = _sp.Symbol("theta_B", real=True)
theta_0 = _sp.Symbol("theta_0", real=True)
theta_ap = _sp.Symbol("theta_ap", positive=True)
f = _sp.Symbol("f", positive=True)
R = _sp.Symbol("R", positive=True)
h = _sp.Symbol("h", nonnegative=True)
alpha = _sp.Symbol("alpha", positive=True)
nu = _sp.Symbol("nu", real=True)

f_eps = f_epsilon = _sp.Symbol("f_epsilon", real=True)
F = _sp.Symbol("F", real=True)
Lambda = _sp.Symbol("Lambda", real=True)
Omega = _sp.Symbol("Omega", real=True)
chi = _sp.Symbol("chi", real=True)
g = _sp.Symbol("g", real=True)
kappa = _sp.Symbol("kappa", positive=True)
p = _sp.Symbol("p")
w = _sp.Symbol("w", real=True)
rho, beta = _sp.symbols("rho beta", real=True)
M = _sp.Symbol("M", positive=True)
eta_xx, eta_xy, eta_yy = _sp.symbols("eta_xx eta_xy eta_yy", real=True)

distance = rtilde = _sp.Symbol("rtilde", positive=True)
C_1, C_2 = _sp.symbols("C_1 C_2")
h_eps = h_varepsilon = _sp.Symbol("h_varepsilon")
Z_out, Z_in = _sp.symbols("Z_out Z_in")

_INDICES = r"(_m?[0-9]+)+"  # "m" is a minus sign
_REAL_FAMILIES = _re.compile(r"(sigma|tau|V|tg*|K|d|j|y|J|Y|Z|A|Delta)" + _INDICES)
_COMPLEX_FAMILIES = _re.compile(r"[Gces]" + _INDICES)

__all__ = [
    "C_1",
    "C_2",
    "F",
    "Lambda",
    "Omega",
    "R",
    "alpha",
    "b",
    "beta",
    "chi",
    "distance",
    "f",
    "f_eps",
    "g",
    "h",
    "h_eps",
    "k_B",
    "kappa",
    "nu",
    "p",
    "rho",
    "theta_0",
    "theta_B",
    "theta_ap",
    "w",
]


def __getattr__(name: str) -> _sp.Symbol:
    if _REAL_FAMILIES.fullmatch(name):
        return _sp.Symbol(name, real=True)
    if _COMPLEX_FAMILIES.fullmatch(name):
        return _sp.Symbol(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
