"""Draw the images of docs/reference/commands.md: ``python scripts/figures/commands.py [--out FOLDER]``."""

import argparse
from pathlib import Path

import helmsym as hs
from helmsym._plots.style import save_figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "docs/images")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    cell = hs.Cell("15cm", "15deg", period="50cm")
    figures = {
        "bands": hs.plot_bands(cell, model=["exact", "first-order"], sound_speed=343),
        "contours": hs.plot_contours(cell, sound_speed=343),
        "field": hs.plot_field(cell, "X", sound_speed=343),
        "decay": hs.plot_decay(cell, model="leading", sound_speed=343),
    }
    for name, figure in figures.items():
        save_figure(figure, folder / f"{name}.png", dpi=130)


if __name__ == "__main__":
    main()
