"""From k and a direction to |Bloch vector|², for a law that is linear in it."""

import math
from dataclasses import replace
from fractions import Fraction

from helmsym._codegen.assembly.bands import unless_found
from helmsym._codegen.assembly.cell import CellSetUp
from helmsym._codegen.kinds.model import BandModel, Bloch
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import DIGITS, Routine, Value
from helmsym._geometry.quantities import pi_to

_FARTHEST_DIRECTION = 10**5  # up to which `_turned` reduces an angle exactly


def bloch_squared(cell: CellSetUp[BandModel], shortcuts: bool) -> tuple[Routine, Routine | None]:
    """The kernel, and its quick form."""
    has_quick = shortcuts and cell.model.homogeneous and not cell.model.isotropic
    quick = _routine(cell, None, quick=True) if has_quick else None
    kernel = _routine(cell, quick, quick=False)
    return kernel, kernel if cell.model.isotropic else quick


def _routine(cell: CellSetUp[BandModel], shortcut: Routine | None, quick: bool) -> Routine:
    code = Builder()
    array, scale, state = cell.open(code)
    k, direction = code.parameter("k"), code.parameter("direction")
    if cell.model.gapped:  # k_B² is infinite at k = 0, and the result is not
        k = code.let("wavenumber", code.select(k < 0, k, code.larger(code.epsilon * scale.inverse, k)))
    scaled = k * scale.period

    def along(x: Value, y: Value, norm: Value | int, allowed: Value) -> Value:
        top, bottom = cell.model.bloch_squared(code, state, scaled, x, y)
        if cell.signs.signs:
            bloch = Bloch(scaled * code.sqrt(top / bottom * norm / (x * x + y * y)), x, y)
            allowed &= cell.signs.hold(code, state, bloch, scaled)
        return code.only_if((scaled >= 0) & allowed, top * (k * k * norm) / bottom)

    if quick:
        x, y = _turned(code, direction)
        square = along(x, y, x * x + y * y, abs(direction) <= _FARTHEST_DIRECTION)
        summary = "|Bloch vector|^2 without calling sin or cos, or NaN for a direction that is too large."
        return replace(code.finish("quick_bloch_squared", summary, square=square), inline=True)
    if cell.model.isotropic:
        square = along(code.real(1), code.real(0), 1, code.is_finite(direction))
    else:
        found = code.call(shortcut, array, k, direction)[0] if shortcut else None
        square = unless_found(
            code, "square", found, lambda: along(code.cos(direction), code.sin(direction), 1, code.true)
        )
    return replace(code.finish("bloch_squared_at", "|Bloch vector|^2 at one k.", square=square), inline=True)


def _turned(code: Builder, angle: Value) -> tuple[Value, Value]:
    """A vector along ±(cos, sin), of any length. A law is even and homogeneous in it, so that is enough.

    Its slope is Lambert's continued fraction for the tangent, whose 11th convergent is off by 1e-17 at π/2.
    """
    pi = pi_to(DIGITS)
    leading = Fraction(math.floor(pi * 2**32), 2**32)  # its multiples are exact
    turns = code.let("half_turns", code.apply("round", angle * (1 / pi)))
    t = code.let("reduced", angle - turns * leading - turns * (pi - leading))
    n = 11  # the convergent is the odd part of a reverse Bessel polynomial of it, over the even part
    terms = [Fraction((-1) ** (j // 2) * 2**j * math.comb(n, j), math.perm(2 * n, j)) for j in range(n + 1)]
    u = t * t
    x, y = (  # by Estrin's scheme, whose steps do not wait for each other as Horner's do
        code.horner([part[i] + part[i + 1] * u for i in (0, 2, 4)], u * u) for part in (terms[::2], terms[1::2])
    )
    return code.let("x", x), code.let("y", t * y)
