"""A scan's samples as lines along one coordinate, which can be shifted and differentiated."""

from __future__ import annotations

from dataclasses import dataclass
from math import tau

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.scan import Scan

_TICKS = 36_000
"""Angles within a hundredth of a degree are the same, since files round them."""


def ticks(angle: Array, per_turn: int = _TICKS) -> Array:
    return np.rint(angle * (per_turn / tau) + 1e-3).astype(int) % per_turn


def ticks_per_turn(angle: Array) -> int:
    """Enough to keep these angles apart. Six ticks in a row are a large antenna's fine steps, and not rounding."""
    used = np.bincount(ticks(angle), minlength=_TICKS) > 0
    return 100 * _TICKS if np.all([np.roll(used, shift) for shift in range(6)], 0).any() else _TICKS


def is_on_sphere(scan: Scan) -> bool:
    return scan.geometry in ("spherical", "far-field")


def is_one_plane(scan: Scan) -> bool:
    """Whether these are only cuts through the poles, as in a flip test."""
    return is_on_sphere(scan) and len(np.unique(ticks(2 * scan.points[:, 1]))) == 1


def is_angle(scan: Scan, axis: int) -> bool:
    return is_on_sphere(scan) or (scan.geometry == "cylindrical" and axis == 0)


def labels(scan: Scan, axis: int, coordinate: Array) -> Array:
    """Whole numbers that are equal where a coordinate is."""
    if is_angle(scan, axis):
        return ticks(coordinate, ticks_per_turn(coordinate))
    return np.rint((coordinate - coordinate.min()) / (np.ptp(coordinate) or 1) * 1e5 + 1e-3).astype(int)


def with_flips(scan: Scan) -> tuple[Array, Array]:
    """The points and values of a sphere, then the same as −w(−θ, φ + π) (5.71)."""
    return np.r_[scan.points, scan.points * [-1, 1] + [0, np.pi]], np.r_[scan.values[0], -scan.values[0]]


@dataclass(frozen=True, eq=False)
class Lines:
    """Samples on even steps of one coordinate, with repeats averaged and NaN where there is none."""

    along: Array
    across: Array
    values: Array
    """(along, across, channel)."""
    cells: tuple[Array, Array]
    """Where each sample lies."""
    closed: bool

    @property
    def step(self) -> float:
        return float(self.along[1] - self.along[0])

    @classmethod
    def of(cls, scan: Scan, axis: int, flips: bool = False) -> Lines | None:
        """None unless the samples lie on such lines. With `flips`, half-cuts are joined over the pole."""
        points, values = with_flips(scan) if flips else (scan.points, scan.values[0])
        (_, first, row), (_, other, column) = (
            np.unique(labels(scan, i, points[:, i]), return_index=True, return_inverse=True) for i in (axis, 1 - axis)
        )
        if len(first) < 6 or len(first) * len(other) > 4 * len(points):
            return None
        along, closed = points[first, axis], False
        if is_angle(scan, axis):
            per_turn = ticks_per_turn(along)
            along = ticks(along, per_turn) * (tau / per_turn)
            gaps = np.diff(along, prepend=along[-1] - tau)
            closed = bool(gaps.max() < 1.2 * gaps.min())
            start = 0 if closed else int(gaps.argmax())
            along, row = np.r_[along[start:] - tau * (start > 0), along[:start]], (row - start) % len(along)
        even = np.linspace(along[0], along[0] + tau if closed else along[-1], len(along), endpoint=not closed)
        if abs(even - along).max() > 0.1 * (even[1] - even[0]):
            return None
        cell, known, size = row * len(other) + column, np.isfinite(values), len(along) * len(other)
        parts = np.ascontiguousarray(np.where(known, values, 0)).view(float)
        sums = np.column_stack([np.bincount(cell, part, size) for part in parts.T]).view(complex)
        counts = np.column_stack([np.bincount(cell, channel, size) for channel in known.T])
        grid = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(len(along), -1, 2)
        return cls(even, points[other, 1 - axis], grid, (row, column), closed)

    def filled(self) -> Array:
        """The values with each gap bridged by a straight line, and zero for a line that has none."""
        values, index = self.values.reshape(len(self.along), -1).copy(), np.arange(len(self.along))
        lost = np.isnan(values)
        for line in np.flatnonzero(lost.any(0) & ~lost.all(0)):
            known = ~lost[:, line]
            values[:, line] = np.interp(index, index[known], values[known, line])
        return np.nan_to_num(values).reshape(self.values.shape)

    def at(self, values: Array, shift: float = 0.0, derivative: int = 0) -> Array:
        """Values like these, or their derivative, a `shift` farther along: exact on a closed line."""
        if self.closed:
            order = np.fft.fftfreq(len(self.along), 1 / len(self.along))[:, None, None]
            order[abs(order) == len(self.along) / 2] = 0
            return np.fft.ifft(
                np.fft.fft(values, axis=0) * (1j * order) ** derivative * np.exp(1j * order * shift), axis=0
            )
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.along, values, 5)(self.along + shift, derivative)

    def harmonics(self) -> tuple[Array, Array] | None:
        """The whole lines' mean power in each order, and its count of harmonics. Noise gives each its variance."""
        lost = np.isnan(self.values)
        lines = self.values[:, ~lost.any(0)]
        if lines.shape[1] < 0.5 * (lost.mean(0) < 0.5).sum() or not lines.any():
            return None
        window = np.ones(len(lines)) if self.closed else np.kaiser(len(lines), 8)
        power = np.mean(abs(np.fft.fft(lines * window[:, None], axis=0)) ** 2, 1) / np.sum(window**2)
        order = np.rint(abs(np.fft.fftfreq(len(lines))) * len(lines)).astype(int)
        return np.bincount(order, power), np.bincount(order)
