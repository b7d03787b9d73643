"""What the two worked variants share: a uniform law against its own system, and both against finite elements."""

import csv
from pathlib import Path

import numpy as np
from _show import require, step

import helmsym as hs

# Half of the zone; the other half has the same bands. Γ itself is left out, where band 1 is 0.
ZONE = np.array([(kx, ky) for kx in np.linspace(1e-3, np.pi, 9) for ky in np.linspace(-np.pi, np.pi, 17)])


def check_uniform_law(apertures, law):
    with Path(__file__).with_name("variants_fem.csv").open(encoding="utf-8") as table:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(table)]
    rows = [row for row in rows if row["apertures"] == apertures]

    values = {symbol: rows[0][symbol.name] for symbol in law.parameters}
    cells = [hs.Cell(0.3, half_angle, orientation) for half_angle in ("pi/48", "pi/12") for orientation in (0, 0.5)]
    by_law = np.array([hs.bands(cell, ZONE, 2, law.with_parameters(values)) for cell in cells])
    by_system = np.array([hs.solve_system(law.system, cell, ZONE, 2, parameters=values) for cell in cells])
    first, second = np.abs(by_law / by_system - 1).max(axis=(0, 1))
    require(
        max(first, second) < 2e-4,
        f"The uniform law of order {law.order} at L = {law.truncation} holds over the whole zone. In four cells of "
        f"radius 0.3 it is within {first:.1e} of its system on band 1, and within {second:.1e} on band 2.",
    )

    step("Relative errors of k on band 1 against finite elements: of that law, and of its unexpanded system.")
    print("\n  radius  half-angle  density  speed     kx     ky   k by elements      law   system")
    ratios, shares = [], []
    for row in rows:
        cell, bloch = hs.Cell(row["radius"], row["half_angle"]), (row["kx"], row["ky"])
        values = {symbol: row[symbol.name] for symbol in law.parameters}
        of_law = hs.bands(cell, bloch, model=law.with_parameters(values))[0] / row["k"] - 1
        of_system = hs.solve_system(law.system, cell, bloch, parameters=values)[0] / row["k"] - 1
        print(
            "  {radius:6}  {half_angle:10.4f}  {density:7}  {speed:5}  {kx:5.2f}  {ky:5.2f}  {k:14.6f}".format(**row),
            f"{of_law:+8.1e} {of_system:+8.1e}",
        )
        ratios.append(abs(of_law / of_system))
        shares.append(abs(of_system) / cell.half_angle**2)
    require(max(ratios) < 1.5, f"The law's error is at most {max(ratios):.3f} times the system's, at X too.")
    require(max(shares) < 1, f"A point aperture neglects O(θ_ap²), and the system is within {max(shares):.2f} θ_ap².")
