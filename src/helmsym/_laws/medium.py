"""A law's effective density and bulk modulus, in closed form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from helmsym._errors import InputError
from helmsym._laws import viscothermal
from helmsym._laws.medium_latex import fraction_lines, group_lines
from helmsym._laws.record import Record
from helmsym._laws.series import tidied
from helmsym._symbolic.formula import Formula, complex_names, needed_symbols, renamed
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.higher.engine import making_way
from helmsym._symbolic.higher.held import resonance_group
from helmsym._symbolic.higher.limits import checked_indices
from helmsym._symbolic.higher.mean_field import MeanField, mean_field, vanishes
from helmsym._symbolic.higher.series_matrix import TooLarge
from helmsym._symbolic.lines import tex
from helmsym._symbolic.nesting import nested
from helmsym._symbolic.system import symmetric_matrix
from helmsym.symbols import b, eta_xx, eta_xy, eta_yy, f, theta_0

Definitions = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, eq=False, repr=False)
class ExplicitMedium:
    """The uniform fluid that a long wave sees, from `Law.effective_medium`. Its bands are k_B² n·ρ⁻¹n = 1/B.

    Attributes
    ----------
    density
        ρ over the surrounding fluid's, as a 2 × 2 matrix in x and y.
    bulk_modulus
        B over the surrounding fluid's.
    definitions
        The named groups, each in terms of ``helmsym.symbols``, the law's parameters and those before it.

    Examples
    --------
    >>> medium = hs.derive(order=0).effective_medium()
    >>> medium.density[0, 0], 1 / medium.bulk_modulus
    ((f + 1)/(1 - f), -f + f/(2*F - 1) + 1)
    """

    density: sp.ImmutableMatrix
    bulk_modulus: sp.Expr
    definitions: Definitions
    _name: str
    _density_lines: list[str]

    def latex(self) -> str:
        r"""1/B, ρ and their groups as one ``aligned`` block, for use inside a LaTeX display.

        A density that is diagonal in x and y, or along and across the aperture's axis, is given by those two values.

        Examples
        --------
        >>> print(hs.derive(order=0).effective_medium().latex().splitlines()[2])
        \rho &= \frac{1 + f}{1 - f} \\
        """
        compressibility = fraction_lines("1/B", 1 / self.bulk_modulus)
        return aligned([*compressibility, *self._density_lines, *group_lines(self.definitions)])

    def __str__(self) -> str:
        return f"density = {self.density.tolist()}\nbulk_modulus = {self.bulk_modulus}"

    def __repr__(self) -> str:
        return f"<helmsym effective medium of {self._name}>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def explicit_medium(record: Record) -> ExplicitMedium:
    medium = mean_field_of(record)
    density, entries, lines = _density(medium, [*medium.definitions, *record.formula.parameters])
    bulk_modulus = 1 / _compressibility(medium.compressibility)
    definitions = groups_of([density, bulk_modulus], medium.definitions | entries)
    names = complex_names(definitions) if record.options.lossy else {}
    return ExplicitMedium(
        density.xreplace(names), bulk_modulus.xreplace(names), renamed(definitions, names), record.name, lines
    )


@lru_cache(maxsize=4)
def mean_field_of(record: Record) -> MeanField:
    """From the law's system and in the law's limit. The law's order, and whether it is uniform, do not enter."""
    options = record.options
    if options.order is None:
        remedy = "give the system to hs.derive" if options.own else "hs.derive(order=0) is the same resonator's law"
        raise InputError(
            f"the law {record.name} has no system, and a relation alone does not separate the density from the bulk "
            f"modulus; {remedy}"
        )
    no_medium = f"the law {record.name} has no effective medium in closed form"
    if options.is_viscothermal:
        raise InputError(f"{no_medium}: {viscothermal.WHY_NO_MEDIUM}")
    too_long = InputError(
        f"the effective medium of the law {record.name} is too long to write out; derive a law with a lower "
        "truncation, such as 1 or 3, or with fewer aperture modes. Its order may be 0"
    )
    try:
        checked_indices(0, max(options.truncation, 1), options.aperture_modes, False, options.lattice)
    except InputError:
        raise too_long from None
    try:
        return _of_own_system(record) if options.own else _of_our_system(record)
    except TooLarge:
        raise too_long from None
    except InputError as cause:
        raise InputError(f"{no_medium}: {cause}") from None


def _of_our_system(record: Record) -> MeanField:
    options = record.options
    system = symmetric_matrix(
        options.truncation, lattice=options.lattice.spec, aperture_modes=options.aperture_modes, thick=options.true_wall
    )
    return mean_field(system, options.lattice, {}, ())


def _of_own_system(record: Record) -> MeanField:
    """A parameter that has been given a number is expanded as a symbol, since a held group may be solved for it."""
    formula = record.formula
    system = sp.ImmutableMatrix(formula.system)
    groups = _authors_groups(formula, system)
    numbers = {symbol: meaning for symbol, meaning in groups.items() if not meaning.free_symbols}
    varying = {symbol: meaning for symbol, meaning in groups.items() if symbol not in numbers}
    try:
        medium = mean_field(system, record.lattice, varying, (*numbers, *formula.parameters))
    except TooLarge:
        raise
    except InputError:
        if record.options.uniform:
            _refuse_nested_groups(system, varying)
        raise
    return replace(medium, definitions=numbers | medium.definitions)


def _refuse_nested_groups(system: sp.ImmutableMatrix, groups: Definitions) -> None:
    """A uniform law keeps such groups as names. A limit in b must hold each fixed, and so cannot take them."""
    indirect = needed_symbols(system.free_symbols, groups) - system.free_symbols
    for group in groups:
        if group in indirect and b in needed_symbols([group], groups):
            raise InputError(
                f"that is a limit as b → 0 with each group of its system held fixed, and {group} varies with b but "
                "enters the system only through other groups. For the medium, derive a law in which each such group "
                "stands in the system itself"
            )


def _authors_groups(formula: Formula, system: sp.ImmutableMatrix) -> Definitions:
    """Those of a law's definitions that its system holds, or that its author had held fixed."""
    automatic = resonance_group(system, {}).values()
    held = [group for group in formula.held if formula.definitions[group] not in automatic]
    varying = [group for group in held if b in needed_symbols([group], formula.definitions)]
    needed = needed_symbols([*varying, *system.free_symbols], formula.definitions)
    return {group: meaning for group, meaning in formula.definitions.items() if group in needed}


def _compressibility(value: sp.Expr) -> sp.Expr:
    """1/B as a mixture, 1 − f + f/B_inside, unless 1 + (the scatterers' part) is shorter."""
    return min(1 - f + nested(value - 1 + f), 1 + nested(value - 1), key=sp.count_ops)


def _density(medium: MeanField, taken: list[sp.Symbol]) -> tuple[sp.ImmutableMatrix, Definitions, list[str]]:
    """ρ, the groups that it needs besides the medium's, and its lines of LaTeX."""
    for axis, labels in ((sp.S.Zero, ("{xx}", "{yy}")), (theta_0, (r"\parallel", r"\perp"))):
        along, mixed, across = medium.tensor(axis)
        if not vanishes(mixed):
            continue
        if vanishes(along - across):
            return sp.ImmutableMatrix.eye(2) * nested(1 / along), {}, fraction_lines(r"\rho", nested(1 / along))
        values = nested(1 / along), nested(1 / across)
        lines = [*fraction_lines(rf"\rho_{labels[0]}", values[0]), *fraction_lines(rf"\rho_{labels[1]}", values[1])]
        return _turned(*values, axis), {}, lines

    moved = making_way((eta_xx, eta_xy, eta_yy), taken)
    xx, xy, yy = names = [moved.get(symbol, symbol) for symbol in (eta_xx, eta_xy, eta_yy)]
    entries = dict(zip(names, map(nested, medium.tensor(sp.S.Zero)), strict=True))
    inverse = rf"\rho^{{-1}} &= \begin{{pmatrix}} {tex(xx)} & {tex(xy)} \\ {tex(xy)} & {tex(yy)} \end{{pmatrix}}"
    return sp.ImmutableMatrix([[yy, -xy], [-xy, xx]]) / (xx * yy - xy**2), entries, [inverse]


def _turned(along: sp.Expr, across: sp.Expr, axis: sp.Expr) -> sp.ImmutableMatrix:
    """The tensor with these principal values, the first of them in the direction `axis`."""
    cosine, sine = sp.cos(axis), sp.sin(axis)
    xx = along * cosine**2 + across * sine**2
    xy = (along - across) * cosine * sine
    yy = along * sine**2 + across * cosine**2
    return sp.ImmutableMatrix([[xx, xy], [xy, yy]])


def groups_of(results: list[sp.Expr], definitions: Definitions) -> Definitions:
    """The definitions that some results need."""
    groups = tidied(definitions)
    needed = needed_symbols((symbol for result in results for symbol in result.free_symbols), groups)
    return {symbol: meaning for symbol, meaning in groups.items() if symbol in needed}
