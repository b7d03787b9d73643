"""The TOML file of ``--cell``, whose keys are the arguments of `Cell.from_layers`, `Wall` and `Fill`."""

from __future__ import annotations

import inspect
import tomllib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from helmsym._cli.doubts import LENGTHS, Written, warn_of_bare_numbers, warn_of_default_period
from helmsym._errors import InputError, brief
from helmsym._files import read_bytes
from helmsym._geometry.cell import Cell
from helmsym._geometry.layers import Fill, Layer, Wall

VERSION = 1
LARGEST_FILE = 2**20
NO_PERIOD = {"period": "1e6km"}  # for a cell whose lattice plays no part: any tube fits

_KINDS: dict[str, type[Layer]] = {"wall": Wall, "fill": Fill}
_LAYER_KEYS = {kind: tuple(inspect.signature(layer).parameters) for kind, layer in _KINDS.items()}
_PLACING = ("period", "lattice", "orientation")
_TOP_KEYS = ("version", *_PLACING, "layers")

Table = dict[str, Any]


def read_cell_file(path: str, has_sound_speed: bool, on_lattice: bool = True) -> Cell:
    """The cell that a file describes. With a sound speed, its bare lengths are metres."""
    document = _read_document(path)
    with _naming(f"{path}: "):
        _check_version(document.get("version", 1))
        _check_top_keys(document)
        tables = _layer_tables(document)
        written = _written(document, tables)
        if on_lattice:
            warn_of_default_period(written, "period", has_sound_speed)
        warn_of_bare_numbers(written, has_sound_speed)
        layers = []
        for number, table in enumerate(tables, 1):
            with _naming(f"in layer {number}, "):
                layers.append(_read_layer(table))
        placing = {key: document[key] for key in _PLACING if key in document}
        return Cell.from_layers(layers, **(placing if on_lattice else NO_PERIOD | placing))


@contextmanager
def _naming(place: str) -> Iterator[None]:
    """Begin each error and warning with the place that it is about."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    finally:
        for warning in caught:
            warnings.warn(f"{place}{warning.message}", warning.category, stacklevel=1)


def _read_document(path: str) -> Table:
    data = read_bytes(path, "cell file", LARGEST_FILE)
    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be; save it as UTF-8") from None
    except RecursionError:
        raise InputError(f"{path} is not a cell file: its brackets are nested too deeply") from None
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each key once, as key = value, with straight quotes round any "
            'value but a plain number or a list, as in wall = "3mm"'
        ) from None


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"version is {brief(version)}; write version = {VERSION}, without quotes")
    if version > VERSION:
        raise InputError(f"its format version is {brief(version)}, and this helmsym reads up to {VERSION}: upgrade")


def _check_top_keys(document: Table) -> None:
    for key in document:
        if key == "kind" or any(key in keys for keys in _LAYER_KEYS.values()):
            raise InputError(f"{key} belongs to a layer; put it below a line [[layers]]")
        if key not in _TOP_KEYS:
            raise InputError(f"the key {brief(key)} is unknown; the top of the file takes {', '.join(_TOP_KEYS)}")


def _layer_tables(document: Table) -> list[Table]:
    tables = document.get("layers")
    advice = "begin each, from the outside in, with a line [[layers]], in double brackets"
    if not tables:
        raise InputError(f"there are no layers; {advice}")
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"layers is not a list of tables; {advice}")
    return tables


def _read_layer(table: Table) -> Layer:
    arguments = dict(table)
    written = arguments.pop("kind", None)
    kind = written.strip().lower() if isinstance(written, str) else ""
    if kind not in _KINDS:
        stated = "missing" if written is None else brief(written)
        raise InputError(f'kind is {stated}; it must be "wall" or "fill"')
    for key in arguments:
        if key in _TOP_KEYS:
            raise InputError(f"{key} belongs to the whole cell; move it above the first [[layers]]")
        if key not in _LAYER_KEYS[kind]:
            raise InputError(f"a {kind} has no key {brief(key)}; it takes {', '.join(_LAYER_KEYS[kind])}")
    return _KINDS[kind](**arguments)


def _written(document: Table, tables: list[Table]) -> list[Written]:
    """A slit's direction is left to `Wall`, which has the same doubt. What is malformed is refused later."""
    numbers: list[tuple[str, str, object]] = []
    numbers += [(key, key, document[key]) for key in ("period", "orientation") if key in document]
    for number, table in enumerate(tables, 1):
        numbers += [(key, f"layer {number}'s {key}", table[key]) for key in table if key in LENGTHS]
        slits = table.get("slits")
        for slit in slits if isinstance(slits, list) else ():
            if isinstance(slit, list) and slit:
                numbers.append(("slit", f"layer {number}'s slit width", slit[0]))
    return [Written(name, label, value if isinstance(value, str) else brief(value)) for name, label, value in numbers]
