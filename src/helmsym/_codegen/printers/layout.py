"""What printers decide alike in every language: which values get a line of their own, and how text is filled."""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from helmsym._codegen.names import spelled
from helmsym._codegen.neutral.program import (
    Assign,
    Heading,
    Loop,
    Routine,
    Statement,
    Storage,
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
    return _Inlining(routine).values()


class _Candidate(NamedTuple):
    """A value that may be inlined in its own `section`, or in any if that is None.

    Its text has `size` operations. For each storage that it reads, `stores_seen` counts the stores before that read.
    """

    section: int | None
    size: int
    stores_seen: dict[Storage, int]


class _Inlining:
    """One pass over a routine. A section is a block's statements under one heading, and is known by an `id`."""

    def __init__(self, routine: Routine) -> None:
        self._body = routine.body
        self._results = [result for result in routine.results.values() if isinstance(result, Value)]
        self._uses = Counter(self._results)
        self._uses.update(value for statement in walk(routine.body) for value in operands(statement))
        self._largest = _LARGEST_FORMULA if routine.formula else _LARGEST_EXPRESSION
        self._stores: Counter[Storage] = Counter()  # so far
        self._candidates: dict[Value, _Candidate] = {}
        self._refused: set[Value] = set()

    def values(self) -> set[Value]:
        last_section = self._visit(self._body)
        self._use(self._results, last_section)
        return set(self._candidates) - self._refused

    def _visit(self, body: list[Statement]) -> int:
        """Return the block's last section."""
        section = id(body)
        for statement in body:
            if isinstance(statement, Heading):
                section = id(statement)
            if isinstance(statement, Loop):  # its stores also come before its next pass, and C tests bounds anew
                self._stores.update(inner.storage for inner in walk(statement.body) if isinstance(inner, Assign))
            size, stores_seen = self._use(operands(statement), section)
            if isinstance(statement, Value) and statement.label is None:
                self._propose(statement, _Candidate(section, size + 1, stores_seen))
            elif isinstance(statement, Assign):
                self._stores[statement.storage] += 1
            elif isinstance(statement, Loop | When):
                self._visit(statement.body)
        return section

    def _propose(self, value: Value, candidate: _Candidate) -> None:
        if isinstance(value.data, Storage):
            candidate.stores_seen[value.data] = self._stores[value.data]
        is_plain_read = value.op == "load" and all(arg.op in ("number", "given") for arg in value.args)
        if is_plain_read:
            self._candidates[value] = candidate._replace(section=None, size=0)
        elif self._uses[value] == 1:
            self._candidates[value] = candidate

    def _use(self, values: Iterable[Value], section: int) -> tuple[int, dict[Storage, int]]:
        """Refuse the candidates that cannot be written here. Return the size of the others, and their stores seen."""
        size = 0
        stores_seen: dict[Storage, int] = {}
        for value in values:
            if value not in self._candidates or value in self._refused:
                continue
            candidate = self._candidates[value]
            is_current = all(self._stores[storage] == count for storage, count in candidate.stores_seen.items())
            fits = size + candidate.size < self._largest or value.op == "not"
            if is_current and fits and candidate.section in (None, section):
                size += candidate.size
                stores_seen |= candidate.stores_seen
            else:
                self._refused.add(value)
        return size, stores_seen


def named_results(routine: Routine) -> set[Value]:
    """A formula's values that only give a result its name. Where a result is assigned to, they need no other line."""
    statements = list(walk(routine.body))
    if not routine.formula or any(isinstance(statement, Assign) for statement in statements):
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
