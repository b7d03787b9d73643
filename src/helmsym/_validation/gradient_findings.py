"""What a certificate keeps of a law's gradients, and says of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from helmsym._validation.findings import ModelErrors, Verdict
from helmsym._validation.verdicts import percent

_LIMITING_NOISE = 0.25  # of the worst error


@dataclass(frozen=True)
class GradientErrors(ModelErrors):
    """The error of one derivative on one band. Its `confirmed` is the error at `where` with half the steps.

    Attributes
    ----------
    touching
        How many samples were left out because another band is within 1%. They are not among `samples`.
    noise
        The error of the differences themselves at `where`: how far halving the steps moves the result.
    """

    touching: int = 0
    noise: float | None = None

    @property
    def is_noisy(self) -> bool:
        """Whether `worst` may be more that of the differences than of the law."""
        return self.worst is not None and (self.noise is None or self.noise > _LIMITING_NOISE * self.worst)

    @property
    def breaks_bound(self) -> bool:
        if self.bound is None:
            return False
        return self.worst is None or self.worst > self.bound or bool(self.missing or self.unsolved)


def with_gradients(accuracy: Verdict, gradients: Mapping[str, GradientErrors]) -> Verdict:
    """A derivative that breaks its bound fails the law's accuracy."""
    if not any(errors.breaks_bound for errors in gradients.values()):
        return accuracy
    return Verdict(False, f"{accuracy.text}; its gradients are NOT within their bounds")


def gradient_text(gradients: Mapping[str, GradientErrors]) -> str:
    """One line: the worst of all the derivatives, the highest of their medians, and whatever qualifies those."""
    measured = {name: errors for name, errors in gradients.items() if errors.worst is not None}
    if not measured:
        return "NOT COMPARED at any sample"
    name, worst = max(measured.items(), key=lambda item: item[1].worst or 0)
    median = max(errors.median or 0 for errors in measured.values())
    remarks = [name]
    if not worst.searched:
        remarks.append(f"of {worst.samples:,} samples")
    if worst.is_noisy:
        remarks.append("limited by the noise of the differences")
    parts = [f"worst {percent(worst.worst)} ({', '.join(remarks)}), medians up to {percent(median, up=False)}"]
    if missing := max(len(errors.missing) for errors in gradients.values()):
        parts.append(f"NO VALUE at {missing:,} samples")
    if unsolved := max(len(errors.unsolved) for errors in gradients.values()):
        parts.append(f"NOT COMPARED at {unsolved:,} samples")
    if broken := [name for name, errors in gradients.items() if errors.breaks_bound]:
        parts.append(f"NOT within the bound for {', '.join(broken)}")
    return "; ".join(parts)
