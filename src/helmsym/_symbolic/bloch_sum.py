"""The dynamic lattice sums Sₘ as SymPy functions. Lengths are in units of √(area/π), as in `higher.constants`."""

import math
from typing import Any

import sympy as sp

from helmsym._errors import whole_number
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.higher.constants import exact_basis, lattice_points, upper_gamma
from helmsym._symbolic.numerical import NumericalFunction, context
from helmsym._types import LatticeLike
from helmsym.symbols import b, f, k_B, theta_B

_HIGHEST_ORDER = 100
_LARGEST_WAVENUMBER = 40


class BlochSum(NumericalFunction):
    """``BlochSum(m, κ, k_B, θ_B, ax, ay, bx, by)``: Sₘ on the lattice of that basis, analytic in κ, k_B and θ_B.

    The Bloch vector enters as two variables, p = κ k_B exp(iθ_B) and p̄ = κ k_B exp(−iθ_B). They are conjugates only
    for a real Bloch vector, and only then is S₋ₘ the conjugate of Sₘ.
    """

    nargs = 8

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        m, kappa, slowness, direction, *basis = arguments
        if m < 0:  # Schwarz reflection
            mirrored = BlochSum._value(mp, -m, mp.conj(kappa), mp.conj(slowness), mp.conj(direction), *basis)
            return None if mirrored is None else mirrored.conjugate()
        length = abs(kappa * slowness) * mp.exp(abs(direction.imag))  # the larger of |p| and |p̄|
        if not kappa or max(abs(kappa), length) >= _LARGEST_WAVENUMBER:
            return None
        is_real = not (kappa.imag or slowness.imag or direction.imag)
        # The halves cancel to exp(−κ²/4), and the terms of a complex Bloch vector grow as exp(|p|²/4).
        cancelled = float(abs(kappa) ** 2 + (0 if is_real else length**2))
        bits = mp.prec + 64 * int(cancelled / 64 + 0.9)
        reach = math.ceil(math.sqrt(0.7 * bits + 4 * int(m)) + float(length) / 2)
        value = _ewald(int(m), arguments[1:], reach, bits)
        return value.real if value is not None and m == 0 and is_real and kappa.real > 0 else value

    def _has_real_arguments(self) -> bool:
        return bool(self.args[1].is_positive and all(argument.is_real for argument in self.args))

    def _eval_is_real(self) -> bool | None:
        return True if self.args[0] == 0 and self._has_real_arguments() else None

    def _eval_conjugate(self) -> sp.Expr | None:
        return self.func(-self.args[0], *self.args[1:]) if self._has_real_arguments() else None

    def _conjugate_of(self) -> sp.Expr | None:
        """Sₘ, if this is S₋ₘ at a real Bloch vector. What is substituted for Sₘ alone then reaches S₋ₘ too."""
        return self._eval_conjugate() if self.args[0].is_negative else None

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr | None:
        return sp.conjugate(new) if old == self._conjugate_of() else None

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if self not in rule and (positive := self._conjugate_of()) is not None and positive in rule:
            return sp.conjugate(rule[positive]), True
        return super()._xreplace(rule)  # type: ignore[no-any-return]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        m = self.args[0]
        name = f"S_{{{m}}}" if self._conjugate_of() is None else rf"\overline{{S_{{{-m}}}}}"
        return name + ("" if exp is None else f"^{{{exp}}}")

    def _pretty(self, printer: Any) -> Any:
        if self._conjugate_of() is not None:
            return printer._print(sp.conjugate(sp.Symbol(f"S_{-self.args[0]}")))
        return printer._print(sp.Symbol(f"S_{self.args[0]}"))


def _ewald(m: int, arguments: tuple[Any, ...], reach: int, bits: int) -> Any:
    """Sₘ for m ≥ 0, by Ewald's split; None on a light line. With w = p + G, w̄ = p̄ + conj(G) and z = κ²/4,

        π κᵐ Sₘ/iᵐ = 4 Σ_G wᵐ exp((κ² − w w̄)/4)/(κ² − w w̄) − δ_m0 Ei(z)
                     − Σ_(R≠0) exp(i (p̄ R + p conj(R))/2) (−2iR)ᵐ Σ_j (zʲ/j!) Γ(m − j, |R|²) |R|^(2j − 2m).

    In these units G = 2iR, so both sums run over the same points.
    """
    mp = context(bits)
    kappa, slowness, direction, *basis = map(mp.convert, arguments)
    p = kappa * slowness * mp.expj(direction)
    p_bar = kappa * slowness * mp.expj(-direction)
    z = kappa**2 / 4
    half_of_points = lattice_points(tuple(basis), reach, bits)
    points = [(x, side * mp.sqrt(x) * phase) for x, phase in half_of_points for side in (1, -1)]

    waves = [(p, kappa**2 * (1 - slowness**2))]  # w, and κ² − w w̄
    waves += [(p + 2j * R, kappa**2 - (p + 2j * R) * (p_bar - 2j * R.conjugate())) for _, R in points]
    if not all(denominator for _, denominator in waves):
        return None
    total = 4 * mp.fsum(w**m * mp.exp(denominator / 4) / denominator for w, denominator in waves)

    weights = [mp.one]  # (κ²/4)ʲ/j!
    while abs(weights[-1]) > mp.eps or len(weights) < abs(kappa) ** 2:
        weights.append(weights[-1] * z / len(weights))
    radial = {
        x: mp.fsum(weight * upper_gamma(m - j, x, bits) * x ** (j - m) for j, weight in enumerate(weights))
        for x in {x for x, _ in half_of_points}
    }
    total -= mp.fsum(mp.expj((p_bar * R + p * R.conjugate()) / 2) * (-2j * R) ** m * radial[x] for x, R in points)
    if m == 0:  # Ei(κ²/4), with the branch cut of Y₀
        total -= mp.euler + 2 * mp.log(kappa / 2) + mp.fsum(weight / j for j, weight in enumerate(weights) if j)
    return mp.j**m * total / (mp.pi * kappa**m)


def lattice_sum(order: int, lattice: LatticeLike = "square") -> sp.Expr:
    """The lattice sum Sₘ = Σ Yₘ(k|R|) exp(im arg R) exp(i bloch·R), over the lattice points R other than 0.

    Parameters
    ----------
    order
        m, from −100 to 100. For a real Bloch vector S₋ₘ is the conjugate of Sₘ.
    lattice
        As for `Cell`.

    Returns
    -------
    sympy.Expr
        A function of ``b``, ``f``, ``k_B`` and ``theta_B``, which is typeset as Sₘ. It has a value off the light
        lines, while k and the Bloch vector are below 40/√(cell's area/π). A value takes some milliseconds. It is
        analytic in ``b``, ``k_B`` and ``theta_B``, so complex numbers may be put in for them.

    Examples
    --------
    >>> S_0 = hs.symbolic.lattice_sum(0)
    >>> S_0.subs(hs.symbolic.values(hs.Cell(0.3, 0.2), 2, (0.75, 0.5))).evalf(6)
    1.63695
    >>> hs.symbolic.expand(S_0, 0, relative=True).expr
    4*f/(pi*b**2*(1 - k_B**2))
    """
    m = whole_number("order", order, -_HIGHEST_ORDER, _HIGHEST_ORDER)
    return BlochSum(m, b / sp.sqrt(f), k_B, theta_B, *exact_basis(as_lattice(lattice)))
