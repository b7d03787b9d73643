"""Counting a routine's floating-point operations."""

from fractions import Fraction

from helmsym._codegen.neutral.program import Call, Leave, Loop, Routine, Statement, Storage, Value, When

_FREE = ("load", "real", "select", "neg")


def operation_count(routine: Routine) -> int:
    """Arithmetic and function calls, with loops run in full. A loop that ends on convergence counts once."""
    return _count(routine.body, {})


def _count(body: list[Statement], indices: dict[Value, int]) -> int:
    total = 0
    for statement in body:
        match statement:
            case Value():
                total += statement.kind == "real" and statement.op not in _FREE
            case When():
                total += _count(statement.body, indices)
            case Call():
                total += operation_count(statement.routine)
            case Loop():
                passes = range(_whole(statement.start, indices), _whole(statement.stop, indices), statement.step)
                converges = any(isinstance(inner, Leave) for inner in statement.body)
                for index in passes[:1] if converges else passes:
                    total += _count(statement.body, indices | {statement.index: index})
    return total


def _whole(value: Value, indices: dict[Value, int]) -> int:
    if isinstance(value.data, Fraction):
        return int(value.data)
    if value in indices:
        return indices[value]
    x, y = (_whole(value.args[end], indices) for end in (0, -1))
    if isinstance(value.data, Storage):
        return int((value.data.values or ())[x])
    return {"add": x + y, "sub": x - y, "mul": x * y, "neg": -x}[value.op]
