"""The named cells of ``data/cells.json``, with their lengths in metres."""

import json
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
