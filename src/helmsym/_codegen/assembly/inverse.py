"""From k and a direction to |Bloch vector|², for a law that is linear in it."""

import math
from dataclasses import replace
from fractions import Fraction

from helmsym._codegen.assembly.bands import unless_found
from helmsym._codegen.assembly.cell import Cell
from helmsym._codegen.kinds.model import Bloch, Model
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import DIGITS, Routine, Value
from helmsym._geometry.quantities import pi_to

_FARTHEST_DIRECTION = 10**5  # up to which `_turned` reduces an angle exactly


def bloch_squared(cell: Cell[Model], shortcuts: bool) -> tuple[Routine, Routine | None]:
    """The kernel, and its quick form."""
    has_quick = shortcuts and cell.model.homogeneous and not cell.model.isotropic
    quick = _routine(cell, None, quick=True) if has_quick else None
    kernel = _routine(cell, quick, quick=False)
    return kernel, kernel if cell.model.isotropic else quick


def _routine(cell: Cell[Model], shortcut: Routine | None, quick: bool) -> Routine:
    b = Builder()
    array, scale, state = cell.open(b)
    k, direction = b.parameter("k"), b.parameter("direction")
    if cell.model.gapped:  # k_B² is infinite at k = 0, and the result is not
        k = b.let("wavenumber", b.select(k < 0, k, b.larger(b.epsilon * scale.inverse, k)))
    scaled = k * scale.period

    def along(x: Value, y: Value, norm: Value | int, allowed: Value) -> Value:
        top, bottom = cell.model.bloch_squared(b, state, scaled, x, y)
        if cell.signs.signs:
            bloch = Bloch(scaled * b.sqrt(top / bottom * norm / (x * x + y * y)), x, y)
            allowed &= cell.signs.hold(b, state, bloch, scaled)
        return b.only_if((scaled >= 0) & allowed, top * (k * k * norm) / bottom)

    if quick:
        x, y = _turned(b, direction)
        square = along(x, y, x * x + y * y, abs(direction) <= _FARTHEST_DIRECTION)
        summary = "|Bloch vector|^2 without calling sin or cos, or NaN for a direction that is too large."
        return replace(b.finish("quick_bloch_squared", summary, square=square), inline=True)
    if cell.model.isotropic:
        square = along(b.real(1), b.real(0), 1, b.is_finite(direction))
    else:
        found = b.call(shortcut, array, k, direction)[0] if shortcut else None
        square = unless_found(b, "square", found, lambda: along(b.cos(direction), b.sin(direction), 1, b.true))
    return replace(b.finish("bloch_squared_at", "|Bloch vector|^2 at one k.", square=square), inline=True)


def _turned(b: Builder, angle: Value) -> tuple[Value, Value]:
    """A vector along ±(cos, sin), of any length. A law is even and homogeneous in it, so that is enough.

    Its slope is Lambert's continued fraction for the tangent, whose 11th convergent is off by 1e-17 at π/2.
    """
    pi = pi_to(DIGITS)
    leading = Fraction(math.floor(pi * 2**32), 2**32)  # its multiples are exact
    turns = b.let("half_turns", b.apply("round", angle * (1 / pi)))
    t = b.let("reduced", angle - turns * leading - turns * (pi - leading))
    n = 11  # the convergent is the odd part of a reverse Bessel polynomial of it, over the even part
    terms = [Fraction((-1) ** (j // 2) * 2**j * math.comb(n, j), math.perm(2 * n, j)) for j in range(n + 1)]
    u = t * t
    x, y = (  # by Estrin's scheme, whose steps do not wait for each other as Horner's do
        b.horner([part[i] + part[i + 1] * u for i in (0, 2, 4)], u * u) for part in (terms[::2], terms[1::2])
    )
    return b.let("x", x), b.let("y", t * y)
