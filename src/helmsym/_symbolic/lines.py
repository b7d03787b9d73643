"""An equation as lines of LaTeX that fit a page: ascending powers, a fraction in front, and long brackets opened."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import cache
from typing import NamedTuple

import sympy as sp

from helmsym import symbols as sym

_WIDEST_LINE = 68  # in digits' widths; an A4 page with 2.5 cm margins has room for this, the left side and a number
_WIDEST_BRACKET = 42  # a line may break inside a wider one, or inside one that holds other brackets
_WIDEST_NUMERATOR = 30
_SCRIPT = 0.75
_NAMES = {
    sym.k_B: r"k_\mathrm{B}",
    sym.theta_B: r"\theta_\mathrm{B}",
    sym.theta_ap: r"\theta_\mathrm{ap}",
    sym.f_eps: r"f_\varepsilon",
    sym.h_eps: r"h_\varepsilon",
    sym.Z_out: r"Z_\mathrm{out}",
    sym.Z_in: r"Z_\mathrm{in}",
}
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστφχψω"
}
_FENCES = ((r"\bigl[", r"\bigr]"), (r"\bigl\{", r"\bigr\}"), (r"\bigl(", r"\bigr)"))
# The order of factors, and of terms by their powers.
_FIRST = sym.b, sym.chi, sym.rho, sym.beta, sym.k_B, sym.F, sym.f


class _Piece(NamedTuple):
    """LaTeX that stays on one line."""

    text: str
    width: float

    def then(self, other: _Piece) -> _Piece:
        return _Piece(self.text + other.text, self.width + other.width)


def equation_lines(left: str, right: sp.Expr) -> list[str]:
    """``left = right`` as rows of an ``aligned`` block."""
    rows = [_Piece("", 0)]
    for piece in _sum(right, 0):
        if rows[-1].text and rows[-1].width + piece.width > _WIDEST_LINE:
            rows.append(_Piece("", 0))
            piece = piece if piece.text.startswith((" + ", " - ")) else _Piece(r" \times ", 2).then(piece)
        rows[-1] = rows[-1].then(piece)
    return [f"{left} &= {rows[0].text}", *(rf"&\quad{row.text}" for row in rows[1:])]


def tex(expression: sp.Expr) -> str:
    names = {symbol: _NAMES.get(symbol) or _indexed(symbol.name) for symbol in expression.free_symbols}
    # A prime is a superscript, so TeX refuses the power of a name such as t'_{1} unless that is in braces.
    primed = {power.base for power in expression.atoms(sp.Pow) if "'_" in names.get(power.base, "")}
    return str(sp.latex(expression, symbol_names=names | {symbol: f"{{{names[symbol]}}}" for symbol in primed}))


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
    shown = str(sp.latex(sp.Symbol(re.sub("^t(g+)$", lambda match: "t" + "'" * len(match[1]), letter))))
    subscript = ",".join(re.sub("^m(?=[0-9])", "-", index) for index in indices)
    if not indices:
        return shown
    return f"{{{shown}}}_{{{subscript}}}" if "_" in shown else f"{shown}_{{{subscript}}}"


def _sum(expression: sp.Expr, depth: int) -> list[_Piece]:
    pieces: list[_Piece] = []
    terms = sorted(sp.Add.make_args(expression), key=_term_order)
    if len(terms) == 2 and terms[0].as_coeff_Mul()[0] < 0 < terms[1].as_coeff_Mul()[0]:
        terms.reverse()  # 2F − 1
    for term in terms:
        number, rest = term.as_coeff_Mul(rational=True)
        first, *others = _product(abs(number), rest, depth)
        sign = (" - " if pieces else "-") if number < 0 else " + " if pieces else ""
        pieces += [_Piece(sign, 2.5 * bool(sign)).then(first), *others]
    return pieces


def _product(number: sp.Rational, rest: sp.Expr, depth: int) -> list[_Piece]:
    """The short factors as one fraction, then any waves, and then each long bracket."""
    above = [] if number.p == 1 else [_plain(str(number.p))]
    below = [] if number.q == 1 else [_plain(str(number.q))]
    after: list[list[_Piece]] = []
    for factor in sorted(set(sp.Mul.make_args(rest)) - {sp.S.One}, key=_factor_order):
        base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        parts = _power(base, int(exponent), depth)
        if exponent < 0 and len(parts) == 1:
            below += _power(base, -int(exponent), depth)
        elif len(parts) > 1 or isinstance(base, sp.cos | sp.sin):
            after.append(parts)
        elif above and _joined([*above, *parts]).width > _WIDEST_NUMERATOR:
            after.insert(0, parts)
        else:
            above += parts
    needs_one = not above and (below or not after)
    front = _plain("1") if needs_one else _joined(above)
    if below:
        top, bottom = _bare(front, len(above)), _bare(_joined(below), len(below))
        front = _Piece(rf"\frac{{{top.text}}}{{{bottom.text}}}", max(top.width, bottom.width) + 0.5)
    pieces = [front]
    for first, *others in after:
        if pieces[-1].width + first.width > _WIDEST_LINE - 10:
            pieces.append(first)
        else:
            pieces[-1] = _joined([pieces[-1], first]) if pieces[-1].text else first
        pieces += others
    return pieces


def _power(base: sp.Expr, exponent: int, depth: int) -> list[_Piece]:
    if not base.is_Add:
        wave = _wave(base) if exponent == 1 else None
        return [wave or _leaf(base**exponent)]
    pieces = _sum(base, depth + 1)
    opening, closing = _FENCES[min(depth, 2)]
    whole = _Piece("".join(piece.text for piece in pieces), sum(piece.width for piece in pieces))
    flat = not any(factor.as_base_exp()[0].is_Add for term in base.args for factor in sp.Mul.make_args(term))
    if flat and whole.width <= _WIDEST_BRACKET:
        pieces = [whole]
        opening, closing = (r"\left(", r"\right)") if r"\frac" in whole.text else "()"
    elif r"\frac" in whole.text:
        opening, closing = opening.replace("big", "bigg"), closing.replace("big", "bigg")
    pieces[0] = _Piece(opening, 0.8).then(pieces[0])
    raised = f"^{{{exponent}}}" * (exponent != 1)
    pieces[-1] = pieces[-1].then(_Piece(closing + raised, 0.8 + bool(raised)))
    return pieces


def _bare(piece: _Piece, factors: int) -> _Piece:
    """A numerator or denominator that is one bracket needs none."""
    alone = factors == 1 and piece.text.startswith("(") and piece.text.endswith(")")
    return _Piece(piece.text[1:-1], piece.width - 1.6) if alone else piece


def _wave(node: sp.Expr) -> _Piece | None:
    """cos 2(θ_B − θ₀), for SymPy's cos(2θ₀ − 2θ_B)."""
    if not isinstance(node, sp.cos | sp.sin):
        return None
    bloch, turn = (node.args[0].coeff(angle) for angle in (sym.theta_B, sym.theta_0))
    if node.args[0] != bloch * sym.theta_B + turn * sym.theta_0 or not (bloch.is_Integer and turn.is_Integer):
        return None
    common = math.gcd(bloch, turn) * (-1 if bloch < 0 and isinstance(node, sp.cos) else 1)
    parts = [tex(n // common * angle) for n, angle in ((bloch, sym.theta_B), (turn, sym.theta_0)) if n]
    angle = f"({' + '.join(parts).replace('+ -', '-')})" if len(parts) > 1 else parts[0]
    return _plain(rf"\{node.func} {abs(common) if abs(common) > 1 else ''}{angle}")


@cache
def _leaf(node: sp.Expr) -> _Piece:
    if isinstance(node, sp.log) and (node.args[0].is_Symbol or node.args[0].is_Integer):
        return _plain(rf"\log {tex(node.args[0])}")
    return _plain(tex(node))


def _plain(text: str) -> _Piece:
    """The width is an estimate from the markup: a command is one letter, and a fraction is counted as if in line."""
    bare = re.sub(r"\\(left|right|mathrm|text|frac)", "", text)
    bare = re.sub(r"\\[A-Za-z]+", "x", re.sub(r"\\(?=cos|sin|log|tan|exp)", "", bare))
    small = sum(len(script.strip("{}")) for script in re.findall(r"[_^](\{[^{}]*\}|.)", bare))
    signs = len(re.findall(r" [+-] ", bare))
    return _Piece(text, 1.15 * (len(re.sub(r"[{}_^ ]", "", bare)) - small) + _SCRIPT * small + 1.5 * signs)


def _joined(pieces: list[_Piece]) -> _Piece:
    return _Piece(" ".join(piece.text for piece in pieces), sum(piece.width for piece in pieces))


def _term_order(term: sp.Expr) -> tuple[object, ...]:
    """By the powers of b and k_B, then the harmonic, which a named amplitude A may stand for, and then the rest."""
    powers = {base: power for base, power in term.as_powers_dict().items() if power.is_Number} if term != 1 else {}
    waves = sorted(str(factor) for factor in powers if isinstance(factor, sp.cos | sp.sin))
    others = sorted(_natural(base.name) for base in powers if base.is_Symbol and base not in _FIRST)
    leading = [powers.get(symbol, 0) for symbol in _FIRST]
    harmonic = others if any(name.startswith("A_") for name in others) else waves
    return leading[0], powers.get(sym.k_B, 0), harmonic, leading[1:4], others, leading[4:], term.sort_key()


def _natural(name: str) -> str:
    """A_4_2 sorts before A_4_10."""
    return re.sub(r"[0-9]+", lambda match: match[0].zfill(4), name)


def _factor_order(factor: sp.Expr) -> tuple[object, ...]:
    base = factor.base if factor.is_Pow else factor
    place = _FIRST.index(base) if base in _FIRST else len(_FIRST)
    return base.is_Add, isinstance(base, sp.Function), place, factor.sort_key()
