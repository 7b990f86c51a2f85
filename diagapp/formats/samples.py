"""What a reader gives, and the steps that several readers share in making it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from diagapp.formats.limits import check_samples
from diagapp.formats.settings import Reading, ask
from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Geometry
from diagapp.model.units import C0, SCALES, wavenumber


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


def at_infinity(values: Array, frequencies: Array, radius: float, is_conjugate: bool = False) -> Array:
    """A far field that was stored in V/m at a radius, as F = E r exp(+jkr) in volts; or exp(−ikr) for exp(−iωt)."""
    factor = radius * np.exp(1j * wavenumber(1.0) * frequencies * radius)
    return values * (factor.conj() if is_conjugate else factor)[:, None, None]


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
    width = max(2, values[0].shape[1])
    if all(np.array_equal(block, points[0]) for block in points):
        return points[0].copy(), np.array([np.broadcast_to(block, (len(block), width)) for block in values], complex)
    layers = np.repeat(np.arange(len(points)), [len(block) for block in points])
    every = np.concatenate(points)
    first, place = align(every, layers)
    sweep = np.full((len(points), len(first), width), np.nan, complex)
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
