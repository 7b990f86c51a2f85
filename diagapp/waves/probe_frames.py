"""How a probe on a plane or a cylinder receives plane waves, and how that is undone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.geometry import direction, to_tangential
from diagapp.model.radiator import Radiator

BLIND = 1e-3
"""A determinant this far under an ideal probe's means that the probe cannot tell the two polarisations."""


def receiving_matrix(
    probes: Sequence[Radiator], inward: Array, channels: Array, theta: ArrayLike, phi: ArrayLike
) -> Array:
    """(..., channel, 2): what each channel reads of waves that travel towards (θ, φ), polarised along θ̂ and along φ̂.

    By reciprocity that is the probe's transmit pattern in the opposite direction.
    """
    rows, back = [], -direction(theta, phi)
    for probe, x in zip(probes, channels, strict=True):
        axes = np.column_stack([x, np.cross(inward, x), inward])
        rows.append(to_tangential(probe.far_vector(back @ axes) @ axes.T, theta, phi))
    return np.stack(rows, -2)


def determinant(matrix: Array) -> Array:
    return matrix[..., 0, 0] * matrix[..., 1, 1] - matrix[..., 0, 1] * matrix[..., 1, 0]


def solved(matrix: Array, signal: Array, ideal: Array) -> Array:
    """Each 2 × 2 system's solution, fading to zero where its determinant falls under `BLIND` times the `ideal` one."""
    ratio = determinant(matrix) / ideal
    strength = np.minimum(abs(ratio), 1e30) ** 2
    inverse = ratio.conj() * strength / (strength**2 + BLIND**4) / ideal
    first = matrix[..., 1, 1] * signal[..., 0] - matrix[..., 0, 1] * signal[..., 1]
    second = matrix[..., 0, 0] * signal[..., 1] - matrix[..., 1, 0] * signal[..., 0]
    return np.stack([first * inverse, second * inverse], -1)
