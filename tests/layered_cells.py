"""Layered cells for tests: the named ones of ``data/cells.json``, with their lengths in metres, and random ones."""

import cmath
import json
import math
from pathlib import Path

import helmsym as hs

CELLS = json.loads((Path(__file__).parent / "data" / "cells.json").read_text())


def named_cell(name: str) -> hs.Cell:
    described = CELLS[name]
    return hs.Cell.from_layers([_layer(layer) for layer in described["layers"]], period=f"{described['period']}mm")


def _layer(layer: dict) -> hs.Wall | hs.Fill:
    circles = {"radius": f"{layer['outer']}mm", "inner_radius": f"{layer['inner']}mm"}
    if "slits" in layer:
        return hs.Wall(**circles, slits=[(f"{slit['width']}mm", f"{slit['direction']}deg") for slit in layer["slits"]])
    return hs.Fill(**circles, density=complex(*layer["density"]), bulk_modulus=complex(*layer["modulus"]))


def random_cell(rng, *, most_layers=3, most_slits=3, thin_walls=True, lossy=False, lattice=None) -> hs.Cell:
    """Walls and fills in any order, round a rod, a core or nothing. The period is 1."""
    radius, layers = rng.uniform(0.15, 0.42), []
    for _ in range(rng.integers(1, most_layers + 1)):
        is_fill = rng.random() < 0.35
        walls_would_touch = layers and not is_fill and isinstance(layers[-1], hs.Wall)
        if walls_would_touch or (layers and rng.random() < 0.5):
            radius *= rng.uniform(0.6, 0.88)
        if is_fill:
            layers.append(_random_fill(rng, radius, radius * rng.uniform(0.6, 0.9), lossy))
        else:
            wall = 0.0 if thin_walls and rng.random() < 0.3 else radius * rng.uniform(0.02, 0.2)
            layers.append(hs.Wall(radius=radius, wall=wall, slits=_random_slits(rng, radius - wall, most_slits)))
        radius = layers[-1].inner_radius
    centre = rng.random()
    needs_fill = lossy and not any(isinstance(layer, hs.Fill) for layer in layers)
    if centre < 0.3 and not needs_fill:
        layers.append(hs.Wall(radius=radius * rng.uniform(0.1, 0.8)))
    elif centre < 0.6 or needs_fill:
        layers.append(_random_fill(rng, radius, 0.0, lossy))
    lattice = lattice or str(rng.choice(["square", "hexagonal"]))
    return hs.Cell.from_layers(layers, lattice=lattice, orientation=rng.uniform(0, 6))


def _random_fill(rng, radius, inner_radius, lossy):
    density, modulus = 10 ** rng.uniform(-0.6, 0.6), 10 ** rng.uniform(-0.3, 0.6)
    if lossy:
        density *= cmath.rect(1, rng.uniform(0.05, 1.3))
        modulus *= cmath.rect(1, -rng.uniform(0, 0.3))
    return hs.Fill(radius=radius, inner_radius=inner_radius, density=density, bulk_modulus=modulus)


def _random_slits(rng, inner_radius, most):
    """Each keeps to a sector of its own."""
    count = rng.integers(1, most + 1)
    sector, start = 2 * math.pi / max(count, 3), rng.uniform(-3, 0)
    return [
        (2 * inner_radius * math.sin(sector * rng.uniform(0.01, 0.15)), start + sector * (j + rng.uniform(-0.25, 0.25)))
        for j in range(count)
    ]
