"""Draw the manual's figures of rows and of decay."""

import argparse
import math
from pathlib import Path

import numpy as np

import helmsym as hs
from helmsym._plots.style import COLOURS, save_figure, styled_figure

SPEED = 343
# Read by eye from a COMSOL plot in JakobEliasWagner/Helmholtz-Sonic-Crystals, in hertz.
PUBLIC_STOP_BANDS = ((3500, 4500), (6350, 9350), (13500, 15400), (16800, 19200))


def wavenumbers(low: float, high: float, points: int) -> np.ndarray:
    return np.linspace(low, high, points) * 2 * math.pi / SPEED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "docs" / "images")
    folder = parser.parse_args().out

    tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm")
    figure = hs.plot_transmission(tube, wavenumbers(100, 1600, 801), 3, sound_speed=SPEED)
    save_figure(figure, folder / "transmission.png", dpi=130)

    public = hs.Cell(radius="6.5mm", inner_radius="5mm", slit="2mm", period="22mm", orientation="180deg")
    with styled_figure((7.0, 3.7)) as figure:
        ax = figure.add_subplot()
        level = np.full(len(PUBLIC_STOP_BANDS), 125)
        ax.hlines(level, *np.transpose(PUBLIC_STOP_BANDS), color=COLOURS[1], linewidth=3, label="COMSOL, read by eye")
        hs.plot_transmission(public, wavenumbers(1000, 20000, 2001), 10, sound_speed=SPEED, ax=ax)
        ax.set_ylim(0, 150)
        for inset in list(ax.child_axes):
            inset.remove()
    save_figure(figure, folder / "public_case.png", dpi=130)


if __name__ == "__main__":
    main()
