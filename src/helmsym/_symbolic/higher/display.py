"""Laws in LaTeX, laid out so that a person can read them: by order, one harmonic a line, long brackets named."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict

import sympy as sp

from helmsym import symbols as sym
from helmsym._symbolic.formula import Formula

_WIDEST_LINE = 130  # characters of LaTeX that is mostly markup
_LONGEST_BRACKET = 18  # in numbers and symbols; a line may break inside a longer one
_MOST_LINES_IN_BRIEF = 24
_NAMES = {
    sym.k_B: r"k_\mathrm{B}",
    sym.theta_B: r"\theta_\mathrm{B}",
    sym.theta_ap: r"\theta_\mathrm{ap}",
    sym.f_eps: r"f_\varepsilon",
}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστφχψω"
}
DETERMINANT = (
    r"0 &= \det \begin{pmatrix} A & U \\ U^\dagger & -K \end{pmatrix}",
    r"A_{nm} &= j_{|n|} \left( \delta_{nm} y_{|n|} + j_{|m|} b^{|n|+|m|} \kappa^{-|m-n|} s_{m-n} \right),"
    r"\quad s_{-m} = \overline{s_m}",
    r"U_{np} &= (-i)^{|n|} e^{-in\theta_0} V_{p,n}",
)


def tex(expression: sp.Expr) -> str:
    names = {symbol: _NAMES.get(symbol) or _indexed(symbol.name) for symbol in expression.free_symbols}
    return str(sp.latex(expression, symbol_names=names))


def escaped(text: str) -> str:
    """Any text, as text in a formula. What LaTeX would act on, or could not set, is shown by its code point."""
    safe = "".join(c if c.isascii() and (c.isalnum() or c in " .,+-()'") else f"[U+{ord(c):04X}]" for c in text)
    return rf"\text{{{safe}}}"


def _indexed(name: str) -> str:
    name = "".join(_GREEK.get(letter, letter) for letter in name)
    if name.startswith("\\") and name[1:].partition("_")[0] in _GREEK.values():
        name = name[1:]
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
        return escaped(name)
    letter, *indices = name.split("_")
    base = re.sub("^t(g+)$", lambda match: "t" + "'" * len(match[1]), letter)
    subscript = ",".join(re.sub("^m(?=[0-9])", "-", index) for index in indices)
    if not indices:
        return str(sp.latex(sp.Symbol(base)))
    shown = str(sp.latex(sp.Symbol(base)))
    return f"{{{shown}}}_{{{subscript}}}" if "_" in shown else f"{shown}_{{{subscript}}}"


def by_order(relation: sp.Expr) -> dict[int, sp.Expr]:
    """The terms of a series law, by their power of b."""
    orders = defaultdict(list)
    for term in sp.Add.make_args(relation):
        orders[int(term.as_powers_dict().get(sym.b, 0))].append(term)
    return {order: sp.Add(*orders[order]) for order in sorted(orders)}


def _size(expression: sp.Expr, most: int) -> int:
    """The number of leaves, counted no further than `most`."""
    leaves = (node for node in sp.preorder_traversal(expression) if node.is_Atom)
    return sum(1 for _ in zip(leaves, range(most), strict=False))


def equation_lines(left: str, right: sp.Expr) -> list[str]:
    """``left = right`` as rows of an ``aligned`` block. A long sum runs over several, and a long bracket is opened."""
    rows = [""]
    for piece in _pieces(right):
        if rows[-1] and len(rows[-1]) + len(piece) > _WIDEST_LINE:
            rows.append("")
        rows[-1] += piece
    return [f"{left} &= {rows[0].removeprefix(' + ')}", *(rf"&\quad {row}" for row in rows[1:])]


def _pieces(expression: sp.Expr) -> list[str]:
    """The signed terms of a sum, between any two of which a line may break."""
    pieces = []
    for term in sorted(sp.Add.make_args(expression), key=_reading_order):
        brackets = [
            factor
            for factor in sp.Mul.make_args(term)
            if factor.is_Add and _size(factor, _LONGEST_BRACKET) == _LONGEST_BRACKET
        ]
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor not in brackets))
        negative = rest.as_coeff_Mul()[0].is_negative
        size = rest.func(-rest.args[0], *rest.args[1:]) if negative and rest.is_Mul else -rest if negative else rest
        shown = "" if brackets and size == 1 else tex(size)
        pieces.append((" - " if negative else " + ") + (rf"\left({shown}\right)" if size.is_Add else shown))
        for bracket in brackets:
            first, *others = _pieces(bracket)
            pieces[-1] += r" \bigl[" + first.removeprefix(" + ")
            pieces += others
            pieces[-1] += r"\bigr]"
    return pieces


def _reading_order(term: sp.Expr) -> tuple[object, ...]:
    powers = term.as_powers_dict()
    waves = sorted(str(factor) for factor in powers if isinstance(factor, sp.cos | sp.sin))
    return powers.get(sym.b, 0), powers.get(sym.k_B, 0), waves, powers.get(sym.f, 0)


def series_lines(relation: sp.Expr, brief: bool) -> list[str]:
    """A series law as D_0 + b² D_2 + …. In brief, an order that is too long is only described."""
    orders = by_order(relation)
    lines = ["0 &= " + " + ".join((f"b^{{{order}}} " if order else "") + f"D_{{{order}}}" for order in orders)]
    for order, terms in orders.items():
        group = terms / sym.b**order
        if brief and _size(group, 700) == 700:
            count = len(sp.Add.make_args(group))
            lines.append(rf"D_{{{order}}} &= \text{{a sum of {count} collected terms, too long to show here}}")
        else:
            lines += equation_lines(f"D_{{{order}}}", group)
    return lines


def definition_lines(definitions: dict[sp.Symbol, sp.Expr], brief: bool) -> list[str]:
    lines: list[str] = []
    for shown, (symbol, value) in enumerate(definitions.items()):
        if brief and len(lines) >= _MOST_LINES_IN_BRIEF:
            return [*lines, rf"&\quad \text{{and {len(definitions) - shown} more definitions}}"]
        lines += equation_lines(tex(symbol), value)
    return lines


def aligned(lines: list[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def own_latex(formula: Formula) -> str:
    """A user's law, as it was written."""
    return aligned(equation_lines("0", formula.relation) + definition_lines(formula.definitions, brief=False))


def law_latex(formula: Formula, brief: bool = False) -> str:
    if isinstance(formula.relation, sp.Determinant):
        lines = list(DETERMINANT)
        if not any(symbol.name.startswith("V_") for symbol in formula.definitions):
            lines.append("V_{0,n} &= 1")
        else:
            lines.append(r"V_{p,0} &= \delta_{p0}, \quad V_{p,-n} = (-1)^p V_{p,n}")
            lines.append(r"K_{q,p} &= K_{p,q}, \quad K_{p,q} = 0 \text{ for odd } p + q")
    elif len(by_order(formula.relation)) > 1 and sym.f_eps not in formula.definitions:
        lines = series_lines(formula.relation, brief)
    else:
        lines = equation_lines("0", formula.relation)
    return aligned(lines + definition_lines(formula.definitions, brief))
