"""The relation as it is written: one routine in the paper's symbols, which a reader can set beside the formula."""

from dataclasses import replace

import sympy as sp

from helmsym._codegen.kinds.model import Bloch, Shape, State
from helmsym._codegen.lowering.elementary import denominator_of
from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds, is_short, nodes
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Operand, Value
from helmsym.symbols import R, theta_B


class RelationRoutine:
    """With `poles`, the routine also gives its denominators."""

    def __init__(self, relation: sp.Expr, definitions: Definitions, poles: bool = False) -> None:
        self.hoisted = Hoisted([relation], definitions)
        (self.relation,) = self.hoisted.exprs
        own = self.hoisted.definitions
        self.directed = holds([theta_B], own)(self.relation)

        code = Builder(sharing=not is_short(self.relation, own))
        variables = [code.parameter("b"), code.parameter("k_B")]
        if self.directed:
            variables += [code.parameter("cos_theta_B"), code.parameter("sin_theta_B")]
        else:
            variables += [code.real(1), code.real(0)]
        constants = {symbol: code.parameter(symbol.name) for symbol in self.hoisted.constants}
        lowering = self.hoisted.lowering(code, constants, *variables)
        results = {"value": lowering.complex(self.relation).re}
        for place, denominator in enumerate(_denominators(self.relation, own) if poles else ()):
            value = lowering.complex(denominator)
            results[f"denominator_{place + 1}"] = value.re + value.im  # either may be 0 throughout
        summary = "The law's relation, which is zero on the band" + ", and its denominators" * (len(results) > 1) + "."
        routine = code.finish("relation", summary, **results)
        self.routine = replace(routine, inline=not code.sharing, formula=not code.sharing)

    def constants(self, code: Builder, shape: Shape) -> State:
        return {R: shape[R], **self.hoisted.constants_at(code, shape)}

    def arguments(self, cell: State, b: Operand, k_B: Operand, ux: Operand = 1, uy: Operand = 0) -> list[Operand]:
        return [b, k_B, *[ux, uy] * self.directed, *self.hoisted.constants_in(cell).values()]

    def at(self, code: Builder, cell: State, bloch: Bloch, s: Value) -> list[Value]:
        """The routine's results at s = 1/k_B²."""
        speed = code.let("speed", code.sqrt(s))
        return code.call(self.routine, *self.arguments(cell, cell[R] * bloch.length * speed, 1 / speed, *bloch[1:]))


def _denominators(relation: sp.Expr, definitions: Definitions) -> list[sp.Expr]:
    """All that the relation divides by, if it can pass through zero along a ray from Γ."""
    found = [expr for expr in map(denominator_of, nodes([relation], definitions)) if expr is not None]
    varies = holds(VARIABLES[:2], definitions)
    return [expr for expr in dict.fromkeys(found) if varies(expr) and expr not in VARIABLES]
