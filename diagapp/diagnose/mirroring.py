"""Swapped or reversed channels on a sphere, as its mode spectrum shows them."""

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.scan import as_grid
from diagapp.transform.sphere_grid import SphereGrid, sphere_grid
from diagapp.waves import harmonics

_TINY = 1e-6
_TOP_M = 4
"""A harmonic exp(jmφ) leaves the pole as θ^(|m| − 1), so only the lowest can be rough there."""


def looks_mirrored(points: Array, values: Array) -> bool:
    """Whether the mode spectrum falls far faster once the sign of one channel is turned.

    That exchanges the two hands of polarisation, as swapping the channels does. For each m one hand leaves a pole as
    θ^(|m| − 1) and the other as θ^(|m| + 1), so the exchange leaves a cusp even where the pole is a null. Noise, a
    ragged edge or coarse steps are as rough one way as the other.
    """
    grid = _low_harmonics(points, values)
    if grid is None or not (rings := grid.whole_rings) or len(grid.theta) < 10:
        return False
    order, tails = len(grid.theta) - 2, []
    for sign in (1, -1):
        power = abs(harmonics.analyse(grid.values * [1, sign], order, grid.top_m, rings)) ** 2
        tails.append(np.cumsum(power.sum((0, 1))[::-1])[::-1])
    total = tails[0][0]
    given, turned = (tail[_TOP_M:-2] + 1e-14 * total for tail in tails)  # the last few orders are too few to average
    return bool(((given > 10 * turned) & (turned < 1e-3 * total)).any() and (3 * given > turned).all())


def _low_harmonics(points: Array, values: Array) -> SphereGrid | None:
    """The field with |m| ≤ 4 alone, on a few meridians. A sphere that stops short is faded out and padded."""
    grid = _in_order(points, values) or sphere_grid(points, values)
    if grid is None or grid.top_m < 2:
        return None
    m = np.arange(-min(_TOP_M, grid.top_m), min(_TOP_M, grid.top_m) + 1)
    series = np.exp(-2j * np.pi * np.outer(m, np.arange(grid.phi_count)) / grid.phi_count) @ grid.values
    field, theta = np.fft.ifft(np.fft.ifftshift(series, 1), axis=1) * (len(m) / grid.phi_count), grid.theta
    thinned = grid.values[:, :: 1 + grid.phi_count // 16]
    if not np.isfinite(field).all() or intensity(field).mean() < 0.1 * intensity(thinned).mean():
        return None
    if 0 < (lacking := int((np.pi - theta[-1]) / grid.step + 1e-3)) < 3 * len(theta):
        fade = np.cos(np.pi / 2 * (theta / (theta[-1] + grid.step)) ** 2) ** 4
        field = np.pad(field * fade[:, None, None], ((0, lacking), (0, 0), (0, 0)))
        theta = np.r_[theta, theta[-1] + grid.step * np.arange(1, lacking + 1)]
    return SphereGrid(theta, 0.0, field, 1.0)


def _in_order(points: Array, values: Array) -> SphereGrid | None:
    """The usual grids, which need no sorting: rising θ, and a turn of φ or, where θ is signed, half a turn."""
    if (lines := as_grid(points, values)) is None:
        return None
    theta, phi, grid = lines
    if theta[0] < 0 and abs(theta + theta[::-1]).max() < _TINY:
        half, middle = phi < phi[0] + np.pi - _TINY, len(theta) // 2
        theta, phi = theta[middle:], np.r_[phi[half], phi[half] + np.pi]
        grid = np.concatenate([grid[middle:, : half.sum()], -grid[::-1][middle:, : half.sum()]], 1)
    count = len(phi) - int(abs(phi[-1] - phi[0] - 2 * np.pi) < _TINY)
    if count < 5 or abs(phi - phi[0] - np.arange(len(phi)) * 2 * np.pi / count).max() > _TINY:
        return None
    is_even = theta[-1] > theta[0] and np.ptp(np.diff(theta)) < 1e-9
    on_sphere = -_TINY < theta[0] < theta[-1] < 3.1416  # π, as a file rounds it
    return SphereGrid(theta, phi[0], grid[:, :count], 1.0) if is_even and on_sphere else None
