"""K⁰ of a finite aperture, unexpanded: the part of the aperture's matrix that knows nothing of the lattice.

For a thin wall, with the sum over all integers n, and Z = J for |n| ≤ L and Y beyond,

    K⁰_pq = Σ_n J_p(nθ) J_q(nθ) ½ [J_n(b)/(b J_n′(b)) − Z_n(b)/(b Z_n′(b))],   for p + q even.

For a thick wall, a direct solve on the true neck takes the place of the cavity's terms, and of the terms of
Y_n/(b Y_n′) below b²ⁿ. `higher.aperture` has the series of these functions.
"""

import math
from functools import lru_cache
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic.functions import J, dJ, dY, where_defined
from helmsym._symbolic.numerical import NumericalFunction
from helmsym._symbolic.ratios import LARGEST_ARGUMENT, ratio_remainders
from helmsym._symbolic.thin_resonator import WIDEST_ANGLE, thin_value, thin_values
from helmsym._types import Numbers

THICK_DIGITS = 5  # that a thick resonator's discretisation is good to
_DOUBLE_DIGITS = 15
_MOST_WORKING_BITS = 100  # SymPy asks for about this many to find a sum to 15 digits


class ResonatorEntry(NumericalFunction):
    """``(p, q, L, b, θ, …)``: K⁰_pq for p ≤ q, when the system holds the multipoles |n| ≤ L."""

    largest_argument: ClassVar[float]
    superscript: ClassVar[str]

    @property
    def argument(self) -> sp.Expr:
        return self.args[3]

    def denominators(self, highest: int) -> list[sp.Expr]:
        """Functions whose zeros include every pole at which the `argument` is at most `highest`."""
        beyond = range(int(self.args[2]) + 1, highest + 1)
        return [slope(n, self.argument) for slope in (dJ, dY) for n in beyond]

    @classmethod
    def _values(cls, p: int, q: int, last: int, x: Numbers, *wall: Any) -> Numbers:
        """In double precision, at a flat array of b."""
        raise NotImplementedError

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        p, q, last, x, *wall = arguments
        if any(np.ndim(part) or np.iscomplexobj(part) for part in (p, q, last, *wall)):
            return super()._in_numpy(*arguments)
        whole = [int(part) for part in (p, q, last)]
        shape = [float(part) for part in wall]
        return where_defined(lambda points: cls._values(*whole, points, *shape), x, cls.largest_argument)  # type: ignore[arg-type]

    def _eval_is_real(self) -> bool | None:
        return True if self.argument.is_positive and all(part.is_real for part in self.args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        p, q, last, *rest = self.args
        text = rf"K^{{\mathrm{{{self.superscript}}}}}_{{{p},{q}}}"
        text += rf"\left({', '.join(map(printer._print, rest[:3]))}; L = {last}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class ThinResonator(ResonatorEntry):
    """``ThinResonator(p, q, L, b, θ)``: K⁰_pq of a slit in a thin wall. It has a value for 0 < θ ≤ 2.5."""

    nargs = 5
    largest_argument = LARGEST_ARGUMENT
    superscript = "thin"

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        p, q, last, x, angle = arguments
        if angle.imag or not (0 < angle.real <= WIDEST_ANGLE and 0 < abs(x) < cls.largest_argument):
            return None
        return mp.zero if (p + q) % 2 else thin_value(mp, int(p), int(q), int(last), x, angle.real)

    @classmethod
    def _values(cls, p: int, q: int, last: int, x: Numbers, *wall: Any) -> Numbers:
        (angle,) = wall
        if not 0 < angle <= WIDEST_ANGLE:
            return np.full(len(x), np.nan)
        return np.zeros(len(x)) if (p + q) % 2 else thin_values(p, q, last, x, angle)


class ThickResonator(ResonatorEntry):
    """``ThickResonator(p, q, L, b, θ, h, P)``: the same for a neck of aspect h, with P modes of flux in its mouth.

    It has a value for real b below 10, if the neck meets the cavity. That is a double, good to `THICK_DIGITS` digits.
    """

    nargs = 7
    largest_argument = 10
    superscript = "thick"

    def denominators(self, highest: int) -> list[sp.Expr]:
        kept = [dJ(n, self.argument) for n in range(min(int(self.args[2]), highest) + 1)]
        return [*kept, *super().denominators(highest), ThickPoles(self.args[0] % 2, *self.args[3:])]

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        """The terms in J_n/(b J_n′) have all the digits of `mp`, since their poles cancel others in the system."""
        if any(part.imag for part in arguments) or not 0 < arguments[3].real < cls.largest_argument:
            return None
        p, q, last, modes = (int(arguments[place].real) for place in (0, 1, 2, 6))
        x, angle, aspect = (part.real for part in arguments[3:6])
        if not aspect or (p + q) % 2:
            return ThinResonator._value(mp, p, q, last, x, angle)
        (rest,) = _without_kept_multipoles(p, q, last, np.array([float(x)]), float(angle), float(aspect), modes)
        weights = (J._value(mp, p, n * angle) * J._value(mp, q, n * angle) / (1 if n else 2) for n in range(last + 1))
        kept = mp.fsum(weight * J._value(mp, n, x) / (x * dJ._value(mp, n, x)) for n, weight in enumerate(weights))
        return mp.mpf(rest) - kept if math.isfinite(rest) else None

    @classmethod
    def _values(cls, p: int, q: int, last: int, x: Numbers, *wall: Any) -> Numbers:
        from scipy.special import jv  # slow to import

        angle, aspect, modes = wall
        if not aspect or (p + q) % 2:
            return ThinResonator._values(p, q, last, x, angle)
        if np.iscomplexobj(x):
            return np.full(len(x), np.nan)
        n = np.arange(1, last + 1)
        kept = jv(p, n * angle) * jv(q, n * angle) @ (ratio_remainders(False, x, last + 1)[1:] + 1 / n[:, None])
        monopole = -jv(0, x) / (2 * x * jv(1, x)) if p == q == 0 else 0
        return np.asarray(_without_kept_multipoles(p, q, last, x, angle, aspect, int(modes)) - kept - monopole)

    def evalf(self, n: int = _DOUBLE_DIGITS, *arguments: Any, **options: Any) -> sp.Expr:
        """It shows no more digits than it has, and refuses a request for more than the usual 15."""
        refuse_thick_digits(n, _DOUBLE_DIGITS)
        value = super().evalf(n, *arguments, **options)
        return sp.Float(value, min(n, THICK_DIGITS)) if value.is_Float else value

    n = evalf

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if prec > _MOST_WORKING_BITS and self.is_number:
            refuse_thick_digits(mpmath.libmp.prec_to_dps(prec), _DOUBLE_DIGITS)
        return super()._eval_evalf(prec)

    @classmethod
    def _in_mpmath(cls, *arguments: Any) -> Any:
        refuse_thick_digits(mpmath.mp.dps, _DOUBLE_DIGITS)
        return super()._in_mpmath(*arguments)


def refuse_thick_digits(digits: int, most: int = THICK_DIGITS) -> None:
    if digits > most:
        raise InputError(
            f"a thick wall's resonator is solved in double precision, and is good to {THICK_DIGITS} digits; it cannot "
            f"give {digits}. Use hs.reference.wavenumber for more"
        )


class ThickPoles(NumericalFunction):
    """``ThickPoles(parity, b, θ, h, P)``: zero at the resonances of cavity and neck when the P modes carry no flux."""

    nargs = 5

    @property
    def argument(self) -> sp.Expr:
        return self.args[1]

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        value = cls._in_numpy(*(float(part.real) for part in arguments))
        return mp.mpf(float(value)) if np.isfinite(value) else None

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        parity, x, angle, aspect, modes = arguments
        if any(map(np.ndim, (angle, aspect))):
            return super()._in_numpy(*arguments)
        solve = _direct_solve(angle, aspect, int(modes), int(parity))
        return np.ones(np.shape(x)) if solve is None else solve.denominator(np.ravel(x).real).reshape(np.shape(x))


@lru_cache(maxsize=16)
def _direct_solve(angle: float, aspect: float, modes: int, parity: int) -> Any:
    """None unless the wall has a thickness, and a neck that meets its cavity."""
    from helmsym._symbolic.higher.thick_resonator import DirectSolve  # SciPy is slow to import

    wall = 2 * aspect * angle
    has_neck = 0 < angle < math.pi / 2 and 0 < wall < 1 - math.sin(angle)
    return DirectSolve(angle, wall, modes, parity) if has_neck else None


@lru_cache(maxsize=4)
def _solved(solve: Any, points: bytes) -> Numbers:
    """One solve gives every entry of its parity."""
    return np.asarray(solve.values(np.frombuffer(points)))


def _without_kept_multipoles(p: int, q: int, last: int, x: Numbers, angle: float, aspect: float, modes: int) -> Numbers:
    """A thick wall's K⁰_pq, but for −J_p(nθ) J_q(nθ) J_n/(2b J_n′) at each |n| ≤ L."""
    from scipy.special import jv

    from helmsym._symbolic.higher.thick_resonator import CUT_ORDERS, cut_remainders

    if not p <= q < modes or (solve := _direct_solve(angle, aspect, modes, p % 2)) is None:
        return np.full(len(x), np.nan)
    n = np.arange(1, max(CUT_ORDERS, last + 1))
    outside = ratio_remainders(True, x, n[-1] + 1)
    cut = np.vstack([cut_remainders(x), outside[CUT_ORDERS:]])
    changes = cut[1:] - np.where(n[:, None] > last, outside[1:], 1 / n[:, None])
    return np.asarray(_solved(solve, x.tobytes())[:, p // 2, q // 2] + jv(p, n * angle) * jv(q, n * angle) @ changes)
