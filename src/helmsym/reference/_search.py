"""Finding a band by its number. The count decides which side of it k is on; the determinant only suggests steps."""

from collections.abc import Callable

from helmsym.reference._ewald import MpNumber
from helmsym.reference._system import CountSample


def locate(
    sample: Callable[[MpNumber], CountSample], band: int, guess: MpNumber, width: MpNumber, tolerance: MpNumber
) -> MpNumber:
    """Where the count reaches `band`, to a relative `tolerance`. `width` is the likely relative error of `guess`."""

    def secant(first: CountSample, second: CountSample, multiplicity: int) -> MpNumber:
        """The zero of the line through the two sizes' signed roots of this degree."""
        one = second.k**0  # in the samples' own precision
        ratio = (first.size / second.size) ** (one / multiplicity)
        ratio *= 1 if (first.count >= band) == (second.count >= band) else -1
        return second.k + (second.k - first.k) / (ratio - 1) if ratio != 1 else second.k

    previous = sample(guess * (1 - width / 2))
    direction = 1 if previous.count < band else -1
    latest = sample(previous.k * (1 + direction * width))
    while (latest.count < band) == (previous.count < band):
        # Aim a little past the root, so as to bracket it.
        step = 1.1 * direction * (secant(previous, latest, 1) / latest.k - 1)
        width = min(max(step, 2 * width) if step > 0 else 8 * width, 0.3)
        previous, latest = latest, sample(latest.k * (1 + direction * width))

    below, above = sorted((previous, latest), key=lambda point: point.count)
    steps = [2 * (above.k - below.k)] * 2
    while above.k - below.k > 1.5 * tolerance * above.k:
        # Bands that coincide are one zero of higher order.
        k = secant(previous, latest, above.count - below.count)
        if abs(k - latest.k) < tolerance * latest.k / 2:
            k += (1 if latest is below else -1) * tolerance * latest.k / 2
        if not below.k < k < above.k or abs(k - latest.k) > steps[-2] / 2:
            k = (below.k + above.k) / 2
        steps.append(abs(k - latest.k))
        previous, latest = latest, sample(k)
        below, above = (latest, above) if latest.count < band else (below, latest)
    return secant(below, above, above.count - below.count)
