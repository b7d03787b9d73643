"""An explicit series in LaTeX: as one block, and as a document that defines every symbol."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib.resources import files

import jinja2
import sympy as sp

from helmsym import symbols
from helmsym._laws.options import Options
from helmsym._laws.record import Record
from helmsym._symbolic.higher.constants import LatticeSum
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.lines import equation_lines, escaped, tex
from helmsym.symbols import F

_MOST_LINES_IN_TEXT = 36  # of one order's amplitudes; more go in the appendix
_LONGEST_CLOSED_FORM = 200  # characters; a lattice constant with a longer one is given by its value alone

Equation = list[str]  # rows of an ``aligned`` block


@dataclass(frozen=True)
class Order:
    order: int
    term: Equation
    amplitudes: list[Equation]

    @property
    def long(self) -> bool:
        return sum(map(len, self.amplitudes)) > _MOST_LINES_IN_TEXT


@dataclass(frozen=True)
class SeriesLayout:
    """`responses` are K₀, its factors and what is `held` fixed. `groups` are the other named quantities.

    `letters` are the families of those that are the package's own. `held` and `parameters` are in LaTeX.
    """

    options: Options
    held: list[str]
    parameters: list[str]
    series: Equation
    responses: list[Equation]
    orders: list[Order]
    groups: list[Equation]
    constants: list[Equation]
    letters: set[str]


def layout(
    terms: dict[int, sp.Expr],
    definitions: dict[sp.Symbol, sp.Expr],
    values: dict[sp.Symbol, float],
    leading: list[sp.Symbol],
    record: Record,
) -> SeriesLayout:
    options = record.options
    formula = record.formula
    held = list(formula.held) if options.own else [F]

    def equations(named: list[sp.Symbol]) -> list[Equation]:
        return [equation_lines(tex(symbol), definitions[symbol]) for symbol in named]

    amplitudes = {n: [symbol for symbol in definitions if term.has(symbol)] for n, term in terms.items() if n}
    responses = [*leading, *held]
    placed = {*responses, *values, *(symbol for named in amplitudes.values() for symbol in named)}
    powers = " + ".join((f"b^{{{n}}} " if n else "") + f"K_{{{n}}}" for n in terms)
    return SeriesLayout(
        options,
        list(map(tex, held)),
        list(map(tex, formula.parameters)),
        [rf"k_\mathrm{{B}}^2 &= {powers} + O(b^{{{(options.order or 0) + 2}}})"],
        [equation_lines("K_{0}", terms[0]), *equations(responses)],
        [Order(n, equation_lines(f"K_{{{n}}}", terms[n]), equations(named)) for n, named in amplitudes.items()],
        equations([symbol for symbol in definitions if symbol not in placed]),
        [constant_lines(symbol, definitions[symbol], value) for symbol, value in values.items()],
        {
            re.sub("^tg+$", "t", symbol.name.partition("_")[0])
            for symbol in definitions
            if hasattr(symbols, symbol.name)
        },
    )


def constant_lines(symbol: sp.Symbol, definition: sp.Expr, value: float) -> Equation:
    digits, _, exponent = f"{value:#.10g}".partition("e")
    number = digits + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")
    rows = equation_lines(tex(symbol), definition)
    if definition.has(LatticeSum) or sum(map(len, rows)) > _LONGEST_CLOSED_FORM:
        return [rf"{tex(symbol)} &\approx {number}"]
    return [*rows[:-1], rf"{rows[-1]} \approx {number}"]


def block(parts: SeriesLayout, brief: bool = False) -> str:
    """In brief, the amplitudes of a long order are left to `Series.definitions`."""
    equations = [parts.series, *parts.responses]
    for order in parts.orders:
        elsewhere = [rf"&\quad \text{{with the amplitudes of order {order.order} in the series' definitions}}"]
        equations += [order.term, *([elsewhere] if brief and order.long else order.amplitudes)]
    return aligned([row for equation in (*equations, *parts.groups, *parts.constants) for row in equation])


def document(parts: SeriesLayout) -> str:
    environment = jinja2.Environment(
        *("<%", "%>", "<<", ">>", "<#", "#>"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    template = files("helmsym._laws").joinpath("series.tex").read_text(encoding="utf-8")
    words = {"lattice": _lattice(parts.options), "name": escaped(parts.options.name)}
    return environment.from_string(template).render(vars(parts), display=_display, listed=_listed, **words)


def _listed(formulas: list[str]) -> str:
    *first, last = (f"${formula}$" for formula in formulas)
    return f"{', '.join(first)} and {last}" if first else last


def _display(equations: list[Equation], last: str = ".") -> str:
    """Numbered equations, punctuated as parts of a sentence."""
    marks = [","] * (len(equations) - 1) + [last]
    shown = [" \\notag \\\\\n".join(rows) + mark for rows, mark in zip(equations, marks, strict=True)]
    return "\\begin{align}\n" + " \\\\\n".join(shown) + "\n\\end{align}"


def _lattice(options: Options) -> str:
    if options.lattice.name:
        return f"the {options.lattice.name} lattice"
    first, second = (f"$({x:.10g}, {y:.10g})$" for x, y in options.lattice.basis)
    return f"the lattice with basis {first} and {second}, in periods"
