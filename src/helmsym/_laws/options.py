"""What tells one law from another, and the names of those that ship."""

from __future__ import annotations

from dataclasses import dataclass

from helmsym._domain import WIDEST_FINITE_APERTURE, WIDEST_POINT_APERTURE
from helmsym._geometry.lattice import Lattice, as_lattice

PAPER_LAWS = ("leading", "llewellyn-smith", "first-order")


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
    def widest_aperture(self) -> float:
        """The largest half-angle in the law's domain."""
        return WIDEST_FINITE_APERTURE if self.aperture_modes else WIDEST_POINT_APERTURE

    @property
    def description(self) -> str:
        spec = self.lattice.spec
        lattice = f"{spec} lattice" if isinstance(spec, str) else f"lattice with basis {spec}"
        aperture = f"{self.aperture_modes} aperture modes" if self.aperture_modes else "point aperture"
        kind = "Uniform" if self.uniform else "Series"
        source = "After Smith and Abrahams (2022)" if self.order is None else f"{kind} law of order {self.order}"
        return f"{source}; truncation L = {self.truncation}; {aperture}; {lattice}."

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
