"""The groups that are held fixed as b → 0.

A series in b counts every other symbol as order 0. But a resonance lies where b² log θ_ap is of order 1, so a series
that counted that as small would lose the gap. Such a group gets a name, and the name takes a symbol's place.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from helmsym._errors import InputError, brief
from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.higher import aperture, thick_wall
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym.symbols import F, alpha, h, nu, theta_ap

DEPARTURE = sp.Symbol("F - F_0", real=True)  # of F from its value F₀ at b = 0


def resonance_group(system: sp.ImmutableMatrix, own: Definitions) -> Definitions:
    """{F: its meaning for the system's kind of wall}, or nothing if the system has no aperture's logarithm.

    An author who has `own` groups of the aperture has made the choice, except for a finite one, whose series holds F.
    """
    if system.has(ThinResonator, ThickResonator):
        return {F: thick_wall.RESONANCE if system.has(ThickResonator) else aperture.THIN_RESONANCE}
    if not entries_with_logarithm(system) or any(group.has(theta_ap, h, nu) for group in own.values()):
        return {}
    return {F: aperture.POINT_RESONANCE if nu in system.free_symbols else aperture.THIN_RESONANCE}


def logarithm_held(system: sp.ImmutableMatrix, group: sp.Symbol, meaning: sp.Expr) -> sp.ImmutableMatrix:
    """The system with log θ_ap written in terms of a group, whose meaning is linear in that logarithm."""
    spelled = {entry: _spelled_logarithms(entry) for entry in entries_with_logarithm(system)}
    if not any(entry.has(sp.log(theta_ap)) for entry in spelled.values()):
        return system
    logarithm = sp.Dummy()
    linear = _spelled_logarithms(meaning).xreplace({sp.log(theta_ap): logarithm})
    solution = sp.expand((group - linear.xreplace({logarithm: sp.S.Zero})) / linear.diff(logarithm))
    held = {entry: written.xreplace({sp.log(theta_ap): solution}) for entry, written in spelled.items()}
    return system.applyfunc(lambda entry: held.get(entry, entry))


@lru_cache(maxsize=2)
def entries_with_logarithm(system: sp.ImmutableMatrix) -> tuple[sp.Expr, ...]:
    """The entries that hold a logarithm of the half-angle."""
    of_aperture = (entry for entry in system if entry.has(theta_ap))
    return tuple(entry for entry in of_aperture if has_logarithm_of(entry, theta_ap))


def has_logarithm_of(expression: sp.Basic, *symbols: sp.Symbol) -> bool:
    """Whether any of the symbols is inside a logarithm."""
    return any(call.has(*symbols) for call in expression.atoms(sp.log))


def _spelled_logarithms(expression: sp.Basic) -> sp.Basic:
    return expression.xreplace({call: sp.expand_log(call) for call in expression.atoms(sp.log) if call.has(theta_ap)})


def with_groups(system: sp.ImmutableMatrix, groups: Definitions, parameters: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    """The system in terms of an author's own groups. One that it holds already is left as the author has put it in."""
    for group, meaning in groups.items():
        if group not in system.free_symbols:
            system = _substituted(_with_fixed_wall(system, meaning, groups), group, meaning, parameters)
    return system


def _with_fixed_wall(system: sp.ImmutableMatrix, meaning: sp.Expr, groups: Definitions) -> sp.ImmutableMatrix:
    """The system written so that the wall keeps its thickness, if the group with this `meaning` scales θ_ap or h.

    Since 1 − α = 2hθ_ap, the other of θ_ap and h must then change too. So it is written in terms of α and the first.
    """
    has_logarithm = meaning.has(nu) or has_logarithm_of(meaning, theta_ap, h)
    if has_logarithm or not meaning.has(theta_ap, h):
        return system
    if meaning.has(h) and nu in system.free_symbols:
        raise InputError(
            f"{brief(meaning)} cannot be held fixed, since the system holds nu, which is a function of h. Hold a group "
            "of nu itself, or write the neck in terms of h alone"
        )
    if nu in system.free_symbols or alpha not in system.free_symbols:
        return system  # ν cannot be expanded in h, so h stays; and without α there is no wall to keep
    scaled, other = (theta_ap, h) if meaning.has(theta_ap) else (h, theta_ap)
    if any(group.has(other) for group in groups.values()):
        return system  # the groups fix both, and α follows
    return system.xreplace({other: (1 - alpha) / (2 * scaled)})


def written_out(groups: Definitions) -> Definitions:
    """The meanings, each without the groups before it."""
    meanings: Definitions = {}
    for group, meaning in groups.items():
        meanings[group] = meaning.xreplace(meanings)
    return meanings


def _substituted(
    system: sp.ImmutableMatrix, group: sp.Symbol, meaning: sp.Expr, parameters: Sequence[sp.Symbol]
) -> sp.ImmutableMatrix:
    """Solve a group's meaning for the first symbol that it shares with the system, and put that in."""
    logarithm = sp.Dummy()
    in_logarithm = _spelled_logarithms(meaning).xreplace({sp.log(theta_ap): logarithm})
    slope = in_logarithm.diff(logarithm)
    if slope != 0 and not slope.has(logarithm) and _spelled_logarithms(system).has(sp.log(theta_ap)):
        return logarithm_held(system, group, meaning)

    shared = meaning.free_symbols & system.free_symbols
    for unknown in (symbol for symbol in (*parameters, theta_ap, h, nu, alpha) if symbol in shared):
        try:
            solutions = sp.solve(meaning - group, unknown)
        except NotImplementedError:
            continue
        if len(solutions) == 1:
            return system.xreplace({unknown: solutions[0]})
    raise InputError(
        f"{group} = {brief(meaning)} cannot be held fixed: it has no single solution for a parameter or a dimension of "
        f"the aperture that the system holds. Write the system in terms of {group} yourself, and keep its definition"
    )
