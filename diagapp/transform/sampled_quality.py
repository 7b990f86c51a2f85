"""What the samples of a far field show of themselves: their finest detail, their noise, and the error between them."""

from math import tau
from typing import Any

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.scan import grid_points
from diagapp.transform.sampled_lattice import FEWEST, Lattice, bridged_intervals, step_of

_LONGEST_RUN = 25
"""A difference over this many samples leaves −63 dB of a pattern that has four samples to its shortest period."""


def bandwidth_along(nodes: Array, vectors: Array) -> float:
    """The highest spatial frequency along the first axis, per radian, that stands above −70 dB and the noise."""
    if len(nodes) < FEWEST:
        return 0.0
    if len(nodes) < 16 or np.ptp(np.diff(nodes)) > 0.1 * step_of(nodes):
        return np.pi / step_of(nodes)
    lines = vectors[:, :: max(1, vectors.shape[1] // 64)] * np.kaiser(len(nodes), 10)[:, None, None]
    power = intensity(np.fft.fft(lines, axis=0)).sum(1)
    frequency = abs(np.fft.fftfreq(len(nodes), step_of(nodes) / tau))
    floor = min(10 * np.median(power[frequency >= 0.75 * frequency.max()]), 1e-4 * power.max())
    return float(frequency[power >= max(1e-7 * power.max(), floor)].max())


def interpolation_error(lattice: Lattice, spline: Any, rougher: Any, known: Array) -> float:
    """The largest gap between quintic and cubic splines halfway between samples: a generous bound on the error."""
    halves = [
        np.flatnonzero(bridged_intervals(axis))[:: max(1, len(axis) // 150)] + 0.5
        if bridged_intervals(axis).any()
        else np.arange(len(axis))
        for axis in (lattice.first, lattice.second)
    ]
    index = grid_points(*halves)
    index = index[known[tuple(np.floor(index).astype(int).T)] & known[tuple(np.ceil(index).astype(int).T)]]
    axes = zip(index.T, (lattice.first, lattice.second), strict=True)
    places = np.column_stack([np.interp(at, np.arange(len(axis)), axis) for at, axis in axes])
    return float(np.linalg.norm(spline(places) - rougher(places), axis=-1).max(initial=0))


def _difference_power(nodes: Array, vectors: Array, run: int) -> Array:
    """Of divided differences over `run` samples along the first axis, scaled to pass white noise unchanged."""
    rows = np.arange(0, len(nodes) - run + 1, 1 + len(nodes) // 400)[:, None] + np.arange(run)
    apart = (nodes[rows, None] - nodes[rows][:, None]) / np.ptp(nodes[rows], axis=1)[:, None, None]
    weights = 1 / np.prod(apart + np.eye(run), -1)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    power = intensity(np.einsum("sr,srlx->slx", weights, vectors[:, :: 1 + vectors.shape[1] // 32][rows]))
    return power[np.isfinite(power)]


def sample_noise(lattice: Lattice, known: Array) -> float:
    """The rms noise in one component of a sample, from high differences, in which a smooth pattern cancels.

    What is left of the pattern only adds to the noise, so the quieter axis tells it best.
    """
    vectors, found = np.where(known[..., None], lattice.vectors, np.nan), []
    for nodes, lines in ((lattice.first, vectors), (lattice.second, vectors.swapaxes(0, 1))):
        for run in range(min(_LONGEST_RUN, len(nodes)), FEWEST - 1, -1):  # the longest that fits often enough
            if len(power := _difference_power(nodes, lines, run)) >= run:
                found.append(power.mean())
                break
    return float(np.sqrt(min(found, default=0.0) / 2))
