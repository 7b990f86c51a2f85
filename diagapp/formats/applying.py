"""A table and its mapping to samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from diagapp.formats.directions import az_el_turn, basis_turn, channel_turn, from_az_el, from_uv
from diagapp.formats.limits import MAX_ORDER, check_samples
from diagapp.formats.mapping import COORDINATES, FIELD_ROLES, UNITS, Column, Mapping
from diagapp.formats.samples import Samples, align, at_infinity, frequencies_for, metres_per
from diagapp.formats.settings import LENGTH_UNITS, NeedsChoice, Reading, ask
from diagapp.formats.sheet import Sheet, stacked
from diagapp.formats.stated import Stated, stated_in
from diagapp.formats.titles import Title, parse_title
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.polarisation import from_basis
from diagapp.model.scan import Geometry
from diagapp.model.units import ETA, SCALES


@dataclass
class _Rows:
    """The mapped columns, flat and of one length."""

    places: dict[str, Array]
    """By role, in SI units and radians."""
    values: Array
    """(row, channel); or (frequency, row, channel) where every frequency has the same rows."""
    frequencies: Array
    layer: Array | None
    """Each row's index into `frequencies`, unless they share the rows."""


def samples_of(sheet: Sheet, mapping: Mapping, reading: Reading, rest: Iterable[Sheet] = (), most: int = 0) -> Samples:
    """A long table may come in blocks: `sheet`, and then the `rest`, with `most` rows in all at most."""
    stated = stated_in(sheet.properties)
    rows = _rows(stacked((_mapped(own, mapping) for own in chain([sheet], rest)), most), mapping, stated, reading)
    titles = [parse_title(name) for name, column in mapping.columns.items() if column.role in FIELD_ROLES]
    if any(title.is_gain for title in titles) and not (stated.geometry or reading.geometry):
        stated.geometry = "far-field" if {"theta", "azimuth"} & set(rows.places) else None
    pair, geometry = _geometry(rows.places, stated, reading)
    points = np.column_stack([rows.places[role] for role in pair])
    first: Array | slice = slice(None)
    values, turn = rows.values, None
    if rows.layer is not None:
        channels: Array | slice = slice(None)
        if "probe-angle" in rows.places:
            turn, channels = _probe_channels(rows)
        first, place = align(points, rows.layer if turn is None else 2 * rows.layer + channels)
        values = np.full((len(rows.frequencies), len(first), 2), np.nan, complex)
        values[rows.layer, place, channels] = rows.values if turn is None else rows.values[:, 0]
    if stated.is_conjugate and reading.time_convention == "plus-jwt":
        values = values.conj()
    roles = [column.role for column in mapping.columns.values()]
    has_phase = roles.count("magnitude") == roles.count("phase")
    samples = Samples(geometry, rows.frequencies, points[first], values, turn, has_phase=has_phase)
    samples.distance, samples.centre, samples.details = stated.distance, stated.centre, stated.details
    samples.has_phase &= stated.has_phase
    if stated.power is not None and len(stated.power) == len(values):
        samples.power = stated.power
    if any(
        UNITS[column.role] == LENGTH_UNITS and column.unit == reading.length_unit for column in mapping.columns.values()
    ):
        samples.used.add("length_unit")
    _check_repeats(samples, rows.places.get("z") if geometry == "planar" else None, sheet, mapping)
    own = rows.places.get("z" if geometry == "planar" else "radius")
    if own is not None and geometry != "modes":
        _take_distances(samples, own[first])
    _to_directions(samples, pair, mapping)
    _to_volts(samples, titles, reading)
    if geometry == "modes":
        _check_modes(samples)
    return samples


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


def _rows(places: dict[str, Array], mapping: Mapping, stated: Stated, reading: Reading) -> _Rows:
    units = {own.role: own.unit for own in mapping.columns.values()} | {own.role: own.unit for own in mapping.axes}
    values, swept, layer = places.pop("field"), places.pop("frequency", None), None
    if swept is None:
        frequencies = frequencies_for([stated.frequency], reading)
        values, layer = (values, np.zeros(len(values), int)) if "probe-angle" in places else (values[None], None)
    else:
        if "probe-angle" not in places and (fold := _fold(swept, places.values())):
            swept, values = fold(swept)[:, 0], fold(values)
            places = {role: fold(column)[0] for role, column in places.items()}
        else:
            swept, layer = np.unique(swept, return_inverse=True)
        frequencies = frequencies_for(swept * SCALES["Hz"][units["frequency"].lower()], reading)
        if stated.frequency and not np.isclose(frequencies, stated.frequency, 1e-3).any():
            raise InputError("the frequency above the table contradicts its column of frequencies")
    places = {role: column * _scale(Column(role, units[role]), frequencies) for role, column in places.items()}
    return _Rows(places, values, frequencies, layer)


def _fold(swept: Array, places: Iterable[Array]) -> Callable[[Array], Array] | None:
    """What views a column as (frequency, point), if the frequency runs slowest or fastest over the same points."""
    is_first = swept == swept[0]
    size = int(is_first.sum())

    def fold(column: Array) -> Array:
        if is_first[:size].all():
            return column.reshape(-1, size, *column.shape[1:])
        return column.reshape(size, -1, *column.shape[1:]).swapaxes(0, 1)

    if len(swept) % size or (np.diff(fold(swept)[:, 0]) <= 0).any() or (fold(swept) != fold(swept)[:, :1]).any():
        return None
    return fold if all((fold(column) == fold(column)[0]).all() for column in places) else None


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


def _geometry(places: dict[str, Array], stated: Stated, reading: Reading) -> tuple[tuple[str, str], Geometry]:
    pairs = [pair for pair in COORDINATES if set(pair) <= set(places)]
    if not pairs:
        raise NeedsChoice(
            "the positions need two columns: θ and φ, azimuth and elevation, u and v, x and y, or φ and z"
        )
    geometry = stated.geometry or reading.geometry
    if geometry is None:
        choices = COORDINATES[pairs[0]]
        if choices[0] == "spherical" and stated.distance is None and reading.radius is None and "radius" not in places:
            problem = (
                "the file does not say if it is a far field or a spherical scan with a radius, so give the geometry"
            )
            raise ask(problem, "geometry")
        geometry = choices[0]
    for pair in pairs:
        if geometry in COORDINATES[pair]:
            return pair, geometry
    raise NeedsChoice(f"the columns {' and '.join(pairs[0])} do not suit the geometry {geometry}", "geometry")


def _probe_channels(rows: _Rows) -> tuple[Array, Array]:
    """For a table with a row for each angle of the probe: the turn, and each row's channel."""
    angles, channel = np.unique(np.round(rows.places["probe-angle"], 6), return_inverse=True)
    if len(angles) > 2 or not np.isnan(rows.values[:, 1]).all():
        raise NeedsChoice("a column of probe angles must hold one or two angles, beside a single channel")
    exact = [rows.places["probe-angle"][np.argmax(channel == index)] for index in range(len(angles))]
    first, second = (*exact, exact[0] + np.pi / 2)[:2]
    if abs(np.sin(second - first)) < 0.1:
        raise NeedsChoice("the two probe angles are parallel, or nearly, so they do not give both polarisations")
    return channel_turn(first, second), channel


def _check_repeats(samples: Samples, heights: Array | None, sheet: Sheet, mapping: Mapping) -> None:
    """Rows that repeat most positions differ in something that was not mapped, and must not be averaged."""
    points = samples.points
    if len(points) < 4 or np.count_nonzero(points.view(complex) == complex(*points[len(points) // 3])) < 2:
        return
    if len(np.unique(points[:, 0] + 1j * points[:, 1])) <= len(points) / 2:
        if heights is not None and np.ptp(heights):
            raise InputError("the table holds several planes; keep one")
        ignored = [name for name in sheet.columns if mapping.columns.get(name, Column()).role == "ignore"]
        if ignored:
            raise NeedsChoice(f"every position comes more than once; is {ignored[0]!r} a frequency or a probe angle?")
        samples.caveats.append(Caveat("repeated-samples", "Every position comes more than once in the table."))


def _take_distances(samples: Samples, own: Array) -> None:
    if np.ptp(own) > 1e-12 * abs(own).max() or samples.distance not in (None, own[0]):
        if samples.geometry in ("far-field", "beam-map"):
            raise InputError("a far field has one radius, but this file gives several")
        if samples.geometry != "planar" and own.min() <= 0:
            raise InputError("a sample's radius is not above zero")
        samples.radii = own
    if samples.distance is None:
        samples.distance = float(np.median(own))


def _to_directions(samples: Samples, pair: tuple[str, str], mapping: Mapping) -> None:
    """Azimuth and elevation, or u and v, as θ and φ; and the turn from the table's components."""
    (first, second), components, turn = samples.points.T, mapping.components, None
    if samples.geometry in ("spherical", "far-field"):
        if pair == ("azimuth", "elevation"):
            samples.points, turn = from_az_el(first, second, mapping.mount)
        elif pair == ("u", "v"):
            samples.points, visible = from_uv(first, second)
            samples.values = samples.values[:, visible]
        if components == "az-el":
            turn = az_el_turn(samples.points, mapping.mount) if turn is None else turn
        else:
            turn = None if components == "native" else basis_turn(samples.points[:, 1], components)  # type: ignore[arg-type]
    elif components == "circular" and samples.geometry == "planar":
        turn = from_basis(np.eye(2), 0.0, "circular").T
    elif components == "az-el" or (samples.geometry == "cylindrical" and components != "native"):
        raise NeedsChoice(f"a {samples.geometry} scan cannot have {components} components")
    if samples.geometry == "beam-map" and pair == ("azimuth", "elevation"):
        theta, phi = from_az_el(first, second, mapping.mount)[0].T
        if theta.max() > np.pi / 2:
            raise NeedsChoice("a beam map must lie within 90° of its axis; this is a far field", "geometry")
        samples.points = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)])
    if turn is not None:
        samples.turn = turn if samples.turn is None else turn @ samples.turn


def _to_volts(samples: Samples, titles: list[Title], reading: Reading) -> None:
    """A far field in gain becomes that of 1 W, and one in V/m is taken from its radius to infinity."""
    if samples.geometry != "far-field":
        return
    radius = samples.distance if reading.radius is None else reading.radius
    if any(title.is_gain for title in titles):
        samples.values = samples.values * np.sqrt(ETA / (2 * np.pi))
    elif any(title.per_metre for title in titles) and radius:
        if samples.distance is not None and not np.isclose(radius, samples.distance):
            raise InputError("the radius that was given contradicts the file's")
        samples.values = at_infinity(samples.values, samples.frequencies, radius)
        samples.used.add("radius")


def _check_modes(samples: Samples) -> None:
    m, n = samples.points.T
    if (samples.points % 1).any() or (abs(m) > n).any() or n.min() < 1 or n.max() > MAX_ORDER:
        raise InputError(f"each mode needs whole m and n, with n from 1 to {MAX_ORDER} and |m| no larger than n")
    samples.values = np.nan_to_num(samples.values)
