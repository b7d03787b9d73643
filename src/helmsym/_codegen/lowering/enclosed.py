"""Parts of a law that must be computed in one piece. To all that rearranges a law, each is one opaque function."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar

import sympy as sp

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.numbers import Complex


def variable(place: int) -> sp.Symbol:
    return sp.Symbol(f"x_{place}")


class PoleMarker(sp.Function):  # type: ignore[misc]
    """Marks something that an enclosed part divides by, for a search that must not pass a pole. It has no value."""


class Enclosed(sp.Function):  # type: ignore[misc]
    """`body`, at the first `count` arguments. Each further argument is a `PoleMarker`.

    A subclass says how the body becomes code.
    """

    body: ClassVar[sp.Expr]  # in variable(0), variable(1) and so on
    count: ClassVar[int]

    @classmethod
    def of(cls, body: sp.Expr, arguments: Sequence[sp.Expr], poles: Sequence[sp.Expr] = ()) -> Enclosed:
        kind: type = cls
        node: Enclosed = _with_body(kind, body, len(arguments))(*arguments, *map(PoleMarker, poles))
        return node

    @classmethod
    def lowered(cls, code: Builder, arguments: Sequence[Complex]) -> Complex:
        raise NotImplementedError

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[: self.count])

    def _sympystr(self, printer: Any) -> str:
        return f"({printer.doprint(unfolded(self))})"


@cache
def _with_body(kind: type, body: sp.Expr, count: int) -> Any:
    """SymPy orders functions by their names, so the name holds the body."""
    return type(f"{kind.__name__} {sp.srepr(body)}", (kind,), {"body": body, "count": count})


def substituted(body: sp.Expr, arguments: Sequence[sp.Expr]) -> sp.Expr:
    return body.xreplace({variable(place): argument for place, argument in enumerate(arguments)})


def unfolded(expr: sp.Expr) -> sp.Expr:
    """The same in SymPy's own functions."""
    if isinstance(expr, Enclosed):
        return substituted(unfolded(expr.body), list(map(unfolded, expr.arguments)))
    return expr.func(*map(unfolded, expr.args)) if expr.has(Enclosed) else expr
