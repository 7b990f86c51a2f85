"""What a reader finds in a file, and how the user's options complete it to a Scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from diagapp.formats.directions import channel_turn, unfolded
from diagapp.formats.limits import check_samples
from diagapp.formats.settings import Reading, ask
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Geometry, Scan
from diagapp.model.units import C0, SCALES, show_quantity, wavenumber

_DISTANCES = {"spherical": "radius", "cylindrical": "radius", "planar": "distance", "beam-map": "range"}


@dataclass(eq=False)
class Samples:
    """Like a `Scan`, but in the file's own components, signs and order of frequencies."""

    geometry: Geometry
    frequencies: Array
    points: Array
    values: Array
    turn: Array | None = None
    """(point, 2, 2) or (2, 2): from the file's channels to the Scan's."""
    folded: bool = False
    distance: float | None = None
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    radii: Array | None = None
    has_phase: bool = True
    power: Array | None = None
    details: dict[str, str] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The options of `Reading` that the reader itself has applied."""

    @property
    def measured(self) -> Array:
        """For each channel, whether it has any sample."""
        return np.any(~np.isnan(self.values), axis=0).any(0)


def pairs(rows: Array) -> Array:
    """Real and imaginary parts, side by side on the last axis, as complex numbers."""
    return np.ascontiguousarray(rows, float).view(complex)


def phasor(magnitude: Array, degrees: Array) -> Array:
    return magnitude * np.exp(1j * np.radians(degrees))


def at_infinity(values: Array, frequencies: Array, radius: float) -> Array:
    """A far field that was stored in V/m at a radius, as F = E r exp(+jkr) in volts."""
    return values * (radius * np.exp(1j * wavenumber(1.0) * frequencies * radius))[:, None, None]


def turned_plane(x: str, y: str, z: str) -> Caveat:
    return Caveat("local-frame", f"The plane is normal to the file's {z}, so x, y and z here are its {x}, {y} and {z}.")


def frequencies_for(stated: Sequence[float | None] | Array, reading: Reading) -> Array:
    """The frequency of each block of a file: its own, or the user's where it has None."""
    given = reading.frequencies or ([reading.frequency] if reading.frequency and len(stated) == 1 else [])
    if all(frequency is not None for frequency in stated):
        own = np.array(stated, float)
        if reading.frequencies and (len(given) != len(own) or not np.allclose(given, own, 1e-3)):
            raise InputError("the frequencies that were given contradict those in the file")
        return own
    if len(given) == len(stated):
        return np.array(given)
    if len(stated) == 1 and not given:
        raise ask("the file does not state its frequency, so give it", "frequency")
    raise ask(f"the file holds {len(stated)} frequencies without stating them, so give each in turn", "frequencies")


def metres_per(unit: str, frequencies: Array) -> float:
    if unit != "wavelengths":
        return SCALES["m"][unit]
    if np.ptp(frequencies) or not frequencies.flat[0] > 0:
        raise InputError("positions in wavelengths need a single frequency")
    return C0 / float(frequencies.flat[0])


def align(points: Array, layers: Array) -> tuple[Array, Array]:
    """For rows of several layers (frequencies, files), the first row at each distinct point, and each row's point.

    A point that one layer repeats stays repeated.
    """
    count = int(layers.max()) + 1
    if len(points) % count == 0:
        order = np.argsort(layers, kind="stable").reshape(count, -1)
        if (layers[order] == np.arange(count)[:, None]).all() and (points[order] == points[order[0]]).all():
            place = np.empty(len(points), int)
            place[order] = np.arange(order.shape[1])
            return order[0], place
    keys = np.round(points, 9)
    order = np.lexsort((layers, keys[:, 1], keys[:, 0]))
    new_point = np.r_[True, (np.diff(keys[order], axis=0) != 0).any(1)]
    new_run, position = new_point | np.r_[True, np.diff(layers[order]) != 0], np.arange(len(order))
    repeat = position - np.maximum.accumulate(position * new_run)
    label = np.empty(len(order), int)
    label[order] = np.maximum.accumulate(position * new_point) + repeat
    _, first, place = np.unique(label, return_index=True, return_inverse=True)
    check_samples(count, len(first))
    return first, place


def sweep_of(points: Sequence[Array], values: Sequence[Array]) -> tuple[Array, Array]:
    """Blocks of (point, 2) and their values, one for each frequency, as shared points and (frequency, point, 2)."""
    layers = np.repeat(np.arange(len(points)), [len(block) for block in points])
    every = np.concatenate(points)
    first, place = align(every, layers)
    sweep = np.full((len(points), len(first), max(2, values[0].shape[1])), np.nan, complex)
    sweep[layers, place] = np.concatenate(values)
    return every[first], sweep


def joined(first: Samples, second: Samples, name: str) -> Samples:
    """Two files as one: the other polarisation at the same frequencies, or other frequencies."""
    size = len(first.points)
    if (first.geometry, first.folded, len(second.points)) != (second.geometry, second.folded, size):
        raise InputError(f"{name} does not hold the same kind of scan at the same points")
    rows, place = align(np.concatenate([first.points, second.points]), np.repeat([0, 1], size))
    if len(rows) != size:
        raise InputError(f"{name} was not sampled at the same points")
    if not np.allclose([first.distance or 0, *first.centre], [second.distance or 0, *second.centre], 1e-4):
        raise InputError(f"{name} was measured at another distance")
    order = np.argsort(place[size:])[place[:size]]
    turns = [np.broadcast_to(np.eye(2) if own.turn is None else own.turn, (size, 2, 2)) for own in (first, second)]
    if not np.allclose(turns[0], turns[1][order]):
        raise InputError(f"{name} holds another kind of components")
    values, caveats = second.values[:, order], list(dict.fromkeys(first.caveats + second.caveats))
    both = replace(first, has_phase=first.has_phase and second.has_phase, caveats=caveats, power=None)
    both.details = first.details | {"Second file": name}
    if len(values) != len(first.values) or not np.allclose(first.frequencies, second.frequencies, 1e-9):
        if (first.measured != second.measured).any():
            raise InputError(f"{name} has both another frequency and another polarisation")
        frequencies = np.r_[first.frequencies, second.frequencies]
        return replace(both, frequencies=frequencies, values=np.concatenate([first.values, values]))
    if first.measured.all() or second.measured.all():
        raise InputError(f"{name} adds nothing: one file already has both polarisations at this frequency")
    if (first.measured == second.measured).all():
        if np.array_equal(values, first.values, equal_nan=True):
            raise InputError(f"{name} holds the same samples, not the other polarisation")
        values = values[..., ::-1]
        if "channel_angles" not in first.used:
            message = (
                f"Both files name the same channel, so {name} was taken as the other one. If the probe turned the "
                "other way, the sense of circular polarisation is reversed: then give the channel angles 0,270."
            )
            caveats.append(Caveat("assumed-channel", message))
    return replace(both, values=np.where(first.measured, first.values, values))


def finish(samples: Samples, reading: Reading, name: str) -> Scan:
    """The Scan in this program's conventions. No option is passed over, or overrules the file, without a word."""
    geometry, caveats = samples.geometry, list(samples.caveats)
    if reading.geometry not in (None, "far-field" if geometry == "modes" else geometry):
        raise InputError(f"the file's geometry is {geometry}, but {reading.geometry} was given")
    if not samples.values.size:
        raise InputError("the file has no samples")
    if not (np.isfinite(samples.frequencies) & (samples.frequencies > 0) & (samples.frequencies < 1e16)).all():
        raise InputError("a frequency is not a number above zero and below that of light")
    if not (abs(samples.points) < 1e9).all():
        raise InputError("a sample's position is not a finite number of a sensible size")
    distance = _distance(samples, reading, caveats)
    values = _in_convention(samples, reading, caveats)
    keep = _sound_frequencies(samples.frequencies, values, reading, caveats)
    if not np.array_equal(keep, np.arange(len(values))):
        values = values[keep]
    values = np.ascontiguousarray(values)
    if not samples.has_phase and all(caveat.code != "no-phase" for caveat in caveats):
        caveats.append(Caveat("no-phase", "The file holds no phase, so it can be viewed but not transformed."))
    if reading.length_unit and "length_unit" not in samples.used:
        caveats.append(_unused("length unit", "the file has no positions without a unit"))
    corrections = {"time_convention", "channel_angles", "negative_theta"}
    details = {key.replace("_", " ").capitalize(): text for key, text in reading.given().items() if key in corrections}
    scan = Scan(
        geometry,
        samples.frequencies[keep],
        samples.points,
        values,
        distance=distance,
        centre=samples.centre,
        radii=samples.radii,
        has_phase=samples.has_phase,
        power=None if samples.power is None else samples.power[keep],
        details=samples.details | details,
        caveats=tuple(caveats),
    )
    if reading.frequency:
        scan.index_of(reading.frequency)
    return replace(scan, name=name)


def _unused(option: str, reason: str) -> Caveat:
    return Caveat("option-unused", f"The {option} that was given has no effect: {reason}.")


def _distance(samples: Samples, reading: Reading, caveats: list[Caveat]) -> float | None:
    word, stated, given = _DISTANCES.get(samples.geometry), samples.distance, reading.radius
    if word is None:
        if given is not None and "radius" not in samples.used:
            caveats.append(_unused("radius", "the file holds a far field, which is the same at every radius"))
        return None
    if given is None and stated is None and samples.geometry != "beam-map":
        raise ask(f"the file does not state the scan's {word}, so give it", "radius")
    if given is not None and stated is not None and abs(given - stated) > 1e-6 * abs(stated):
        if samples.radii is not None:
            raise InputError(f"the file gives each sample's {word}, which the one that was given contradicts")
        ours, theirs = show_quantity(given, "m"), show_quantity(stated, "m")
        caveats.append(Caveat("overruled", f"The {word} of {ours} that was given replaces the file's {theirs}."))
    distance = stated if given is None else given
    if distance is not None and not (abs(distance) < 1e12 and (distance > 0 or samples.geometry == "planar")):
        raise InputError(f"the {word} must be a finite length above zero")
    return distance


def _in_convention(samples: Samples, reading: Reading, caveats: list[Caveat]) -> Array:
    values, turn = samples.values, samples.turn
    if samples.geometry == "modes" and (reading.channel_angles or reading.time_convention != "plus-jwt"):
        raise InputError("mode coefficients have no channel angles, and their format fixes the time convention")
    if reading.time_convention == "minus-iwt":
        values = values.conj()
    folded = samples.folded
    if reading.negative_theta and "negative_theta" not in samples.used:
        folded = reading.negative_theta == "folded"
        if samples.geometry not in ("spherical", "far-field") or (np.sin(samples.points[:, 0]) > -1e-7).all():
            folded = samples.folded
            caveats.append(_unused("rule for negative θ", "the file has no negative θ"))
    if reading.channel_angles:
        first, second = np.radians(reading.channel_angles)
        if abs(np.sin(second - first)) < 0.1:
            raise InputError("the two channel angles are parallel, or nearly, so they do not give both polarisations")
        turn = channel_turn(first, second) if turn is None else turn @ channel_turn(first, second)
    if turn is not None:
        values = _turned(values, turn, samples.measured, caveats if samples.has_phase else [])
    return unfolded(samples.points, values) if folded else values


def _turned(values: Array, turn: Array, measured: Array, caveats: list[Caveat]) -> Array:
    result = np.einsum("...ij,...j->...i", turn, np.where(measured, values, 0))
    if not measured.all():
        reached = (abs(turn[..., measured]) > 1e-9).any(-1).reshape(-1, 2).any(0)
        result[..., ~reached] = np.nan
        if reached.all():
            message = (
                f"The file has only its {'first' if measured[0] else 'second'} polarisation. The other was taken as "
                "zero, so cross-polar levels and axial ratio mean nothing. Add it as a second file."
            )
            caveats.append(Caveat("one-polarisation", message))
    return result


def _peak(values: Array) -> float:
    """The largest real or imaginary part."""
    parts = np.ascontiguousarray(values, complex).view(float)
    return max(np.fmax.reduce(parts, None, initial=0), -np.fmin.reduce(parts, None, initial=0))


def _sound_frequencies(frequencies: Array, values: Array, reading: Reading, caveats: list[Caveat]) -> Array:
    """The indices of the frequencies in rising order, less those that are blank or 60 dB above all their neighbours."""
    order = np.argsort(frequencies)
    if (repeated := np.diff(frequencies[order]) == 0).any():
        twice = show_quantity(frequencies[order][1:][repeated][0], "Hz", 9)
        raise InputError(f"the frequency {twice} comes twice; export one pattern for each frequency")
    peaks = np.array([_peak(values[index]) for index in order])
    bad = (peaks < 1e-100) | (peaks > 1e100)
    if bad.all():
        raise InputError(
            "a sample is infinite or absurdly large" if peaks.max() > 1 else "every sample is zero or lost"
        )
    good = np.flatnonzero(~bad)
    if len(good) >= 4:
        around = np.lib.stride_tricks.sliding_window_view(np.pad(peaks[good], 2, "reflect"), 5)
        bad[good] = peaks[good] > 1e3 * np.sort(around[:, [0, 1, 3, 4]])[:, 2]
    if bad.any():
        nearest = np.argmin(abs(frequencies[order] - (reading.frequency or 0)))
        if reading.frequency and bad[nearest]:
            raise InputError(f"the data at {show_quantity(frequencies[order][nearest], 'Hz', 9)} are corrupt or blank")
        listed = ", ".join(show_quantity(frequency, "Hz", 9) for frequency in frequencies[order][bad][:8])
        listed += "…" if bad.sum() > 8 else ""
        message = f"Left out of the sweep as blank, or over 60 dB above its neighbours: {listed}."
        caveats.append(Caveat("corrupt-frequency", message))
    return order[~bad]
