"""Draw the figure of docs/reference/cells.md."""

import argparse
from pathlib import Path

import helmsym as hs
from helmsym._plots.style import save_figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "docs" / "images")
    folder = parser.parse_args().out

    layers = [
        hs.Wall(diameter="100mm", wall="3mm", slits=[("8mm", "180deg"), ("2mm", "60deg")]),
        hs.Wall(diameter="72mm", wall="3mm", slits=[("3mm", "0deg")]),
        hs.Wall(diameter="30mm"),
    ]
    figure = hs.plot_field(hs.Cell.from_layers(layers, period="120mm"), "X", band=2, sound_speed=343)
    save_figure(figure, folder / "layers.png", dpi=130)


if __name__ == "__main__":
    main()
