"""A table's mapped columns as rows of numbers: places in SI units, frequencies, and two complex channels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from diagapp.formats.limits import check_samples
from diagapp.formats.mapping import FIELD_ROLES, UNITS, Column, Mapping
from diagapp.formats.samples import frequencies_for, metres_per
from diagapp.formats.settings import LENGTH_UNITS, NeedsChoice, Reading
from diagapp.formats.sheet import Sheet, stacked
from diagapp.formats.titles import parse_title
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.units import SCALES


@dataclass
class Rows:
    places: dict[str, Array]
    """By role, in SI units and radians."""
    values: Array
    """(row, channel); or (frequency, row, channel) where every frequency has the same rows."""
    frequencies: Array
    layer: Array | None
    """Each row's index into `frequencies`, unless they share the rows."""


def rows_of(sheets: Iterable[Sheet], most: int, mapping: Mapping, frequency: float | None, reading: Reading) -> Rows:
    """From the blocks of a table, which has `most` rows at most and may state a `frequency` above itself."""
    places = stacked((_mapped(sheet, mapping) for sheet in sheets), most)
    units = {own.role: own.unit for own in mapping.columns.values()} | {own.role: own.unit for own in mapping.axes}
    values, swept, layer = places.pop("field"), places.pop("frequency", None), None
    loops = (1, 1, len(values)) if swept is None else _loops(swept, places.values())
    if swept is None:
        frequencies = frequencies_for([frequency], reading)
    else:
        if loops:
            swept = swept.reshape(loops)[0, :, 0].copy()
            places = {role: column.reshape(loops)[:, 0].ravel() for role, column in places.items()}
        else:
            swept, layer = np.unique(swept, return_inverse=True)
        frequencies = frequencies_for(swept * SCALES["Hz"][units["frequency"].lower()], reading)
        if frequency and not np.isclose(frequencies, frequency, 1e-3).any():
            raise InputError("the frequency above the table contradicts its column of frequencies")
    places = {role: column * _scale(Column(role, units[role]), frequencies) for role, column in places.items()}
    if loops:  # last, since this may copy, and the long columns of places have now been let go
        values = values.reshape(*loops, 2).swapaxes(0, 1).reshape(len(frequencies), -1, 2)
    return Rows(places, values, frequencies, layer)


def _loops(swept: Array, places: Iterable[Array]) -> tuple[int, int, int] | None:
    """The rows' shape as (outer, frequency, inner), if one loop of the scan steps the frequency at the same points."""
    inner = int(np.argmax(swept != swept[0])) or len(swept)
    starts = swept[::inner]
    count = int(np.argmax(np.append(starts[1:] == starts[0], True))) + 1
    if len(swept) % (count * inner) or len(np.unique(starts[:count])) < count:
        return None
    shape = (len(swept) // (count * inner), count, inner)
    repeats = all((column.reshape(shape) == column.reshape(shape)[:, :1]).all() for column in places)
    return shape if repeats and (swept.reshape(shape) == starts[:count, None]).all() else None


def _column(sheet: Sheet, name: str) -> Array:
    for title, values in sheet.columns.items():
        if title == name or (name not in sheet.columns and title.lower() == name.lower()):
            return values
    titles = ", ".join(map(repr, list(sheet.columns)[:30]))
    raise NeedsChoice(f"the mapping needs a column {name!r}, but the file has {titles}")


def _spread(name: str, values: Array, column: Column, shape: tuple[int, ...]) -> Array:
    """A column, constant, vector or plane, with one value for each sample of the field."""
    if values.shape == shape or values.size == 1:
        return np.broadcast_to(values if values.size > 1 else values.flat[0], shape).reshape(-1)
    starts = [start for start in range(len(shape)) if shape[start : start + values.ndim] == values.shape]
    starts = [start for start in starts if column.dimension in (None, start + 1)]
    if len(starts) != 1:
        cause = "could run along several dimensions of" if starts else "does not fit"
        raise NeedsChoice(f"{name!r}, shaped {values.shape}, {cause} the field, shaped {shape}")
    return np.broadcast_to(values.reshape(values.shape + (1,) * (len(shape) - starts[0] - values.ndim)), shape).ravel()


def _numbers(name: str, values: Array, column: Column) -> Array:
    if values.dtype.kind == "U" and column.role == "probe-angle":
        _, first, index = np.unique(np.char.lower(values), return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[index] * (90.0 if column.unit == "deg" else np.pi / 2)
    if values.dtype.kind == "U" or (values.dtype.kind == "c" and column.role != "complex"):
        kind = "words" if values.dtype.kind == "U" else "complex numbers"
        raise NeedsChoice(f"{name!r} holds {kind}, so it cannot be the {column.role}")
    return values


def _mapped(sheet: Sheet, mapping: Mapping) -> dict[str, Array]:
    """Flat columns by role, in the file's units, and the two complex channels as the "field"."""
    used = {name: column for name, column in mapping.columns.items() if column.role != "ignore"}
    arrays = {name: _numbers(name, _column(sheet, name), column) for name, column in used.items()}
    shapes = [arrays[name].shape for name, column in used.items() if column.role in FIELD_ROLES]
    if not shapes:
        raise NeedsChoice("no column is mapped to the field")
    shape = max(shapes, key=np.prod)
    flat = [(name, column, _spread(name, arrays[name], column, shape)) for name, column in used.items()]
    if mapping.axes:
        counts = [axis.count for axis in mapping.axes]
        check_samples(*counts)
        if np.prod(counts) != np.prod(shape) or (len(shape) == len(counts) and list(shape) != counts):
            grid, held = (" × ".join(map(str, sizes)) for sizes in (counts, shape))
            raise NeedsChoice(f"the mapping's grid is {grid}, but the file holds {held} values")
        for axis, index in zip(mapping.axes, np.indices(counts), strict=True):
            flat.append((axis.role, Column(axis.role, axis.unit), axis.first + axis.step * index.ravel()))
    found: dict[tuple[str, int], tuple[str, Column, Array]] = {}
    for name, column, values in flat:
        key = (column.role, column.channel if column.role in FIELD_ROLES else 0)
        if key in found:
            raise NeedsChoice(f"{found[key][0]!r} and {name!r} are both mapped to the {column.role}")
        found[key] = (name, column, values)
        if not np.isfinite(values).all():
            broken = np.isinf(values) & ((values.real > 0) | (column.unit != "dB")) if key[1] else ~np.isfinite(values)
            if broken.any():
                raise InputError(f"{sheet.where(int(broken.argmax()))}: {name!r} is not a finite number")
    field = np.empty((math.prod(shape), 2), complex)
    for channel in (1, 2):
        _fill(field[:, channel - 1], {role: found[role, own] for role, own in found if own == channel}, sheet)
    return {role: values for (role, channel), (_, _, values) in found.items() if not channel} | {"field": field}


def _scale(column: Column, frequencies: Array) -> float:
    if UNITS[column.role] == LENGTH_UNITS:
        return metres_per(column.unit, frequencies)
    return float(np.radians(SCALES["°"][column.unit])) if column.unit else 1.0


def _fill(channel: Array, parts: dict[str, tuple[str, Column, Array]], sheet: Sheet) -> None:
    """Put one channel's complex values in their place."""
    numbers = {role: values for role, (_, _, values) in parts.items()}
    volts = {role: parse_title(name).volts for role, (name, _, _) in parts.items()}
    if not parts:
        channel[:] = np.nan
    elif set(parts) == {"complex"}:
        channel[:] = numbers["complex"] * volts["complex"]
    elif set(parts) == {"real", "imaginary"}:
        channel.real, channel.imag = (numbers[part] * volts[part] for part in ("real", "imaginary"))
        channel[np.isnan(channel.imag)] = np.nan
    elif set(parts) - {"phase"} == {"magnitude"}:
        name, column, level = parts["magnitude"]
        if column.unit != "dB" and (level < 0).any():
            raise NeedsChoice(f"{sheet.where(int((level < 0).argmax()))}: {name!r} is negative, so it must be in dB")
        size = 10 ** (level / 20) if column.unit == "dB" else np.sqrt(level) if column.unit == "power" else level
        channel[:] = size * volts["magnitude"]
        if "phase" in parts:
            channel *= np.exp(1j * numbers["phase"] * _scale(parts["phase"][1], size))
    else:
        names = " and ".join(repr(name) for name, _, _ in parts.values())
        raise NeedsChoice(f"a channel has {names}, but needs real and imaginary parts, or magnitude and phase")
