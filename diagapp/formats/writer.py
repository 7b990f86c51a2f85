"""A Scan or a Table to a file, in the format that its suffix names."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from diagapp.formats.catalogue import Format, formats
from diagapp.formats.settings import Writing
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import InputError
from diagapp.model.files import FilePath, replacing
from diagapp.model.on_demand import OnDemand
from diagapp.model.progress import steps
from diagapp.model.scan import Scan
from diagapp.model.swept import Swept
from diagapp.model.table import Table, plain
from diagapp.model.units import ETA

_WRITERS = {kind.suffix: kind for kind in reversed(formats()) if kind.write}
WRITTEN = {suffix: kind.name for suffix, kind in _WRITERS.items()}
"""The suffixes that can be written, such as `.csv`, each with the name of its format."""


def check_writable(path: FilePath) -> None:
    """Refuse an unknown suffix or a missing folder, before any work is done."""
    target = Path(path)
    if target.suffix.lower() not in WRITTEN:
        raise InputError(f"cannot write {path}: the suffix must be one of {', '.join(WRITTEN)}")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")


def write(path: FilePath, choices: Iterable[Scan | Table], writing: Writing = Writing()) -> None:  # noqa: B008
    """Write the first of `choices` that the format can hold, and ask for no later one. A failure loses nothing."""
    write_together({path: choices}, writing)


def write_together(files: Mapping[FilePath, Iterable[Scan | Table]], writing: Writing) -> None:
    """As `write`, but no file takes its place until all are whole."""
    with ExitStack() as waiting:
        for path, choices in files.items():
            check_writable(path)
            scratch = waiting.enter_context(replacing(path))
            with scratch.open("w", encoding="utf-8", newline="") as file:
                try:
                    _write_first(file, _WRITERS[Path(path).suffix.lower()], choices, writing, scratch.parent)
                except InputError as error:
                    raise InputError(f"cannot write {path}: {error}") from None


def _write_first(file: TextIO, kind: Format, choices: Iterable[Scan | Table], writing: Writing, folder: Path) -> None:
    assert kind.write
    sweep = choices if isinstance(choices, Swept) else None
    for index, choice in enumerate(choices if sweep is None else sweep.example):
        if isinstance(choice, Scan) and choice.geometry in kind.holds:
            _check(choice, kind, writing)
            each = OnDemand(choice.at, range(len(choice.frequencies)))
            with nullcontext(each) if sweep is None else sweep.parts(index, folder) as scans:
                return kind.write(file, OnDemand(_normalised, scans) if writing.normalise else scans, writing)
        if isinstance(choice, Table) and kind.suffix == ".csv":
            if writing.normalise or writing.components != "theta-phi":
                raise InputError("this table is not a far field, so it has no components to choose or normalise")
            with nullcontext([choice]) if sweep is None else sweep.parts(index, folder) as tables:
                return _write_tables(file, tables)
    if kind.suffix == ".csv":
        raise InputError("this result has no table or field to write")
    held = "mode coefficients" if kind.holds == ("modes",) else "a far field"
    raise InputError(f"a {kind.name} file holds {held}; write it from the farfield analysis, or write a .csv")


def _check(scan: Scan, kind: Format, writing: Writing) -> None:
    if writing.components not in kind.bases:
        raise InputError(f"a {kind.name} file cannot hold {writing.components} components")
    if writing.components != "theta-phi" and scan.geometry not in ("far-field", "spherical"):
        raise InputError(f"{scan.geometry} data have no {writing.components} components")
    if not scan.has_phase and kind.suffix != ".csv":
        raise InputError(f"the data have no phase, which a {kind.name} file needs")


def _normalised(scan: Scan) -> Scan:
    power = intensity(scan.values).sum(1) / (2 * ETA) if scan.geometry == "modes" else scan.power
    if scan.geometry not in ("far-field", "modes") or power is None or not (power > 0).all():
        raise InputError("only a far field whose radiated power is known can be normalised")
    values = scan.values * np.sqrt(4 * np.pi / power)[:, None, None]
    return replace(scan, values=values, power=np.full(len(power), 4 * np.pi))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " ".join(str(_cell(item)) for item in value)
    if isinstance(value, str):
        return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]", value) else value  # or a spreadsheet would run it
    if isinstance(value, float):
        return f"{value:.13g}"
    return "nan" if value is None else int(value)


def _cells(column: Sequence[Any] | Array) -> list[Any]:
    return [_cell(value) for value in plain(column)]


def _is_ascii(column: Sequence[Any] | Array) -> bool:
    is_numeric = isinstance(column, np.ndarray) and column.dtype.kind in "biuf"
    return is_numeric or all(cell.isascii() for cell in _cells(column) if isinstance(cell, str))


def _write_tables(file: TextIO, tables: Sequence[Table]) -> None:
    """One under another, with the titles of the first."""
    if not all(_is_ascii(column) for table in tables for column in table.columns.values()):
        file.write("\ufeff")  # without the mark, Excel reads UTF-8 as a legacy code page
    rows, keys = csv.writer(file, lineterminator="\n"), list(tables[0].columns)
    rows.writerow(map(_cell, keys))
    for table in steps(tables, "Writing"):
        rows.writerows(zip(*(_cells(table.columns[key]) for key in keys), strict=True))
