"""What the public functions accept. This imports neither SymPy nor Numba."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Number: TypeAlias = float | str | SupportsFloat
"""A real number, or text such as "pi/12", "15deg" or "31.2cm". Fractions and SymPy numbers stay exact."""

LatticeLike: TypeAlias = str | Sequence[Sequence[Number]] | NDArray[Any]
"""A lattice's name, or two basis vectors in periods."""

BlochLike: TypeAlias = str | Sequence[str | Sequence[Number]] | Sequence[Number] | ArrayLike
"""A named point such as "X", a vector (kx, ky), a list of either, or an array of shape (..., 2)."""

Frequencies: TypeAlias = Number | Sequence[Any] | ArrayLike
"""In hertz: a number, text such as "1.2kHz", or a list or an array of them."""

Points: TypeAlias = Sequence[Any] | ArrayLike
"""A pair (x, y), or an array of them. Each number may be text with a unit, such as "80mm"."""

DomainLike: TypeAlias = Mapping[str, Number | Sequence[Number]]
"""For some of a cell's dimensions, by name: a range (low, high) or one number, at period 1."""

PathLike: TypeAlias = str | os.PathLike[str]

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = NDArray[Any]  # real or complex
