"""An explicit series in LaTeX: as one block, and as a document that defines every symbol."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib.resources import files

import jinja2
import sympy as sp

from helmsym._laws.options import Options
from helmsym._symbolic.higher.constants import LatticeSum
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.lines import equation_lines, tex
from helmsym.symbols import F, beta, rho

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
class Layout:
    """`responses` are K₀, ρ, β and F; `groups` are the other named quantities, and `letters` their families."""

    options: Options
    series: Equation
    responses: list[Equation]
    orders: list[Order]
    groups: list[Equation]
    constants: list[Equation]
    letters: set[str]


def layout(
    terms: dict[int, sp.Expr], definitions: dict[sp.Symbol, sp.Expr], values: dict[sp.Symbol, float], options: Options
) -> Layout:
    def equations(symbols: list[sp.Symbol]) -> list[Equation]:
        return [equation_lines(tex(symbol), definitions[symbol]) for symbol in symbols]

    amplitudes = {n: [s for s in definitions if s.name.startswith(f"A_{n}_")] for n in terms if n}
    responses = [rho, *(symbol for symbol in definitions if symbol.name.startswith("Delta_")), beta, F]
    placed = {*responses, *values, *(symbol for symbols in amplitudes.values() for symbol in symbols)}
    powers = " + ".join((f"b^{{{n}}} " if n else "") + f"K_{{{n}}}" for n in terms)
    return Layout(
        options,
        [rf"k_\mathrm{{B}}^2 &= {powers} + O(b^{{{max(terms) + 2}}})"],
        [equation_lines("K_{0}", terms[0]), *equations(responses)],
        [Order(n, equation_lines(f"K_{{{n}}}", terms[n]), equations(named)) for n, named in amplitudes.items()],
        equations([symbol for symbol in definitions if symbol not in placed]),
        [_constant(symbol, definitions[symbol], value) for symbol, value in values.items()],
        {re.sub("^tg+$", "t", symbol.name.partition("_")[0]) for symbol in definitions},
    )


def _constant(symbol: sp.Symbol, definition: sp.Expr, value: float) -> Equation:
    digits, _, exponent = f"{value:#.10g}".partition("e")
    number = digits + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")
    rows = equation_lines(tex(symbol), definition)
    if definition.has(LatticeSum) or sum(map(len, rows)) > _LONGEST_CLOSED_FORM:
        return [rf"{tex(symbol)} &\approx {number}"]
    return [*rows[:-1], rf"{rows[-1]} \approx {number}"]


def block(parts: Layout, brief: bool = False) -> str:
    """In brief, the amplitudes of a long order are left to `Series.definitions`."""
    equations = [parts.series, *parts.responses]
    for order in parts.orders:
        elsewhere = [rf"&\quad \text{{with the amplitudes of order {order.order} in the series' definitions}}"]
        equations += [order.term, *([elsewhere] if brief and order.long else order.amplitudes)]
    return aligned([row for equation in (*equations, *parts.groups, *parts.constants) for row in equation])


def document(parts: Layout) -> str:
    environment = jinja2.Environment(
        *("<%", "%>", "<<", ">>", "<#", "#>"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    template = files("helmsym._laws").joinpath("series.tex").read_text(encoding="utf-8")
    return environment.from_string(template).render(vars(parts), display=_display, lattice=_lattice(parts.options))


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
