"""Breaking a long line of code where a reader would: between terms, and as far outside the brackets as it can.

A line is never broken inside a string literal, so one that holds a long string may stay too long.
"""

import re
from typing import NamedTuple

from helmsym._codegen.printers.layout import WIDTH

_HANGING = 8  # spaces, for a continuation that is not aligned; half as many more for each further bracket
_FARTHEST_ALIGNED = 48  # columns past the margin
_LEAST_FILLED = 0.15  # a better break is not worth leaving a line emptier than this
_LONGEST_TARGETS = 80  # letters before Python's "=", beyond which they get brackets of their own
# Where a line may end, from the best place to the worst. An operator begins the next line.
_BREAKS = {
    "after_comma": r"(?<=[,;]) ",
    "before_or": r" (?=(?:if|else|or|\||\|\||\.or\.) )",
    "before_and": r" (?=(?:and|&|&&|\.and\.) )",
    "before_comparison": r" (?=(?:[<>!]=?|==) )",
    "before_sum": r" (?=[-+] )",
    "before_product": r" (?=\.?[*/] )",
    "anywhere": r" |(?<=[(\[{])(?![)\]}])",  # at any other space, or after a bracket that is not empty
}
_ANY_BREAK = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _BREAKS.items()))
_RANKS = {name: rank for rank, name in enumerate(_BREAKS)}
# An apostrophe that follows an operand is MATLAB's transpose, or a prime in a header's formula.
_STRING = re.compile(r'"(?:\\.|[^"\\])*"' + r"|(?<![\w)\]}.'])'(?:''|[^'])*'")


class _Place(NamedTuple):
    """The line stops at `end` and goes on at `start`. The text in the innermost open bracket begins at `anchor`.

    `depth` counts the open brackets, and `rank` is the kind of break, as in `_RANKS`.
    """

    end: int
    start: int
    depth: int
    rank: int
    anchor: int


def broken(line: str, mark: str) -> list[str]:
    """A line of code, continued with `mark` if it is too long."""
    if len(line) <= WIDTH:
        return [line]
    *parts, last = _parts(line, _places(line), WIDTH - len(mark))
    return [*(part + mark for part in parts), last]


def broken_in_brackets(line: str) -> list[str]:
    """A line of Python. It is broken inside brackets only, and gets a pair of them if it needs one."""
    if len(line) <= WIDTH:
        return [line]
    if match := re.fullmatch(r"( *)([\w, ]+)( = .*)", line):
        margin, targets, rest = match.groups()
        line = f"{margin}({targets}){rest}" if len(targets) > _LONGEST_TARGETS else line
    if match := re.fullmatch(r"( *(?:return |if |[^=]* = ))(.*?)(:?)", _with_strings_hidden(line)):
        opening, expression, colon = (line[slice(*match.span(group))] for group in (1, 2, 3))
        if any(place.depth == 0 for place in _places(expression)):
            line = f"{opening}({expression}){colon}"
    return _parts(line, [place for place in _places(line) if place.depth > 0], WIDTH)


def _with_strings_hidden(line: str) -> str:
    """Each string literal becomes one word of the same length."""
    return _STRING.sub(lambda literal: "_" * len(literal[0]), line)


def _places(line: str) -> list[_Place]:
    """Every place at which the line may be broken, from left to right."""
    line = _with_strings_hidden(line)
    margin = len(line) - len(line.lstrip())
    # Outside all brackets, the anchor is the start of what is returned or assigned, if anything is.
    opening = re.match(r" *(?:return |[^=(]* = )", line)
    anchors = [opening.end() if opening else margin + _HANGING]  # and then one for each open bracket
    places = []
    scanned = margin  # the brackets before this column are in `anchors`
    for match in _ANY_BREAK.finditer(line, margin):
        for column in range(scanned, match.start()):
            if line[column] in "([{":
                anchors.append(column + 1)
            elif line[column] in ")]}" and len(anchors) > 1:  # a name in the header may hold any bracket
                anchors.pop()
        scanned = match.start()
        rank = _RANKS[match.lastgroup or "anywhere"]
        places.append(_Place(match.start(), match.end(), len(anchors) - 1, rank, anchors[-1]))
    return places


def _parts(line: str, places: list[_Place], continued_width: int) -> list[str]:
    """Each continuation stands under the start of its bracket, or of the right-hand side, if there is room.

    The last part may fill `WIDTH`. The others have `continued_width`, which leaves room for a mark of continuation.
    """
    margin = len(line) - len(line.lstrip())
    parts: list[str] = []
    shifts = {0: 0}  # from each position on, the printed column less the position in `line`
    start = indent = 0
    while indent + len(line) - start > WIDTH:
        room = continued_width - indent
        ahead = [place for place in places if place.end > start]
        if not ahead:
            break
        fitting = [place for place in ahead if place.end <= start + room] or ahead[:1]
        shortest = start + _LEAST_FILLED * room
        # In order of weight: a break at a comma or an operator, one that does not leave the line nearly empty, the
        # fewest open brackets, the best kind of break, and the longest line.
        anywhere = _RANKS["anywhere"]
        best = min(fitting, key=lambda at: (at.rank == anywhere, at.end < shortest, at.depth, at.rank, -at.end))
        parts.append(" " * indent + line[start : best.end])
        start = best.start
        indent = best.anchor + shifts[max(position for position in shifts if position <= best.anchor)]
        unbroken = next((place.end for place in places if place.end > start), len(line)) - start
        if indent > margin + _FARTHEST_ALIGNED or indent + unbroken > continued_width or best.anchor >= start:
            indent = margin + _HANGING + _HANGING // 2 * min(max(best.depth - 1, 0), 4)
        shifts[start] = indent - start
    return [*parts, " " * indent + line[start:]]
