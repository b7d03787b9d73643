"""A user's law, rewritten so that its code keeps its digits and its range. It is the same function as before.

========== ================================================ ========================================================
pass       finds                                            and its code
========== ================================================ ========================================================
Removable  (1 − cos p)/p², sin(b√p)/√p, √(p² + q) − p       has a Taylor series near 0, or is rationalised
RealWholes √p √q, cos(n acos p)                             computes in complex numbers, and tests that it is real
Fragile    (cos p − cos q)/(p − q), in the cell's constants bounds its rounding error; recovers the value, or is NaN
           sinh x/cosh x, log(1 + exp x)                    carries the exponent apart
           √p, exp(−1/p), at p = 0                          keeps 0 × ∞ out of the derivatives by other arguments
========== ================================================ ========================================================
"""

from dataclasses import replace

import sympy as sp

from helmsym._codegen.lowering.fragile import Fragile
from helmsym._codegen.lowering.graph import holds, nodes
from helmsym._codegen.lowering.real_wholes import RealWholes
from helmsym._codegen.lowering.removable import Removable
from helmsym._codegen.specification import Specification
from helmsym.symbols import k_B


def stabilised(law: Specification) -> Specification:
    """A law of the package's own resonator is already written with care, and is left alone."""
    if law.resonator:
        return law
    relation, definitions, cell_only = law.relation, law.definitions, _may_be_counted(law)
    for rewriting in Removable, RealWholes, Fragile:
        relation, definitions = rewriting(relation, definitions, cell_only).result()
    return replace(law, relation=relation, definitions=definitions)


def _may_be_counted(law: Specification) -> bool:
    """Whether it is a determinant with poles in k_B. To count its bands, each of its poles in b must stay in sight."""
    moves = holds([k_B], law.definitions)
    determinants = [node for node in nodes([law.relation], law.definitions) if isinstance(node, sp.Determinant)]
    return any(node.is_Pow and node.exp == -1 and moves(node) for node in nodes(determinants, law.definitions))
