"""A law as a reader would quote it, for the top of the report."""

from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import Step
from helmsym._symbolic.notation import equation, tex
from helmsym.symbols import k_B

_IN_THE_PAPER = {
    "leading": "The paper's leading-order law.",
    "llewellyn-smith": "The paper's correction of the law of Llewellyn Smith and Davis.",
    "first-order": "The paper's first-order law.",
}


def statement(law: Law) -> list[Step]:
    """The law and its definitions, in one or more untitled parts."""
    record = record_of(law)
    if record.options.paper_name:
        return [Step("", _IN_THE_PAPER[law.name], _papers(law))]
    return [step for step in record.formula.steps if step.title == "The law"]


def _papers(law: Law) -> tuple[str, ...]:
    """The relation solved for the quantity that the paper solves it for, and the meaning of its resonance factor."""
    ((factor, meaning),) = law.definitions.items()
    unknown = factor if law.name == "llewellyn-smith" else k_B**2
    rest, term = law.relation.as_independent(factor if unknown == factor else k_B, as_Add=True)
    solved = rf"{tex(unknown)} = \frac{{{tex(-rest)}}}{{{tex(term / unknown)}}}"
    return solved, equation(factor, meaning)
