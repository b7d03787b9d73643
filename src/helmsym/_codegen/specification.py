"""All that the generator knows of a law."""

from dataclasses import dataclass

import sympy as sp

from helmsym._geometry.lattice import Lattice


@dataclass(frozen=True)
class Domain:
    """The cells for which the code gives numbers. `thick` is false if `neck_aspect` must be 0."""

    lattice: Lattice
    thick: bool
    widest_aperture: float


@dataclass(frozen=True, eq=False)
class Specification:
    """`relation` is zero on the band. It uses ``helmsym.symbols``, `parameters` and the keys of `definitions`.

    `explicit` says that it is linear in k_B². `description` and `command`, which makes the file again, are only quoted
    in the header.
    """

    name: str
    relation: sp.Expr
    definitions: dict[sp.Symbol, sp.Expr]
    parameters: tuple[sp.Symbol, ...]
    domain: Domain
    explicit: bool
    description: str
    command: str
    uniform: bool
    truncation: int
    aperture_modes: int
