"""The dynamic lattice sums Sₘ as SymPy functions. Lengths are in units of √(area/π), as in `higher.constants`."""

import math
from typing import Any

import sympy as sp

from helmsym._errors import whole_number
from helmsym._geometry.lattice import as_lattice
from helmsym._symbolic.higher.constants import exact_basis, lattice_points, upper_gamma
from helmsym._symbolic.numerical import Numerical, context
from helmsym._types import LatticeLike
from helmsym.symbols import b, f, k_B, theta_B

_HIGHEST_ORDER = 100
_LARGEST_WAVENUMBER = 40


class BlochSum(Numerical):
    """``BlochSum(m, κ, k_B, θ_B, ax, ay, bx, by)``: Sₘ for m ≥ 0, on the lattice of that basis."""

    nargs = 8

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        """Ewald's split of Σ wᵐ/(κ² − |w|²) at exp(−|w|²/4), which makes both halves run over the same points."""
        if not all(abs(size) < _LARGEST_WAVENUMBER for size in (arguments[1], arguments[1] * arguments[2])):
            return None
        m, scale = int(arguments[0]), float(abs(arguments[1]))
        bits = mp.prec + 64 * int(scale**2 / 64 + 0.9)  # the halves cancel to exp(−κ²/4)
        mp = context(bits)
        kappa, slowness, direction, *basis = map(mp.convert, arguments[1:])
        bloch, quarter = kappa * slowness * mp.expj(direction), kappa**2 / 4
        reach = math.ceil(math.sqrt(0.7 * bits + 4 * m) + float(abs(bloch)) / 2)
        halves = lattice_points(tuple(basis), reach, bits)
        points = [(x, side * mp.sqrt(x) * phase) for x, phase in halves for side in (1, -1)]
        waves = [bloch, *(bloch + 2j * point for _, point in points)]
        if not kappa or any(abs(w) == kappa for w in waves):
            return None
        total = 4 * mp.fsum(w**m * mp.exp(quarter - abs(w) ** 2 / 4) / (kappa**2 - abs(w) ** 2) for w in waves)

        weights = [mp.one]
        while abs(weights[-1]) > mp.eps or len(weights) < scale**2:
            weights.append(weights[-1] * quarter / len(weights))
        radial = {
            x: mp.fsum(weight * upper_gamma(m - j, x, bits) * x ** (j - m) for j, weight in enumerate(weights))
            for x in {x for x, _ in halves}
        }
        total -= mp.fsum(mp.expj((bloch.conjugate() * at).real) * (-2j * at) ** m * radial[x] for x, at in points)
        return (total - mp.ei(quarter)).real / mp.pi if m == 0 else mp.j**m * total / (mp.pi * kappa**m)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[0] == 0 and all(argument.is_real for argument in self.args) else None

    def _numpycode(self, printer: Any) -> str:
        printer._module_format("numpy.conjugate")  # S₋ₘ needs it, and SymPy's "scipy" namespace lacks it
        return super()._numpycode(printer)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"S_{{{self.args[0]}}}" + ("" if exp is None else f"^{{{exp}}}")

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sp.Symbol(f"S_{self.args[0]}"))


def lattice_sum(order: int, lattice: LatticeLike = "square") -> sp.Expr:
    """The lattice sum Sₘ = Σ Yₘ(k|R|) exp(im arg R) exp(i bloch·R), over the lattice points R other than 0.

    Parameters
    ----------
    order
        m, from −100 to 100. S₋ₘ is the conjugate of Sₘ.
    lattice
        As for `Cell`.

    Returns
    -------
    sympy.Expr
        A function of ``b``, ``f``, ``k_B`` and ``theta_B``, which is typeset as Sₘ. It has a value off the light
        lines, while k and the Bloch vector are below 40/√(cell's area/π). A value takes some milliseconds.

    Examples
    --------
    >>> S_0 = hs.symbolic.lattice_sum(0)
    >>> S_0.subs(hs.symbolic.values(hs.Cell(0.3, 0.2), 2, (0.75, 0.5))).evalf(6)
    1.63695
    >>> hs.symbolic.expand(S_0, 0, relative=True).expr
    4*f/(pi*b**2*(1 - k_B**2))
    """
    m = whole_number("order", order, -_HIGHEST_ORDER, _HIGHEST_ORDER)
    value = BlochSum(abs(m), b / sp.sqrt(f), k_B, theta_B, *exact_basis(as_lattice(lattice)))
    return sp.conjugate(value) if m < 0 else value
