"""K⁰ of a finite aperture, unexpanded: the part of the aperture's matrix that knows nothing of the lattice.

For a thin wall, with the sum over all integers n, and Z = J for |n| ≤ L and Y beyond,

    K⁰_pq = Σ_n J_p(nθ) J_q(nθ) ½ [J_n(b)/(b J_n′(b)) − Z_n(b)/(b Z_n′(b))],   for p + q even.

`higher.aperture` has the series of these functions.
"""

from helmsym._symbolic.numerical import Numerical


class ThinResonator(Numerical):
    """``ThinResonator(p, q, L, b, θ)``: K⁰_pq of a slit in a thin wall, for p ≤ q, when the system holds |n| ≤ L."""

    nargs = 5


class ThickResonator(Numerical):
    """``ThickResonator(p, q, L, b, θ, h, P)``: the same for a neck of aspect h, with P modes of flux in its mouth."""

    nargs = 7
