"""E and H of spherical waves at any points outside the minimum sphere (Hansen 2.20 to 2.23)."""

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.geometry import angles, direction, to_cartesian
from diagapp.model.progress import steps
from diagapp.model.units import ETA
from diagapp.waves import harmonics

_BLOCK = 1_000_000
"""Orders times radii that are handled at once."""


def radial_functions(order: int, k: float, radii: Array) -> Array:
    """(3, n, radius): the factors of a coefficient in TE's tangential E, and in TM's tangential and radial E."""
    n, x = np.arange(order + 1)[:, None], k * radii
    waves = np.empty((order + 2, len(x)), complex)  # (−j)^(n+1) k h_n(kr), which rises stably with n
    waves[0] = np.exp(-1j * x) / radii
    waves[1] = waves[0] * (1 - 1j / x)
    for i in range(1, order + 1):
        waves[i + 1] = waves[i - 1] - 1j * (2 * i + 1) / x * waves[i]
        waves[i + 1, abs(waves[i + 1]) > 1e120] = 1e120  # such waves never leave, and would overflow
    below, te, above = np.roll(waves, 1, 0)[:-1], waves[:-1], waves[1:]
    return np.stack([te, ((n + 1) * below + n * above) / (2 * n + 1), 1j * np.sqrt(n * (n + 1)) * te / x])


def dual(coefficients: Array) -> Array:
    """The coefficients of ηH, which far away is r̂ × E."""
    return np.stack([coefficients[1], -coefficients[0]])


def electric_field(coefficients: Array, k: float, points: Array) -> Array:
    """(point, 3) in V/m, at points shaped (point, 3) from the centre of the waves.

    Radial functions at many radii form a matrix of low rank, so a few harmonic sums serve all the points.
    """
    order = coefficients.shape[-1] - 1
    radii, rank = np.unique(np.linalg.norm(points, axis=1).round(12), return_inverse=True)
    (theta, phi), field = angles(points), np.zeros(points.shape, complex)
    strength = np.linalg.norm(coefficients, axis=(0, 1))
    unit, size = coefficients / np.where(strength > 0, strength, 1), _BLOCK // (3 * order + 3)
    for start in steps(range(0, len(radii), size), "Summing waves"):
        here = np.flatnonzero((rank >= start) & (rank < start + size))
        matrix = (radial_functions(order, k, radii[start : start + size]) * strength[:, None]).reshape(
            3 * order + 3, -1
        )
        left, values, _ = np.linalg.svd((matrix / abs(matrix).max(0))[:, :: 1 + matrix.shape[1] // 500], False)
        for profile in left.T[values > 1e-11 * values[0]]:
            te, tm, radial = profile.reshape(3, 1, -1)
            across = harmonics.at_points(np.stack([unit[0] * te, unit[1] * tm]), theta[here], phi[here])
            along = harmonics.at_points(unit[1:] * radial, theta[here], phi[here])
            vector = to_cartesian(across, theta[here], phi[here]) + along * direction(theta[here], phi[here])
            field[here] += vector * (profile.conj() @ matrix)[rank[here] - start, None]
    return field


def magnetic_field(coefficients: Array, k: float, points: Array) -> Array:
    """(point, 3) in A/m."""
    return electric_field(dual(coefficients), k, points) / ETA
