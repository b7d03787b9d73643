"""The paper: how to cite it, the numbers of its equations, and what its symbols mean.

The numbers are those of the submitted manuscript, which counts straight through. The journal's may differ.
"""

import re

CITATION = (
    "M. J. A. Smith and I. D. Abrahams, “Tailored acoustic metamaterials. Part I. Thin- and thick-walled Helmholtz "
    "resonator arrays”, Proc. R. Soc. A (2022)"
)
MANUSCRIPT = "“Two-dimensional Helmholtz resonator arrays. Part I”"

NUMBERS = {
    "eq:nondimform": "3",
    "eq:PhiCjfinal": "9",
    "eq:z2m1def": "10a",
    "eq:rhsasy": "11",
    "eq:neumannouter": "14",
    "eq:gadh0": "15",
    "eq:genformneumannsatA": "16",
    "eq:genformneumannsatB": "20",
    "eq:outerasympsbothdir": "21",
    "eq:Abnrel": "23",
    "eq:hepsfull": "24",
    "eq:genformneumannsat3": "25",
    "eq:rayid": "26",
    "eq:dispeqsystemgn": "27",
    "eq:systemdipole": "29",
    "eq:slYgall": "30",
    "eq:hepsfeps": "31a",
    "eq:dipdispeq": "32",
    "eq:dispeqdipoleleading": "33",
    "eq:disprelneucyl": "34",
    "eq:fepsasympt": "35",
    "eq:correctedsls": "36",
    "eq:maxeval1stband": "38",
    "eq:defmatA1": "39b",
    "eq:dispeqfirstorder": "40a",
    "eq:dispeqfirstorderomega": "40b",
    "eq:neumannthick": "41a",
    "eq:schwarz-christ-thick": "43a",
    "eq:scmapqh": "43b",
    "eq:rhsasythick": "46",
    "eq:genformneumannsatBthick": "49",
    "eq:outerasympsbothdirthick": "50",
    "eq:hepsfullthick": "51",
    "eq:fepsasymptthick": "53",
    "eq:dispeqfirstorderthick": "54",
    "eq:maxeval1stbandthick": "55",
    "eq:Slylatt": "56",
    "eq:convergentSmY": "57",
}
# Where else the parts of a claim on an equation stand, if they have no label.
_UNLABELLED = {
    "eq:PhiCjfinal": "(10a), (10b)",
    "eq:neumannouter": "(17), (19)",
    "eq:dipdispeq": "(31b)",
    "eq:schwarz-christ-thick": "(45)",
    "eq:scmapqh": "(47)",
    "eq:fepsasymptthick": "(52)",
    "low-frequency-limit": "(37)",
    "design-60-Hz": "after (38)",
    "q-at-h-4": "after (43b)",
    "thin-wall-limit": "after (47)",
}


def place(label: str) -> str:
    """Where a claim on an equation or a printed value stands, as "(40a)"."""
    return ", ".join(filter(None, [f"({NUMBERS[label]})" if label in NUMBERS else "", _UNLABELLED.get(label)]))


def numbered(text: str) -> str:
    """Write each label of an equation as its number."""
    return re.sub(r"eq:[\w-]+", lambda found: f"({NUMBERS[found[0]]})", text)


# The names of the SymPy symbols and functions that a row defines, how it is shown, and its meaning.
SYMBOLS = (
    ("c", r"k,\ \omega,\ c", "the wavenumber, the angular frequency and the fluid’s sound speed: ω = c k"),
    ("bbar abar", r"\bar{b},\ \bar{a},\ \bar{\ell}", "the outer radius, the inner radius and half the aperture’s arc"),
    ("b a varepsilon d", r"b,\ a,\ \varepsilon,\ d", "k times those three, and k times the period"),
    (
        "theta_ap theta_0",
        r"\theta_\mathrm{ap},\ \theta_0",
        "the aperture’s half-angle, and the direction that it faces",
    ),
    ("", "h", "the neck aspect: the wall’s thickness over the aperture’s arc. It is 0 for a thin wall"),
    ("f", "f", "the filling fraction, π b²/d²"),
    ("k_B theta_B", r"\bar{k}_B,\ k_B,\ \theta_B", "the Bloch vector’s length, that over k, and its direction"),
    ("", r"\Gamma,\ X,\ Y,\ M", "the Bloch vectors (0, 0), (π, 0), (0, π) and (π, π), in radians per period"),
    ("", r"k_{\max},\ \omega_{\max},\ f_{\max}", "the cut-off, which is the top of band 1; the last is in hertz"),
    ("", r"c_p^{\text{eff}}", "the phase speed in the array"),
    ("", "L", "the truncation: the highest order of multipole that is kept"),
    ("n m j", r"n,\ m,\ j", "orders of multipoles. A sum without limits runs over all integers"),
    ("r theta", r"r,\ \theta", "polar coordinates about the cylinder’s centre; r is k times the distance"),
    ("rtilde", r"\tilde{r}", "k times the distance from the aperture’s centre"),
    (
        "",
        r"\phi,\ \phi_{\text{ext}},\ \phi_{\text{int}}",
        "the field away from the aperture; outside the wall; inside it",
    ),
    ("Z", r"\Phi,\ Z", "the field near the aperture, and the complex position there in units of ε"),
    ("R_1 R_2 Theta_1 Theta_2", r"R_1,\ \Theta_1,\ R_2,\ \Theta_2", "the polar forms of Z − 1 and Z + 1"),
    ("C_1 C_2", r"C_1,\ C_2", "the strength and the level of Φ. For a thick wall the paper calls them C_3 and C_4"),
    (
        "W zeta q",
        r"W,\ \zeta,\ q",
        "the half-plane onto which the neck is mapped, a point of it, and the map’s parameter",
    ),
    ("Ccal", r"\mathcal{C}", "the scale of that map, a function of q"),
    ("elliptic_k elliptic_e", r"K(\cdot),\ E(\cdot)", "the complete elliptic integrals, as functions of the parameter"),
    (
        "J Y H dJ dY dH",
        r"J_n,\ Y_n,\ H_n",
        "Bessel functions, and Hankel’s of the first kind. A prime is a derivative, and a missing argument is b",
    ),
    ("Q", "Q_n", "J_n H_n′ + J_n′ H_n"),
    ("A B", r"A,\ B", "the strengths of the point sources that stand for the aperture, outside and inside"),
    ("", r"C,\ D", "the fluxes of those sources through the wall"),
    ("b d", r"b_n,\ c_n,\ d_n", "amplitudes of multipoles: the wall’s own Y_n, then all the J_n and all the Y_n"),
    ("g", "g_n", "b_n over J_n′, turned by θ_0: the unknowns of the system"),
    ("h_varepsilon", r"h_\varepsilon", "the aperture’s impedance: the field that drives a unit source through it"),
    ("f_epsilon", r"f_\varepsilon", "the resonance factor: h_ε for long waves, in units of 4i/(π b²)"),
    ("", r"\check{h}_\varepsilon,\ \check{f}_\varepsilon", "the same two for a thick wall"),
    ("S", "S_m", "the lattice sum of order m: the field of all the other cylinders. A star is the complex conjugate"),
    ("A_0 A_1 A_2", r"A_0,\ A_1,\ A_2", "in (31b) and (32), the lattice sums scaled to be real"),
    ("", r"(A_0)_{n,m},\ (A_1)_{n,m}", "in the matrix at L = 1, an entry’s leading term in b, and its next"),
    ("p R_p phi_p", r"p,\ R_p,\ \phi_p", "a point of the lattice, and its polar form in units of 1/k"),
    (
        "Q_p theta_p",
        r"Q_p,\ \theta_p",
        "likewise for the Bloch vector plus a point of the reciprocal lattice, in units of k",
    ),
    ("xi", r"r,\ \xi", "in (57), a whole number and a length that speed the sum"),
    ("", r"\gamma,\ \delta_{nm}", "Euler’s constant, and Kronecker’s delta"),
)
