"""The last step of every reader: the user's options, this program's conventions, and the final checks."""

from dataclasses import replace

import numpy as np

from diagapp.formats.directions import chained, channel_turn, unfolded
from diagapp.formats.samples import Samples
from diagapp.formats.settings import Reading, ask
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Scan
from diagapp.model.units import show_quantity

_DISTANCES = {"spherical": "radius", "cylindrical": "radius", "planar": "distance", "beam-map": "range"}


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
    keep = _sound_frequencies(samples.frequencies, samples.values, reading, caveats)
    values = _in_convention(samples, keep, reading, caveats)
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


def _is_folded(samples: Samples, reading: Reading, caveats: list[Caveat]) -> bool:
    if not reading.negative_theta:
        return samples.folded
    if samples.geometry not in ("spherical", "far-field") or (np.sin(samples.points[:, 0]) > -1e-7).all():
        caveats.append(_unused("rule for negative θ", "the file has no negative θ"))
        return samples.folded
    return reading.negative_theta == "folded"


def _in_convention(samples: Samples, keep: Array, reading: Reading, caveats: list[Caveat]) -> Array:
    """The values at the frequencies to `keep`, taken one at a time so that a large sweep is copied once at most."""
    is_conjugate, is_folded = reading.time_convention == "minus-iwt", _is_folded(samples, reading, caveats)
    if samples.geometry == "modes" and (reading.channel_angles or is_conjugate):
        raise InputError("mode coefficients have no channel angles, and their format fixes the time convention")
    turn = chained(channel_turn(*np.radians(reading.channel_angles)) if reading.channel_angles else None, samples.turn)
    if turn is None and not (is_conjugate or is_folded) and np.array_equal(keep, np.arange(len(samples.values))):
        return np.ascontiguousarray(samples.values)
    values, measured = np.empty((len(keep), len(samples.points), 2), complex), samples.measured
    for target, index in zip(values, keep, strict=True):
        field = samples.values[index].conj() if is_conjugate else samples.values[index]
        if turn is not None:
            field = np.einsum("...ij,...j->...i", turn, np.where(measured, field, 0))
        target[:] = unfolded(samples.points, field) if is_folded else field
    if turn is not None and not measured.all():
        reached = (abs(turn[..., measured]) > 1e-9).any(-1).reshape(-1, 2).any(0)
        values[..., ~reached] = np.nan
        if reached.all() and samples.has_phase:
            message = (
                f"The file has only its {'first' if measured[0] else 'second'} polarisation. The other was taken as "
                "zero, so cross-polar levels and axial ratio mean nothing. Add it as a second file."
            )
            caveats.append(Caveat("one-polarisation", message))
    return values


def _peak(values: Array) -> float:
    """The largest real or imaginary part."""
    parts = np.ascontiguousarray(values, complex).view(float)
    return max(np.fmax.reduce(parts, None, initial=0), -np.fmin.reduce(parts, None, initial=0))


def _sound_frequencies(frequencies: Array, values: Array, reading: Reading, caveats: list[Caveat]) -> Array:
    """The indices of the frequencies in rising order, less those that are blank or 60 dB above their neighbours."""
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
        # Against the second highest of four neighbours, so that two corrupt ones side by side both show.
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
