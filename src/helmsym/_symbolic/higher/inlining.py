"""Which of an author's named groups a law must write out. The others keep their names, so that it can be read.

To the passes that follow, a group that keeps its name is a constant, and is carried exactly. That is right unless a
pass depends on its power of b or on its phase.
"""

from __future__ import annotations

import sympy as sp

from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.functions import Bessel
from helmsym._symbolic.higher.block import multipole_block
from helmsym._symbolic.numerical import NumericalFunction
from helmsym.symbols import b, k_B, theta_0, theta_B

_SPECIAL = (Bessel, NumericalFunction, sp.functions.special.bessel.BesselBase)


def inlined_for_series(system: sp.ImmutableMatrix, meanings: Definitions) -> sp.ImmutableMatrix:
    """The system with those groups put in. A complex constant keeps its name, unless its conjugate is there too.

    Then the two may cancel, as the phases of a Hermitian matrix do, and leave the law real.
    """
    conjugated = sp.Tuple(*system.atoms(sp.conjugate, sp.re, sp.im, sp.Abs)).free_symbols

    def must_inline(group: sp.Symbol, meaning: sp.Expr) -> bool:
        if meaning.has(k_B, theta_B):
            return True
        return bool(meaning.has(sp.I)) and (meaning.has(b, theta_0) or group in conjugated)

    return system.xreplace({group: meaning for group, meaning in meanings.items() if must_inline(group, meaning)})


def inlined_for_uniform(system: sp.ImmutableMatrix, meanings: Definitions) -> sp.ImmutableMatrix:
    """The system with those groups put in. Each meaning holds no other group."""
    system = system.xreplace({group: meaning for group, meaning in meanings.items() if meaning.has(k_B, theta_B)})
    doubtful = {group for group in system.free_symbols & set(meanings) if meanings[group].has(b, sp.I)}
    if not doubtful:
        return system
    inspected = sp.Tuple(*system.atoms(*_SPECIAL), *_scales(system)).free_symbols
    return system.xreplace({group: meanings[group] for group in doubtful & inspected})


def _scales(system: sp.ImmutableMatrix) -> list[sp.Expr]:
    """What `normal_form` scales by: the weights of the multipoles, and the ratio of a resonator's column to its row."""
    block = multipole_block(system)
    if block is None:
        return []
    multipoles, others = range(len(block.orders)), range(len(block.orders), len(block.rest))
    ratios = [block.rest[j][i] / block.rest[i][j] for i in others for j in multipoles if block.rest[i][j] != 0]
    return [*block.row_weights, *block.column_weights, *ratios]
