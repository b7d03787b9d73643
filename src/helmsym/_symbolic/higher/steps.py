"""The account of a higher-order derivation that goes into a law's file and its report."""

from __future__ import annotations

from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Formula, Step
from helmsym._symbolic.higher import thick_wall
from helmsym._symbolic.higher.constants import symmetry
from helmsym._symbolic.higher.display import DETERMINANT, aligned, definition_lines, matrix_lines, series_lines
from helmsym._symbolic.higher.radial import even_polynomial, part_series
from helmsym._symbolic.lines import equation_lines, tex
from helmsym.symbols import b


def _shared_steps(order: int, truncation: int, modes: int, thick: bool, lattice: Lattice) -> list[Step]:
    aperture = f"{modes} Chebyshev modes of flux through a finite aperture" if modes else "a point aperture"
    bessel = [
        line
        for n in range(2)
        for family in "jy"
        for line in equation_lines(f"{family}_{n}", even_polynomial(part_series(family, n, order // 2 + 2), b))
    ]
    steps = [
        Step(
            "The symmetric form",
            f"The unknowns are the jump of the field across the wall, in the multipoles |n| ≤ {truncation}, and "
            f"{aperture}. K holds what does not depend on the lattice, summed over every n.",
            (aligned(list(DETERMINANT)),),
        ),
        Step(
            "The Bessel factors",
            "Each is a power series in b². The logarithm in Y cancels the one in the lattice sum s₀, and leaves log f "
            "in its place. The first two pairs are shown.",
            (
                r"b J_n'(b) = b^n j_n, \qquad "
                r"\pi b Y_n'(b) = b^{-n} y_n + 2 \left(\gamma + \log \frac{b}{2}\right) b^n j_n",
                aligned(bessel),
            ),
        ),
        Step(
            "The lattice sums",
            "Lengths are in units of √(area/π), κ is the wavenumber, and p is the Bloch vector as a complex number. "
            "Expanding a term binomially leaves a static sum over the lattice points (r, φ), which vanishes unless μ "
            f"is a multiple of {symmetry(lattice)[0]}.",
            (
                r"s_m = \frac{\pi \kappa^m S_m}{i^m} = \sum_G \frac{4 (p + G)^m}{\kappa^2 - |p + G|^2}, \qquad "
                r"\sigma_{\mu,n} + i \tau_{\mu,n} = \sum_{r > 0} \frac{e^{i \mu \varphi}}{r^n}",
            ),
        ),
    ]
    return [*steps, thick_wall.STEP] if thick else steps


def series_steps(
    formula: Formula, order: int, truncation: int, modes: int, thick: bool, lattice: Lattice
) -> tuple[Step, ...]:
    return (
        *_shared_steps(order, truncation, modes, thick, lattice),
        Step(
            "The law",
            f"Clear the pole at G = 0 and expand the determinant through $b^{{{order}}}$, holding f and F fixed. "
            "Odd orders cancel.",
            (aligned(series_lines(formula.relation, brief=True)),),
        ),
        Step("Its named groups", "These complete the law.", (aligned(definition_lines(formula.definitions, True)),)),
    )


def uniform_steps(
    formula: Formula, order: int, truncation: int, modes: int, thick: bool, lattice: Lattice
) -> tuple[Step, ...]:
    shown = {symbol: value for symbol, value in formula.definitions.items() if symbol.name in ("e_0", "e_1", "F")}
    size = formula.relation.arg.rows
    poles = sum(symbol.name.startswith("G_") for symbol in formula.definitions)
    return (
        *_shared_steps(order, truncation, modes, thick, lattice),
        Step(
            "The law",
            f"Keep the pole at G = 0 and the {poles} nearest ones as they are, and expand the rest of each sum to "
            f"degree {order}; the constants c are the static sums without the kept points. Expand K to the same "
            f"order. The law is the determinant above, of size {size}, and is not multiplied out.",
            (
                rf"s_m = \sum_{{i=0}}^{{{poles}}} \frac{{4 (p + G_i)^m}}{{\kappa^2 - |p + G_i|^2}} + e_m"
                r" + \delta_{m0} \log f",
                aligned(definition_lines(shown, brief=True)),
            ),
        ),
    )


def own_steps(formula: Formula, order: int, uniform: bool, rows: int) -> tuple[Step, ...]:
    """For a law of a user's system."""
    steps = [Step("The system", f"It was supplied by its author: a matrix of size {rows}, singular on the band.")]
    if formula.held:
        held = [line for group in formula.held for line in equation_lines(tex(group), formula.definitions[group])]
        steps.append(Step("The limit", "Besides f and the Bloch vector over k, this is held fixed:", (aligned(held),)))
    if uniform:
        text = (
            f"Keep the nearest poles of each lattice sum as they are, and expand the rest to degree {order}. Replace "
            "each Bessel function by its series, and scale the rows and columns. The law is the determinant of what "
            "is left, and is not multiplied out."
        )
        lines = matrix_lines(formula.relation.arg, brief=True)
    else:
        text = f"Clear the denominators, and expand the determinant with a remainder of order $b^{{{order + 2}}}$."
        lines = series_lines(formula.relation, brief=True)
    steps.append(Step("The law", text, (aligned(lines),)))
    if named := definition_lines(formula.definitions, brief=True):
        steps.append(Step("Its named groups", "These complete the law.", (aligned(named),)))
    return tuple(steps)
