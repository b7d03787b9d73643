"""What ``helmsym derive`` finds beyond the paper's three laws: the sign, the next order, and the error's fall."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from helmsym._codegen.running.loading import load_source
from helmsym._geometry.cell import Cell
from helmsym._laws.cells import DIMENSIONS, domain_of
from helmsym._laws.code import emit, stored_or_emitted
from helmsym._laws.deriving import derive
from helmsym._laws.law import Law, law, record_of
from helmsym._paper.bands import GAMMA, LAWS, finite_elements
from helmsym._paper.sign import SignVerdict, sign_verdict
from helmsym._types import Floats
from helmsym._validation.findings import Convergence
from helmsym._validation.validate import Trial, silent

RECOMMENDED = "uniform"
_SHIPPED = {"uniform-thin": "more multipoles", RECOMMENDED: "a thick wall’s true shape"}


@dataclass(frozen=True)
class SampledLaw:
    """A law's relative errors in k on band 1, against finite elements. NaN stands for a missing root.

    `adds` is what it has that the law before it lacks. `thick` is empty for a law of thin walls only.
    """

    name: str
    adds: str
    shipped: bool
    thin: Floats
    thick: Floats

    @property
    def errors(self) -> Floats:
        return np.concatenate([self.thin, self.thick])


@dataclass(frozen=True)
class Overview:
    """`consistent` is the law with every term in b², and `order` is how its error falls as k → 0.

    `sampled` runs from the leading law to the recommended one, all in the same `cells`.
    """

    sign: SignVerdict
    consistent: Law
    order: Convergence
    cells: list[Cell]
    sampled: list[SampledLaw]

    @property
    def passed(self) -> bool:
        return self.sign.confirmed and bool(self.order.passed)


def overview_of(paper_laws: Sequence[Law]) -> Overview:
    """`paper_laws` are those that the run derived."""
    leading, first_order = (next(each for each in paper_laws if each.name == name) for name in LAWS)
    consistent = derive(2, progress=silent)
    derived = {
        "the paper’s leading order": leading,
        "some terms in $b^2$": first_order,
        "every term in $b^2$": consistent,
        "order $b^4$, lattice sums’ poles kept": derive(4, 3, uniform=True, progress=silent),
        "an aperture of finite width": derive(4, 3, 2, uniform=True, progress=silent),
    }
    domain = domain_of(record_of(leading).options)
    cells = [cell for cell in finite_elements() if not domain.outside(cell)]
    sampled = [_sampled(each, adds, cells, shipped=False) for adds, each in derived.items()]
    for name, adds in _SHIPPED.items():
        sampled.append(_sampled(law(name), f"order $b^{{{law(name).order}}}$, {adds}", cells, shipped=True))
    order = Trial(consistent, None, {}).convergence(silent)
    return Overview(sign_verdict(), consistent, order, cells, sampled)


def _sampled(law: Law, adds: str, cells: Sequence[Cell], shipped: bool) -> SampledLaw:
    wavenumber = load_source((stored_or_emitted if shipped else emit)(record_of(law), "numpy")).wavenumber

    def errors(chosen: Sequence[Cell]) -> Floats:
        rows = [
            (*bloch, *(getattr(cell, name) for name in DIMENSIONS), first_band)
            for cell in chosen
            for bloch, (first_band, _) in finite_elements()[cell].items()
            if bloch != GAMMA
        ]
        *arguments, true = np.transpose(rows)
        return np.asarray(np.abs(wavenumber(*arguments) / true - 1))

    thin = errors([cell for cell in cells if not cell.neck_aspect])
    thick = errors([cell for cell in cells if cell.neck_aspect]) if law.thick else np.empty(0)
    return SampledLaw(law.name, adds, shipped, thin, thick)
