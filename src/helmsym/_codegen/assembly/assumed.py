"""What the symbols of a law's definitions assume. SymPy has simplified by that, as |x| to x for a positive x.

Where a definition's meaning breaks it, the relation is no longer the one that its author wrote.
"""

from helmsym._codegen.kinds.model import Bloch, Shape, State
from helmsym._codegen.lowering.graph import nodes
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value
from helmsym._codegen.specification import Specification
from helmsym._errors import InputError
from helmsym.symbols import R

_SIGNS = {"nonnegative": 1, "nonpositive": -1}
# No test at a root can show these, so they must follow from the meaning.
_EXACT = ("zero", "even", "odd", "prime", "integer", "rational", "imaginary")


class Signs:
    """The definitions whose symbols have a sign that SymPy cannot prove of their meanings. The code tests it."""

    def __init__(self, law: Specification) -> None:
        used = set(nodes([law.relation], law.definitions))
        self.signs = {
            symbol: sign
            for symbol, meaning in law.definitions.items()
            for name, sign in _SIGNS.items()
            if symbol in used and symbol.assumptions0.get(name) and not getattr(meaning, f"is_{name}")
        }
        self.hoisted = Hoisted(list(self.signs), law.definitions)

    def constants(self, code: Builder, shape: Shape) -> State:
        return {R: shape[R], **self.hoisted.constants_at(code, shape)} if self.signs else {}

    def hold(self, code: Builder, cell: State, bloch: Bloch, k: Value) -> Value:
        """At this k, in periods. (ux, uy) need not be a unit vector."""
        if not self.signs:
            return code.true
        norm = code.sqrt(bloch.ux**2 + bloch.uy**2)
        constants = self.hoisted.constants_in(cell)
        variables = cell[R] * k, bloch.length * norm / k, bloch.ux / norm, bloch.uy / norm
        lowering = self.hoisted.lowering(code, constants, *variables)
        broken = code.false
        for expr, sign in zip(self.hoisted.exprs, self.signs.values(), strict=True):
            broken |= sign * lowering.complex(expr).re < 0
        return ~broken


def require_assumptions(law: Specification) -> None:
    """Refuse a definition that is seen to break what its symbol assumes, and a parameter that cannot be real."""
    for symbol in law.parameters:
        if symbol.is_real is False:
            raise InputError(f"the parameter {symbol} is declared not to be real; write a complex one as two real ones")
    for symbol, meaning in law.definitions.items():
        for name in ("positive", "negative", *_SIGNS, "nonzero", *_EXACT):
            if not symbol.assumptions0.get(name):
                continue
            follows = getattr(meaning, f"is_{name}")
            if follows is False or (follows is None and name in _EXACT):
                verdict = "is not" if follows is False else "cannot be shown to be"
                raise InputError(
                    f"the symbol {symbol} is declared {name}, but its definition, {meaning!s:.80}, {verdict}; SymPy "
                    "simplifies by what a symbol assumes, so declare it without that"
                )
