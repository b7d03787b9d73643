"""Which kind of law a relation is. Only its structure decides that, never a name."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from helmsym._codegen.kernels.continuation import FASTEST, SLOWEST
from helmsym._codegen.kinds.counted import Counted
from helmsym._codegen.kinds.gapped import HIGHEST_CUTOFF, Gapped
from helmsym._codegen.kinds.general import START, General
from helmsym._codegen.kinds.matrix import has_light_lines
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, BandModel, Bloch, Shape, Unrecognised
from helmsym._codegen.kinds.polynomial import polynomial_model
from helmsym._codegen.kinds.probing import Probe, SampleCell, probe, sample_cells
from helmsym._codegen.kinds.reality import real_relation, require_real_definitions, undefined_part
from helmsym._codegen.kinds.surveyed import Surveyed
from helmsym._codegen.lowering.graph import VARIABLES, holds, is_short, nodes
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._errors import InputError


def model_of(law: Specification) -> BandModel:
    """The kinds are tried from the one that can say most about its roots. A complex relation raises `Lossy`."""
    if not law.of_our_system:
        require_real_definitions(law)
    if not has_light_lines(law):
        return _with_one_band(law)
    try:
        return Counted(law) if law.of_our_system else Surveyed(law)
    except Unrecognised as cause:
        model = _with_one_band(law)
        model.uncounted = str(cause)
        return model


def _with_one_band(law: Specification) -> BandModel:
    if law.of_our_system:
        return _through_zero(law)
    law = replace(law, relation=real_relation(law))
    if _has_branch_through_zero(law, model := _through_zero(law)):
        return model
    if _has_cutoff(law, gapped := Gapped(law)):
        return gapped
    if cause := undefined_part(law):
        raise InputError(f"the relation is {cause}")
    raise InputError(
        f"the relation has no band at any of the cells{' and parameters' * bool(law.parameters)} that were tried. As "
        f"b → 0 it has no simple root with k_B² tending to a limit between {1 / FASTEST:.0e} and "
        f"{float(1 / SLOWEST):.0e}; and at Γ its lowest root is not a simple one with k × period between "
        f"{float(LOWEST_CUTOFF):.0e} and {HIGHEST_CUTOFF}"
    )


def _through_zero(law: Specification) -> BandModel:
    for form in _forms(law):
        with contextlib.suppress(Unrecognised):
            return polynomial_model(form, law.definitions)
    return General(law)


def _forms(law: Specification) -> Iterator[sp.Expr]:
    """The relation, then its numerator: first with its definitions kept whole, and then with them opened."""
    relation = law.relation
    varies = holds(VARIABLES, law.definitions)
    yield relation
    if not is_short(relation, law.definitions):
        return
    if any(isinstance(node, sp.Determinant) for node in nodes([relation], law.definitions)):
        return
    yield sp.fraction(sp.together(relation))[0]
    for symbol, meaning in reversed(list(law.definitions.items())):
        relation = relation.xreplace({symbol: meaning}) if varies(symbol) else relation
    yield sp.fraction(sp.together(relation))[0]


def _has_branch_through_zero(law: Specification, model: BandModel) -> bool:
    """Whether, at some cell, k/|Bloch vector| has a finite limit at Γ."""
    roots = _band_one(law, model)
    for cell in _tried_cells(law):
        (near,) = roots(cell, float(START), 0)
        if near > 0 and np.isclose(near, roots(cell, float(START) / 16, 0)[0], rtol=0.25, atol=0):
            return True
    return False


def _has_cutoff(law: Specification, model: Gapped) -> bool:
    roots = _band_one(law, model)
    return any(roots(cell, float(START), 0)[0] > 0 for cell in _tried_cells(law))


def _tried_cells(law: Specification) -> list[SampleCell]:
    return sample_cells(law)[:: 1 if law.parameters else 5]


def _band_one(law: Specification, model: BandModel) -> Probe:
    def root(code: Builder, shape: Shape, bloch: Bloch, _: Value) -> list[Value]:
        cell = model.geometry(code, shape)
        return [model.root(code, cell | model.preparation(code, shape, cell), bloch, 1)]

    return probe(law, root)
