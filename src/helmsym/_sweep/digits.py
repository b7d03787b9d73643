"""Decimal marks and digit groups, as different countries write them."""

import re
import unicodedata

from helmsym._errors import InputError, brief

_DIGITS = re.compile(r"[0-9.,]*[0-9](?:[.,]+[0-9]+| [0-9]{3}(?![0-9/]))*")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,500: one and a half, or fifteen hundred
_DECIMAL = re.compile(r"[0-9]*([.,])[0-9]+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?")
_IN_BRACKETS = re.compile(r"\([0-9., ]+\)")  # as accountants write a negative number


def decimal_marks(text: str) -> set[str]:
    """The decimal marks that a value uses beyond doubt."""
    marks = set()
    for digits in _DIGITS.findall(_tidy(text)):
        if (match := _DECIMAL.fullmatch(digits)) and not _EITHER.fullmatch(digits):
            marks.add(match[1])
        elif (match := _GROUPED.fullmatch(digits)) and match[3]:
            marks.add(match[3])
    return marks


def _tidy(text: str) -> str:
    """Drop the apostrophe that guards -pi/6 in a spreadsheet, and make digits, spaces and minus signs plain."""
    text = text.strip().removeprefix("'")
    if text.isascii():
        return text
    plain = (
        unicodedata.normalize("NFKC", sign) if unicodedata.category(sign) in ("Nd", "Zs") else sign for sign in text
    )
    return "".join(plain).replace("−", "-").replace("．", ".")


def with_point(argument: str, text: str, marks: set[str]) -> str:
    """The text with a decimal point and no digit groups. `marks` are those that the table may be using."""

    def rewrite(found: re.Match[str]) -> str:
        digits = found[0]
        if (either := _EITHER.fullmatch(digits)) and marks != {either[1]}:
            small, large = digits.replace(",", "."), digits.replace(either[1], "")
            raise InputError(
                f"{argument} is {brief(text)}, which may mean {small} or {large}; write {small}0 or {large}"
            )
        if _DECIMAL.fullmatch(digits):
            return digits.replace(",", ".")
        if grouped := _GROUPED.fullmatch(digits):
            return grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
        return digits

    plain = _tidy(text)
    if _IN_BRACKETS.fullmatch(plain):
        raise InputError(f"{argument} is {brief(text)}, which may mean a negative number; write it without brackets")
    return _DIGITS.sub(rewrite, plain)
