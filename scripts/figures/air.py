"""Draw the figure of docs/tutorial/barrier.md."""

import argparse
from pathlib import Path

import numpy as np

import helmsym as hs
from helmsym._plots.style import save_figure, styled_figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "docs" / "images")
    folder = parser.parse_args().out

    tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", period="160mm", orientation="180deg")
    frequency = np.linspace(200, 700, 1001)
    with styled_figure((10.4, 3.9)) as figure:
        for ax, shares in zip(figure.subplots(1, 2), (False, True), strict=True):
            hs.plot_transmission(tube, frequency=frequency, rows=3, shares=shares, ideal=True, ax=ax)
    save_figure(figure, folder / "air.png", dpi=110)


if __name__ == "__main__":
    main()
