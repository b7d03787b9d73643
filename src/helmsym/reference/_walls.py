"""The resonator alone: what the lattice needs to know of a solid cylinder, a point aperture or a thin wall.

A wall supplies V, which couples each mode of its aperture to each harmonic n, and the matrix K⁰ of those modes for
one resonator in free space. With A_n = J_n(a)/(a J_n′(a)) and C_n = Y_n(b)/(b Y_n′(b)), a wall without a neck of its
own has K⁰ = Σ_n V_nᴴ ½(A_n − C_n) V_n. `_thick` has the wall that has one.
"""

from dataclasses import dataclass
from typing import Protocol

from helmsym.reference._aperture import Aperture
from helmsym.reference._cylinder import Circle, large_order_series
from helmsym.reference._ewald import Context, MpNumber
from helmsym.reference._inertia import Triangle


@dataclass(frozen=True)
class WallResponse:
    """K⁰ at one k. The wall adds `count` to the count of bands, and `factor` clears its poles from the determinant."""

    matrix: Triangle
    count: int
    factor: MpNumber


class WallModel(Protocol):
    modes: int
    last: int  # the highest harmonic that `response` needs
    coupling: list[list[MpNumber]]  # V_np, without its factor (−i)^p

    def response(self, outer: Circle) -> WallResponse: ...


class SolidWall:
    """No aperture."""

    def __init__(self, truncation: int) -> None:
        self.modes = 0
        self.last = truncation
        self.coupling: list[list[MpNumber]] = [[] for _ in range(truncation + 1)]

    def response(self, outer: Circle) -> WallResponse:
        return WallResponse(
            [], 0, outer.x ** (self.last * (self.last + 1))
        )  # the powers of k that a cavity would clear


class NecklessWall:
    """A point aperture in any wall, or a finite one in a thin wall: `aperture` says which. `inner` is a/b.

    The `printed` system cuts Σ g_q at the truncation, which puts −J_n/(b J_n′) in the place of C_n beyond it.
    """

    def __init__(self, ctx: Context, aperture: Aperture, inner: MpNumber, truncation: int, printed: bool) -> None:
        self.ctx = ctx
        self.aperture = aperture
        self.inner = inner
        self.truncation = truncation
        self.printed = printed
        self.modes = aperture.size
        self.last = aperture.last
        self.coupling = aperture.coupling

    def response(self, outer: Circle) -> WallResponse:
        cavity = outer if self.inner == 1 else Circle(self.ctx, outer.x * self.inner, self.last)
        cut = self.truncation + 1 if self.printed else self.last + 1
        outside = outer.y_ratios[:cut] + [-ratio for ratio in outer.j_ratios[cut:]]
        terms = [(first - second) / 2 for first, second in zip(cavity.j_ratios, outside, strict=True)]
        inner_series, outer_series = (large_order_series(self.ctx, c.x, self.aperture.powers) for c in (cavity, outer))
        series = [
            (first + (second if self.printed or j % 2 else -second)) / 2
            for j, (first, second) in enumerate(zip(inner_series, outer_series, strict=True), start=1)
        ]
        return WallResponse(
            self.aperture.block(terms, series), cavity.disc_modes(), cavity.slope_product(self.truncation)
        )
