"""The steps of the derivation, as functions of plain SymPy objects, for deriving a law of your own.

=============================================== ======================================================
`far_field`, `wall_field`, `match`, `Impedance` from the flow through the aperture to its impedance
`system_matrix`, `symmetric_matrix`             the system at a truncation L, with nothing expanded
`J`, `Y`, `dJ`, `dY`, `lattice_sum`             what those matrices are made of
`expand`, `determinant`, `Series`               series in b, with the order that they are good to
`cleared`, `bloch_squared`, `factorise`         from a determinant to a law
`values`                                        numbers for the symbols of `helmsym.symbols`
=============================================== ======================================================

`derive` makes a law of any such matrix in one call, and `solve_system` finds its roots unexpanded. After taking the
steps by hand, `Law.from_relation` turns the result into code, and `validate` checks it against the matrix.
"""

from helmsym._symbolic.aperture_fields import far_field, match, wall_field
from helmsym._symbolic.bloch_sum import lattice_sum
from helmsym._symbolic.expansion import determinant, expand
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.impedance import Impedance
from helmsym._symbolic.inner import FarField
from helmsym._symbolic.series import Series
from helmsym._symbolic.solving import bloch_squared, cleared
from helmsym._symbolic.system import symmetric_matrix, system_matrix
from helmsym._symbolic.values import values

__all__ = [
    "FarField",
    "Impedance",
    "J",
    "Series",
    "Y",
    "bloch_squared",
    "cleared",
    "dJ",
    "dY",
    "determinant",
    "expand",
    "factorise",
    "far_field",
    "lattice_sum",
    "match",
    "symmetric_matrix",
    "system_matrix",
    "values",
    "wall_field",
]
