"""The meaning of each symbol that a law's equations may use."""

import re
from collections.abc import Iterable

from helmsym import symbols as sym
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._symbolic.lines import tex

# How the symbol appears in LaTeX without braces or spaces, how it is shown, and its meaning.
_SYMBOLS = (
    (r"", r"k,\ \bar{b}", "the wavenumber $\\omega / c$, and the outer radius"),
    (r"", r"b", "$k$ times the outer radius: the small parameter"),
    (r"(?<![\\a-z])d\^", "d", "$k$ times the period"),
    (r"", r"k_\mathrm{B},\ \theta_\mathrm{B}", "the length of the Bloch vector over $k$, and its direction"),
    (r"", r"\theta_0,\ \theta_\mathrm{ap}", "the direction that the aperture faces, and its half-angle"),
    (r"", "f", "the filling fraction: the disc's area over the cell's"),
    (r"(?<![\\A-Za-z])R(?![a-z])", "R", "the outer radius over the period"),
    (r"\\alpha|\\nu", "h", "the neck aspect: the wall's thickness over the aperture's arc length; 0 for a thin wall"),
    (r"\\alpha", r"\alpha", "the inner radius over the outer, $1 - 2 h \\theta_\\mathrm{ap}$"),
    (r"\\nu", r"\nu", "the constant of the neck's conformal map, a function of $h$ alone; $-\\log 2$ for a thin wall"),
    (
        r"f_\\varepsilon",
        r"f_\varepsilon",
        "the paper’s resonance factor: 1 for long waves in a thin wall, ½ at the cut-off",
    ),
    (
        r"(?<![\\A-Za-z])F",
        "F",
        "the higher laws’ resonance factor: 1 for long waves in a thin wall, ½ at the resonance",
    ),
    (
        r"\\Omega",
        r"\Omega",
        "the resonance in Llewellyn Smith's form: 1 at the cut-off",
    ),
    (r"g_[nmj]", "g_n", "the scaled amplitude of the multipole of order $n$ around each cylinder: the unknowns"),
    (
        r"S(\^\*)?_",
        "S_m",
        "the lattice sum of order $m$: the field $Y_m e^{i m \\varphi}$ of all other cylinders, each with its Bloch "
        "phase. A star is the complex conjugate",
    ),
    (
        r"h_\\varepsilon",
        r"h_\varepsilon",
        "the aperture's impedance: the field at the aperture that drives a source of unit strength through it. "
        "$\\varepsilon = b \\theta_\\mathrm{ap}$ is the aperture's half-width",
    ),
    (r"[JY](\^\\prime)?_", "J_n,\\ Y_n", "Bessel functions; a prime is a derivative"),
    (
        r"[jy]_[n0-9|]",
        "j_n,\\ y_n",
        "the power series of their slopes, without the leading power or the logarithm",
    ),
    (r"", "L", "the truncation: the highest order of multipole that is kept"),
    (r"A_0=", "A_0,\\ A_1", "the system's matrix at $L = 1$: each entry's leading term in $b$, and its next"),
    (r"k_\\max", r"k_{\max}", "the estimate of the top of band 1, where the first gap starts"),
    (
        r"\\kappa",
        r"\kappa,\ p",
        "$k$, and the Bloch vector as a complex number, in units where a cell has area $\\pi$",
    ),
    (r"(?<!\\)G(?!a)", "G", "a vector of the reciprocal lattice, in the same way"),
    (r"(?<![\\a-z])s_", "s_m", "the lattice sum of order $m$, scaled to stay finite as $k \\to 0$"),
    (r"(?<![\\a-z])e_", "e_m", "what is left of $s_m$ without its nearest poles, as a polynomial with constants $c$"),
    (
        r"\\sigma|\\tau",
        r"\sigma_{\mu,n},\ \tau_{\mu,n}",
        "static sums over the lattice points: constants of the lattice",
    ),
    (r"K_0&=", "K_0,\\ K_2,\\ \\ldots", "the terms of $k_\\mathrm{B}^2$, by their power of $b$"),
    (r"\\rho&=", r"\rho,\ \beta", "the responses of the dipole and of the monopole: a density and a compressibility"),
    (r"A_[0-9]+,", "A_{n,i}", "the amplitudes of the harmonics in $K_n$"),
    (r"\\Delta", r"\Delta_i", "the denominators that the static multipoles bring"),
    (r"t'*_", "t", "the coefficients in the series of the resonator's own response, which the lattice does not enter"),
    (
        r"Z_",
        "Z",
        "constants of the neck's true shape: Chebyshev series in $\\theta_\\mathrm{ap}$ and $h$, in the law's file",
    ),
    (r"\\Gamma|\\zeta", r"\Gamma,\ \zeta", "the gamma function, and the zeta functions of Riemann and Hurwitz"),
    (r"\\chi", r"\chi", "$\\log f$ less a constant of the lattice"),
    (r"\\gamma", r"\gamma", "Euler's constant"),
    (r"\\delta", r"\delta_{nm}", "1 if $n = m$, and otherwise 0"),
    (r"U_", "A,\\ U,\\ K", "the blocks of the matrix: multipoles, their coupling to the aperture, and the aperture"),
    (r"V_", "V_{p,n}", "how much of harmonic $n$ there is in the aperture's flux mode $p$; 1 for a point aperture"),
    (r"(?<![\\A-Za-z])w(?![a-z])", "w", "the function of $b$ in which a thick wall's response is a polynomial"),
)

# A user's law gives its own meaning to any other letter, and need not be of a resonator.
_BASE = {
    sym.b: "the wavenumber $k$ times the radius: the small parameter",
    sym.k_B: "the length of the Bloch vector over $k$",
    sym.theta_B: "the direction of the Bloch vector",
    sym.f: "the filling fraction: the disc's area over the cell's",
    sym.R: "the radius over the period",
    sym.theta_0: "the cell's orientation",
    sym.theta_ap: "the aperture's half-angle",
    sym.h: "the neck aspect: the wall's thickness over the aperture's arc length",
    sym.alpha: "the inner radius over the outer",
    sym.nu: "the constant of the neck's conformal map, a function of the neck aspect alone",
}


def own_glossary(formula: Formula) -> list[tuple[str, str]]:
    """The package's symbols that a user's law holds, and its parameters."""
    used = needed_symbols(formula.relation.free_symbols, formula.definitions)
    rows = [(tex(symbol), meaning) for symbol, meaning in _BASE.items() if symbol in used]
    return rows + [(tex(symbol), "a parameter of the law") for symbol in formula.parameters]


def glossary(equations: Iterable[str]) -> list[tuple[str, str]]:
    """The symbols that occur in some LaTeX, each with its meaning."""
    text = re.sub(r"[{}]", "", " ".join(equations))
    squeezed = text.replace(" ", "")
    return [(shown, meaning) for mark, shown, meaning in _SYMBOLS if re.search(mark, text) or re.search(mark, squeezed)]
