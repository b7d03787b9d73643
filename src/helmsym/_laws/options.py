"""What tells one law from another, and the names of those that ship."""

from __future__ import annotations

from dataclasses import dataclass

from helmsym._domain import WIDEST_FINITE_APERTURE, WIDEST_POINT_APERTURE, WIDEST_TABULATED
from helmsym._geometry.lattice import Lattice, as_lattice
from helmsym._geometry.region import Region
from helmsym._laws import viscothermal

PAPER_EQUATIONS = {
    "leading": "eq:dispeqdipoleleading",
    "llewellyn-smith": "eq:correctedsls",
    "first-order": "eq:dispeqfirstorder",
}
PAPER_NUMBERS = {"leading": "33", "llewellyn-smith": "36", "first-order": "40a"}  # of those, in the manuscript
PAPER_LAWS = tuple(PAPER_EQUATIONS)


@dataclass(frozen=True)
class Own:
    """What is known of a user's own law without its formula: names, and the walls and apertures that it covers.

    `widest_aperture` is 0 for a law that was derived from a system with no aperture. `region` is the domain that
    its author stated. A `lossy` law is complex, and so has no bands.
    """

    name: str
    parameters: tuple[str, ...]
    thick: bool
    widest_aperture: float
    tabulated: bool
    region: Region = ()
    lossy: bool = False


@dataclass(frozen=True)
class Options:
    """`order` is None for the paper's laws, which `paper_name` tells apart, and for a user's relation.

    A user's law has `own`, and has an `order` too if it was derived from their system.
    `true_wall` says that a law with aperture modes takes a thick wall on its true geometry.
    """

    order: int | None
    truncation: int
    aperture_modes: int
    uniform: bool
    lattice: Lattice
    paper_name: str | None = None
    true_wall: bool = False
    own: Own | None = None

    @property
    def name(self) -> str:
        if self.own:
            return self.own.name
        shipped = [name for name, options in SHIPPED.items() if options == self]
        if shipped:
            return shipped[0]
        words = ["uniform" if self.uniform else "series", self.order, self.truncation, self.aperture_modes]
        words += ["thick"] * self.true_wall + [self.lattice.name or "bravais"] * (self.lattice.name != "square")
        return "-".join(map(str, words))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of a user's own symbols."""
        return self.own.parameters if self.own else ()

    @property
    def thick(self) -> bool:
        """Whether the law covers thick walls as well as thin ones."""
        return self.own.thick if self.own else self.true_wall or self.aperture_modes == 0

    @property
    def widest_aperture(self) -> float:
        """The largest half-angle in the law's domain."""
        if self.own:
            return self.own.widest_aperture
        if self.true_wall:
            return WIDEST_TABULATED
        return WIDEST_FINITE_APERTURE if self.aperture_modes else WIDEST_POINT_APERTURE

    @property
    def takes_aperture(self) -> bool:
        """False for a law that was derived from a system with none."""
        return self.widest_aperture > 0

    @property
    def has_point_aperture(self) -> bool:
        """Whether its aperture is the paper's, and no finite one. A law's file records that only as its widest."""
        return self.widest_aperture == WIDEST_POINT_APERTURE

    @property
    def tabulated(self) -> bool:
        """Whether the law holds a thick wall's tables. Its `widest_aperture` then bounds half_angle + wall/radius."""
        return self.own.tabulated if self.own else self.true_wall

    @property
    def region(self) -> Region:
        """The domain that the law's author stated; empty if there is none."""
        return self.own.region if self.own else ()

    @property
    def lossy(self) -> bool:
        """Whether the relation is complex, so that it has a complex Bloch wavenumber and no bands."""
        return self.own is not None and self.own.lossy

    @property
    def own_system(self) -> bool:
        """Whether the law was derived from a user's system, which its formula then keeps."""
        return self.own is not None and self.order is not None

    @property
    def is_viscothermal(self) -> bool:
        """Whether this has the name and the parameters of the ready-made law of a real fluid."""
        return self.own_system and (self.name, self.parameters) == viscothermal.SIGNATURE

    @property
    def description(self) -> str:
        spec = self.lattice.spec
        lattice = f"{spec} lattice" if isinstance(spec, str) else f"lattice with basis {spec}"
        kind = f"{'Uniform' if self.uniform else 'Series'} law of order {self.order}"
        if self.is_viscothermal:
            return f"{kind}, {viscothermal.SUBJECT}; {lattice}."
        if self.own_system:
            return f"{kind}, from a system supplied by its author; {lattice}."
        if self.own:
            return f"A relation supplied by its author; {lattice}."
        aperture = f"{self.aperture_modes} aperture modes" if self.aperture_modes else "point aperture"
        source = kind
        if self.paper_name:
            source = f"Smith and Abrahams (2022), equation ({PAPER_NUMBERS[self.paper_name]}) of the manuscript"
        wall = "; thin and thick walls" * self.true_wall
        return f"{source}; truncation L = {self.truncation}; {aperture}{wall}; {lattice}."

    @property
    def command(self) -> str:
        """The command that derives this law again. A user's law has none."""
        if self.own:
            return ""
        if self.paper_name:
            return "helmsym derive"
        words = [f"helmsym derive --order {self.order} --truncation {self.truncation}"]
        words += [f"--aperture-modes {self.aperture_modes}"] * (self.aperture_modes > 0)
        words += ["--thick"] * self.true_wall + ["--uniform"] * self.uniform
        if self.lattice.name != "square":
            basis = ",".join(repr(part) for vector in self.lattice.basis for part in vector)
            words.append(f"--lattice {self.lattice.name or basis}")
        return " ".join(words)


_SQUARE = as_lattice("square")
SHIPPED = {name: Options(None, 1, 0, False, _SQUARE, name) for name in PAPER_LAWS} | {
    "uniform": Options(10, 12, 5, True, _SQUARE, true_wall=True),
    "uniform-thin": Options(8, 7, 3, True, _SQUARE),
    "uniform-thick": Options(8, 7, 0, True, _SQUARE),
}
# Those have bands. A lossy law has none, and is derived by a script in derivations/, as a user's law would be.
EVERY_SHIPPED = (*SHIPPED, viscothermal.NAME)
