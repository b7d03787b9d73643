"""Series laws: the determinant of a system, expanded in b with its groups held fixed."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from helmsym._errors import InputError
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.formula import Definitions, Formula, needed_symbols
from helmsym._symbolic.higher.block import multipole_block, truncation_of
from helmsym._symbolic.higher.constants import symmetry
from helmsym._symbolic.higher.harmonics import UNIT, Harmonics, by_powers, first_order, real_harmonics
from helmsym._symbolic.higher.held import DEPARTURE, logarithm_held
from helmsym._symbolic.higher.normal_form import normal_form
from helmsym._symbolic.higher.parts import Parts, Progress
from helmsym._symbolic.higher.series_matrix import bordered, cleared_rows, determinant, without_spurious_roots
from helmsym._symbolic.higher.series_parts import series_parts
from helmsym._symbolic.higher.series_relation import series_relation
from helmsym._symbolic.higher.series_ring import SeriesRing
from helmsym._symbolic.quotients import Field
from helmsym.symbols import F, Lambda, alpha, b, f

_MOST_CANCELLED = 24  # orders that may cancel before a determinant is taken to be zero


@dataclass(frozen=True)
class _Expansion:
    """A determinant's harmonics, counted from its first order. `groups` are the named variables of their field."""

    harmonics: Harmonics
    field: Field
    groups: Definitions


def series_law(
    system: sp.ImmutableMatrix,
    order: int,
    lattice: Lattice,
    resonance: Definitions,
    progress: Progress,
    most_work: float,
    corner: sp.Expr,
) -> Formula:
    """The law through b^order. `resonance` is {F: its meaning} if F is to be held fixed, and is otherwise empty.

    Any other symbol of the system is held fixed as it stands. `corner` is as for `bordered`.
    """
    held = dict(resonance)
    system = logarithm_held(system, F, resonance[F]) if resonance else system
    expansion = _expanded(system, order, lattice, progress, most_work, corner)
    written_as: Definitions = {}
    count = _count_flows_without_resonance(expansion, resonance[F]) if resonance else 0
    if count:
        # F − F₀ is b²Λ, where Λ is the aperture's logarithm. So each such flow takes two orders from the first term.
        static = resonance[F].xreplace({b: sp.S.Zero})
        held[Lambda] = sp.expand((resonance[F] - static) / b**2)
        in_departure = system.xreplace({F: static + DEPARTURE})
        deeper = _expanded(in_departure, order + 2 * count, lattice, progress, most_work, corner)
        expansion = _with_logarithm(deeper, count, order)
        written_as[DEPARTURE] = F - static

    progress("collecting harmonics")
    groups = held | expansion.groups
    relation, present = series_relation(expansion.harmonics, expansion.field, groups, progress)
    relation = relation.xreplace(written_as)
    relation = relation.xreplace({UNIT: sp.I}) if UNIT in present else relation
    needed = needed_symbols({*present, *held}, groups)
    definitions = {symbol: meaning for symbol, meaning in groups.items() if symbol in needed}
    return Formula(relation, definitions, held=tuple(held))


def _expanded(
    system: sp.ImmutableMatrix, order: int, lattice: Lattice, progress: Progress, most_work: float, corner: sp.Expr
) -> _Expansion:
    """Where first terms cancel, the parts are expanded further, until `order` orders beyond the first are known."""
    block = multipole_block(system)
    for depth in range(order, order + _MOST_CANCELLED + 1, 2):
        progress("Bessel and lattice series")
        parts = Parts(depth, truncation_of(block), False, progress)
        form = normal_form(system, block, parts)
        matrix = bordered(form, symmetry(lattice)[0], corner) if block else form.rows()
        polynomials, groups = series_parts(parts, depth, lattice, with_poles=block is None)
        ring = SeriesRing([Lambda, UNIT, *(entry for row in matrix for entry in row)], polynomials)
        cleared = cleared_rows(matrix, ring)
        series = determinant(cleared.rows, depth, ring.field(sp.S.One), progress, most_work)
        if series.error == math.inf:
            break

        terms = without_spurious_roots(series.terms, cleared, ring.field)
        harmonics = real_harmonics(terms, ring.field)
        if harmonics and first_order(harmonics) + order < series.error:
            return _Expansion(_from_first(harmonics, order), ring.field, groups)
    raise InputError(
        f"the first {_MOST_CANCELLED} orders of the system's determinant cancel: it may be identically zero"
    )


def _from_first(harmonics: Harmonics, order: int) -> Harmonics:
    """The terms through `order`, counted from the first."""
    first = first_order(harmonics)
    counted = {harmonic._replace(order=harmonic.order - first): value for harmonic, value in harmonics.items()}
    return {harmonic: value for harmonic, value in counted.items() if harmonic.order <= order}


def _count_flows_without_resonance(expansion: _Expansion, meaning_of_F: sp.Expr) -> int:
    """How often the first term has the factor F − F₀, which vanishes as b → 0 in a fixed cell.

    Each is a pattern of flow that does not compress the cavity, such as that in at one aperture and out at another.
    """
    field = expansion.field
    leading = sorted((value for key, value in expansion.harmonics.items() if key.order == 0), key=len)
    # A quick test, before any factoring: a thin wall has F₀ = α = 1, so a term with the factor is zero there.
    if leading[0].subs({place: 1 for place, x in enumerate(field.generators) if x in (F, alpha)}):
        return 0
    common = reduce(lambda x, y: x.gcd(y), leading)
    in_a_fixed_cell = {F: meaning_of_F.xreplace({b: sp.S.Zero})}
    factors = [(field.expression(field.of(factor)), int(times)) for factor, times in common.factor()[1]]
    return sum(times for factor, times in factors if factor.has(F) and is_zero(factor.xreplace(in_a_fixed_cell)))


def _with_logarithm(expansion: _Expansion, count: int, order: int) -> _Expansion:
    """Write up to `count` factors F − F₀ of each term as b²Λ, and count Λ as order 0.

    A term's order is then the lower of those that it has with F fixed and in a fixed cell, so the law holds in both.
    """
    field = expansion.field
    departure = field(DEPARTURE).real
    departure_over_kappa_squared = field(f * Lambda).real  # since b² is f κ²
    harmonics: Harmonics = defaultdict(int)
    for harmonic, value in expansion.harmonics.items():
        for (power,), coefficient in by_powers(value, [field.generators.index(DEPARTURE)]):
            taken = min(power, count)
            lowered = harmonic._replace(order=harmonic.order - 2 * (count - taken))
            harmonics[lowered] += coefficient * departure_over_kappa_squared**taken * departure ** (power - taken)
    return _Expansion(_from_first(harmonics, order), field, expansion.groups)
