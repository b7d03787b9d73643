"""All that the generator knows of a law."""

from dataclasses import dataclass

import sympy as sp

from helmsym._geometry.lattice import Lattice


@dataclass(frozen=True)
class CodeDomain:
    """The cells for which the code gives numbers. `thick` is false if `neck_aspect` must be 0.

    If the law is `tabulated`, `widest_aperture` bounds half_angle (1 + 2 neck_aspect), and not the half-angle alone.
    `solid` says that the relation holds nothing of an aperture, so that half_angle may be 0. `stated` is the
    narrower domain that the law's author gave, in words, for the header.
    """

    lattice: Lattice
    thick: bool
    widest_aperture: float
    tabulated: bool = False
    solid: bool = False
    stated: str = ""


@dataclass(frozen=True, eq=False)
class Specification:
    """`relation` is zero on the band. It uses ``helmsym.symbols``, `parameters` and the keys of `definitions`.

    Each definition uses only those before it. `description`, and the `command` that makes the file again, are only
    quoted in the header. `of_our_system` says that the law was derived from the package's own system.
    """

    name: str
    relation: sp.Expr
    definitions: dict[sp.Symbol, sp.Expr]
    parameters: tuple[sp.Symbol, ...]
    domain: CodeDomain
    description: str
    command: str
    of_our_system: bool
