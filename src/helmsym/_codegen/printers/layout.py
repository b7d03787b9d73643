"""What printers decide alike in every language: which values get a line of their own, and how text is filled."""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable

from helmsym._codegen.names import spelled
from helmsym._codegen.neutral.program import (
    Heading,
    Loop,
    Routine,
    Statement,
    Storage,
    Store,
    Value,
    When,
    operands,
    walk,
)

WIDTH = 120
_LARGEST_EXPRESSION = 12  # operations; or for a routine that is one formula,
_LARGEST_FORMULA = 400
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "x", "²": "^2", "³": "^3"})


def inlined(routine: Routine) -> set[Value]:
    """The values that are written where they are used, and not assigned to a name first.

    These are small expressions with one use in their own block and under their own heading, and plain reads, unless
    a store comes in between.
    """
    results = [result for result in routine.results.values() if isinstance(result, Value)]
    uses = Counter([*results, *(value for statement in walk(routine.body) for value in operands(statement))])
    stores: Counter[Storage] = Counter()
    candidates: dict[Value, tuple[int | None, int, dict[Storage, int]]] = {}  # block, size, stores seen by its reads
    refused: set[Value] = set()
    largest = _LARGEST_FORMULA if routine.formula else _LARGEST_EXPRESSION

    def absorb(values: Iterable[Value], block: int) -> tuple[int, dict[Storage, int]]:
        size, reads = 0, dict[Storage, int]()
        for value in values:
            if value in candidates and value not in refused:
                home, own, seen = candidates[value]
                fresh = all(stores[storage] == count for storage, count in seen.items())
                if fresh and home in (None, block) and (size + own < largest or value.op == "not"):
                    size, reads = size + own, reads | seen
                else:
                    refused.add(value)
        return size, reads

    def visit(body: list[Statement]) -> int:
        """Return the block's last section."""
        section = id(body)
        for statement in body:
            if isinstance(statement, Heading):
                section = id(statement)
            if isinstance(statement, Loop):  # its stores also come before its next pass, and C tests bounds anew
                stores.update(inner.storage for inner in walk(statement.body) if isinstance(inner, Store))
            size, reads = absorb(operands(statement), section)
            if isinstance(statement, Value) and statement.label is None:
                if isinstance(statement.data, Storage):
                    reads[statement.data] = stores[statement.data]
                if statement.op == "load" and all(arg.op in ("number", "given") for arg in statement.args):
                    candidates[statement] = None, 0, reads
                elif uses[statement] == 1:
                    candidates[statement] = section, size + 1, reads
            elif isinstance(statement, Store):
                stores[statement.storage] += 1
            elif isinstance(statement, Loop | When):
                visit(statement.body)
        return section

    absorb(results, visit(routine.body))
    return set(candidates) - refused


def named_results(routine: Routine) -> set[Value]:
    """A formula's values that only give a result its name. Where a result is assigned to, they need no other line."""
    statements = list(walk(routine.body))
    if not routine.formula or any(isinstance(statement, Store) for statement in statements):
        return set()
    named = {end for key, end in routine.results.items() if isinstance(end, Value) and end.args and end.label == key}
    return named - {value for statement in statements for value in operands(statement)}


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else line for line in lines]


def prose(text: str, width: int = sys.maxsize, indent: str = "") -> list[str]:
    """Any text as lines of plain ASCII, in which nothing can end a comment or a docstring, or continue its line."""
    text = "".join(letter if letter.isascii() else spelled(letter) or letter for letter in text.translate(_SPELLINGS))
    lines = textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)
    return [re.sub(r'[^ -~]|["\\]|(?<=\?)\?', "_", line) for line in lines]


def filled(items: Iterable[str], width: int = WIDTH - 12) -> list[str]:
    """A list with commas, on as many lines as it needs."""
    return textwrap.wrap(", ".join(items), width, break_long_words=False, break_on_hyphens=False)
