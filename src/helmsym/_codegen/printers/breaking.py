"""Breaking a long line of code where a reader would: between terms, and as far outside the brackets as it can."""

import re
from typing import NamedTuple

from helmsym._codegen.printers.layout import WIDTH

_HANGING = 8  # spaces, for a continuation that is not aligned; half as many more for each further bracket
_FARTHEST_ALIGNED = 48  # columns past the margin
_LEAST_FILLED = 0.15  # a better break is not worth leaving a line emptier than this
_LONGEST_TARGETS = 80  # letters before Python's "=", beyond which they get brackets of their own
# Where a line may end, from the best place to the worst. An operator begins the next line.
_PLACES = re.compile(
    r"((?<=[,;]) )"
    r"|( (?=(?:if|else|or|\||\|\||\.or\.) ))"
    r"|( (?=(?:and|&|&&|\.and\.) ))"
    r"|( (?=[<>=!]=? ))"
    r"|( (?=[-+] ))"
    r"|( (?=\.?[*/] ))"
    r"|( |(?<=[(\[{])(?![)\]}]))"
)
_ANYWHERE = 7  # the last of those


class _Place(NamedTuple):
    """The line stops at `end` and goes on at `start`. The text in the innermost open bracket begins at `anchor`."""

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
    if match := re.fullmatch(r"( *(?:return |if |[^=]* = ))(.*?)(:?)", line):
        opening, expression, colon = match.groups()
        if any(place.depth == 0 for place in _places(expression)):
            line = f"{opening}({expression}){colon}"
    return _parts(line, [place for place in _places(line) if place.depth > 0], WIDTH)


def _places(line: str) -> list[_Place]:
    margin = len(line) - len(line.lstrip())
    statement = re.match(r" *(return |[^=(]* = )?", line)
    anchors, places, done = [statement.end() if statement and statement[1] else margin + _HANGING], [], margin
    for match in _PLACES.finditer(line, margin):
        for column in range(done, match.start()):
            if line[column] in "([{":
                anchors.append(column + 1)
            elif line[column] in ")]}" and len(anchors) > 1:  # a name in the header may hold any bracket
                anchors.pop()
        done = match.start()
        rank = _ANYWHERE if line.startswith(" = ", done) else match.lastindex or _ANYWHERE
        places.append(_Place(match.start(), match.end(), len(anchors) - 1, rank, anchors[-1]))
    return places


def _parts(line: str, places: list[_Place], width: int) -> list[str]:
    """Each continuation stands under the start of its bracket, or of the right-hand side, if there is room."""
    margin = len(line) - len(line.lstrip())
    parts: list[str] = []
    shifts = {0: 0}  # from each position on, the printed column less the position in `line`
    start = indent = 0
    while indent + len(line) - start > WIDTH:
        room = width - indent
        ahead = [place for place in places if place.end > start]
        if not ahead:
            break
        fitting = [place for place in ahead if place.end <= start + room] or ahead[:1]
        shortest = start + _LEAST_FILLED * room
        best = min(fitting, key=lambda at: (at.rank == _ANYWHERE, at.end < shortest, at.depth, at.rank, -at.end))
        parts.append(" " * indent + line[start : best.end])
        start = best.start
        indent = best.anchor + shifts[max(position for position in shifts if position <= best.anchor)]
        unbroken = next((place.end for place in places if place.end > start), len(line)) - start
        if indent > margin + _FARTHEST_ALIGNED or indent + unbroken > width or best.anchor >= start:
            indent = margin + _HANGING + _HANGING // 2 * min(max(best.depth - 1, 0), 4)
        shifts[start] = indent - start
    return [*parts, " " * indent + line[start:]]
