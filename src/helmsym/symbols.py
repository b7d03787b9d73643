"""The SymPy symbols in which laws are written. Lengths are scaled by the wavenumber k, as in the paper.

========== =========================================================================================
b          k times the outer radius
k_B        the length of the Bloch vector, over k
theta_B    the direction of the Bloch vector
theta_0    the direction that the aperture faces (``orientation``)
theta_ap   half the angle that the aperture subtends (``half_angle``)
f          the filling fraction: the disc's area over the cell's
R          the outer radius over the period
alpha      the inner radius over the outer, 1 − 2 h theta_ap; 1 for a thin wall
nu         the neck's constant log(C(q) √q), a function of ``neck_aspect`` alone; −log 2 for a thin wall
f_eps      the paper's resonance factor; ``law.definitions`` gives it in the symbols above
========== =========================================================================================
"""

import sympy as _sp

b = _sp.Symbol("b", positive=True)
k_B = _sp.Symbol("k_B", positive=True)
theta_B = _sp.Symbol("theta_B", real=True)
theta_0 = _sp.Symbol("theta_0", real=True)
theta_ap = _sp.Symbol("theta_ap", positive=True)
f = _sp.Symbol("f", positive=True)
R = _sp.Symbol("R", positive=True)
alpha = _sp.Symbol("alpha", positive=True)
nu = _sp.Symbol("nu", real=True)
f_eps = _sp.Symbol("f_epsilon", real=True)

__all__ = ["R", "alpha", "b", "f", "f_eps", "k_B", "nu", "theta_0", "theta_B", "theta_ap"]
