"""What tells one law from another, and the names of those that ship."""

from __future__ import annotations

import math
from dataclasses import dataclass

from helmsym._geometry.lattice import Lattice, as_lattice

PAPER_LAWS = ("leading", "llewellyn-smith", "first-order")
# Past this half-angle the series that generated code sums for a finite aperture would be too long.
WIDEST_FINITE_APERTURE = math.pi / 2


@dataclass(frozen=True)
class Options:
    """`order` is None for the paper's laws, which `paper_name` then tells apart."""

    order: int | None
    truncation: int
    aperture_modes: int
    uniform: bool
    lattice: Lattice
    paper_name: str | None = None

    @property
    def name(self) -> str:
        shipped = [name for name, options in SHIPPED.items() if options == self]
        if shipped:
            return shipped[0]
        lattice = "" if self.lattice.name == "square" else f"-{self.lattice.name or 'bravais'}"
        return (
            f"{'uniform' if self.uniform else 'series'}-{self.order}-{self.truncation}-{self.aperture_modes}{lattice}"
        )

    @property
    def command(self) -> str:
        """The command that derives this law again."""
        if self.paper_name:
            return "helmsym derive"
        words = [f"helmsym derive --order {self.order} --truncation {self.truncation}"]
        words += [f"--aperture-modes {self.aperture_modes}"] * (self.aperture_modes > 0) + ["--uniform"] * self.uniform
        if self.lattice.name != "square":
            basis = ",".join(repr(part) for vector in self.lattice.basis for part in vector)
            words.append(f"--lattice {self.lattice.name or basis}")
        return " ".join(words)


_SQUARE = as_lattice("square")
SHIPPED = {name: Options(None, 1, 0, False, _SQUARE, name) for name in PAPER_LAWS} | {
    "uniform-thin": Options(8, 7, 3, True, _SQUARE),
    "uniform-thick": Options(8, 7, 0, True, _SQUARE),
}
