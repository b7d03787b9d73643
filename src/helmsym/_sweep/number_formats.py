"""What a spreadsheet's number format shows beside a number. The user sees ``15°`` or ``30 cm``, and means it."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from helmsym._errors import brief
from helmsym._sweep.headings import is_unit

# Quoted text, an escaped character, padding or fill, a bracket, the general format, an exponent, or one character.
_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|General|E[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]*\.?[0-9]+)\]")
_COMPARE: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}


class _Section(NamedTuple):
    """One of the parts between semicolons. `text` is all that it shows but the number."""

    condition: tuple[str, float] | None
    shows_number: bool
    thousands: int  # each comma after the last digit divides by 1,000
    text: str


def as_shown(value: float, number_format: str) -> tuple[object, str | None]:
    """The number with its scale and unit, and a doubt if the format shows anything else."""
    sections = _sections(number_format)
    section = _section_for(value, sections[:3])
    scaled = value / 1000**section.thousands if section.thousands else value
    text = section.text.strip("-−() ") if value < 0 else section.text
    if section.shows_number and not text:
        return scaled, None
    if section.shows_number and any(is_unit(text, kind) for kind in ("length", "angle", "speed")):
        return f"{scaled:.15g}{text}", None
    if value == 0 and not section.shows_number:  # often shown as a dash
        return value, None
    return value, f"has the format {brief(number_format)}, which is not understood; it is read as plain {value:.15g}"


def text_as_shown(value: str, number_format: str) -> str:
    """Text with the unit that a format such as ``@" mm"`` adds."""
    added = _sections(number_format)[-1].text if "@" in number_format else ""
    return f"{value}{added}" if any(is_unit(added, kind) for kind in ("length", "angle", "speed")) else value


def shows_text(number_format: str) -> bool:
    return any(section.text.strip("-−() ") or section.thousands for section in _sections(number_format))


def _section_for(value: float, sections: list[_Section]) -> _Section:
    """Without conditions of their own, the sections are for positive numbers, negative ones and zero."""
    usual = {1: [], 2: [(">=", 0.0)], 3: [(">", 0.0), ("<", 0.0)]}[len(sections)]
    for section, default in zip(sections, usual, strict=False):
        sign, limit = section.condition or default
        if _COMPARE[sign](value, limit):
            return section
    return sections[-1]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format or "General"):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [*map(_section, parts)]


def _section(tokens: list[str]) -> _Section:
    condition = next(((match[1], float(match[2])) for token in tokens if (match := _CONDITION.fullmatch(token))), None)
    digits = [place for place, token in enumerate(tokens) if token in tuple("0#?@") or token.lower() == "general"]
    first, last = (digits[0], digits[-1]) if digits else (0, -1)
    while digits and tokens[last + 1 :] and tokens[last + 1] in "/123456789":  # the end of "# ?/16"
        last += 1
    number = "".join(tokens[first : last + 1])
    after = "".join(tokens[last + 1 :])
    thousands = len(after) - len(after.lstrip(",")) + sum(map(len, re.findall(r"(,+)\.", number)))
    # A per cent sign scales what is shown but keeps its meaning.
    shown = [
        _literal(token)
        for place, token in enumerate(tokens)
        if token not in ",.%" and (not first <= place <= last or token[0] in '"\\')
    ]
    # A drawing's signs for a diameter, and a plus, say nothing new.
    return _Section(condition, bool(digits), thousands, "".join(shown).strip().lstrip("Øø⌀+").strip())


def _literal(token: str) -> str:
    if token.startswith("["):  # a colour, a condition or a locale; but [$mm-409] shows mm
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    if token[0] in "_*":
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
