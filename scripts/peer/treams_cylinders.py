"""Write the T-matrices of filled and coated cylinders, from acoustotreams, as tests/data/treams_cylinders.json."""

import json
from pathlib import Path

import acoustotreams
import numpy as np

ORDER = 8
WAVENUMBERS = (0.05, 2.0, 11.0)
# Each layer is (outer radius, density, bulk modulus), from the outside in. The last is a disc.
CYLINDERS = {
    "filled": [(0.3, 2.5, 1.4)],
    "bubble": [(0.3, 0.0012, 6.5e-5)],
    "coated": [(0.4, 0.4, 0.7), (0.25, 6.0, 3.0)],
    "foam": [(0.35, 2 + 6j, 0.8 - 0.1j)],
    "foam coat": [(0.42, 1.6 + 2.5j, 0.85 - 0.08j), (0.32, 1.0, 1.0), (0.2, 20.0, 50.0)],
    "film": [(0.3, 300.0, 40.0), (0.299, 1.0, 1.0)],
}


def diagonal(layers: list[tuple[float, complex, complex]], k: float) -> list[list[float]]:
    materials = [(1.3 * density, 343 * np.sqrt(complex(modulus / density))) for _, density, modulus in layers[::-1]]
    radii = [radius for radius, _, _ in layers[::-1]]
    matrix = np.array(acoustotreams.AcousticTMatrixC.cylinder([0], ORDER, k, radii, [*materials, (1.3, 343)]))
    return [[entry.real, entry.imag] for entry in matrix.diagonal().tolist()]


if __name__ == "__main__":
    cases = [
        {"name": name, "layers": [list(map(str, layer)) for layer in layers], "k": k, "diagonal": diagonal(layers, k)}
        for name, layers in CYLINDERS.items()
        for k in WAVENUMBERS
    ]
    target = Path(__file__).parents[2] / "tests" / "data" / "treams_cylinders.json"
    target.write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
