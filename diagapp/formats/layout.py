"""An array's layout: a row for each element, with its name, its place and the drive that it should have."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from diagapp.diagnose.layout import Layout
from diagapp.formats.columns import Columns, read_columns
from diagapp.formats.source import naming
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment
from diagapp.model.units import SCALES

_NAMES = ("name", "element", "id", "label", "port")
_LENGTHS = {"": 1.0} | {f"_{unit}": scale for unit, scale in SCALES["m"].items()}
_PHASES = {"_deg": np.pi / 180, "_degrees": np.pi / 180, "": np.pi / 180, "_rad": 1.0}
_LEVELS = ("amplitude_db", "amp_db", "magnitude_db", "mag_db", "level_db", "gain_db", "weight_db", "taper_db")
_RATIOS = ("amplitude", "amp", "magnitude", "mag", "amplitude_linear", "amplitude_v", "weight")


def _absent(table: Columns, stem: str, suffixes: Iterable[str], needed: bool = False) -> None:
    """Refuse if the column is needed, or if another looks meant for it and so must not pass for an absent one."""

    def looks_like(words: list[str]) -> bool:
        return words[0] == stem or (len(stem) > 1 and stem in words) or (stem == "amplitude" and "db" in words)

    if needed or any(looks_like(key.split("_")) for key in table.keys):
        wanted = " or ".join([stem + suffix for suffix in suffixes if suffix][:3])
        raise InputError(f"{table.name}: there is no column {wanted}; its columns are {', '.join(table.keys)}")


def _scaled(table: Columns, stem: str, units: dict[str, float], needed: bool = False) -> Array:
    for suffix, scale in units.items():
        if stem + suffix in table:
            return table.numbers(stem + suffix) * scale
    _absent(table, stem, units, needed)
    return np.zeros(len(table))


def _amplitudes(table: Columns) -> Array:
    if key := next((key for key in _LEVELS if key in table), None):
        level = table.numbers(key)
        return 10 ** ((level - level.max()) / 20)
    if key := next((key for key in _RATIOS if key in table), None):
        ratios = table.numbers(key)
        if ratios.max() <= 0:
            raise InputError(f"{table.name}: no {key} is above zero; for decibels, title the column amplitude_db")
        return ratios / ratios.max()
    _absent(table, "amplitude", ["_db"])
    return np.ones(len(table))


def read_layout(file: FilePath | Attachment) -> Layout:
    """Columns `name, x_m, y_m, z_m, amplitude_db, phase_deg`, in any order and unit. Only x and y are needed."""
    table = read_columns(file, [*_NAMES, *_LEVELS, "phase_deg", *(axis + unit for axis in "xyz" for unit in _LENGTHS)])
    positions = np.column_stack([_scaled(table, axis, _LENGTHS, axis != "z") for axis in "xyz"])
    drives = _amplitudes(table) * np.exp(1j * _scaled(table, "phase", _PHASES))
    given = next((table.texts(key) for key in _NAMES if key in table), [""] * len(table))
    names = tuple(name or str(number) for number, name in enumerate(given, 1))
    with naming(table.name):
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"line {table.lines[names.index(name, names.index(name) + 1)]}: the name {name} comes twice"
            )
        return Layout(names, positions, drives)
