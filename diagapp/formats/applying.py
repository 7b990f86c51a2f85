"""A table and its mapping to samples."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from diagapp.formats.directions import CIRCULAR_TURN, az_el_turn, basis_turn, chained, channel_turn, from_az_el, from_uv
from diagapp.formats.limits import MAX_ORDER
from diagapp.formats.mapping import COORDINATES, FIELD_ROLES, UNITS, Column, Mapping
from diagapp.formats.rows import Rows, rows_of
from diagapp.formats.samples import Samples, align, at_infinity
from diagapp.formats.settings import LENGTH_UNITS, NeedsChoice, Reading, ask
from diagapp.formats.sheet import Sheet
from diagapp.formats.stated import Stated, stated_in
from diagapp.formats.titles import Title, parse_title
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Geometry
from diagapp.model.units import ETA, show_quantity


def samples_of(sheet: Sheet, mapping: Mapping, reading: Reading, rest: Iterable[Sheet] = (), most: int = 0) -> Samples:
    """A long table may come in blocks: `sheet`, and then the `rest`, with `most` rows in all at most."""
    stated = stated_in(sheet.properties)
    rows = rows_of(chain([sheet], rest), most, mapping, stated.frequency, reading)
    titles = [parse_title(name) for name, column in mapping.columns.items() if column.role in FIELD_ROLES]
    if any(title.is_gain for title in titles) and not (stated.geometry or reading.geometry):
        stated.geometry = "far-field" if {"theta", "azimuth"} & set(rows.places) else None
    pair, geometry = _geometry(rows.places, stated, reading)
    points = np.column_stack([rows.places[role] for role in pair])
    first, values, turn = _by_probe_angle(rows, points) if "probe-angle" in rows.places else _by_frequency(rows, points)
    if stated.is_conjugate and reading.time_convention == "plus-jwt":  # with the option, `finish` does it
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


def _by_frequency(rows: Rows, points: Array) -> tuple[Array | slice, Array, None]:
    """The first row at each of the scan's points, the values shaped (frequency, point, 2), and no turn."""
    if rows.layer is None:
        return slice(None), rows.values, None
    first, place = align(points, rows.layer)
    values = np.full((len(rows.frequencies), len(first), 2), np.nan, complex)
    values[rows.layer, place] = rows.values
    return first, values, None


def _by_probe_angle(rows: Rows, points: Array) -> tuple[Array, Array, Array]:
    """The same for a table with a row for each angle of the probe, with the turn from those angles."""
    probe = rows.places["probe-angle"]
    _, example, channel = np.unique(np.round(probe, 6), return_index=True, return_inverse=True)
    if len(example) > 2 or not np.isnan(rows.values[..., 1]).all():
        raise NeedsChoice("a column of probe angles must hold one or two angles, beside a single channel")
    turn = channel_turn(*(*probe[example], probe[example[0]] + np.pi / 2)[:2])
    first, place = align(points, channel if rows.layer is None else 2 * rows.layer + channel)
    values = np.full((len(rows.frequencies), len(first), 2), np.nan, complex)
    values[slice(None) if rows.layer is None else rows.layer, place, channel] = rows.values[..., 0]
    return first, values, turn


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
    """From a column of each sample's radius, or its z on a plane."""
    typical = float(np.median(own))
    if samples.distance is None:
        samples.distance = typical
    elif abs(typical - samples.distance) > 0.1 * abs(samples.distance) + np.ptp(own):
        stated, found = show_quantity(samples.distance, "m"), show_quantity(typical, "m")
        message = f"The table states a distance of {stated}, but its column gives {found}, which was used."
        samples.caveats.append(Caveat("inconsistent-file", message))
    if abs(own - samples.distance).max() > 1e-12 * abs(own).max():
        if samples.geometry in ("far-field", "beam-map"):
            raise InputError("a far field has one radius, but this file gives several")
        if samples.geometry != "planar" and own.min() <= 0:
            raise InputError("a sample's radius is not above zero")
        samples.radii = own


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
        turn = CIRCULAR_TURN
    elif components == "az-el" or (samples.geometry == "cylindrical" and components != "native"):
        raise NeedsChoice(f"a {samples.geometry} scan cannot have {components} components")
    if samples.geometry == "beam-map" and pair == ("azimuth", "elevation"):
        theta, phi = from_az_el(first, second, mapping.mount)[0].T
        if theta.max() > np.pi / 2:
            raise NeedsChoice("a beam map must lie within 90° of its axis; this is a far field", "geometry")
        samples.points = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)])
    samples.turn = chained(samples.turn, turn)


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
        is_conjugate = reading.time_convention == "minus-iwt"
        samples.values = at_infinity(samples.values, samples.frequencies, radius, is_conjugate)
        samples.used.add("radius")


def _check_modes(samples: Samples) -> None:
    m, n = samples.points.T
    if (samples.points % 1).any() or (abs(m) > n).any() or n.min() < 1 or n.max() > MAX_ORDER:
        raise InputError(f"each mode needs whole m and n, with n from 1 to {MAX_ORDER} and |m| no larger than n")
    samples.values = np.nan_to_num(samples.values)
