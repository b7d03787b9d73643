"""What the targets share that work on a group of points at once, one point to a lane of a vector register."""

from collections.abc import Sequence

from helmsym._codegen.neutral.program import Call, Declare, Entry, Routine, Storage, Value, routines_of, walk

_MOST_VECTORS = 6000  # on the stack: 375 kB at eight lanes, and a thread may have only 512 kB
_MOST_STATEMENTS = 10000  # beyond which a second copy of the code takes too long to compile


def varying(routine: Routine, conditions: bool = False) -> set[Value]:
    """The values that differ from lane to lane. With `conditions`, every condition counts as one."""
    found: set[Value] = set()
    for value in walk(routine.body):
        if not isinstance(value, Value):
            continue
        if isinstance(value.data, Storage):
            varies = value.data.values is None
        else:
            varies = any(arg in found or (arg.op == "given" and arg.kind != "int") for arg in value.args)
        if varies or (conditions and value.kind == "bool"):
            found.add(value)
    return found


def in_lanes(entry: Entry, parts: Sequence[Routine]) -> list[Routine]:
    """These parts of an entry and all that they call; or none, if they are too large to have a copy in lanes."""
    routines = routines_of(list(parts))
    vectors = sum(array.size or 0 for array in entry.shared) + max(map(_stack, parts))
    statements = sum(1 for routine in routines for _ in walk(routine.body))
    return routines if vectors <= _MOST_VECTORS and statements <= _MOST_STATEMENTS else []


def _stack(routine: Routine) -> int:
    """The elements of a routine's work arrays, with those of its deepest chain of calls."""
    calls = [statement for statement in walk(routine.body) if isinstance(statement, Call)]
    arrays = {statement.storage for statement in walk(routine.body) if isinstance(statement, Declare)}
    arrays |= {result for call in calls for result in call.results if isinstance(result, Storage)}
    own = sum(array.size or 0 for array in arrays if array not in routine.results.values())
    return own + max((_stack(call.routine) for call in calls), default=0)
