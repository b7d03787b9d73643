"""Laws in LaTeX, laid out so that a person can read them: order by order, and then the definitions."""

from __future__ import annotations

from collections import defaultdict

import sympy as sp

from helmsym import symbols as sym
from helmsym._symbolic.formula import Definitions, Formula
from helmsym._symbolic.lines import equation_lines, tex

_MOST_LINES_IN_BRIEF = 24
DETERMINANT = (
    r"0 &= \det \begin{pmatrix} A & U \\ U^\dagger & -K \end{pmatrix}",
    r"A_{nm} &= j_{|n|} \left( \delta_{nm} y_{|n|} + j_{|m|} b^{|n|+|m|} \kappa^{-|m-n|} s_{m-n} \right),"
    r"\quad s_{-m} = \overline{s_m}",
    r"U_{np} &= (-i)^{|n|} e^{-in\theta_0} V_{p,n}",
)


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


def series_lines(relation: sp.Expr, brief: bool) -> list[str]:
    """A series law as D_0 + b² D_2 + …. In brief, an order that is too long is only described."""
    orders = by_order(relation)
    lines = ["0 &= " + " + ".join((f"b^{{{order}}} " if order else "") + f"D_{{{order}}}" for order in orders)]
    for order, terms in orders.items():
        group = terms / sym.b**order
        if brief and _size(group, 700) == 700:
            count = len(sp.Add.make_args(group))
            lines.append(rf"D_{{{order}}} &= \text{{a sum of {count} collected terms: see law.correction({order})}}")
        else:
            lines += equation_lines(f"D_{{{order}}}", group)
    return lines


def definition_lines(definitions: Definitions, brief: bool) -> list[str]:
    lines: list[str] = []
    for shown, (symbol, value) in enumerate(definitions.items()):
        if brief and len(lines) >= _MOST_LINES_IN_BRIEF:
            return [*lines, rf"&\quad \text{{and {len(definitions) - shown} more definitions}}"]
        lines += equation_lines(tex(symbol), value)
    return lines


def matrix_lines(matrix: sp.ImmutableMatrix, brief: bool) -> list[str]:
    """A determinant, entry by entry. In brief, a large one shows only its diagonal."""
    places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    shown = [(i, j) for i, j in places if i == j] if brief and len(places) > _MOST_LINES_IN_BRIEF else places
    lines = [rf"0 &= \det M, \quad \text{{of size {matrix.rows}}}"]
    for i, j in shown:
        lines += equation_lines(f"M_{{{i + 1},{j + 1}}}", matrix[i, j])
    if len(shown) < len(places):
        lines.append(rf"&\quad \text{{and {len(places) - len(shown)} more entries off the diagonal}}")
    return lines


def aligned(lines: list[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def own_latex(formula: Formula) -> str:
    """A user's law, as it was written."""
    return aligned(equation_lines("0", formula.relation) + definition_lines(formula.definitions, brief=False))


def system_latex(formula: Formula, brief: bool) -> str:
    """A law that was derived from a user's system."""
    if isinstance(formula.relation, sp.Determinant):
        lines = matrix_lines(formula.relation.arg, brief)
    else:
        lines = series_lines(formula.relation, brief)
    return aligned(lines + definition_lines(formula.definitions, brief))


def law_latex(formula: Formula, brief: bool = False) -> str:
    if isinstance(formula.relation, sp.Determinant):
        lines = list(DETERMINANT)
        if not any(symbol.name.startswith("V_") for symbol in formula.definitions):
            lines.append("V_{0,n} &= 1")
        else:
            lines.append(r"V_{p,0} &= \delta_{p0}, \quad V_{p,-n} = (-1)^p V_{p,n}")
            lines.append(r"K_{q,p} &= K_{p,q}, \quad K_{p,q} = 0 \text{ for odd } p + q")
    elif len(by_order(formula.relation)) > 1 and sym.f_eps not in formula.definitions:  # the paper's stay as printed
        lines = series_lines(formula.relation, brief)
    else:
        lines = equation_lines("0", formula.relation)
    return aligned(lines + definition_lines(formula.definitions, brief))
