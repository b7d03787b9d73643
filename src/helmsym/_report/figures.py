"""The figures of the report of ``helmsym derive``."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from helmsym._geometry.cell import Cell
from helmsym._geometry.paths import path
from helmsym._laws.cells import DIMENSIONS, Shape
from helmsym._laws.error_map import ErrorMap, estimate
from helmsym._paper.overview import SampledLaw
from helmsym._plots.diagram import Curve, Points, band_diagram
from helmsym._plots.style import COLOURS, styled_figure
from helmsym._spectrum.api import bands
from helmsym._types import Floats
from helmsym._validation.accuracy import FUNCTIONS
from helmsym._validation.system import SystemTruth
from helmsym._validation.verdicts import percent
from helmsym._validation.wave_errors import WaveSurvey, compared_rows
from helmsym._validation.wave_truths import nearest_image

_MOST_LEVELS = 12
_MARKED = {1e-3: "dashed", 1e-2: "solid"}


def comparison(modules: Mapping[str, Any], cell: Cell, parameters: Shape, system: SystemTruth | None) -> Figure:
    """Each law's bands, from its NumPy code, over those of the user's `system`, or else of the true geometry."""
    fine = path(cell)
    coarse = path(cell, points=6 * len(fine.ticks) - 5).bloch
    shape = cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period, *parameters.values()
    given = {
        name: [getattr(module, function)(*fine.bloch.T, *shape) for function in FUNCTIONS if hasattr(module, function)]
        for name, module in modules.items()
    }
    curves, count = [Curve(name, np.transpose(k)) for name, k in given.items()], max(map(len, given.values()))
    if system:
        true = Points("its system, unexpanded", coarse, system.solver.bands(shape, coarse, count))
    else:
        true = Points("true geometry", coarse, bands(cell, coarse, count, tolerance=1e-6))
    with styled_figure((7.2, 3.8)) as figure:
        return band_diagram(fine, curves, [true], cell=None if system else cell, ax=figure.add_subplot())


def wave_comparison(survey: WaveSurvey, cell: Cell, parameters: Shape) -> Figure:
    """The two parts of a lossy law's K, over those of the truth, in the first direction that it was measured in."""
    rows = compared_rows(survey.truth.domain.lattice)[0]
    shape = {name: getattr(cell, name) for name in DIMENSIONS} | parameters
    fine, coarse = (np.linspace(*survey.k_range, count) for count in (200, 30))
    given, true = survey.function(fine, rows.direction, *shape.values()), survey.truth.waves(shape, rows, coarse)
    parts = {"$|\\mathrm{Re}\\,K|$": lambda K: abs(nearest_image(K, rows).real), "$\\mathrm{Im}\\,K$": np.imag}
    with styled_figure((7.2, 3.8)) as figure:
        axes = figure.subplots(1, 2, sharey=True)
        for ax, (label, part) in zip(axes, parts.items(), strict=True):
            ax.plot(part(given), fine, color=COLOURS[0], label="the law")
            ax.plot(part(true.wavenumber), coarse, "o", color="black", mfc="none", ms=4, label=survey.truth.name)
            ax.set(xlabel=f"{label} × period", ylim=(0, fine[-1]))
            ax.set_xlim(left=0)
        axes[0].set_ylabel("$k$ × period")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
        return figure


def falling_errors(laws: Sequence[SampledLaw]) -> Figure:
    """A row for each law, with a dot for each of its samples, and its worst one labelled for each kind of wall."""
    with styled_figure((8.6, 4.1)) as figure:
        ax = figure.add_subplot(xscale="log", xlabel="Sampled relative error in $k$")
        for row, law in enumerate(laws):
            for index, (wall, errors) in enumerate({"thin wall": law.thin, "thick wall": law.thick}.items()):
                found = errors[np.isfinite(errors)]
                if not found.size:
                    continue
                height, colour = row + 0.36 * index - 0.18, COLOURS[index]
                style: dict[str, Any] = {"color": colour, "markersize": 4, "markeredgewidth": 0, "alpha": 0.5}
                ax.plot(found, np.full(found.size, height), "os"[index], label=None if row else wall, **style)
                worst = float(found.max())
                ax.text(1.4 * worst, height, percent(worst), color=colour, fontsize=10, va="center")
        ax.set_yticks(range(len(laws)), [law.name for law in laws])
        right = ax.secondary_yaxis("right")
        right.set_ticks(range(len(laws)), [law.adds for law in laws], fontsize=10)
        right.tick_params(length=0)
        ax.set_yticks(np.arange(len(laws) - 1) + 0.5, minor=True)
        ax.set_ylim(len(laws) - 0.5, -0.5)
        ax.set_xlim(right=3 * ax.get_xlim()[1])
        ax.tick_params(axis="y", which="both", length=0)
        ax.grid(axis="y", which="minor", color="0.88")
        ax.legend(loc="upper left", handletextpad=0)
        return figure


def error_maps(panels: Sequence[tuple[str, ErrorMap, bool]]) -> Figure:
    """Side by side, each titled map over radius and half-angle: for every wall if its flag is set, else a thin one."""
    grids = [_grid(table, thick) for _, table, thick in panels]
    levels = _levels(np.concatenate([errors.compressed() for *_, errors in grids]))
    colours = colormaps["YlOrRd"](np.linspace(0, 0.85, len(levels) - 1))
    with styled_figure((7.8 if len(panels) > 2 else 6.4, 3.1)) as figure:
        axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for ax, (title, *_), grid in zip(axes, panels, grids, strict=True):
            ax.patch.set(hatch="xx", edgecolor="0.6")  # shows through where the law lacks a root
            filled = ax.contourf(*grid, levels, colors=colours.tolist())
            for level, dashes in _MARKED.items():
                if (grid[2] < level).any() and (grid[2] > level).any():
                    lines = ax.contour(*grid, [level], colors="black", linewidths=1, linestyles=dashes)
                    ax.clabel(lines, fmt=percent, fontsize=9)
            ax.set(title=title, xlabel="Radius / spacing")
        figure.set_layout_engine("constrained", wspace=0.08)
        axes[0].set_ylabel("Half-angle (degrees)")
        bar = figure.colorbar(filled, ax=axes, ticks=levels, label="Expected error in $k$", pad=0.02)
        bar.set_ticklabels([percent(level).replace(".0e", "e") for level in levels])
        return figure


def _grid(table: ErrorMap, thick: bool) -> tuple[Floats, Floats, Any]:
    """Radii, half-angles in degrees, and the errors, which are masked where the law may lack a root."""
    radii, angles = (np.linspace(axis[0], axis[-1], 41) for axis in (table.radii, table.half_angles))
    cells = product(angles.tolist(), radii.tolist(), table.walls if thick else table.walls[:1])
    errors = np.reshape([estimate(table, x, y, wall) for y, x, wall in cells], (len(angles), len(radii), -1))
    return radii, np.degrees(angles), np.ma.masked_invalid(errors.max(axis=-1))


def _levels(errors: Floats) -> list[float]:
    """Round numbers that span the errors, as closely as the colour bar has room for."""
    least, most = (errors.min(), errors.max()) if errors.size else (0.1, 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        marks = [float(f"{step}e{power}") for power in range(-8, 9) for step in steps]
        levels = marks[bisect_left(marks, least) - 1 : bisect_left(marks, most) + 1]
        if len(levels) <= _MOST_LEVELS:
            break
    return levels
