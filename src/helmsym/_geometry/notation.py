"""What a written number may look like, apart from its unit.

It is a decimal, a mixed number such as ``4 1/2``, or arithmetic such as ``pi/12``. A date, a tolerance and a range are
valid arithmetic too, with a value that nobody meant, so they are refused first. Any other sum earns a warning, and so
does ``12/14mm``, which more likely gives two sizes than their quotient.
"""

import re
import unicodedata

from helmsym._geometry.arithmetic import NUMERAL, is_sum
from helmsym._geometry.arrays import Kind

IS_A_DATE = "which is a date or a time; a spreadsheet may have made it of 12.5 or 1/4, say, so type the number again"

_LONGEST_TEXT = 200
_SPELLINGS = str.maketrans(
    {"π": "pi", "Π": "pi", "√": "sqrt", "−": "-", "‐": "-", "‑": "-", "×": "*", "·": "*", "⁄": "/", "º": "°"}
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("⌀∅", "ø")
)
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞]")

_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"  # or a month: their order differs by country
_YEAR = "(?:1[89]|2[01])[0-9]{2}"
_MONTH_NAME = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_TIME = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}.*"
_DATE = re.compile(
    "|".join(
        [
            rf"(?:{_YEAR}([-/.]){_DAY}\1{_DAY}|{_DAY}([-/.]){_DAY}\2(?:{_YEAR}|[0-9]{{2}}))(?:[ t][0-9]+:.*)?",
            rf"(?:{_DAY}|{_YEAR})[-/]0[1-9]|0[1-9][-/](?:{_DAY}|{_YEAR})",  # only a date has the 0 of 12/05
            rf"{_DAY}[-/. ]*{_MONTH_NAME}[-/., 0-9]*|{_MONTH_NAME}[-/. ]*[0-9][-/., 0-9]*",
            _TIME,
        ]
    )
)
_SIZE = rf'{NUMERAL} *[a-z°"]* *'  # with or without its unit
_TOLERANCE = re.compile(
    "|".join(
        [
            r".*(?:±|\+ */? *-).*",  # 12±0.1, 12 +/-0.1
            rf"-?{_SIZE}\(?[-+] *{_SIZE}/ *(?:[-+] *{NUMERAL}|0(?:\.0*)?)\)?",  # 12 +0.5/-0.2, 12 (+0.5/0)
            rf"-?{_SIZE}[ (]0 */ *[-+]{NUMERAL}\)?",  # 12 0/-0.2
            rf"-?{_SIZE} [-+]{_SIZE} [-+]{NUMERAL}",  # 12 +0.5 -0.2
        ]
    )
)
_RANGE = re.compile(rf"(?P<first>{NUMERAL}) *(?P<unit>k?hz|[cm]?m|in)? *(?P<dash>[-–—~]|to) *(?P<second>{NUMERAL})")
_MIXED = re.compile(r"(?P<sign>-?)(?P<whole>[0-9]+)(?P<joint> *- *| +|\.)(?P<above>[0-9]+)/(?P<below>[0-9]+)")
_INCH_FRACTION = re.compile(r"-?(?P<above>[0-9]+)/(?P<below>2|4|8|16|32|64|128)")


class Lookalike(ValueError):
    """The text is something other than one number. The message says what, as a clause that follows the text."""


def tidied(text: str) -> str:
    """In lower case, with one spelling for each sign. Raises ValueError where that would change its meaning."""
    text = text.replace("m²", "m2").replace("m³", "m3").replace("''", '"')
    # Normalising would turn 1½ into 11/2, and 10² into 102.
    text = _VULGAR_FRACTION.sub(lambda fraction: " " + unicodedata.normalize("NFKC", fraction[0]), text)
    if len(text) > _LONGEST_TEXT or any(unicodedata.category(character) == "No" for character in text):
        raise ValueError
    text = unicodedata.normalize("NFKC", text.translate(_SPELLINGS)).strip()
    if text.endswith(("mHz", "mhz", "Mm")):  # milli or mega: do not guess
        raise ValueError
    return text.lower()


def without_diameter_sign(text: str, is_diameter: bool) -> str:
    if not is_diameter and (text.startswith("ø") or text.endswith("ø")):
        raise Lookalike("but Ø marks a diameter")
    return text.strip("ø ")


def as_expression(text: str, kind: Kind, in_inches: bool) -> str:
    """The arithmetic that a `tidied` number stands for."""
    if _DATE.fullmatch(text):
        raise Lookalike(IS_A_DATE)
    if _TOLERANCE.fullmatch(text):
        raise Lookalike("which has a tolerance; give the one value to use")
    if (ends := _RANGE.fullmatch(text)) and _is_range(ends, kind):
        raise Lookalike("which looks like a range; give one value, or where a range is taken, write LOW..HIGH")
    mixed = _MIXED.fullmatch(text)
    if mixed and _is_proper(mixed):
        return _mixed_number(mixed, in_inches)
    return text


def doubtful_operation(text: str, expression: str, is_measured: bool, in_inches: bool) -> str | None:
    """The name of the arithmetic in `text`, which stands for `expression`, if it may not have been meant as arithmetic.

    A number `is_measured` if it has a unit or is a frequency. Without one, as a radius of 1/3, a quotient is usual.
    """
    if expression != text:  # only a mixed number is rewritten
        return None
    if is_sum(text):
        return "sum"
    if not is_measured or "pi" in text or "sqrt" in text:
        return None
    if in_inches and (fraction := _INCH_FRACTION.fullmatch(text)) and _is_proper(fraction):
        return None
    if "*" in text:
        return "product"
    return "quotient" if "/" in text else None


def _is_proper(fraction: re.Match[str]) -> bool:
    return 0 < int(fraction["above"]) < int(fraction["below"])


def _is_range(ends: re.Match[str], kind: Kind) -> bool:
    """110-6.4 may be a length less two walls. But nobody subtracts frequencies, or means 10-20 as a length."""
    if ends["dash"] != "-" or ends["unit"] or kind == "frequency":
        return True
    return kind == "length" and float(ends["first"]) < float(ends["second"])


def _mixed_number(mixed: re.Match[str], in_inches: bool) -> str:
    """Catalogues write four and a half inches as 4-1/2 or 4.1/2. In any other unit, those are arithmetic."""
    whole, above, below = int(mixed["whole"]), int(mixed["above"]), int(mixed["below"])
    joint = mixed["joint"].strip()
    if joint and not in_inches:
        return mixed[0]
    if joint == ".":
        raise Lookalike(f"which may mean {whole} {above}/{below} or a quotient; write it with a space, or as a decimal")
    return f"{mixed['sign']}{whole * below + above}/{below}"
