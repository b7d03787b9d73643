"""Writing the special functions of a system in named parts, each of which is a short series.

With g = γ + log(b/2), κ = b/√f, and n ≥ 0,

    J_n(b) = bⁿ J_n,        π Y_n(b) = b⁻ⁿ Y_n + 2g bⁿ J_n,
    b J_n′(b) = bⁿ j_n,     π b Y_n′(b) = b⁻ⁿ y_n + 2g bⁿ j_n,
    π S_m = i^m s_m/κ^|m| − 2g δ_m0,    s_−m = conj(s_m).

The parts J, Y, j and y are power series in b². Those of another argument carry its number as a second index. A
resonator's own response is one part, K. The meaning of s_m is left to the kind of law.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief
from helmsym._symbolic.expansion import expand
from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.functions import Bessel, J, Tail, Y, dJ
from helmsym._symbolic.higher import aperture, thick_wall
from helmsym._symbolic.higher.aperture import LocalSeries
from helmsym._symbolic.higher.block import signed_order
from helmsym._symbolic.higher.local import ResponseTerms, is_multiple_of_b, local_series, split_response
from helmsym._symbolic.higher.radial import even_polynomial, part_series
from helmsym._symbolic.identities import AS_J_AND_Y, Identities
from helmsym._symbolic.resonator import ThickResonator, ThinResonator
from helmsym.symbols import F, b, g, h, k_B, kappa, theta_0, theta_ap, theta_B, w

Progress = Callable[[str], None]

_IN_J_AND_Y: Identities = {
    **AS_J_AND_Y,
    sp.besseli: lambda n, x: sp.I**-n * J(n, sp.I * x),
    sp.besselk: lambda n, x: sp.pi / 2 * sp.I ** (n + 1) * (J(n, sp.I * x) + sp.I * Y(n, sp.I * x)),  # for x > 0
}


def named(family: str, *indices: int) -> sp.Symbol:
    """A symbol of `helmsym.symbols`, such as K_0_2."""
    return getattr(symbols, "_".join([family, *(str(index).replace("-", "m") for index in indices)]))


def named_sum(m: int) -> sp.Expr:
    """s_m, for any integer m."""
    return named("s", m) if m >= 0 else sp.conjugate(named("s", -m))


class Parts:
    """Rewrites expressions, and gathers the parts that they need.

    For a `uniform` law, quotients and elementary functions stay as they are. For a series law, whatever else is not
    rational in the parts is expanded, and becomes a part itself.

    Attributes
    ----------
    sums
        The |m| of each s_m.
    series
        The Bessel factors, and any expanded functions.
    responses
        Each K, with the powers of b² and g and their coefficients. A thick wall's terms in w are in `mapped`.
    groups
        The functions of the cell that have names: V, and a thick wall's Z.
    remainders
        For each part in `series` and `responses`, the power of b at which it is cut.
    """

    def __init__(self, order: int, truncation: int, uniform: bool, progress: Progress) -> None:
        self.uniform = uniform
        self._order = order
        self._truncation = truncation
        self._progress = progress
        self.sums: set[int] = set()
        self.responses: dict[sp.Symbol, LocalSeries] = {}
        self.mapped: dict[sp.Symbol, sp.Expr] = {}
        self.remainders: dict[sp.Symbol, float] = {}
        self._series: dict[tuple[int, int, str], tuple[sp.Symbol, sp.Expr]] = {}
        self._projections: set[tuple[int, int]] = set()
        self._tables: Definitions = {}
        self._arguments = [b]
        self._entries: dict[sp.Expr, sp.Expr] = {}
        self.rewritten = cache(self._rewritten)

    @property
    def series(self) -> Definitions:
        return dict(self._series[place] for place in sorted(self._series))

    @property
    def groups(self) -> Definitions:
        return {named("V", p, n): sp.besselj(p, n * theta_ap) for n, p in sorted(self._projections)} | self._tables

    def response(self, entry: sp.Expr, *indices: int) -> sp.Expr:
        """An entry that holds no lattice sum. Its terms that have a series in b² become −K, with those indices."""
        if entry not in self._entries:
            response = split_response(-entry, self._truncation, keep_poles=self.uniform)
            self._entries[entry] = -self._named(response, indices) if response else self.rewritten(entry)
        return self._entries[entry]

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        if (m := signed_order(node)) is not None:
            self.sums.add(abs(m))
            return (sp.I**m * named_sum(m) / kappa ** abs(m) - (2 * g if m == 0 else 0)) / sp.pi
        if not node.has(b):
            without_slopes = node.xreplace({call: call.rewrite(sp.besselj) for call in node.atoms(dJ)})
            return without_slopes.replace(lambda part: isinstance(part, sp.besselj | J), self._projection)
        if node == b:
            return b
        if node.func is sp.besselk and not node.args[1].is_positive:
            raise InputError(f"the system holds {brief(node)}; declare its symbols so that its argument is positive")
        if node.func in _IN_J_AND_Y:
            return self.rewritten(_IN_J_AND_Y[node.func](*node.args))
        if isinstance(node, Tail | ThinResonator | ThickResonator):
            return self._inner_response(node)
        if isinstance(node, Bessel) and (self.uniform or is_multiple_of_b(node.args[1])):
            return self._bessel(node)
        if self.uniform or node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(self.rewritten, node.args))
        return self._expanded(node)

    def _projection(self, call: sp.Expr) -> sp.Expr:
        """V_pn = J_p(nθ) is the projection of the aperture's mode p on the multipole n."""
        p = call.args[0]
        n = call.args[1] / theta_ap
        if not (p.is_Integer and n.is_Integer and p >= 0 and n > 0):
            return sp.besselj(*call.args)
        self._projections.add((int(n), int(p)))
        return named("V", p, n)

    def _bessel(self, call: Bessel) -> sp.Expr:
        order, x = call.args
        if not order.is_Integer:
            raise InputError(f"the system holds {brief(call)}; a Bessel function's order must be a whole number")
        if not is_multiple_of_b(x) and expand(x, 0, relative=True).order < 1:
            raise InputError(f"the system holds {brief(call)}; in a uniform law, its argument must vanish with b")
        n = abs(int(order))
        regular = x**n * self._bessel_part("Jj"[call.slope], n, x)
        value = regular
        if call.singular:
            logarithm = g + sp.expand_log(sp.log(x / b))
            value = (self._bessel_part("Yy"[call.slope], n, x) / x**n + 2 * logarithm * regular) / sp.pi
        return (-1 if order < 0 else 1) ** n * value / x**call.slope

    def _bessel_part(self, family: str, n: int, x: sp.Expr) -> sp.Symbol:
        if x not in self._arguments:
            self._arguments.append(x)
        number = self._arguments.index(x)
        if (number, n, family) not in self._series:
            count = self._order // 2 + 2  # j_0 starts at b²
            if number and self.uniform:  # x may be several times b
                count *= 2
            symbol = named(family, n, number) if number else named(family, n)
            if sp.expand(x**2).has(sp.I):  # as in a lossy fluid
                symbol = sp.Symbol(symbol.name)
            self._series[number, n, family] = symbol, even_polynomial(part_series(family, n, count), self.rewritten(x))
            self.remainders[symbol] = 2 * count
        return self._series[number, n, family][0]

    def _expanded(self, node: sp.Expr) -> sp.Symbol:
        series = expand(node, self._order, relative=True)
        symbol = sp.Dummy()
        in_g = series.expr.xreplace({sp.log(b): g - sp.EulerGamma + sp.log(2)})
        self._series[-1, len(self._series), ""] = symbol, in_g
        self.remainders[symbol] = series.error
        return symbol

    def _inner_response(self, call: sp.Expr) -> sp.Expr:
        """A tail, or a finite aperture's function, that stands inside some other expression."""
        if response := split_response(call, self._truncation, keep_poles=self.uniform):
            return self._named(response, (len(self.responses),))
        if self.uniform:
            raise InputError(f"the system holds {brief(call)}; in a uniform law, its argument must be a multiple of b")
        return self._expanded(call)

    def _named(self, response: ResponseTerms, indices: tuple[int, ...]) -> sp.Expr:
        count = self._order // 2 + 1
        series = local_series({factor: self.rewritten(x) for factor, x in response.expanded.items()}, count)
        mapped = sp.S.Zero
        for call, coefficient in response.finite.items():
            for (j, logs), value in self._finite_aperture(call, count).items():
                if j >= 0 and self.uniform and isinstance(call, ThickResonator):
                    mapped += w**j * aperture.G**logs * (coefficient * value)
                else:
                    series[j, logs] = series.get((j, logs), 0) + coefficient * value

        symbol = named("K", *indices)
        meaning = sp.Tuple(mapped, *series.values())
        if meaning.has(sp.I, k_B, theta_B, theta_0) or not all(x.is_real for x in meaning.free_symbols):
            symbol = sp.Symbol(symbol.name)  # it need not be real
        self.responses[symbol] = series
        self.mapped[symbol] = mapped
        self.remainders[symbol] = 2 * count
        return symbol + self.rewritten(response.kept)

    def _finite_aperture(self, call: sp.Expr, count: int) -> LocalSeries:
        """K⁰_pq, which for p = q = 0 starts with (2 − 2F)/b²."""
        thick = isinstance(call, ThickResonator)
        own = (b, theta_ap, h) if thick else (b, theta_ap)
        if call.args[3 : 3 + len(own)] != own:
            raise InputError(f"the system holds {brief(call)}; a finite aperture is expanded only in the symbols {own}")
        p, q, truncation = map(int, call.args[:3])
        self._projections |= {(n, mode) for n in range(1, max(truncation + 1, count)) for mode in (p, q)}
        if thick:
            self._tables |= thick_wall.constants(int(call.args[6]), count, self.uniform, self._progress)
            series = aperture.thick_series(p, q, truncation, count, mapped=self.uniform)
        else:
            series = aperture.thin_series(p, q, truncation, count)
        return series | ({(-1, 0): 2 - 2 * F} if q == 0 else {})
