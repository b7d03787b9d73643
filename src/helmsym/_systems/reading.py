"""A user's matrix, checked, with the meaning of its symbols."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from helmsym import symbols
from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Lattice, as_lattice
from helmsym._laws.tree import BASE_SYMBOLS, MOST_ROWS
from helmsym._symbolic.bloch_sum import BlochSum

Subexpressions = dict[sp.Expr, frozenset[sp.Symbol]]


_WITHOUT_VALUE = (
    AppliedUndef,
    sp.Sum,
    sp.Product,
    sp.Integral,
    sp.Derivative,
    sp.Limit,
    sp.Order,
    sp.Piecewise,
    sp.MatrixExpr,
)


@dataclass(frozen=True)
class CheckedSystem:
    """A square matrix that is singular on a band, in base symbols, `parameters` and the keys of `definitions`."""

    matrix: sp.ImmutableMatrix
    definitions: dict[sp.Symbol, sp.Expr]
    parameters: tuple[sp.Symbol, ...]
    lattice: Lattice
    _walked: dict[tuple[sp.Expr, ...], Subexpressions] = field(default_factory=dict, compare=False, repr=False)

    def parts(self, expressions: Iterable[sp.Expr]) -> Subexpressions:
        """Each distinct subexpression, after those that it is made of, with the symbols that it depends on."""
        if (expressions := tuple(expressions)) in self._walked:
            return self._walked[expressions]
        found: Subexpressions = {}

        def visit(node: sp.Expr) -> frozenset[sp.Symbol]:
            if (held := found.get(node)) is None:
                if node.is_Symbol:
                    held = visit(self.definitions[node]) if node in self.definitions else frozenset([node])
                else:
                    held = frozenset().union(*map(visit, node.args))
                found[node] = held
            return held

        for expression in expressions:
            visit(expression)
        self._walked[expressions] = found
        return found


def read_system(
    system: object, definitions: Mapping[sp.Symbol, sp.Expr], parameters: Sequence[sp.Symbol], lattice: Lattice
) -> CheckedSystem:
    """Check a `system` argument: a matrix or its determinant, or one expression or equation."""
    matrix = _square_matrix(system)
    read = CheckedSystem(matrix, dict(definitions), tuple(parameters), lattice)
    parts = read.parts(matrix.flat())
    for part in parts:
        if isinstance(part, _WITHOUT_VALUE) or part in (sp.nan, sp.zoo):
            raise InputError(
                f"system holds {brief(part)}, which has no numerical value here; build it from elementary functions "
                "and those of helmsym.symbolic"
            )
    known = {getattr(symbols, name) for name in BASE_SYMBOLS} | {*definitions, *parameters}
    if strange := sorted(str(part) for part in parts if part.is_Symbol and part not in known):
        raise InputError(
            f"system has the unknown {', '.join(strange)}; its symbols must be its parameters, those that a law "
            f"defines, and those of helmsym.symbols (the very same, with their assumptions): {', '.join(BASE_SYMBOLS)}"
        )
    for basis in {part.args[-4:] for part in parts if isinstance(part, BlochSum)}:
        ax, ay, bx, by = map(float, basis)
        if not lattice.same_as(as_lattice([(ax, ay), (bx, by)])):
            raise InputError(f"system has the lattice sums of another lattice than {lattice.spec!r}")
    return read


def _square_matrix(system: object) -> sp.ImmutableMatrix:
    if isinstance(system, sp.Equality):
        system = system.lhs - system.rhs
    if isinstance(system, sp.Determinant):
        system = system.arg
    if isinstance(system, sp.MatrixExpr):
        system = system.as_explicit()
    if isinstance(system, sp.Expr) and not system.is_Matrix:
        system = sp.ImmutableMatrix([[system]])
    if not isinstance(system, sp.MatrixBase):
        raise InputError(f"system is {brief(system)}; it must be a square SymPy matrix, singular on the band")
    matrix: Any = sp.ImmutableMatrix(system)
    if not (matrix.is_square and 0 < matrix.rows <= MOST_ROWS):
        raise InputError(f"system is {matrix.rows} by {matrix.cols}; it must be square, with 1 to {MOST_ROWS} rows")
    return matrix
