"""Samples as they were measured or simulated."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import direction
from diagapp.model.on_demand import OnDemand
from diagapp.model.units import show_quantity

Geometry = Literal["spherical", "far-field", "cylindrical", "planar", "beam-map", "modes"]
GEOMETRIES: tuple[Geometry, ...] = get_args(Geometry)


@dataclass(frozen=True, eq=False)
class Scan:
    """Two complex channels at points in any order, at one or more frequencies: exp(+jωt), SI units, radians.

    ===========  ========  ===============  ===========================
    geometry     points    channels         distance
    ===========  ========  ===============  ===========================
    spherical    θ, φ      θ, φ             radius
    far-field    θ, φ      θ, φ (volts)
    cylindrical  φ, z      φ, z             radius
    planar       x, y      x, y             z of the plane
    beam-map     u, v      co, cross        range to a near beacon
    modes        m, n      TE, TM (volts)
    ===========  ========  ===============  ===========================

    θ may be negative or above π, where θ̂ and φ̂ follow their formulas unchanged. NaN marks a lost sample, and a channel
    that is all NaN was not measured. `modes` holds the coefficients of `SphericalWaves`. Scans are equal when their
    data are: the name, details and caveats do not count.
    """

    geometry: Geometry
    frequencies: Array
    """(frequency,), rising."""
    points: Array
    """(point, 2)."""
    values: Array
    """(frequency, point, channel)."""
    distance: float | None = None
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of a spherical scan, in range coordinates."""
    radii: Array | None = None
    """(point,): each sample's true radius, where a tracker gave it."""
    has_phase: bool = True
    power: Array | None = None
    """(frequency,): the radiated watts that go with a far field, where known."""
    name: str = ""
    details: dict[str, str] = field(default_factory=dict)
    """What the source says of itself, for people to read."""
    caveats: tuple[Caveat, ...] = ()

    def __post_init__(self) -> None:
        for name, dtype in (("frequencies", float), ("points", float), ("values", complex)):
            try:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype))
            except (TypeError, ValueError):
                raise InputError(f"a scan's {name} must be an array of numbers") from None
        if self.frequencies.ndim != 1:
            raise InputError("a scan's frequencies must be a list, even of one: [3e9]")
        if self.geometry not in GEOMETRIES:
            raise InputError(f"the geometry {self.geometry!r} is not one of {', '.join(GEOMETRIES)}")
        if self.points.shape[1:] != (2,) or self.values.shape != (*self.frequencies.shape, len(self.points), 2):
            raise InputError("a scan needs points shaped (point, 2) and values shaped (frequency, point, 2)")
        if not self.values.size:
            raise InputError("the scan is empty")
        if not np.all(np.isfinite(self.frequencies) & (np.diff(self.frequencies, prepend=0) > 0)):
            raise InputError("each frequency must be above zero and above the one before it")
        if not np.isfinite(self.points).all():
            raise InputError("a sample's position is not a finite number")
        if self.geometry in ("spherical", "cylindrical") and not 0 < (self.distance or 0) < np.inf:
            raise InputError(f"a {self.geometry} scan needs a radius above zero")
        if self.geometry == "planar" and (self.distance is None or not np.isfinite(self.distance)):
            raise InputError("a planar scan needs the distance of its plane")

    @cached_property
    def digest(self) -> str:
        """Names the data: the same samples give the same digest, whichever file they came from."""
        sizes = [self.has_phase, np.nan if self.distance is None else self.distance, *self.centre]
        sha = hashlib.sha256(self.geometry.encode())
        for array in (np.array(sizes, float), self.frequencies, self.points, self.values, self.radii):
            if array is not None:
                sha.update(np.ascontiguousarray(array).data)
        return sha.hexdigest()[:24]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Scan) and self.digest == other.digest)

    def __hash__(self) -> int:
        return hash((self.geometry, len(self.frequencies), len(self.points)))

    @property
    def frequency(self) -> float:
        """The only frequency, or the middle one of a sweep."""
        return float(self.frequencies[len(self.frequencies) // 2])

    def index_of(self, frequency: float) -> int:
        """Which point of the sweep `frequency` means. It may be rounded, but must not lie between two points."""
        index = int(np.argmin(abs(self.frequencies - frequency)))
        tolerance = min(1e-3 * frequency, 0.25 * np.diff(self.frequencies).min(initial=np.inf))
        if abs(self.frequencies[index] - frequency) > tolerance:
            wanted, nearest = (show_quantity(value, "Hz", 9) for value in (frequency, self.frequencies[index]))
            raise InputError(f"{self.name or 'the scan'} has no frequency {wanted}; the nearest is {nearest}")
        return index

    def at(self, index: int) -> Scan:
        """One point of a sweep."""
        keep = slice(index, index + 1)
        power = None if self.power is None else self.power[keep]
        return replace(self, frequencies=self.frequencies[keep], values=self.values_in(keep), power=power)

    def values_in(self, frequencies: slice) -> Array:
        """Part of `values`. A scan that is still in a project file reads only that part."""
        return self.values[frequencies]

    @classmethod
    def sweep(cls, scans: Sequence[Scan]) -> Scan:
        """Scans of the same points at rising frequencies, joined. Modes are filled with zeros to the highest order."""
        parts = list(aligned(scans))
        return replace(
            parts[0],
            frequencies=np.concatenate([part.frequencies for part in parts]),
            values=np.concatenate([part.values for part in parts]),
            power=None if parts[0].power is None else np.concatenate([part.power for part in parts]),
        )

    def positions(self) -> Array:
        """(point, 3): where each sample was taken. For a far field or a beam map, its unit direction."""
        first, second = self.points.T
        distance = self.radii if self.radii is not None else np.full(len(first), self.distance or 0.0)
        match self.geometry:
            case "spherical":
                return distance[:, None] * direction(first, second) + self.centre
            case "far-field":
                return direction(first, second)
            case "cylindrical":
                return np.column_stack([distance * np.cos(first), distance * np.sin(first), second])
            case "planar":
                return np.column_stack([first, second, distance])
            case "beam-map":
                return np.column_stack([first, second, np.sqrt(np.maximum(1 - first**2 - second**2, 0))])
        raise InputError("mode coefficients have no positions")


def aligned(scans: Sequence[Scan]) -> Sequence[Scan]:
    """The scans as parts of one sweep, taken one at a time: on the same points, and with a power only if all have."""
    first = scans[0]
    are_modes, points, has_power = first.geometry == "modes", first.points, True
    # As m + jn, modes sort and are found quickly.
    modes = np.zeros(0, complex)
    for scan in scans:
        has_power &= scan.power is not None
        if are_modes:
            modes = np.union1d(modes, scan.points @ [1, 1j])
        elif not np.array_equal(scan.points, points):
            raise InputError("the frequencies of a sweep must share their sample points")
    if are_modes:
        points = np.column_stack([modes.real, modes.imag])

    def part(scan: Scan) -> Scan:
        values = scan.values
        if are_modes:
            values = np.zeros((len(values), len(points), 2), complex)
            values[:, np.searchsorted(modes, scan.points @ [1, 1j])] = scan.values
        return replace(scan, points=points, values=values, power=scan.power if has_power else None)

    return OnDemand(part, scans)


def grid_points(first: Array, second: Array) -> Array:
    """The points of a grid whose values are shaped (first, second, 2) and flattened."""
    return np.stack(np.meshgrid(first, second, indexing="ij"), -1).reshape(-1, 2)


def as_grid(points: Array, values: Array) -> tuple[Array, Array, Array] | None:
    """The two axes, and the values shaped (first, second, 2), if the points already run through a grid line by line."""
    for slow in (0, 1):
        length = int(np.argmax(points[:, slow] != points[0, slow]))
        if length < 2 or len(points) % length:
            continue
        lines, grid = points.reshape(-1, length, 2), values.reshape(-1, length, 2)
        outer, inner = lines[:, 0, slow], lines[0, :, 1 - slow]
        if (lines[..., slow] == outer[:, None]).all() and (lines[..., 1 - slow] == inner).all():
            return (inner, outer, grid.swapaxes(0, 1)) if slow else (outer, inner, grid)
    return None
