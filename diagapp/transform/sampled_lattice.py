"""Finding the grid that far-field directions were sampled on: θ and φ, azimuth and elevation, or u and v."""

from __future__ import annotations

from dataclasses import dataclass
from math import tau

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.geometry import angles

_TOLERANCES = (2e-7, 2e-4)
"""Radians within which two coordinates are one: for angles saved in full, and to two decimals of a degree."""
FEWEST = 5
"""Fewer samples than this along an axis are separate cuts, with nothing known between them."""
_LEAST_FILL = 0.45
"""The share of a grid's cells that must hold samples. A disc in u and v fills π/4 of its square."""
_BAND = 10
"""How many samples deep a hole is filled smoothly. A spline forgets what lies farther off."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Two coordinates for a direction. `polar` is colatitude and longitude about the z of `axes`."""

    kind: str
    axes: Array

    def coordinates(self, directions: Array) -> tuple[Array, Array]:
        if self.kind == "uv":  # the back half has no place here
            return np.where(directions[..., 2] > -1e-9, directions[..., 0], 9.0), directions[..., 1]
        theta, phi = angles(directions @ self.axes)
        return (theta, phi) if self.kind == "polar" else (theta * np.cos(phi), theta * np.sin(phi))


_X, _Y, _Z = (np.roll(np.eye(3), shift, axis=1) for shift in (2, 1, 0))
CHARTS = (Chart("polar", _Z), Chart("polar", _Y), Chart("polar", _X), Chart("uv", _Z), Chart("equidistant", _Z))


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cartesian field vectors shaped (first, second, 3), which unlike θ and φ components are smooth at every pole."""

    chart: Chart
    first: Array
    second: Array
    """A longitude rises from the far side of its widest gap."""
    vectors: Array
    """NaN where there is no sample."""

    @property
    def known(self) -> Array:
        return ~np.isnan(self.vectors[..., 0])

    def coordinates(self, directions: Array) -> tuple[Array, Array]:
        first, second = self.chart.coordinates(directions)
        if self.chart.kind != "polar":
            return first, second
        start = self.second[0] - (tau - np.ptp(self.second)) / 2
        return first, (second - start) % tau + start


def step_of(axis: Array) -> float:
    return float(np.median(np.diff(axis))) if len(axis) > 1 else np.inf


def bridged_intervals(axis: Array) -> Array:
    """For each interval, whether interpolation holds across it: not between separate cuts, nor across a gap."""
    gaps = np.diff(axis)
    if len(axis) < FEWEST:
        return np.zeros(len(gaps), bool)
    beside = np.pad(gaps, 1, "reflect")
    return gaps <= 2.5 * np.maximum(np.minimum(beside[:-2], beside[2:]), step_of(axis))


def _levels(values: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct values, and which one each is."""
    ordered = np.unique(values)
    index = np.searchsorted(ordered[np.diff(ordered, prepend=-np.inf) > tolerance], values, "right") - 1
    return np.bincount(index, values) / np.bincount(index), index


def _on_chart(chart: Chart, directions: Array, vectors: Array, tolerance: float) -> Lattice | None:
    first, second = chart.coordinates(directions)
    at_pole = np.zeros(len(first), bool)
    if chart.kind == "polar":
        at_pole = np.sin(first) < tolerance
        if at_pole.all():
            return None
        around = np.unique(second[~at_pole])
        gaps = np.diff(around, append=around[0] + tau)
        start = around[gaps.argmax()] + gaps.max() / 2
        second = (np.where(at_pole, around[0], second) - start) % tau + start
    elif chart.kind == "uv" and first.max() > 1:
        return None
    (rows, row), (columns, column) = _levels(first, tolerance), _levels(second, tolerance)
    size, cell = len(rows) * len(columns), row * len(columns) + column
    if len(first) + 2 * len(columns) * at_pole.any() < _LEAST_FILL * size:
        return None
    good = np.isfinite(vectors).all(-1)
    sums = np.column_stack([np.bincount(cell[good], part, size) for part in vectors[good].view(float).T])
    counts = np.bincount(cell[good], minlength=size)[:, None]
    grid = np.where(counts > 0, sums.view(complex) / np.maximum(counts, 1), np.nan).reshape(len(rows), -1, 3)
    for pole in np.unique(row[at_pole]):
        grid[pole] = grid[pole, column[at_pole][0]]
    return Lattice(chart, rows, columns, grid)


def find_lattice(directions: Array, vectors: Array) -> Lattice | None:
    """The grid that the samples fill best, with repeats averaged; None if they are scattered."""
    for tolerance in _TOLERANCES:
        found = []
        for chart in CHARTS:
            if lattice := _on_chart(chart, directions, vectors, tolerance):
                if lattice.known.all():
                    return lattice
                found.append(lattice)
        if found:
            return max(found, key=lambda lattice: lattice.known.mean())
    return None


def filled(lattice: Lattice) -> Array:
    """The vectors, with each hole filled for the least fourth differences, so that splines do not ring."""
    if lattice.known.all():
        return lattice.vectors
    gaps = np.diff(lattice.second, append=lattice.second[0] + tau)
    seam = 2 * _BAND * (lattice.chart.kind == "polar" and len(gaps) > 8 and gaps[-1] < 1.5 * np.median(gaps))
    whole = _filled(np.pad(lattice.vectors, ((0, 0), (seam, seam), (0, 0)), "wrap"))
    return whole[:, seam : seam + len(gaps)]


def _filled(vectors: Array) -> Array:
    from scipy import sparse
    from scipy.ndimage import distance_transform_edt
    from scipy.sparse.linalg import splu

    known = ~np.isnan(vectors[..., 0])
    distance, nearest = distance_transform_edt(~known, return_indices=True)
    values = vectors[tuple(nearest)].reshape(-1, 3)
    free, far = np.flatnonzero(~known & (distance <= _BAND)), (distance > _BAND).ravel()

    def differences(count: int) -> sparse.sparray:
        if count < 8:  # too few to be a smooth run
            return sparse.csr_array((0, count))
        return sparse.diags_array([1.0, -4, 6, -4, 1], offsets=range(5), shape=(count - 4, count))

    rows, columns = known.shape
    along = sparse.kron(differences(rows), sparse.eye_array(columns))
    across = sparse.kron(sparse.eye_array(rows), differences(columns))
    roughness = sparse.vstack([along, across]).tocsr()
    roughness = roughness[abs(roughness) @ far == 0].tocsc()
    part = roughness[:, free]
    solver = splu((part.T @ part + 1e-8 * sparse.eye_array(len(free))).tocsc())
    values[free] -= np.ascontiguousarray(solver.solve((part.T @ (roughness @ values)).view(float))).view(complex)
    return values.reshape(vectors.shape)
