"""Which kind of law a relation is. Only its structure decides that, never a name."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from helmsym._codegen.kernels.continuation import FASTEST, SLOWEST
from helmsym._codegen.kinds.counted import Counted
from helmsym._codegen.kinds.general import START, General
from helmsym._codegen.kinds.matrix import has_light_lines
from helmsym._codegen.kinds.model import Bloch, Model, Shape, Unrecognised
from helmsym._codegen.kinds.polynomial import polynomial_model
from helmsym._codegen.kinds.probing import probe, sample_cells
from helmsym._codegen.kinds.reality import real_relation, require_real_definitions, undefined_part
from helmsym._codegen.kinds.surveyed import Surveyed
from helmsym._codegen.kinds.written import is_short
from helmsym._codegen.lowering.graph import VARIABLES, holds, nodes
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._errors import InputError


def model_of(law: Specification) -> Model:
    """The kinds are tried from the one that can say most about its roots."""
    if not law.resonator:
        require_real_definitions(law)
    if not has_light_lines(law):
        return _with_one_band(law)
    try:
        return Counted(law) if law.resonator else Surveyed(law)
    except Unrecognised as cause:
        model = _with_one_band(law)
        model.uncounted = str(cause)
        return model


def _with_one_band(law: Specification) -> Model:
    law = law if law.resonator else replace(law, relation=real_relation(law))
    for form in _forms(law):
        with contextlib.suppress(Unrecognised):
            return polynomial_model(form, law.definitions)
    return General(law)


def _forms(law: Specification) -> Iterator[sp.Expr]:
    """The relation, then its numerator: first with its definitions kept whole, and then with them opened."""
    relation, varies = law.relation, holds(VARIABLES, law.definitions)
    yield relation
    if not is_short(relation, law.definitions):
        return
    if any(isinstance(node, sp.Determinant) for node in nodes([relation], law.definitions)):
        return
    yield sp.fraction(sp.together(relation))[0]
    for symbol, meaning in reversed(list(law.definitions.items())):
        relation = relation.xreplace({symbol: meaning}) if varies(symbol) else relation
    yield sp.fraction(sp.together(relation))[0]


def require_branch(law: Specification, model: Model) -> None:
    """Refuse a law unless, at some cell, k/|Bloch vector| has a finite limit at Γ."""
    if model.bands > 1:  # it was recognised by counting band 1
        return

    def root(b: Builder, shape: Shape, bloch: Bloch, _: Value) -> list[Value]:
        cell = model.geometry(b, shape)
        return [model.root(b, cell | model.preparation(b, shape, cell), bloch, 1)]

    roots = probe(law, root)
    for cell in sample_cells(law)[:: 1 if law.parameters else 5]:
        (near,) = roots(cell, float(START), 0)
        if near > 0 and np.isclose(near, roots(cell, float(START) / 16, 0)[0], rtol=0.25, atol=0):
            return
    if cause := undefined_part(law):
        raise InputError(f"the relation is {cause}")
    raise InputError(
        f"the relation has no branch through k = 0: as b → 0 it has no simple root that tends to a limit, with k_B² "
        f"between {1 / FASTEST:.0e} and {float(1 / SLOWEST):.0e}, at any of the cells"
        f"{' and parameters' * bool(law.parameters)} that were tried"
    )
