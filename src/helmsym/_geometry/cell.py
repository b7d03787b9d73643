"""One resonator and the lattice that repeats it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeAlias

from helmsym._errors import InputError, brief
from helmsym._geometry.dimensions import KINDS, NAMES, Dimensions, read_dimensions
from helmsym._geometry.doubts import DEFAULT_PERIOD, LARGEST_ANGLES, warn_of_bare_angle, warn_of_bare_lengths
from helmsym._geometry.lattice import Basis, Lattice, as_lattice
from helmsym._geometry.layers import Fill, Given, Layer, Wall, absorbs, cell_arguments, is_dispersive, size_of, wall_of
from helmsym._geometry.nesting import reachable, read_layers, warn_of_unreachable
from helmsym._geometry.quantities import positive, quantity

if TYPE_CHECKING:
    from helmsym._types import LatticeLike, Number

PERIOD_RANGE = (1e-100, 1e100)
_ALONE_PERIOD = 3  # in radii; it sets the solver's unit, and its first guess at the sizes that a slit needs

TMatrixFunction: TypeAlias = Callable[..., Any]


@dataclass(frozen=True, init=False)
class Cell:
    """A rigid cylindrical shell with one aperture, repeated on a lattice.

    Give the size, the aperture and, unless it is thin, the wall, each in one way. Every dimension is then an attribute,
    however the cell was given. For several slits, nested rings, rods and fills, see `Cell.from_layers`.
    The attribute `layers` has any cell's walls and fills, from the outside in.

    Each number is a float, or an exact value such as ``"pi/12"``, ``"15deg"``, a Fraction or a SymPy number.
    Lengths are in any one unit; one with a unit, such as ``"31.2cm"`` or a Pint quantity, is converted to metres.
    The others are then in metres too, with a warning if one is out of scale, or if there is no period.

    Parameters
    ----------
    radius, diameter
        The size, on the outside.
    half_angle
        Half the angle that the aperture subtends at the centre, in [0, π). 0 is a solid cylinder.
    slit
        The aperture's full width, between the neck's parallel walls: 2 `radius` sin `half_angle`.
    wall, inner_radius
        The wall's thickness, which is `radius` − `inner_radius`. By default it is 0: a thin wall.
    neck_aspect
        The wall's thickness over the aperture's arc length, 2 `radius` `half_angle`: the paper's h.
    orientation
        The direction that the aperture faces, anticlockwise from the x axis.
    period
        The unit of the lattice's basis, from 1e-100 to 1e100.
    lattice
        ``"square"``, ``"hexagonal"``, or two basis vectors in periods. The attribute holds the reduced basis, whose
        shorter vector must be from 1e-3 to 1e3 periods long.

    Examples
    --------
    >>> tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    >>> round(tube.inner_radius, 6), round(tube.half_angle, 6), round(tube.neck_aspect, 6)
    (0.0518, 0.109308, 0.266136)
    >>> round(hs.Cell(radius=0.3, half_angle="30deg").slit, 6)
    0.3
    """

    radius: float
    half_angle: float
    orientation: float
    neck_aspect: float
    period: float
    lattice: str | Basis
    _lattice: Lattice = field(init=False, compare=False, repr=False)
    _dimensions: Dimensions = field(init=False, compare=False, repr=False)

    def __init__(
        self,
        radius: Number | None = None,
        half_angle: Number | None = None,
        orientation: Number = 0.0,
        neck_aspect: Number | None = None,
        period: Number = DEFAULT_PERIOD,
        lattice: LatticeLike = "square",
        *,
        diameter: Number | None = None,
        slit: Number | None = None,
        wall: Number | None = None,
        inner_radius: Number | None = None,
    ) -> None:
        given = radius, diameter, half_angle, slit, neck_aspect, wall, inner_radius
        self._build(dict(zip(NAMES, given, strict=True)), orientation, period, lattice)
        numbers = self._dimensions.given
        warn_of_bare_lengths([Given(*item) for item in numbers.items() if KINDS[item[0]] == "length"], period)
        for name in LARGEST_ANGLES.keys() & numbers.keys():
            warn_of_bare_angle(name, numbers[name])

    def _build(self, given: Mapping[str, object], orientation: Number, period: Number, lattice: LatticeLike) -> None:
        values = {name: given[name] for name in NAMES if given.get(name) is not None}
        tube = read_dimensions(values)
        facing, step = quantity("orientation", orientation, "angle"), positive("period", period, "length")
        reduced = as_lattice(lattice)
        tube.given["orientation"], tube.given["period"] = facing, step
        state = vars(self)  # the class is frozen
        state["radius"], state["half_angle"], state["neck_aspect"] = tube.radius, tube.half_angle, tube.neck_aspect
        state["orientation"], state["period"], state["lattice"] = facing.value, step.value, reduced.spec
        state["_lattice"], state["_dimensions"] = reduced, tube
        _check_period(self.period, period)
        if self.radius >= (largest := self.period * reduced.shortest / 2):
            name, largest = ("radius", largest) if "radius" in values else ("diameter", 2 * largest)
            raise InputError(
                f"{name} is {brief(values[name])}, so the cylinders touch or overlap; with period "
                f"{step.in_same_unit(self.period, 'length')} on this lattice it must be below "
                f"{tube.given[name].in_same_unit(largest, 'length')}"
            )

    @classmethod
    def from_layers(
        cls,
        layers: Iterable[Wall | Fill],
        period: Number = DEFAULT_PERIOD,
        lattice: LatticeLike = "square",
        orientation: Number = 0,
    ) -> Cell:
        """A resonator of concentric walls and fills, repeated on a lattice.

        One wall with at most one slit gives the same cell as `Cell` does. Any other cell has a `radius` and a
        `diameter`, which are its outermost layer's, but no `half_angle`, `slit`, `wall`, `inner_radius` or
        `neck_aspect`: read its `layers`. No law describes it.

        Parameters
        ----------
        layers
            Each a `Wall` or a `Fill`, from the outside in. Any space between them holds the surrounding fluid.
            A fill may touch its neighbours, but two walls may not touch. There may be 16 layers, and 48 slits in all.
        period, lattice
            As for `Cell`.
        orientation
            The direction that the slits' directions are measured from, anticlockwise from the x axis.

        Examples
        --------
        >>> ring = hs.Wall(diameter="100mm", wall="3mm", slits=[("8mm", "180deg"), ("2mm", "60deg")])
        >>> cell = hs.Cell.from_layers([ring, hs.Wall(diameter="30mm")], period="160mm")
        >>> cell.diameter, cell.layers[1]
        (0.1, Wall(radius=0.015))
        """
        cell = _LayeredCell(layers, period, lattice, orientation)
        outermost = cell.layers[0]
        if len(cell.layers) > 1 or isinstance(outermost, Fill) or len(outermost.slits) > 1:
            return cell
        arguments = cell_arguments(outermost)
        direction = outermost.slits[0][1] if outermost.slits else 0.0
        # A sum is rounded, so either term on its own is passed as it was given.
        if not direction:
            arguments["orientation"] = orientation
        elif cell.orientation:
            arguments["orientation"] = cell.orientation + direction
        tube = undoubted_cell(**arguments, period=period, lattice=lattice)
        size = size_of(outermost)
        tube._dimensions.given[size.name] = size.quantity  # the exact value that was passed has lost its unit
        return tube

    @classmethod
    def from_t_matrix(
        cls,
        function: TMatrixFunction,
        radius: Number,
        period: Number = DEFAULT_PERIOD,
        lattice: LatticeLike = "square",
        orientation: Number = 0,
    ) -> Cell:
        """Any other scatterer, known by its T-matrix, repeated on a lattice.

        `transmission` and `bloch_wavenumber` take such a cell. Its bands cannot be counted, and it has no `layers`.

        Parameters
        ----------
        function
            ``function(k, order)`` gives the matrix of shape (2 `order` + 1, 2 `order` + 1) at the wavenumber k, as
            `t_matrix` does: the outgoing H_n for the incoming J_m, with n and m from −`order`.
        radius
            That of a circle about the origin which holds the scatterer.
        period, lattice
            As for `Cell`.
        orientation
            The angle that the scatterer is turned through, anticlockwise.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy.special import hankel1, jv
        >>> def soft(k, order):
        ...     n = np.arange(-order, order + 1)
        ...     return np.diag(-jv(n, 0.2 * k) / hankel1(n, 0.2 * k))
        >>> hs.Cell.from_t_matrix(soft, radius=0.2).diameter
        0.4
        """
        return _TMatrixCell(function, radius, period, lattice, orientation)

    @cached_property
    def layers(self) -> tuple[Wall | Fill, ...]:
        """The walls and fills, from the outside in."""
        return (wall_of(self._dimensions),)

    @property
    def diameter(self) -> float:
        """The outer diameter."""
        return 2 * self.radius

    @property
    def slit(self) -> float:
        """The aperture's full width: 2 `radius` sin `half_angle`."""
        return self._dimensions.slit

    @property
    def wall(self) -> float:
        """The wall's thickness: `radius` − `inner_radius`."""
        return self._dimensions.wall

    @property
    def inner_radius(self) -> float:
        """The cavity's radius."""
        return self._dimensions.inner_radius


class _NoSuchDimension(InputError, AttributeError):
    """Code that assumes one wall with one slit was given another cell."""


class _OneSlitOnly:
    """In place of an attribute that only one wall with one slit has."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = "dimensions of one slit" if name == "_dimensions" else name

    def __get__(self, cell: Cell | None, owner: type) -> NoReturn:
        if cell is None:
            raise AttributeError(self.name)
        hint = "; its dimensions are in its layers" if cell.layers else ""
        raise _NoSuchDimension(f"only one wall with one slit has the {self.name}, but {_what_it_is(cell)}{hint}")


@dataclass(frozen=True, init=False, repr=False)
class _GeneralCell(Cell):
    """Any cell but one wall with one slit. As class variables, that wall's dimensions are no longer fields."""

    half_angle: ClassVar[Any] = _OneSlitOnly()  # type: ignore[misc]
    neck_aspect: ClassVar[Any] = _OneSlitOnly()  # type: ignore[misc]
    _dimensions: ClassVar[Any] = _OneSlitOnly()  # type: ignore[misc]
    slit: ClassVar[Any] = _OneSlitOnly()
    wall: ClassVar[Any] = _OneSlitOnly()
    inner_radius: ClassVar[Any] = _OneSlitOnly()
    _lengths: tuple[Given, Given] = field(init=False, compare=False)

    def _place(self, size: Given, where: str, period: Number, lattice: LatticeLike, orientation: Number) -> None:
        """Put a resonator of this `size` on its lattice. `where` starts a message about that size."""
        step = Given("period", positive("period", period, "length"))
        _check_period(step.quantity.value, period)
        reduced = as_lattice(lattice)
        largest = step.quantity.value * reduced.shortest / 2
        if size.radius >= largest:
            raise InputError(
                f"{where}{size.stated(step)}, so the cylinders touch or overlap; with {step} on this lattice "
                f"it must be below {size.in_unit(largest * size.per_radius)}"
            )
        facing = quantity("orientation", orientation, "angle")
        state = vars(self)  # the class is frozen
        state["radius"] = size.radius
        state["orientation"] = facing.value
        state["period"] = step.quantity.value
        state["lattice"] = reduced.spec
        state["_lattice"] = reduced
        state["_lengths"] = (size, step)
        warn_of_bare_lengths([size, step], period)
        warn_of_bare_angle("orientation", facing)

    def _placing(self) -> str:
        return f"period={self.period!r}, lattice={self.lattice!r}, orientation={self.orientation!r}"


@dataclass(frozen=True, init=False, repr=False)
class _LayeredCell(_GeneralCell):
    radius: float = field(init=False)
    layers: tuple[Layer, ...] = field()

    def __init__(self, layers: Iterable[Layer], period: Number, lattice: LatticeLike, orientation: Number) -> None:
        vars(self)["layers"] = read_layers(layers)
        self._place(size_of(self.layers[0]), "in layer 1, ", period, lattice, orientation)
        warn_of_unreachable(self.layers)

    def __repr__(self) -> str:
        return f"Cell.from_layers({list(self.layers)!r}, {self._placing()})"


@dataclass(frozen=True, init=False, repr=False)
class _TMatrixCell(_GeneralCell):
    function: TMatrixFunction = field(hash=False)  # a callable object need not be hashable
    layers: ClassVar[tuple[Layer, ...]] = ()

    def __init__(
        self, function: TMatrixFunction, radius: Number, period: Number, lattice: LatticeLike, orientation: Number
    ) -> None:
        if not callable(function):
            raise InputError(f"function is {brief(function)}; it must be a function(k, order) that gives the T-matrix")
        vars(self)["function"] = function
        self._place(Given("radius", positive("radius", radius, "length")), "", period, lattice, orientation)

    def __repr__(self) -> str:
        return f"Cell.from_t_matrix({self.function!r}, radius={self.radius!r}, {self._placing()})"


def _check_period(period: float, given: object) -> None:
    if not PERIOD_RANGE[0] <= period <= PERIOD_RANGE[1]:
        raise InputError(f"period is {brief(given)}; it must be from {PERIOD_RANGE[0]:g} to {PERIOD_RANGE[1]:g}")


def undoubted_cell(
    orientation: Number = 0.0, period: Number = 1.0, lattice: LatticeLike = "square", **given: object
) -> Cell:
    """As `Cell`, with no warning about bare numbers: for a caller that has given its own."""
    cell = Cell.__new__(Cell)
    cell._build(given, orientation, period, lattice)
    return cell


def is_simple(cell: Cell) -> bool:
    """Whether the cell is one wall with at most one slit, and so has a `half_angle` and the other dimensions."""
    return not isinstance(cell, _GeneralCell)


def t_matrix_function(cell: Cell) -> TMatrixFunction | None:
    """The function that was given to `Cell.from_t_matrix`, or None for a cell with layers."""
    return cell.function if isinstance(cell, _TMatrixCell) else None


def is_lossless(cell: Cell) -> bool:
    """Whether the cell is known to absorb nothing. Of a bare T-matrix that is not known."""
    if is_simple(cell):
        return True
    return bool(cell.layers) and not any(absorbs(fill) or is_dispersive(fill) for fill in reachable_fills(cell))


def is_dispersive_cell(cell: Cell) -> bool:
    """Whether sound reaches a fill whose density or bulk modulus depends on the frequency."""
    return any(is_dispersive(fill) for fill in reachable_fills(cell))


def reachable_fills(cell: Cell) -> list[Fill]:
    return [] if is_simple(cell) else [layer for layer in reachable(cell.layers) if isinstance(layer, Fill)]


def turned(cell: Cell, angle: float) -> Cell:
    """For a cluster: the resonator turned anticlockwise, with no exact value for its new orientation."""
    other = copy.copy(cell)
    vars(other)["orientation"] = cell.orientation + angle
    return other


def standing_alone(cell: Cell) -> Cell:
    """The resonator with no trace of its lattice or its orientation, so that all that are alike compare equal."""
    alone = copy.copy(cell)
    square = as_lattice("square")
    vars(alone).update(orientation=0.0, period=_ALONE_PERIOD * cell.radius, lattice=square.spec, _lattice=square)
    return alone


def given_lengths(cell: Cell) -> tuple[Given, Given]:
    """The cell's size and its period, as they were written."""
    if isinstance(cell, _GeneralCell):
        return cell._lengths
    return size_of(cell.layers[0]), Given("period", cell._dimensions.given["period"])


def mark_as_metres(cell: Cell) -> None:
    """Record that a cell which we have built is in metres, so that its lengths are never doubted."""
    for length in given_lengths(cell):
        length.quantity.has_unit = True


def _what_it_is(cell: Cell) -> str:
    """How a cell differs from one wall with one slit, as a clause for a message."""
    if not cell.layers:
        return "this cell is given by its T-matrix"
    if len(cell.layers) > 1:
        return f"this cell has {len(cell.layers)} layers"
    layer = cell.layers[0]
    return "this cell is a fill" if isinstance(layer, Fill) else f"this cell has {len(layer.slits)} slits"


def why_not_described(cell: Cell, subject: str) -> str | None:
    """Why `subject`, a model of one wall with one slit, does not describe the cell; or None if it is of that kind."""
    return None if is_simple(cell) else f"{subject} describes one wall with one slit, but {_what_it_is(cell)}"


def require_simple(cell: Cell, subject: str) -> None:
    """Refuse any cell but one wall with one slit. `subject` is what needs that, such as "the law uniform"."""
    if reason := why_not_described(cell, subject):
        raise InputError(reason)


def lattice_of(cell: Cell) -> Lattice:
    return cell._lattice


def exact_value(cell: Cell, name: str, digits: int) -> Fraction:
    """Any number of the cell, as it follows from those that were given, good to `digits` digits."""
    return cell._dimensions.exact(name, digits)


def neck_meets_cavity(cell: Cell) -> bool:
    """Whether a thick wall has a true geometry: its neck's parallel walls must end on the cavity. True if thin."""
    return not is_simple(cell) or cell._dimensions.neck_meets_cavity


def as_cell(value: object) -> Cell:
    """Refuse anything but a `Cell`."""
    if not isinstance(value, Cell):
        raise InputError(f"cell is {brief(value)}; it must be a Cell, such as Cell(radius=0.3, half_angle='pi/12')")
    return value
