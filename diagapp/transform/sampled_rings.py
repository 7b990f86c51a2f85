"""Cuts round a pole, filled in to whole rings by harmonics in φ, and the test of whether that can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from math import tau

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.geometry import to_cartesian, to_tangential
from diagapp.transform.sampled_lattice import FEWEST, Lattice

_HELICITY = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
"""Turns (Fθ, Fφ) into the parts that vary as exp(−jφ) and exp(+jφ) at the north pole."""
_MOST_CUTS = 8
"""Uneven half cuts past this many are a sector of a grid, not a set of planes."""
PAD = 12
"""Samples repeated past a seam or a pole, so that the splines' ends do not matter."""


@dataclass(frozen=True, eq=False)
class Rings:
    first: Array
    second: Array
    vectors: Array
    """Dense in longitude, and continued past the seam and through the poles."""
    resolved: Array
    """For each ring of the lattice, whether its samples fix the field between them to 1 % of the peak."""
    assumes_symmetry: bool


def _even_harmonics(values: Array, phi0: float) -> tuple[Array, Array, Array]:
    """m, the coefficients (ring, m, 2), and each ring's power in the last harmonics that its samples can hold."""
    count = values.shape[1]
    m, series = np.fft.fftfreq(count, 1 / count).round().astype(int), np.fft.fft(values, axis=1, norm="forward")
    tail = intensity(series[:, abs(m) >= max(count // 2 - 1, 2)]).sum(1)
    if count % 2 == 0:
        series[:, count // 2] /= 2
        m, series = np.r_[m, count // 2], np.concatenate([series, series[:, [count // 2]]], 1)
    return m, series * np.exp(-1j * m * phi0)[:, None], tail


def _sparse_harmonics(values: Array, phi: Array) -> tuple[Array, Array, Array]:
    """The same for a few planes: exact on them, and between them as near to m = ±1 as they allow.

    One plane gives a beam that is the same in every plane. The power returned is what m = ±1 leaves unexplained.
    """
    m = np.arange(-len(phi) - 1, len(phi) + 2)
    waves, series = np.exp(1j * np.outer(phi, m)), []
    for channel, main in enumerate((-1, 1)):
        weights = np.where(m == main, 1, np.where(m == -main, 1e-3, 1e-6 / 2.0 ** abs(m - main)))
        series.append(values[..., channel] @ (weights[:, None] * np.linalg.pinv(waves * weights, 1e-13)).T)
    first_order = waves[:, abs(m) == 1]
    left = values - first_order @ np.linalg.pinv(first_order, 1e-6) @ values
    return m, np.stack(series, -1), intensity(left).max(1)


def round_the_pole(lattice: Lattice, vectors: Array) -> Rings | None:
    """None if the lattice is a window on the sphere rather than a set of cuts through or round its pole."""
    theta, phi, axes = lattice.first, lattice.second, lattice.chart.axes
    is_even = len(phi) >= FEWEST and np.allclose(np.diff(phi, append=phi[0] + tau), tau / len(phi), 2e-3, 0)
    planes = len(np.unique(np.round(np.exp(2j * phi), 4)))
    is_cuts = len(phi) <= _MOST_CUTS and planes <= 4 and len(theta) >= FEWEST
    if lattice.chart.kind != "polar" or not (is_even or is_cuts):
        return None
    if is_even and len(phi) >= 2 * PAD and len(phi) % 2 == 0 and not lattice.known.all():
        # Harmonics would spread what was filled into the holes round the whole ring.
        return Rings(*_continued(lattice, vectors, phi[0]), np.ones(len(theta), bool), False)
    values = to_tangential(vectors @ axes, theta[:, None], phi) @ _HELICITY
    peak = intensity(values).max()
    if is_even:
        m, series, doubt = _even_harmonics(values, phi[0])
        resolved = doubt < 1e-4 * peak
    else:
        m, series, doubt = _sparse_harmonics(values, phi)
        spread = np.linalg.svd(np.exp(1j * np.outer(phi, [-1, 1, 3])), compute_uv=False)
        tested = planes >= 3 and spread[-1] > 0.2 * spread[0]  # or m = ±3 could hide between the planes
        resolved = np.full(len(theta), tested and doubt.max() < 1e-6 * peak and lattice.known.all())
    count = max(int(np.clip(12 * len(phi), 48, 144)), 2 * len(phi))  # so dense that splines follow the harmonics
    spectrum = np.zeros((len(theta), count, 2), complex)
    spectrum[:, m] = series
    dense_phi = np.arange(count) * tau / count
    dense = np.fft.ifft(spectrum, axis=1, norm="forward") @ _HELICITY.conj().T
    continued = _continued(lattice, to_cartesian(dense, theta[:, None], dense_phi) @ axes.T, 0.0)
    return Rings(*continued, resolved, not is_even and resolved.all())


def _continued(lattice: Lattice, vectors: Array, phi0: float) -> tuple[Array, Array, Array]:
    """Whole rings that start at `phi0`, run on past the lattice's seam and through the poles."""
    count, phi = vectors.shape[1], lattice.second
    start = int(np.floor((phi[0] - (tau - np.ptp(phi)) / 2 - phi0) / tau * count))
    columns = np.arange(start - PAD, start + count + PAD + 1)
    first, vectors = _through_poles(lattice.first, vectors)
    return first, phi0 + columns * tau / count, vectors[:, columns % count]


def _through_poles(theta: Array, vectors: Array) -> tuple[Array, Array]:
    """Past a pole, the field at (−θ, φ) is that at (θ, φ + 180°)."""
    if len(theta) < FEWEST:
        return theta, vectors
    step, opposite = np.median(np.diff(theta)) * 1.001, np.roll(vectors, vectors.shape[1] // 2, 1)
    inner = np.flatnonzero(np.sin(theta) > 1e-3 * step)[::-1]
    north = inner if theta[0] <= step else inner[:0]
    south = inner[:PAD] if theta[-1] >= np.pi - step else inner[:0]
    return np.r_[-theta[north], theta, tau - theta[south]], np.concatenate([opposite[north], vectors, opposite[south]])
