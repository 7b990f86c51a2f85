"""Samples in any order and any way of covering a sphere, sorted into rings of even φ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import tau

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.scan import as_grid

ROUNDING = np.radians(0.0051)
"""Angles saved to two decimals of a degree are still on their grid."""


@dataclass(frozen=True, eq=False)
class SphereGrid:
    """`values` shaped (θ, φ, 2), on rising θ in 0…π and a full turn of φ from `phi0`. NaN marks a lost sample."""

    theta: Array
    phi0: float
    values: Array
    repeats: float
    """How many samples were averaged into each value, as on a double sphere."""

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.theta)))

    @property
    def top_order(self) -> int:
        """The highest order that the θ step supports (Hansen, Table 4.4)."""
        return (round(tau / self.step) - 1) // 2

    @property
    def phi_count(self) -> int:
        return self.values.shape[1]

    @property
    def top_m(self) -> int:
        return (self.phi_count - 1) // 2

    @property
    def gap(self) -> float:
        """The farthest that any direction lies from a ring."""
        return float(max(self.theta[0], np.pi - self.theta[-1], np.diff(self.theta).max() / 2))

    @property
    def whole_rings(self) -> str | None:
        """ducc0's name for these rings, if they are even and leave no gap."""
        if not np.allclose(np.diff(self.theta), self.step, rtol=0, atol=1e-9):
            return None
        ends = tuple(np.round(2 * np.array([self.theta[0], np.pi - self.theta[-1]]) / self.step, 4))
        return {(0, 0): "CC", (1, 1): "F1", (1, 0): "MW", (0, 1): "MWflip"}.get(ends)


def folded(points: Array, values: Array) -> tuple[Array, Array, Array]:
    """θ in 0…π, φ and the values there. Past a pole both unit vectors are reversed."""
    theta, phi = points.T
    if theta.min() < 0 or theta.max() > np.pi:
        theta = (theta + ROUNDING) % tau - ROUNDING
        beyond = theta > np.pi + ROUNDING
        theta, phi = np.where(beyond, tau - theta, theta).clip(0, np.pi), phi + np.pi * beyond
        values = np.where(beyond[:, None], -values, values)
    return theta, phi, values


def _levels(angles: Array) -> Array | None:
    """The distinct angles, or None if they wander as an encoder's readings do, rather than being rounded."""
    distinct = np.unique(np.unique(angles).round(8))
    groups = np.flatnonzero(np.diff(distinct, prepend=-1) > 2 * ROUNDING)
    if len(distinct) > 4 * len(groups):
        return None
    return np.add.reduceat(distinct, groups) / np.diff(groups, append=len(distinct))


def _snapped(theta: Array, exact: Array) -> Array:
    """Rings at the even fractions of a turn that they were rounded from, or else at their own angles."""
    guess = np.median(np.diff(theta))
    half = np.pi / round(tau * round(np.ptp(theta) / guess) / np.ptp(theta))
    even = np.rint(theta / half) * half
    return (even if abs(even - theta).max() <= min(ROUNDING, 0.1 * half) else exact).clip(0, np.pi)


def _pole_ring(phi: Array, values: Array, south: bool, ring_phi: Array) -> Array:
    """All samples at a pole measure one vector: fit it, and turn it to each φ of the grid."""

    def turn(angle: Array) -> Array:
        cosine, sine, sign = np.cos(angle), np.sin(angle), -1 if south else 1
        return np.stack([sign * cosine, sign * sine, -sine, cosine], -1).reshape(-1, 2)

    known = np.isfinite(values).ravel()
    vector, _, rank, _ = np.linalg.lstsq(turn(phi)[known], values.ravel()[known], rcond=1e-3)
    return (turn(ring_phi) @ vector).reshape(-1, 2) if rank == 2 else np.full((len(ring_phi), 2), np.nan)


def _averaged(cell: Array, values: Array, size: int) -> tuple[Array, float]:
    """The mean of the samples in each cell, and how many that typically is."""
    if np.bincount(cell, minlength=size).max() == 1:
        out = np.full((size, 2), np.nan, complex)
        out[cell] = values
        return out, 1.0
    known = np.isfinite(values)
    parts = np.where(known, values, 0).view(float)
    sums = np.column_stack([np.bincount(cell, part, size) for part in parts.T]).view(complex)
    counts = np.column_stack([np.bincount(cell, channel, size) for channel in known.T])
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan), float(np.median(counts).clip(1))


def _finished(grid: SphereGrid, rings: Array, at_pole: Callable[[int], tuple[Array, Array]]) -> SphereGrid | None:
    """With its poles made consistent, from the φ and values that `at_pole` gives, and its empty rings left out."""
    ring_phi = grid.phi0 + np.arange(grid.phi_count) * tau / grid.phi_count
    for end, south in ((0, False), (len(rings) - 1, True)):
        if abs(rings[end] - np.pi * south) <= ROUNDING:
            grid.values[end] = _pole_ring(*at_pole(end), south, ring_phi)
    measured = ~np.isnan(grid.values[:, 0, 0])
    measured[~measured] = ~np.isnan(grid.values[~measured]).all((1, 2))
    if measured.sum() < 3:
        return None
    values = grid.values if measured.all() else grid.values[measured]
    return replace(grid, theta=_snapped(rings, grid.theta)[measured], values=values)


def _is_plain(theta: Array, phi: Array) -> bool:
    """Whether these axes are rings and a full turn as they stand, which spares sorting the samples."""
    rising = min(len(theta), len(phi)) >= 3 and np.diff(theta).min() > 2 * ROUNDING
    even = np.allclose(phi - phi[0], np.arange(len(phi)) * tau / len(phi), rtol=0, atol=1e-8)
    return bool(rising and even and theta[0] >= 0 and theta[-1] <= np.pi + 1e-9)


def sphere_grid(points: Array, values: Array) -> SphereGrid | None:
    """The grid that these samples fill, with repeats averaged; None if they lie on none."""
    if (lines := as_grid(points, values)) and _is_plain(*lines[:2]):
        along, around, rows = lines
        return _finished(SphereGrid(along, float(around[0]), rows.copy(), 1.0), along, lambda end: (around, rows[end]))
    theta, phi, values = folded(points, values)
    rings = _levels(theta)
    inner = (theta > ROUNDING) & (theta < np.pi - ROUNDING)
    if rings is None or len(rings) < 3:
        return None
    phi0 = float(phi[inner.argmax()])
    offset = (phi - phi0 + 2 * ROUNDING) % tau - 2 * ROUNDING
    meridians = _levels(offset[inner])
    if meridians is None or len(meridians) < 3:
        return None
    count = len(meridians)
    slip = meridians - np.arange(count) * tau / count
    if np.ptp(slip) > 2 * ROUNDING or len(rings) * count > 4 * len(points):
        return None
    ring = np.searchsorted((rings[1:] + rings[:-1]) / 2, theta)
    cell = ring * count + np.rint(offset * (count / tau)).astype(int) % count
    averaged, repeats = _averaged(cell, np.ascontiguousarray(values), len(rings) * count)
    exact, phi0 = np.bincount(ring, theta) / np.bincount(ring), phi0 + round(float(slip.mean()), 7)
    grid = SphereGrid(exact, phi0, averaged.reshape(len(rings), count, 2), repeats)
    return _finished(grid, rings, lambda end: (phi[ring == end], values[ring == end]))
