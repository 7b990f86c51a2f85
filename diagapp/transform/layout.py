"""Samples anywhere on a sphere: the orders that they support, and the area that each stands for."""

from __future__ import annotations

from dataclasses import dataclass
from math import tau

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles, direction
from diagapp.transform.sphere_grid import ROUNDING
from diagapp.waves.spherical import MAX_ORDER
from diagapp.waves.transmission import ACCURACY, Responses, Transmission

OVERSAMPLING = 1.25
"""Samples for each unknown, at the least. A grid thinned towards its poles has 4/π."""
ROUGH = 1e-4
"""The accuracy of an operator that only steers a fit, and never judges it."""
_BINS = 2**16


def _steps_per_turn(angle: Array, most: int) -> int | None:
    """The period round which these angles cluster, however they wander: the first strong line of their spectrum."""
    counts = np.bincount(np.rint(angle * (_BINS / tau)).astype(int) % _BINS, minlength=_BINS)
    lines = abs(np.fft.rfft(counts))[: most + 2] / len(angle)
    lines[: int(np.argmax(np.diff(lines) > 0)) + 1] = 0  # the lobe round zero only tells how much of a turn is covered
    if lines.max() < max(0.35, 3 / np.sqrt(len(angle))):
        return None
    first = int(np.argmax(lines > 0.85 * lines.max()))
    while first + 1 < len(lines) and lines[first + 1] > lines[first]:
        first += 1
    return first


def _on_steps(angle: Array, count: int | None) -> Array | None:
    """The angles on even steps of a turn, if they only differ from those by rounding."""
    if count is None:
        return None
    step = tau / count
    start = np.angle(np.exp(1j * count * angle).sum()) / count
    if abs(start - step / 2 * round(2 * start / step)) < ROUNDING / 4:
        start = step / 2 * round(2 * start / step)
    even = start + step * np.rint((angle - start) / step)
    # Readings that wander within the rounding are true readings, and are kept.
    is_rounded = abs(even - angle).max() <= ROUNDING and len(np.unique(angle.round(9))) <= 4 * count + 4
    return even if is_rounded else None


def _covered_shares(theta: Array, phi: Array) -> tuple[float, float]:
    """The shares of the sphere's area, and of the cells of an even grid, in the box of θ and φ round the samples."""
    phi = np.sort(phi)
    second, widest = np.sort(np.diff(phi, append=phi[0] + tau))[-2:]
    around = 1 - (widest - second) / tau if widest > 3 * second else 1.0
    return float(np.ptp(np.cos(theta)) / 2 * around), float(np.ptp(theta) / np.pi * around)


@dataclass(frozen=True, eq=False)
class Layout:
    points: Array
    """(point, 2): θ and φ as they were measured, not folded over the poles."""
    known: Array
    """(channel, point)."""
    theta_count: int
    """Steps in a full turn of θ, or as many as a grid of this density would have."""
    phi_count: int
    lattice: tuple[int, int] | None
    """The two counts, where every sample lies on that grid."""

    @classmethod
    def of(cls, points: Array, known: Array) -> Layout:
        theta, phi = angles(direction(*points.T))
        inner = np.sin(theta) > ROUNDING
        if inner.sum() < 12 or min(len(np.unique(angle[inner].round(4))) for angle in (theta, phi)) < 3:
            raise InputError("the samples are too few, or lie on too few values of θ or φ, for a spherical transform")
        area, cells = _covered_shares(theta, phi[inner])
        most = int(min(inner.sum() / cells / 4, 2 * MAX_ORDER + 2))
        rings, columns = _steps_per_turn(theta, 4 * most // 3), _steps_per_turn(phi[inner], most)
        # The sparser belts set the order, such as those near the equator of an even grid.
        belts = np.histogram(np.cos(theta), int(np.clip(np.sqrt(len(points)) / 6, 1, 16)))[0]
        density = np.quantile(belts[belts > 0], 0.25) * len(belts) / area
        supported = 2 * np.sqrt(density / OVERSAMPLING + 1) - 1
        if columns:
            along_cuts = 2 * len(points) / cells / columns
            supported = max(along_cuts, supported) if rings else along_cuts / OVERSAMPLING
            # A grid supports all its orders, unless so many of its cells are empty that it was thinned at random.
            supported = rings if rings and supported > 0.8 * rings else supported
        theta_count = max(3, int(min(rings or supported, supported, 2 * MAX_ORDER + 2)))
        first, second = _on_steps(points[:, 0], rings), _on_steps(points[:, 1], columns)
        if first is None or second is None or not rings or not columns or rings * columns > 16 * len(points) / cells:
            return cls(points, known, theta_count, columns or theta_count, None)
        return cls(np.column_stack([first, second]), known, theta_count, columns, (rings, columns))

    @property
    def step(self) -> float:
        return tau / self.theta_count

    @property
    def top_order(self) -> int:
        return (self.theta_count - 1) // 2

    @property
    def top_m(self) -> int:
        return min(self.top_order, (self.phi_count - 1) // 2)

    def operator(self, responses: Responses, accuracy: float = ACCURACY) -> Transmission:
        return Transmission(responses, self.top_m, self.points, self.lattice, accuracy)

    def areas(self) -> Array:
        """(channel, point): steradians, such that the samples smoothed over about a step cover the sphere evenly.

        With these weights the normal equations are near the identity, and a fit needs few iterations.
        """
        n = np.arange(self.top_order + 1)
        kernel = np.exp(-3 * n * (n + 1) / (self.top_order + 1) ** 2) * np.sqrt((2 * n + 1) / (4 * np.pi))
        smoother = self.operator(Responses(np.stack([kernel, 0 * kernel])[None, None, :, None]), ROUGH)

        def evened(known: Array) -> Array:
            areas = known.astype(float)
            for _ in range(3):
                cover = smoother.forward(smoother.adjoint(np.stack([areas, 0 * areas])))[0].real
                areas /= np.maximum(cover, 0.05 * np.median(cover[known]))
            return areas

        first = evened(self.known[0])
        return np.stack([first, first if np.array_equal(*self.known) else evened(self.known[1])])
