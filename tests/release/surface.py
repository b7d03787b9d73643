"""All that a program can see of the installed helmsym, as JSON.

At a release, run ``python tests/release/surface.py > tests/data/releases/COMMIT.json``. It uses public names only, so
it runs on any release.
"""

import contextlib
import hashlib
import inspect
import io
import json
import re
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import sympy

import helmsym as hs

LAWS = ("leading", "llewellyn-smith", "first-order", "uniform-thin", "uniform-thick", "uniform")
# Options of ``derive``: every kind of law, wall and lattice, at orders below and above those at which log b enters.
DERIVED = [
    (4, 3),
    (2, 2, 2, False, "hexagonal"),
    (4, 3, 2, True),
    (0, 1),
    (8, 1),
    (6, 1, 1),
    (2, 2, 3, False, "rectangular:1.5"),
    (2, 1, 0, False, [(1, 0), (0.25, 1.125)]),
    (10, 2, 0, True, "hexagonal"),
    (8, 1, 4, True, [(1, 0), (0.25, 1.125)]),
    (0, 1, 0, True),
]
DATA = Path(__file__).parents[1] / "data"
# How each language declares a public function: its name and its arguments.
DECLARATIONS = {
    "numpy": r"^def ([a-z]\w*)\((.*?)\):",
    "numba": r"^def ([a-z]\w*)\((.*?)\):",
    "mpmath": r"^def ([a-z]\w*)\((.*?)\):",
    "c": r"^(?:double|void) (helmsym_\w+)\(([^)]*)\);",
    "fortran": r"(?:function|subroutine) ((?:helmsym|law_each)_\w+)\((.*?)\)",
    "matlab": r"^function [^=]*= ([a-z_]+)\((k[x,].*?period)\)",
}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)] for p in found]


def members(thing):
    """Each public attribute, with its parameters if it is a function."""
    names = getattr(thing, "__all__", None) or [name for name in dir(thing) if not name.startswith("_")]
    values = {name: getattr(thing, name) for name in sorted(names)}
    plain = (inspect.isfunction, inspect.ismethod, lambda value: value is hs.Cell)
    return {name: parameters(value) if any(test(value) for test in plain) else None for name, value in values.items()}


def python():
    cell = hs.Cell(0.3, "pi/12")
    certificate = hs.load_certificate(DATA / "formats" / "certificate-1.json")
    finding = hs.audit()[0]
    things = {
        "helmsym": hs,
        "reference": hs.reference,
        "symbols": hs.symbols,
        "symbolic": hs.symbolic,
        "series": hs.symbolic.expand(hs.symbols.b, 1),
        "explicit series": hs.derive(2).series(),
        "transmission": hs.transmission(cell, 1.0, rows=2),
        "medium": hs.effective_medium(cell, 0.5),
        "cell": cell,
        "path": hs.path(cell),
        "law": hs.law("leading"),
        "compiled law": hs.law("leading").compile(),
        "gap": hs.gaps(cell)[0],
        "design": hs.design_radius(60, 343.21, half_aperture=0.01),
        "certificate": certificate,
        "certificate.formula": certificate.formula,
        "certificate.convergence": certificate.convergence,
        "certificate.targets": certificate.targets["numpy"],
        "finding": finding,
        "comparison": hs.check_formula(hs.law("leading").relation, "leading"),
    }
    surface = {name: members(thing) for name, thing in things.items()}
    surface["compiled law"] = dict.fromkeys(surface["compiled law"])
    return surface


def flags():
    def usage(*words):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            entry_points(group="console_scripts")["helmsym"].load()([*words, "--help"])
        return text.getvalue()

    commands = re.findall(r"^    (\w+)(?: {2,}|$)", usage(), re.MULTILINE)
    return {command: sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", usage(command)))) for command in commands}


def generated():
    def declared(law, target):
        found = re.findall(DECLARATIONS[target], law.emit(target), re.MULTILINE | re.DOTALL)
        found = [(name.replace("law_each_", "helmsym_"), rest) for name, rest in found]  # behind a generic name
        public = ("wavenumber", "group_velocity", "geometry_gradient", "bloch_squared", "second_wavenumber")
        return {
            name: re.sub(r"HELMSYM_RESTRICT|&|\.\.\.|\s", "", arguments)
            for name, arguments in found
            if name.removeprefix("helmsym_").removesuffix("_batch") in public
        }

    return {f"{name} {target}": declared(hs.law(name), target) for name in LAWS[2:4] for target in DECLARATIONS}


def keys():
    """Stopped sweeps and certificates know a law by a hash of its file without the steps."""
    k_B, f, n = hs.symbols.k_B, hs.symbols.f, sympy.Symbol("n", positive=True)
    own = hs.Law.from_relation(k_B**2 * (1 - f) - n * hs.symbols.F, "own", {hs.symbols.F: 1 + f}, [n])
    laws = [*map(hs.law, LAWS), *(hs.derive(*options) for options in DERIVED), own]
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for law in laws:
            law.save(path := Path(folder) / "law.json")
            fields = {k: v for k, v in json.loads(path.read_text()).items() if k not in ("steps", "checksum")}
            found[law.name] = hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()
    return found


def values():
    found = {}
    for name in LAWS:
        fast, neck = hs.law(name).compile(), 0.7 * hs.law(name).thick
        point = [0.4, 3.1, -8.0], [0.1, 2.9, 1.0], 0.32, 0.2, 0.6, neck, 1.1
        second = ["second_wavenumber"] * hs.law(name).uniform
        for function in ("wavenumber", "group_velocity", "geometry_gradient", *second):
            results = np.ravel(getattr(fast, function)(*point))
            found[f"{name} {function}"] = [float(value) if np.isfinite(value) else None for value in results]
    thick = hs.Cell(0.3, 0.1, 0.5, 1.5)
    found["multipole"] = hs.bands(thick, (1, 2), 3, model="multipole").tolist()
    found["printed"] = hs.bands(thick, (1, 2), 3, model="multipole", truncation=3).tolist()
    return found


def package():
    return {"version": hs.__version__}


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (package, python, flags, generated, keys, values)}
    lines = {title: [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()] for title, part in parts.items()}
    print("{" + ",".join(f'\n"{title}": {{\n ' + ",\n ".join(rows) + "}" for title, rows in lines.items()) + "}")
