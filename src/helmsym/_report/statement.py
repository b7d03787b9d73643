"""A law as a reader would quote it, for the top of the report."""

from dataclasses import dataclass, replace

from helmsym import __version__
from helmsym._laws import series_latex
from helmsym._laws.law import Law, record_of
from helmsym._laws.series import layout_of, refusal
from helmsym._symbolic.formula import Step
from helmsym._symbolic.higher.display import DETERMINANT, aligned
from helmsym._symbolic.notation import equation, paper_tex
from helmsym.symbols import k_B

_IN_THE_PAPER = {
    "leading": "The paper's leading-order law, in terms of the resonance factor below it.",
    "llewellyn-smith": "The paper's correction of the law of Llewellyn Smith and Davis. The two sides are equal on the "
    "band.",
    "first-order": "The paper's first-order law.",
}


@dataclass(frozen=True)
class Statement:
    """Paragraphs with their equations; what is too long for them, in full; and the rest of the derivation."""

    parts: list[Step]
    appendix: list[Step]
    steps: list[Step]


def statement(law: Law) -> Statement:
    record = record_of(law)
    steps = list(record.formula.steps)
    if record.options.paper_name:
        return Statement([Step("", _IN_THE_PAPER[law.name], _papers(law))], [], steps)
    if record.options.own and not record.options.own_system:
        return Statement([replace(step, title="") for step in steps], [], [])
    (own,) = (step for step in steps if step.title == "The law")
    before = steps[: steps.index(own)]
    if law.uniform:
        text = f"{record.options.description} It is a determinant, whose entries the derivation below builds up."
        return Statement([Step("", text, () if record.options.own else (aligned(list(DETERMINANT)),))], [], steps)
    if reason := refusal(record):
        return Statement(
            [Step("", f"This law is left implicit, since {reason}.")],
            [],
            steps if record.options.own else [*before, Step(own.title, own.text)],
        )
    solved = "Solving it for $k_\\mathrm{B}^2$, order by order, gives the series at the top of this page."
    return replace(_series(law), steps=[*before, Step(own.title, f"{own.text} {solved}")])


def document(law: Law) -> str:
    """A series law as a LaTeX file: solved for k_B², or else as its relation in full."""
    signature = f"% Written by helmsym {__version__}.\n"
    if not refusal(record_of(law)):
        return signature + law.series().document()
    preamble = r"\documentclass{article}", r"\usepackage[margin=20mm]{geometry}", r"\usepackage{amsmath}"
    body = r"\allowdisplaybreaks", law.latex().replace("{aligned}", "{align*}")
    return signature + "\n".join([*preamble, r"\begin{document}", *body, r"\end{document}", ""])


def _papers(law: Law) -> tuple[str, ...]:
    """The relation solved for the quantity that the paper solves it for, and the meaning of its resonance factor."""
    ((factor, meaning),) = law.definitions.items()
    unknown = factor if law.name == "llewellyn-smith" else k_B**2
    rest, term = law.relation.as_independent(factor if unknown == factor else k_B, as_Add=True)
    return rf"{paper_tex(unknown)} = \frac{{{paper_tex(-rest)}}}{{{paper_tex(term / unknown)}}}", equation(
        factor, meaning
    )


def _series(law: Law) -> Statement:
    layout, options = layout_of(law.series()), record_of(law).options
    fixed = " and ".join(f"${group}$" for group in ("f", *layout.held))

    def shown(*equations: series_latex.Equation) -> tuple[str, ...]:
        return (aligned([row for rows in equations for row in rows]),)

    opening = (
        f"{options.description} Orders are counted with {fixed} fixed. The code and the errors are those of the "
        "relation that this series solves. The two agree to this order, and part near a resonance."
    )
    factors = "" if options.own else " the dipole's response times the monopole's"
    parts = [
        Step("", opening, shown(layout.series)),
        Step("", f"The leading term is{factors}:", shown(*layout.responses)),
    ]
    appendix = []
    for order in layout.orders:
        text = f"The term in $b^{{{order.order}}}$ is a sum of harmonics of the two directions"
        if order.long:
            parts.append(Step("", f"{text}. The appendix has its amplitudes.", shown(order.term)))
            appendix.append(Step(f"The amplitudes of order {order.order}", "", tuple(map(aligned, order.amplitudes))))
        else:
            parts.append(Step("", f"{text}, with these amplitudes.", shown(order.term, *order.amplitudes)))
    for text, equations in (
        ("The other groups are:", layout.groups),
        ("The lattice's constants are:", layout.constants),
    ):
        if equations:
            parts.append(Step("", text, shown(*equations)))
    return Statement(parts, appendix, [])
