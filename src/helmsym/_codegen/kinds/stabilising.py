"""A user's law, rewritten so that its code keeps its digits and its range. It is the same function as before.

========== ================================================ ========================================================
pass       finds                                            and its code
========== ================================================ ========================================================
Removable  (1 − cos p)/p², sin(b√p)/√p, √(p² + q) − p       has a Taylor series near 0, or is rationalised
RealParts  √p √q, cos(n acos p)                             computes in complex numbers, and tests that it is real
Fragile    (cos p − cos q)/(p − q), in the cell's constants bounds its rounding error; recovers the value, or is NaN
           sinh x/cosh x, log(1 + exp x)                    carries the exponent apart
           √p, exp(−1/p), at p = 0                          keeps 0 × ∞ out of the derivatives by other arguments
========== ================================================ ========================================================
"""

from dataclasses import replace

from helmsym._codegen.lowering.fragile import Fragile
from helmsym._codegen.lowering.graph import reciprocals_in_k_B
from helmsym._codegen.lowering.real_parts import RealParts
from helmsym._codegen.lowering.removable import Removable
from helmsym._codegen.specification import Specification


def stabilised(law: Specification) -> Specification:
    """A law of the package's own resonator is already written with care, and is left alone."""
    if law.of_our_system:
        return law
    relation, definitions = law.relation, law.definitions
    # A determinant with poles in k_B may have its bands counted. For that, each of its poles in b must stay in sight.
    cell_only = bool(reciprocals_in_k_B(relation, definitions))
    for rewriting in Removable, RealParts, Fragile:
        relation, definitions = rewriting(relation, definitions, cell_only).result()
    return replace(law, relation=relation, definitions=definitions)
