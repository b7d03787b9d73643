"""Running a routine in double precision without printing it, so that the generator can try a law at a few points."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from helmsym._codegen.neutral.program import (
    Assign,
    Call,
    Declare,
    Leave,
    Loop,
    Routine,
    Statement,
    Storage,
    Value,
    When,
    as_double,
)

_SPELLINGS = {
    **{"sub": "subtract", "mul": "multiply", "div": "divide", "neg": "negative", "real": "float64", "select": "where"},
    **{"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal", "round": "rint"},
    **{"and": "logical_and", "or": "logical_or", "not": "logical_not", "atan": "arctan", "asinh": "arcsinh"},
}
_NAMED = {"pi": np.pi, "nan": np.nan, "epsilon": np.finfo(float).eps, "true": True, "false": False}


def interpret(routine: Routine, *arguments: Any) -> list[Any]:
    """The routine's results. An argument may be a NumPy array of points, if no exit from a loop depends on it."""
    frame = _Frame(zip(routine.parameters, arguments, strict=True))
    with np.errstate(all="ignore"):
        frame.block(routine.body)
    return [frame[result] for result in routine.results.values()]


class _Frame(dict[Any, Any]):
    """The present content of each value and storage."""

    def __missing__(self, constant: Value | Storage) -> Any:
        kind: Callable[[Fraction], Any] = int if constant.kind == "int" else as_double
        if isinstance(constant, Storage):
            self[constant] = list(map(kind, constant.values or ()))
        else:
            self[constant] = kind(constant.data) if isinstance(constant.data, Fraction) else _NAMED[constant.op]
        return self[constant]

    def block(self, body: list[Statement], mask: Any = True) -> bool:
        """Return whether the loop round this block is to end. Its stores change only the points in the `mask`."""
        for statement in body:
            match statement:
                case Value(_, "load", _, indices, storage):
                    self[statement] = self[storage][self[indices[0]]] if indices else self[storage]
                case Value(_, op, _, args):
                    self[statement] = getattr(np, _SPELLINGS.get(op, op))(*[self[arg] for arg in args])
                case Declare(storage, start):
                    self[storage] = [0.0] * (storage.size or 0) if start is None else self[start]
                case Assign(storage, None, value):
                    self[storage] = _stored(mask, self[value], self[storage])
                case Assign(storage, index, value):
                    self[storage][self[index]] = _stored(mask, self[value], self[storage][self[index]])
                case Loop(index, start, stop, step, inner):
                    for turn in range(self[start], self[stop], step):
                        self[index] = turn
                        if self.block(inner, mask):
                            break
                case When(condition, inner) if np.any(self[condition]):
                    self.block(inner, mask if np.all(self[condition]) else mask & self[condition])
                case Leave(condition) if self[condition]:
                    return True
                case Call(routine, arguments, results):
                    self.update(zip(results, interpret(routine, *[self[item] for item in arguments]), strict=True))
        return False


def _stored(mask: Any, new: Any, old: Any) -> Any:
    return new if mask is True else np.where(mask, new, old)
