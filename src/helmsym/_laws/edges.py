"""The edges of a law's lowest gap, in closed form: where its effective bulk modulus B is negative.

In a passive medium without loss, 1/B rises with frequency between its poles. So it is negative from its first pole,
which may be at b = 0, to its first zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy as sp

from helmsym._errors import AccuracyWarning, InputError, brief, warn
from helmsym._laws.medium import Definitions, groups_of, mean_field_of
from helmsym._laws.medium_latex import fraction_lines, group_lines
from helmsym._laws.record import Record
from helmsym._symbolic.higher import aperture, thick_wall
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.higher.engine import making_way
from helmsym._symbolic.higher.harmonics import by_powers
from helmsym._symbolic.higher.mean_field import MeanField
from helmsym._symbolic.nesting import nested
from helmsym._symbolic.quotients import Field
from helmsym.symbols import M, b

Polynomial = dict[int, sp.Expr]  # each power of b, with its coefficient

_RESONANCES = (aperture.THIN_RESONANCE, aperture.POINT_RESONANCE, thick_wall.RESONANCE)
_STIFFNESS = sp.Dummy("stiffness", positive=True)  # 2F − 1 at b = 0, which is kept whole while an edge is solved for


@dataclass(frozen=True, eq=False, repr=False)
class ExplicitEdges:
    """The long-wave edges of the lowest gap, from `Law.gap_edges`, as values of b = k × radius.

    Attributes
    ----------
    lower
        Where the effective bulk modulus is 0; or 0, for a gap that starts at zero frequency.
    upper
        Where it is infinite, and the next band starts at Γ.
    definitions
        The named groups, none of which varies with b. ``M`` is the mass of the air that moves through an aperture.

    Examples
    --------
    >>> edges = hs.derive(order=0).gap_edges()
    >>> edges.lower, edges.definitions
    (1/(sqrt(M)*alpha), {M: -2*nu + log(alpha) - 2*log(theta_ap)})
    """

    lower: sp.Expr
    upper: sp.Expr
    definitions: Definitions
    _name: str

    def latex(self) -> str:
        r"""The squares of both edges, and their groups, as one ``aligned`` block, for use inside a LaTeX display.

        Examples
        --------
        >>> print(hs.derive(order=0).gap_edges().latex().splitlines()[1])
        b_\mathrm{lower}^2 &= \frac{1}{M \alpha^{2}} \\
        """
        lower = fraction_lines(r"b_\mathrm{lower}^2", self.lower**2)
        upper = fraction_lines(r"b_\mathrm{upper}^2", self.upper**2)
        return aligned([*lower, *upper, *group_lines(self.definitions)])

    def __str__(self) -> str:
        return f"lower = {self.lower}\nupper = {self.upper}"

    def __repr__(self) -> str:
        return f"<helmsym gap edges of {self._name}>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def explicit_edges(record: Record) -> ExplicitEdges:
    """Write 1/B out in b, solve for the squares of both edges, and put each in its shortest form."""
    if record.options.lossy:
        raise InputError(f"the law {record.name} is lossy, so it has no sharp gap; every wave of it decays")
    medium = mean_field_of(record)
    renamed = making_way([M], [*medium.definitions, *record.formula.parameters])  # if the user has an M too
    mass = renamed.get(M, M)
    opened, resonator = _opened(medium, mass)
    try:
        lower_squared, upper_squared = _squared_edges(nested(medium.compressibility).xreplace(opened))
    except InputError as cause:
        raise InputError(f"the law {record.name} has no gap edges in closed form: {cause}") from None

    if nested(medium.inverse_density).xreplace(opened).has(b):
        warn(
            f"the density of the law {record.name} varies with frequency too. These edges are those of its bulk "
            "modulus alone, so the complete gap may differ; compare with hs.gaps",
            AccuracyWarning,
        )
    stiffness = resonator.get(_STIFFNESS, _STIFFNESS)
    difference = _shortest(stiffness, nested(upper_squared - lower_squared))
    lower_squared = _shortest(stiffness, lower_squared)
    upper_squared = _shortest(stiffness, upper_squared, lower_squared + difference)
    lower, upper = sp.sqrt(lower_squared), sp.sqrt(upper_squared)
    return ExplicitEdges(lower, upper, groups_of([lower, upper], medium.definitions | resonator), record.name)


def _opened(medium: MeanField, mass: sp.Symbol) -> tuple[Definitions, Definitions]:
    """Each group that hides b, written out; and the meanings of a resonator's stiffness and mass.

    Those are the two parts of 2F − 1 = stiffness − mass · b².
    """
    opened: Definitions = {}
    resonator: Definitions = {}
    for group, meaning in medium.definitions.items():
        if meaning in _RESONANCES and not resonator:
            resonator[_STIFFNESS] = 2 * meaning.xreplace({b: sp.S.Zero}) - 1
            resonator[mass] = -2 * meaning.coeff(b, 2)
            opened[group] = (1 + _STIFFNESS - mass * b**2) / 2
        elif meaning.has(b, *opened):
            opened[group] = meaning.xreplace(opened)
    return opened, resonator


def _shortest(stiffness: sp.Expr, *forms: sp.Expr) -> sp.Expr:
    """The shortest way to write a value that has these forms, once the stiffness is put in."""
    written = [form.xreplace({_STIFFNESS: stiffness}) for form in forms]
    return min(nested(written[0]), *written, key=sp.count_ops)


def _squared_edges(compressibility: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """b² at the first pole of 1/B, and at its first zero."""
    field = Field([b, compressibility], waves=False)
    if awkward := [x for x in field.generators if x != b and x.has(b)]:
        raise InputError(f"its bulk modulus holds {brief(awkward[0])}, so an edge is the root of no polynomial in b")
    value = field(compressibility).cancelled()
    top, bottom = (
        {power: field.polynomial(part) for (power,), part in by_powers(polynomial, [field.generators.index(b)])}
        for polynomial in (value.real, value.denominator)
    )
    if set(bottom) == {0}:
        raise InputError(
            "at leading order its bulk modulus has no resonance. Derive the law with the resonance held fixed in "
            "definitions: a small parameter over b², as for a bubble's density, or a large one times b², as for a mass"
        )
    if set(top) <= {0} or min(top) > 0:
        raise InputError("at leading order its bulk modulus does not pass through infinity, so no gap closes")
    lower, upper = _first_root(bottom), _first_root(top)
    if lower.is_negative or upper.is_negative or nested(upper - lower).is_negative:
        raise InputError(
            "at leading order its bulk modulus does not turn negative and back, as a passive medium's does"
        )
    return lower, upper


def _first_root(polynomial: Polynomial) -> sp.Expr:
    """b² at the least root b ≥ 0 of a polynomial, if that is of degree 1 or 2 in some power x of b."""
    if 0 not in polynomial:
        return sp.S.Zero
    step = math.gcd(*polynomial)
    if max(polynomial) > 2 * step:
        raise InputError(f"an edge is the root of a polynomial of degree {max(polynomial) // step}, and 2 is the limit")
    constant, linear, quadratic = (polynomial.get(n * step, sp.S.Zero) for n in range(3))
    if quadratic == 0:
        root = nested(-constant / linear)
    else:  # 1 − p x + q x² = 0. This is its least positive root, whatever the signs of p and q.
        p, q = nested(-linear / constant), nested(quadratic / constant)
        root = 2 / (p + sp.sqrt(nested(p**2 - 4 * q)))
    return root ** sp.Rational(2, step)
