"""From any system to a law. Our own laws and a user's take this one path.

============== ================================================================================
`held`         puts in the groups that are held fixed as b → 0
`inlining`     writes out those groups that cannot keep their names
`block`        finds the multipoles, which the lattice sums couple
`parts`        writes each special function in named parts; `local` does the resonator's own
`normal_form`  scales the rows and columns
`uniform_law`  gives the parts their meanings, and leaves the determinant as it is
`series_law`   or multiplies the determinant out, by the passes of `series_matrix`
============== ================================================================================

`mean_field` takes the same path to a system's effective density and bulk modulus.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import sympy as sp

from helmsym import symbols
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Definitions, Formula
from helmsym._symbolic.higher.held import resonance_group, with_groups, written_out
from helmsym._symbolic.higher.inlining import inlined_for_series, inlined_for_uniform
from helmsym._symbolic.higher.parts import Progress
from helmsym._symbolic.higher.series_law import series_law
from helmsym._symbolic.higher.series_matrix import PROPAGATOR
from helmsym._symbolic.higher.uniform_law import uniform_law
from helmsym.symbols import b


def derived_formula(
    system: sp.ImmutableMatrix,
    order: int,
    uniform: bool,
    lattice: Lattice,
    progress: Progress,
    groups: Definitions | None = None,
    parameters: Sequence[sp.Symbol] = (),
    most_work: float = math.inf,
    corner: sp.Expr = PROPAGATOR,
) -> Formula:
    """The law of a system in the base symbols, its author's `groups` and its `parameters`.

    The groups that vary with b are held fixed, except the complex ones of a uniform law.
    `most_work` limits the products of two terms in a series law.
    `corner` is the mean field's own entry in a series law's matrix, which `mean_field` replaces.
    """
    meanings = written_out(groups or {})
    held = tuple(group for group, meaning in meanings.items() if meaning.has(b))
    if uniform:
        held = tuple(group for group in held if not meanings[group].has(sp.I))  # no real parameter could keep it fixed
        system = inlined_for_uniform(system, meanings)
    else:
        system = inlined_for_series(system, meanings)
        system = with_groups(system, {group: meanings[group] for group in held}, parameters)
    resonance = resonance_group(system, meanings)

    masks = masks_for(symbol for symbol in (*meanings, *parameters) if hasattr(symbols, symbol.name))
    system = system.xreplace(masks)
    if uniform:
        law = uniform_law(system, order, lattice, resonance, progress)
    else:
        law = series_law(system, order, lattice, resonance, progress, most_work, corner)
    law = _with_own_names(law, masks) if masks else law
    return Formula(law.relation, (groups or {}) | law.definitions, (), tuple(parameters), held=held + law.held)


def masks_for(own: Iterable[sp.Symbol]) -> Definitions:
    """Stand-ins for those of an author's symbols that have the names of ours, such as ``g`` or ``kappa``."""
    return {symbol: sp.Symbol(f"{symbol.name} (own)", **symbol.assumptions0) for symbol in own}


def _with_own_names(law: Formula, masks: Definitions) -> Formula:
    """Give the author's symbols their names back, and rename those of ours that have the same."""
    names = {mask: symbol for symbol, mask in masks.items()} | making_way(law.definitions, masks)
    definitions = {names.get(symbol, symbol): meaning.xreplace(names) for symbol, meaning in law.definitions.items()}
    return Formula(law.relation.xreplace(names), definitions, held=tuple(names.get(x, x) for x in law.held))


def making_way(ours: Iterable[sp.Symbol], theirs: Iterable[sp.Symbol]) -> Definitions:
    """A new name for each of our symbols that has the name of one of theirs."""
    taken = {symbol.name for symbol in theirs}
    renamed = {}
    for symbol in ours:
        name = symbol.name
        while name in taken:
            name += "_law"
        if name != symbol.name:
            renamed[symbol] = sp.Symbol(name, **symbol.assumptions0)
    return renamed
