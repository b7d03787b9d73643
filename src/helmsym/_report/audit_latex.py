"""The audit as a LaTeX document that plain pdflatex compiles."""

import re

import jinja2

from helmsym import __version__

SUBSCRIPT = r"(?<=\w)_([A-Za-z0-9ε]+)"  # as in h_ε or θ_ap
POWER_OF_TEN = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e(-?\d+)")

_MATHS = {
    "θ": r"\theta",
    "ε": r"\varepsilon",
    "π": r"\pi",
    "ξ": r"\xi",
    "ζ": r"\zeta",
    "δ": r"\delta",
    "Γ": r"\Gamma",
    "→": r"\to",
    "∞": r"\infty",
    "≤": r"\le",
    "§": r"\mathsection",
    "ω": r"\omega",
    "Φ": r"\Phi",
    "×": r"\times",
    "±": r"\pm",
    "−": "-",
    "′": "{}'",
    "²": "{}^2",
    "³": "{}^3",
    "⁴": "{}^4",
    "⁻": "{}^-",
    "~": r"\sim",
    **{sign: sign for sign in "<>|"},
}
_ESCAPES = str.maketrans(
    {
        **{character: f"${command}$" for character, command in _MATHS.items()},
        **{character: "\\" + character for character in "%&#_{}$"},
        **{"\\": r"\textbackslash{}", "^": r"\^{}", "“": "``", "”": "''", "’": "'"},
    }
)


def power_of_ten(found: re.Match[str], times: str, start: str, end: str) -> str:
    """Write a match of `POWER_OF_TEN` with its exponent between `start` and `end`."""
    return f"{'' if found[1] == '1' else found[1] + times}10{start}{found[2].replace('-', '−')}{end}"


def _text(text: str) -> str:
    parts = [part.translate(_ESCAPES) for part in re.split(SUBSCRIPT, text)]
    joined = "".join(rf"\textsubscript{{{part}}}" if index % 2 else part for index, part in enumerate(parts))
    joined = POWER_OF_TEN.sub(lambda found: power_of_ten(found, r"${\times}$", "$^{", "}$").replace("−", "-"), joined)
    return re.sub(r"(?<!\\)\$\$", "", joined)


def render_latex(**values: object) -> str:
    environment = jinja2.Environment(
        "<%", "%>", "<<", ">>", "<#", "#>",
        loader=jinja2.PackageLoader("helmsym._report"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )  # fmt: skip
    return environment.get_template("audit.tex").render(text=_text, version=__version__, **values)
