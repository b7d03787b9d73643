"""``helmsym bands``: a table of bands for one cell, and its figures."""

from __future__ import annotations

import argparse
import os
import re
import sys
import time
from typing import TYPE_CHECKING, Any

from helmsym._cli import options
from helmsym._cli.figures import announce_figures, write_figure
from helmsym._cli.fluid_options import add_fluid_options, read_fluid, read_ideal_speed
from helmsym._cli.repeats import each_warning_once
from helmsym._cli.tables import Row, print_table
from helmsym._errors import InputError, brief

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from helmsym._geometry.cell import Cell
    from helmsym._geometry.zone import Floats
    from helmsym._sweep.solving import Model

_FIGURES = {
    "plot": "band diagram along the path",
    "contours": "iso-frequency contours of one band",
    "field": "field of one band at the one point given with --at",
    "decay": "exact decay rate along --direction, with a law in --model beside it; also for a cell that absorbs",
}
_TABLE_POINTS, _PLOT_POINTS = 41, 201
_FIRST_PART = 64
_OF_THE_TABLE = ("at", "path", "points", "truncation", "format")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_cell_options(parser)
    where = parser.add_argument_group("Bloch vectors")
    where.add_argument(
        "--path", help="corners, such as GXMG, or 'GX|YG' with a break (default: a path that suits the cell's symmetry)"
    )
    summary = f"on the path (default: {_TABLE_POINTS} in the table; the diagram has at least {_PLOT_POINTS})"
    where.add_argument("--points", type=int, metavar="N", help=summary)
    summary = "tabulate these points and not the path: names, or pairs such as pi/2,0"
    where.add_argument("--at", nargs="+", action="extend", metavar="POINT", help=summary)
    parser.add_argument("--count", type=int, default=2, metavar="N", help="bands (default: 2; a law has 1 or 2)")
    options.add_model_option(parser, several=True)
    options.add_truncation_option(parser)
    add_fluid_options(
        parser, "Bands belong to an ideal fluid, so of air only the sound speed is used, except in --decay."
    )
    options.add_format_option(parser)
    figures = parser.add_argument_group("figures", "Each FILE ends in .png, .pdf or .svg.")
    for name, summary in _FIGURES.items():
        figures.add_argument(f"--{name}", metavar="FILE", help=summary)
    figures.add_argument("--band", type=int, metavar="N", help="for --contours and --field (default: 1)")
    figures.add_argument("--direction", metavar="ANGLE", help="of the decay, for --decay (default: 0, along x)")


def run(arguments: argparse.Namespace) -> int:
    from helmsym._geometry.cell import is_lossless

    cell = options.read_cell(arguments)
    models = options.read_models(arguments.model or [None], arguments.parameter)
    files = options.given_options(arguments, *_FIGURES)
    _check_figures(arguments, files)
    if not is_lossless(cell):
        _draw_decay_alone(arguments, files, cell, models)
        return 0
    speed = read_ideal_speed(arguments)
    places, bloch = _given_points(cell, arguments.at) if arguments.at else _path_points(cell, arguments)
    with each_warning_once():
        solved = _solve(cell, bloch, arguments, models)
        if files:
            _draw(arguments, files, cell, models, speed, bloch[0])
    print_table(_rows(solved, places, bloch, speed), arguments.format)
    return 0


def _rows(solved: list[tuple[str, Floats]], places: list[Row], bloch: Floats, speed: float | None) -> list[Row]:
    from helmsym._geometry.units import hertz_per_wavenumber

    hertz = 0.0 if speed is None else hertz_per_wavenumber(speed)
    count = max(k.shape[1] for _, k in solved)
    rows: list[Row] = []
    for name, k in solved:
        for place, (kx, ky), values in zip(places, bloch.tolist(), k.tolist(), strict=True):
            values += [float("nan")] * (count - len(values))
            row = {"model": name, **place, "kx": kx, "ky": ky}
            row |= {f"k{band}": value for band, value in enumerate(values, 1)}
            rows.append(row | {f"f{band}_hz": hertz * value for band, value in enumerate(values, 1) if hertz})
    return rows


def _solve(cell: Cell, bloch: Floats, arguments: argparse.Namespace, models: list[Model]) -> list[tuple[str, Floats]]:
    """Each model's name and bands. A long table is solved in parts of about a second, to show its progress."""
    import numpy as np

    from helmsym._plots.overlay import solve_each
    from helmsym._progress import progress_meter

    parts, size = [], _FIRST_PART
    with progress_meter("points", total=len(bloch)) as meter:
        while meter.done < len(bloch):
            start, part = time.monotonic(), bloch[meter.done : meter.done + size]
            parts.append(solve_each(cell, part, arguments.count, models, arguments.truncation))
            meter.advance(len(part))
            size *= 2 if time.monotonic() - start < 1 else 1
    return [(each[0][0], np.concatenate([k for _, k in each])) for each in zip(*parts, strict=True)]


def _check_figures(arguments: argparse.Namespace, files: dict[str, str]) -> None:
    """Refuse, before anything is solved, a figure that cannot be made and an option that nothing would use."""
    users = {"band": ["contours", "field"], "direction": ["decay"]}
    if arguments.at:
        users |= {"path": ["plot"], "points": ["plot"]}
    for option, figures in users.items():
        if getattr(arguments, option) is not None and files.keys().isdisjoint(figures):
            raise InputError(f"--{option} has no effect here without {' or '.join(map(options.flag, figures))}")
    if "field" in files and (len(arguments.at or ()) != 1 or arguments.truncation is not None):
        raise InputError("--field needs exactly one Bloch vector, such as --at X, and takes no --truncation")
    if len({os.path.realpath(file) for file in files.values()}) < len(files):
        raise InputError("two figures are to go to the same file; give each its own")
    for file in files.values():
        from helmsym._plots.style import check_figure_file

        check_figure_file(file)


def _given_points(cell: Cell, words: list[str]) -> tuple[list[Row], Floats]:
    from helmsym._geometry.cell import lattice_of
    from helmsym._geometry.quantities import quantity
    from helmsym._geometry.zone import bloch_vectors, point_name

    lattice = lattice_of(cell)
    places: list[Row] = []
    points: list[object] = []
    for word in words:
        text = word.strip()
        parts = re.split("[,;]", text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text)
        for point in parts if all(part.strip()[:1].upper() in tuple("GΓXYMKH") for part in parts) else [parts]:
            if isinstance(point, str):
                places.append({"point": point_name(lattice, point, "--at")})
                points.append(point)
            elif len(point) == 2:
                places.append({"point": ""})
                points.append([quantity("a component of --at", part).value for part in point])
            else:
                raise InputError(
                    f"--at is {brief(word)}; each point must be a name such as X, or a pair such as pi/2,0.5"
                )
    return places, bloch_vectors(points, lattice, cell.period)


def _path_points(cell: Cell, arguments: argparse.Namespace) -> tuple[list[Row], Floats]:
    from helmsym._geometry.paths import corner_names, path

    route = path(cell, arguments.path, _TABLE_POINTS if arguments.points is None else arguments.points)
    names = corner_names(route)
    return [
        {"point": names.get(row, ""), "distance": at} for row, at in enumerate(route.distance.tolist())
    ], route.bloch


def _draw_decay_alone(arguments: argparse.Namespace, files: dict[str, str], cell: Cell, models: list[Model]) -> None:
    """All that can be done for a cell that absorbs."""
    unusable = options.given_options(arguments, *_OF_THE_TABLE, "plot", "contours", "field")
    if unusable or not files:
        without = f", without {' or '.join(map(options.flag, unusable))}," if unusable else ""
        raise InputError(
            f"this cell has a fill that absorbs, so it has no counted bands; --decay FILE{without} draws its decay "
            "rate, and helmsym transmission gives its loss"
        )
    announce_figures(*files.values())
    with each_warning_once():
        _save({"decay": _decay_figure(arguments, cell, models)}, files)
    print("This cell has a fill that absorbs, so it has no table of bands.", file=sys.stderr)


def _draw(
    arguments: argparse.Namespace,
    files: dict[str, str],
    cell: Cell,
    models: list[Model],
    speed: float | None,
    at: Floats,
) -> None:
    import helmsym as hs
    from helmsym._plots.overlay import is_law, truncations

    band = 1 if arguments.band is None else arguments.band
    laws, solvers = ([model for model in models if is_law(model) == wanted] for wanted in (True, False))
    figures = {}
    announce_figures(*files.values())
    if "plot" in files:
        # The path is first made as it was asked for, so that a bad --points is refused, and not raised in silence.
        route = hs.path(cell, arguments.path, _PLOT_POINTS if arguments.points is None else arguments.points)
        if len(route.bloch) < _PLOT_POINTS:
            route = hs.path(cell, arguments.path, _PLOT_POINTS)
        figures["plot"] = hs.plot_bands(cell, route, arguments.count, models, arguments.truncation, sound_speed=speed)
    if "contours" in files:
        truncation = truncations(models, arguments.truncation)[0]
        figures["contours"] = hs.plot_contours(cell, band, models[0], truncation, sound_speed=speed)
    if "field" in files:
        model: Any = (solvers or laws)[0]  # a law is refused there, with the reason
        figures["field"] = hs.plot_field(cell, at, band, model, sound_speed=speed)
    if "decay" in files:
        figures["decay"] = _decay_figure(arguments, cell, models)
    _save(figures, files)


def _decay_figure(arguments: argparse.Namespace, cell: Cell, models: list[Model]) -> Figure:
    from helmsym._plots.decay import plot_decay
    from helmsym._plots.overlay import is_law

    direction = 0 if arguments.direction is None else arguments.direction
    law = next(filter(is_law, models), None)
    count = max(arguments.count, 2)
    return plot_decay(cell, direction, law, count=count, fluid=read_fluid(arguments), sound_speed=arguments.sound_speed)


def _save(figures: dict[str, Figure], files: dict[str, str]) -> None:
    for name, figure in figures.items():
        write_figure(figure, files[name])
