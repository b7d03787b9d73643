"""What the derivations share: printing a step, and holding the result against the paper."""

import sys
import textwrap

import sympy as sp

import helmsym as hs
from helmsym.symbols import distance, f_eps, h_eps

_PLAIN_NAMES = {h_eps: sp.Symbol("h_ε"), f_eps: sp.Symbol("f_ε"), distance: sp.Symbol("distance")}
sys.stdout.reconfigure(encoding="utf-8")


def step(text, *equations):
    """Print a sentence, then each (name, expression) beneath it."""
    print("\n" + textwrap.fill(text, 110))
    for name, given in equations:
        expression = given.xreplace(_PLAIN_NAMES)
        drawn = sp.pretty(expression, use_unicode=True, wrap_line=False)
        if max(map(len, drawn.splitlines())) > 130:  # a drawing that wraps cannot be read
            drawn = textwrap.fill(str(expression), 110)
        print(f"\n  {name}\n{textwrap.indent(drawn, '      ')}")


def entries(name, matrix):
    """A matrix as equations for `step`, with its rows and columns numbered L, …, −L."""
    top = matrix.rows // 2
    return [(f"{name}({top - i}, {top - j}) =", matrix[i, j]) for i in range(matrix.rows) for j in range(matrix.cols)]


def against_the_paper(*labels):
    """Print the audit's findings on these claims, and stop with an error if one fails."""
    found = hs.audit(labels)
    for finding in found:
        print("\n" + f"{finding.place} {finding.claim}: {finding.verdict}".strip())
        for line in finding.evidence.splitlines():
            print(textwrap.fill(line, 110, initial_indent="  - ", subsequent_indent="    "))
    if any(finding.verdict == "fails" for finding in found):
        sys.exit("a claim failed")


def require(holds, text):
    """Print a statement that the script has computed, or stop with an error if it is false."""
    if not holds:
        sys.exit(f"This does not hold: {text}")
    step(text)
