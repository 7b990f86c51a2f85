"""Several scans as one list of samples of the electric field."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import tangents
from diagapp.model.scan import Geometry, Scan
from diagapp.model.units import show_quantity
from diagapp.transform.stepwise.spaces import circle_axes

MOST_SAMPLES = 200_000
SAME_FREQUENCY = 1e-6


@dataclass(frozen=True, eq=False)
class Region:
    """A sphere, or in two dimensions a circle."""

    centre: Array
    radius: float
    name: str = ""

    def distance(self, points: Array) -> Array:
        """From the centre."""
        return np.linalg.norm(points - self.centre, axis=-1)


@dataclass(frozen=True, eq=False)
class Samples:
    points: Array
    """(point, 3)."""
    axes: Array
    """(point, channel, 3): the component that each channel reads."""
    values: Array
    """(point, channel), NaN where lost."""
    owner: Array
    """(point,): which of `surfaces` each lies on."""
    surfaces: tuple[Region, ...]

    @classmethod
    def of(cls, scans: Sequence[Scan], geometry: Geometry) -> Samples:
        """From one-frequency scans: spheres, or cylinders of one z each."""
        if sum(len(scan.points) for scan in scans) > MOST_SAMPLES:
            raise InputError(f"the scans hold more than the limit of {MOST_SAMPLES:,} points in all")
        parts = [_placed(scan, name, geometry) for scan, name in zip(scans, names_of(scans), strict=True)]
        points, axes, surfaces = zip(*parts, strict=True)
        values = np.concatenate([scan.values[0] for scan in scans])
        if geometry == "cylindrical":  # the two polarisations are apart here, and a column of zeros means "not taken"
            values[:, ~(abs(values) > 0).any(0)] = np.nan
        owner = np.repeat(np.arange(len(scans)), [len(scan.points) for scan in scans])
        whole = cls(np.concatenate(points), np.concatenate(axes), values, owner, surfaces)
        return whole[np.flatnonzero(whole.measured.any(1))]

    def __getitem__(self, chosen: Array | slice) -> Samples:
        return replace(self, **{name: getattr(self, name)[chosen] for name in ("points", "axes", "values", "owner")})

    @cached_property
    def measured(self) -> Array:
        return ~np.isnan(self.values)

    @property
    def strongest(self) -> float:
        return float(abs(self.values[self.measured]).max())

    def read(self, fields: Array) -> Array:
        """The measured channels of fields shaped (point, xyz, column), as rows."""
        return (self.axes @ fields)[self.measured]

    def likeness(self) -> float:
        """The correlation of each value with its nearest neighbour's: zero for noise, and near 1 for a field."""
        from scipy.spatial import KDTree

        if len(self.points) < 8:
            return 0.0
        vectors = np.einsum("pc,pcx->px", np.nan_to_num(self.values), self.axes)
        pair = KDTree(self.points).query(self.points, 2)[1]
        neighbour = np.where(pair[:, 0] == np.arange(len(pair)), pair[:, 1], pair[:, 0])
        return float(np.vdot(vectors, vectors[neighbour]).real / max(np.vdot(vectors, vectors).real, 1e-300))


def blocks(count: int, columns: int) -> Iterator[slice]:
    """Runs of points whose matrices stay small."""
    size = max(400_000 // columns, columns // 2)
    return (slice(start, start + size) for start in range(0, count, size))


def names_of(scans: Sequence[Scan]) -> list[str]:
    return [scan.name or f"scan {number}" for number, scan in enumerate(scans, 1)]


def _placed(scan: Scan, name: str, geometry: Geometry) -> tuple[Array, Array, Region]:
    if scan.geometry != geometry:
        raise InputError(f"{name} is a {scan.geometry} scan, but this analysis takes {geometry} scans")
    if not scan.has_phase:
        raise InputError(f"{name} holds no phase, so it cannot be combined with the others")
    if np.isinf(scan.values).any():
        raise InputError(f"{name} holds an infinite value")
    if not (abs(scan.values) > 0).any():
        raise InputError(f"{name} holds no signal: every sample is zero or lost")
    first, second = scan.points.T
    if geometry == "spherical":
        return scan.positions(), tangents(first, second), Region(np.array(scan.centre), scan.distance or 0, name)
    if np.ptp(second) > 1e-6:
        raise InputError(f"{name} has more than one z, but a two-dimensional scan is one circle or arc")
    centre = np.array([*scan.centre[:2], 0.0])
    return scan.positions() * [1, 1, 0] + centre, circle_axes(first), Region(centre, scan.distance or 0, name)


def _described(frequencies: Array) -> str:
    first, last = (show_quantity(value, "Hz", 9) for value in frequencies[[0, -1]])
    return first if len(frequencies) == 1 else f"{len(frequencies)} frequencies from {first} to {last}"


def shared_frequencies(scans: Sequence[Scan], chosen: float | None = None) -> Array:
    """The frequencies of the scans, or the chosen one. They must be the same in all."""
    own = [scan.frequencies if chosen is None else scan.frequencies[[scan.index_of(chosen)]] for scan in scans]
    names = names_of(scans)
    for name, frequencies in zip(names, own, strict=True):
        if len(frequencies) != len(own[0]) or not np.allclose(frequencies, own[0], SAME_FREQUENCY, 0):
            raise InputError(
                f"the scans are at different frequencies: {names[0]} is at {_described(own[0])}, but {name} is at "
                f"{_described(frequencies)}. Fields can be combined only where the frequency is the same"
            )
    return own[0]
