"""Draw the figures of graded rows and clusters in docs/tutorial/barrier.md."""

import argparse
from pathlib import Path

import numpy as np

import helmsym as hs
from helmsym._plots.style import legend_above, line_style, save_figure, shade_style, styled_figure

SOURCE, RECEIVER = (-1.5, 0), (2, 0)
HERTZ = np.linspace(250, 850, 301)


def tube(slit: str) -> hs.Cell:
    return hs.Cell(diameter="110mm", wall="3.2mm", slit=slit, period="160mm", orientation="180deg")


GRADED = [tube(slit) for slit in ("6mm", "12mm", "30mm", "60mm")]


def cluster(length: int) -> tuple[list[hs.Cell], list[tuple[float, float]]]:
    """The graded rows, with this many tubes in each."""
    places = [(row, place - (length - 1) / 2) for row in range(4) for place in range(length)]
    return [GRADED[row] for row, _ in places], [(0.16 * row, 0.16 * place) for row, place in places]


def draw_losses(curves: dict[str, np.ndarray], path: Path) -> None:
    octave = hs.octave_bands(500)
    with styled_figure() as figure:
        ax = figure.add_subplot()
        for index, (label, loss) in enumerate(curves.items()):
            ax.plot(HERTZ, loss, label=label, **line_style(index))
        ax.axvspan(octave.lower[0], octave.upper[0], label="the octave of 500 Hz", **shade_style(ax))
        ax.set(xlim=(HERTZ[0], HERTZ[-1]), ylim=(-5, 90), xlabel="Frequency (Hz)", ylabel="Loss (dB)")
        legend_above(ax)
    save_figure(figure, path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "docs" / "images")
    folder = parser.parse_args().out

    endless = hs.transmission(GRADED, frequency=HERTZ).loss_db
    alike = hs.transmission(tube("40mm"), frequency=HERTZ, rows=4).loss_db
    draw_losses({"graded slits": endless, "40 mm slits": alike}, folder / "graded.png")

    curves = {"endless rows": endless}
    for length in (25, 9):
        found = hs.insertion_loss(*cluster(length), SOURCE, RECEIVER, frequency=HERTZ)
        curves[f"{length} tubes a row"] = found.loss_db
    draw_losses(curves, folder / "cluster_losses.png")
    save_figure(hs.plot_cluster(*cluster(9), SOURCE, RECEIVER, frequency=500), folder / "cluster.png", dpi=130)


if __name__ == "__main__":
    main()
