"""|Bloch vector|² for a thin wall, straight from a short relation A + k_B² B = 0: it is −k² A / B."""

from dataclasses import replace

import sympy as sp

from helmsym._codegen.assembly.cell import CellSetUp
from helmsym._codegen.kernels.zone import area
from helmsym._codegen.kinds.model import BandModel
from helmsym._codegen.lowering.expressions import lower
from helmsym._codegen.lowering.graph import holds, is_short
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Call, Routine, Storage, Value
from helmsym.symbols import R, alpha, b, f, h, k_B, nu, theta_0, theta_ap, theta_B

_THIN_WALL = {alpha: sp.S.One, nu: -sp.log(2), h: sp.S.Zero}
_LARGEST_ANGLES = 16  # a relation takes differences of angles, and those of larger ones would lose digits


def direct_bloch_squared(cell: CellSetUp[BandModel]) -> Routine | None:
    """None unless the law is a short polynomial in k and the Bloch vector, and its code has no branch or table.

    It must be a law of the package's own resonator. A user's relation may lose digits if it is evaluated as written.
    """
    law = cell.law
    if not (law.of_our_system and cell.model.homogeneous and is_short(law.relation, law.definitions)):
        return None
    if law.parameters or cell.signs.signs:
        return None
    relation = law.relation.xreplace(_THIN_WALL)
    definitions = {symbol: meaning.xreplace(_THIN_WALL) for symbol, meaning in law.definitions.items()}
    if any(map(holds([k_B], definitions), definitions)):
        return None
    sides = [relation.subs(k_B, 0), relation.diff(k_B, 2).subs(k_B, 0) / 2]

    code = Builder()
    k, direction = code.parameter("k"), code.parameter("direction")
    given = [code.parameter(str(value.label)) for value in cell.set_up.parameters if isinstance(value, Value)]
    radius, half_angle, orientation, neck_aspect, _ = given
    (period,) = code.call(cell.check, *given)
    relative = code.let("R", radius / period)
    known = {
        R: relative,
        f: code.let("f", code.pi * relative**2 / area(law.domain.lattice)),
        b: code.let("b", k * radius),
        theta_ap: half_angle,
        theta_0: orientation,
        theta_B: direction,
    }
    constant, factor = lower(code, sides, known, definitions)
    thin = code.let("thin", (k * period >= 0) & (neck_aspect <= 0))  # false also outside the domain
    allowed = thin & (abs(direction) + abs(orientation) <= _LARGEST_ANGLES)
    square = code.only_if(allowed, -(k * k) * code.let("A", constant) / code.let("B", factor))
    summary = "|Bloch vector|^2 from the relation as A + k_B^2 B = 0; or NaN, as for a thick wall or a large angle."
    routine = code.finish("direct_bloch_squared", summary, square=square)
    work = [statement for statement in routine.body if not (isinstance(statement, Call) and statement.routine.inline)]
    plain = all(isinstance(statement, Value) and not isinstance(statement.data, Storage) for statement in work)
    return replace(routine, inline=True) if plain else None
