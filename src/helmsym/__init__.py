"""Waves in two-dimensional arrays of Helmholtz resonators.

The names in ``__all__`` are the public interface. Each is imported on first use, so that a command which needs
neither SymPy nor Numba does not wait for them.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "_errors",
    "AccuracyWarning": "_errors",
    "Cell": "_geometry.cell",
    "path": "_geometry.paths",
    "Law": "_laws.law",
    "law": "_laws.law",
    "derive": "_laws.deriving",
    "load_law": "_laws.law",
    "validate": "_validation.validate",
    "load_certificate": "_validation.certificate",
    "audit": "_paper.audit",
    "check_formula": "_paper.compare",
    "bands": "_spectrum.api",
    "group_velocity": "_spectrum.api",
    "gaps": "_spectrum.api",
    "mode_field": "_spectrum.api",
    "lattice_sums": "_spectrum.api",
    "design_radius": "_design.radius",
    "design_gap": "_design.widest",
    "sweep": "_sweep.api",
    "plot_bands": "_plots.bands",
    "plot_contours": "_plots.contours",
    "plot_field": "_plots.field",
    "plot_decay": "_plots.decay",
}
_MODULES = ("reference", "symbolic", "symbols")

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> _Any:
    if name in _MODULES:
        return _import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
