"""Directions and frames. Angles are in radians."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array

# The antenna's x, y and z in range coordinates, for each way that it can look.
FACINGS = {
    "+z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "+x": ((0, 1, 0), (0, 0, 1), (1, 0, 0)),
    "+y": ((0, 0, 1), (1, 0, 0), (0, 1, 0)),
    "-z": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "-x": ((0, -1, 0), (0, 0, 1), (-1, 0, 0)),
    "-y": ((0, 0, 1), (-1, 0, 0), (0, -1, 0)),
}


def direction(theta: ArrayLike, phi: ArrayLike) -> Array:
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), -1)


def angles(vector: Array) -> tuple[Array, Array]:
    """θ in 0…π and φ in 0…2π of vectors on the last axis."""
    x, y, z = np.moveaxis(vector, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)


def tangents(theta: ArrayLike, phi: ArrayLike) -> Array:
    """θ̂ and φ̂, shaped (..., 2, 3). The formulas hold for any θ, so the vectors pass smoothly through the poles."""
    ct, st, cp, sp = np.broadcast_arrays(np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi))
    return np.stack([np.stack([ct * cp, ct * sp, -st], -1), np.stack([-sp, cp, np.zeros_like(sp)], -1)], -2)


def to_cartesian(components: Array, theta: ArrayLike, phi: ArrayLike) -> Array:
    """(θ, φ) components on the last axis as (x, y, z)."""
    return np.einsum("...c,...cx->...x", components, tangents(theta, phi))


def to_tangential(vector: Array, theta: ArrayLike, phi: ArrayLike) -> Array:
    """The (θ, φ) components of (x, y, z) on the last axis."""
    return np.einsum("...x,...cx->...c", vector, tangents(theta, phi))


def euler_rotation(phi: float, theta: float, chi: float) -> Array:
    """The axes, as columns, after turning by φ about z, θ about the new y and χ about the new z."""
    theta_hat, phi_hat = tangents(theta, phi)
    x = np.cos(chi) * theta_hat + np.sin(chi) * phi_hat
    z = direction(theta, phi)
    return np.column_stack([x, np.cross(z, x), z])


def euler_angles(axes: Array) -> tuple[float, float, float]:
    """(φ, θ, χ) of `euler_rotation`."""
    theta, phi = angles(axes[:, 2])
    along_theta, along_phi = to_tangential(axes[:, 0], theta, phi)
    return float(phi), float(theta), float(np.arctan2(along_phi, along_theta))


@dataclass(frozen=True, eq=False)
class Frame:
    """A right-handed frame: its origin, and its x, y and z as columns, in the coordinates outside it."""

    origin: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))

    @classmethod
    def facing(cls, facing: str) -> Frame:
        return cls(axes=np.array(FACINGS[facing], float).T)

    @property
    def is_turned(self) -> bool:
        return not np.array_equal(self.axes, np.eye(3))

    def outside(self, points: Array) -> Array:
        """Points given in this frame, in the coordinates outside it."""
        return points @ self.axes.T + self.origin

    def inside(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes
