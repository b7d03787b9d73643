"""How layers fit inside one another. Messages count them from 1, from the outside in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice

from helmsym._errors import InputError, brief, warn
from helmsym._geometry.layers import (
    MOST_SLITS,
    NARROWEST_SLIT,
    ROUNDING,
    THINNEST_FLUID,
    Fill,
    Layer,
    Wall,
    moved,
    size_of,
    too_thin,
)

MOST_LAYERS = 16
SMALLEST_CIRCLE = 1e-6  # in radii of the outermost layer


def read_layers(layers: object) -> tuple[Layer, ...]:
    """Check the argument `layers`, and make circles that agree to rounding equal."""
    nest = _as_list(layers)
    for index in range(1, len(nest)):
        nest[index - 1], nest[index] = _fitted(nest[index - 1], nest[index], index + 1)
    for number, layer in enumerate(nest, 1):
        _check_circles(layer, number, nest[0])
        if isinstance(layer, Wall) and len(nest) > 1:
            _check_wall_of_cell(layer, number)
    return tuple(nest)


def reachable(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """The layers that sound reaches: as far as the first wall with no slit."""
    for number, layer in enumerate(layers, 1):
        if isinstance(layer, Wall) and not layer.slits:
            return tuple(layers[:number])
    return tuple(layers)


def warn_of_unreachable(layers: Sequence[Layer]) -> None:
    closed = len(reachable(layers))
    if closed < len(layers):
        warn(f"layer {closed} is a wall with no slit, so no sound reaches what is inside it")


def _as_list(layers: object) -> list[Layer]:
    wanted = "it must be a list of Wall and Fill, from the outside in"
    if isinstance(layers, str | bytes | dict | set | frozenset) or not isinstance(layers, Iterable):
        raise InputError(f"layers is {brief(layers)}; {wanted}")
    nest = list(islice(layers, MOST_LAYERS + 1))
    if not nest:
        raise InputError(f"layers is empty; {wanted}")
    if len(nest) > MOST_LAYERS:
        raise InputError(f"there are more than {MOST_LAYERS} layers, which is the most that a cell may have")
    for number, layer in enumerate(nest, 1):
        if not isinstance(layer, Wall | Fill):
            raise InputError(f"layer {number} is {brief(layer)}; it must be a Wall or a Fill")
    slits = sum(len(layer.slits) for layer in nest if isinstance(layer, Wall))
    if slits > MOST_SLITS:
        raise InputError(f"the walls have {slits} slits in all; a cell may have at most {MOST_SLITS}")
    return nest


def _fitted(outer: Layer, inner: Layer, number: int) -> tuple[Layer, Layer]:
    """Layer `number` and the one round it. Where they meet, a fill gives way: a wall keeps its exact thickness."""
    size = size_of(inner)
    stated = f"in layer {number}, {size.stated(size_of(outer))}"
    room = size.in_unit(outer.inner_radius * size.per_radius)
    if math.isclose(outer.inner_radius, inner.radius, rel_tol=ROUNDING):
        if isinstance(inner, Fill):
            return outer, moved(inner, radius=outer.inner_radius)
        if isinstance(outer, Fill):
            return moved(outer, inner_radius=inner.radius), inner
        raise InputError(
            f"{stated}, so it touches the wall of layer {number - 1}; leave a space, or make them one wall"
        )
    if inner.radius > outer.radius:
        raise InputError(
            f"{stated}, which is outside layer {number - 1}, of {size_of(outer)}; layers go from the outside in"
        )
    if not outer.inner_radius:
        solid = "a solid rod" if isinstance(outer, Wall) else "a disc"
        raise InputError(
            f"layer {number} overlaps layer {number - 1}, which is {solid}; give that one an inner_{size.name}"
        )
    if inner.radius > outer.inner_radius:
        raise InputError(f"{stated}, so it overlaps layer {number - 1}, whose inner {size.name} is {room}")
    if too_thin(outer.inner_radius, inner.radius):
        largest = size.in_unit((1 - THINNEST_FLUID) * outer.inner_radius * size.per_radius)
        meeting = "" if isinstance(outer, Wall) and isinstance(inner, Wall) else f", or {room} to leave no space"
        raise InputError(
            f"{stated}, so the space between it and layer {number - 1} is thinner than {THINNEST_FLUID:g} of its "
            f"radius; it must be at most {largest}{meeting}"
        )
    return outer, inner


def _check_circles(layer: Layer, number: int, outermost: Layer) -> None:
    size = size_of(layer)
    least = SMALLEST_CIRCLE * outermost.radius
    for name, radius in ((size.name, layer.radius), (f"the inner {size.name}", layer.inner_radius)):
        if 0 < radius < least * (1 - ROUNDING):
            raise InputError(
                f"in layer {number}, {name} is {size.in_unit(radius * size.per_radius)}, which is too small; in a "
                f"resonator of {size_of(outermost)} it must be at least {size.in_unit(least * size.per_radius)}"
            )


def _check_wall_of_cell(wall: Wall, number: int) -> None:
    """The wall in a `Cell`'s own `layers` has not passed the checks that `Wall` makes."""
    for (width, _), half_angle in zip(wall.slits, wall.half_angles, strict=True):
        too_narrow = width < NARROWEST_SLIT * wall.radius * (1 - ROUNDING)
        if too_narrow or half_angle >= math.pi / 2 or width >= 2 * wall.inner_radius:
            raise InputError(
                f"layer {number} has a slit of half-angle {half_angle:g}; beside other layers, a slit must have "
                f"parallel sides, and a width from {NARROWEST_SLIT:g} of the radius to below the inner diameter"
            )
