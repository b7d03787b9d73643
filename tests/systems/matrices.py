"""The matrices of plain cylinders, written in several ways, and the tables to check their roots against."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

import sympy as sp

from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
from helmsym.symbols import b

speed, density = sp.symbols("speed density", positive=True)
BUBBLE = {density: "3/10", speed: "sqrt(2/3)"}


def soft(n):
    return Y(n, b) / J(n, b)


def rigid(n):
    return dY(n, b) / dJ(n, b)


def fluid(n):
    inside, flux = J(n, b / speed), dJ(n, b / speed) / (density * speed)
    return (dY(n, b) * inside - Y(n, b) * flux) / (dJ(n, b) * inside - J(n, b) * flux)


def diagonal(truncation, entry):
    return sp.diag(*map(entry, range(-truncation, truncation + 1)))


def sums(truncation, lattice="square"):
    values = {m: (-1) ** abs(m) * lattice_sum(m, lattice) for m in range(-2 * truncation, 2 * truncation + 1)}
    return sp.Matrix(2 * truncation + 1, 2 * truncation + 1, lambda n, m: values[m - n])


@cache
def cylinders(truncation, response, lattice="square"):
    return sp.ImmutableMatrix(sums(truncation, lattice) + diagonal(truncation, response))


def two_unknowns(truncation):
    """The fluid cylinder with the field inside as unknowns too. It has no denominator, and is not Hermitian."""

    def condition(regular, singular, weight):
        outside = diagonal(truncation, lambda n: regular(n, b)) * sums(truncation)
        outside += diagonal(truncation, lambda n: singular(n, b))
        return outside.row_join(diagonal(truncation, lambda n: -weight * regular(n, b / speed)))

    return condition(J, Y, 1).col_join(condition(dJ, dY, 1 / (density * speed)))


def table(name):
    with (Path(__file__).parents[1] / "data" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def bands_in(rows):
    """The Bloch vectors of a table, and the bands at each."""
    bands = defaultdict(list)
    for row in sorted(rows, key=lambda row: int(row["band"])):
        bands[float(row["kx"]), float(row["ky"])].append(float(row["k"]))
    return list(bands), list(bands.values())
