"""Other programs' angles and components, turned into θ and φ. A `turn` is (point, 2, 2), from theirs to ours."""

from functools import reduce
from typing import Literal, get_args

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles, direction, tangents
from diagapp.model.polarisation import Basis, from_basis

Mount = Literal["poles-on-y", "poles-on-x", "poles-on-z"]
"""A system of azimuth and elevation, by where its poles lie.

=========== ====================================== ====================================
poles-on-y  (sin az cos el, sin el, cos az cos el)  NSI's Az/El, CST, GRASP's grid 9
poles-on-x  (sin az, cos az sin el, cos az cos el)  NSI's El/Az, GRASP's grid 10
poles-on-z  (cos az cos el, sin az cos el, sin el)  elevation above the horizon
=========== ====================================== ====================================
"""
MOUNTS: tuple[Mount, ...] = get_args(Mount)
# The columns of `direction(90° − latitude, longitude)` that are x, y and z.
_ORDER = {"poles-on-y": [1, 2, 0], "poles-on-x": [2, 1, 0], "poles-on-z": [0, 1, 2]}
CIRCULAR_TURN = from_basis(np.eye(2), 0.0, "circular").T
"""From right and left hand to the two linear components that their phases refer to."""


def chained(*turns: Array | None) -> Array | None:
    """One turn after another. None is no turn."""
    real = [turn for turn in turns if turn is not None]
    return reduce(np.matmul, reversed(real)) if real else None


def _az_el_turn(points: Array, colatitude: Array, longitude: Array, mount: Mount) -> Array:
    south, east = np.moveaxis(tangents(colatitude, longitude)[..., _ORDER[mount]], 1, 0)
    return tangents(*points.T) @ np.stack([-south, east] if mount == "poles-on-x" else [east, -south], -1)


def from_az_el(azimuth: Array, elevation: Array, mount: Mount) -> tuple[Array, Array]:
    """(θ, φ) points, and the turn from components along rising azimuth and elevation."""
    latitude, longitude = (azimuth, elevation) if mount == "poles-on-x" else (elevation, azimuth)
    colatitude = np.pi / 2 - latitude
    vectors = direction(colatitude, longitude)[:, _ORDER[mount]]
    # At θ = 0 or 180° rounding alone would choose φ, so it is cleared away, except the sign of x at the back.
    vectors = np.where(abs(vectors) < 1e-15, vectors * [1, 0, 1] * (abs(longitude) > 1)[:, None], vectors)
    points = np.column_stack(angles(vectors))
    return points, _az_el_turn(points, colatitude, longitude, mount)


def az_el_turn(points: Array, mount: Mount) -> Array:
    """The turn from azimuth and elevation components (Ludwig 2) that are given at (θ, φ) points."""
    colatitude, longitude = angles(direction(*points.T)[:, np.argsort(_ORDER[mount])])
    return _az_el_turn(points, colatitude, longitude, mount)


def from_uv(u: Array, v: Array) -> tuple[Array, Array]:
    """(θ, φ) of the points inside the unit circle, and which those are."""
    sine = np.hypot(u, v)
    visible = sine <= 1 + 1e-9
    phi = np.where(sine < 1e-12, 0, np.arctan2(v, u) % (2 * np.pi))
    return np.column_stack([np.arcsin(np.minimum(sine, 1)), phi])[visible], visible


def basis_turn(phi: Array, basis: Basis) -> Array | None:
    if basis == "theta-phi":
        return None
    return np.stack([from_basis(np.broadcast_to(unit, (len(phi), 2)), phi, basis) for unit in np.eye(2)], -1)


def channel_turn(first: float, second: float) -> Array:
    """The turn from a linear probe at two angles, each measured from the first axis towards the second."""
    if abs(np.sin(second - first)) < 0.1:
        raise InputError("the probe's two angles are parallel, or nearly, so they do not give both polarisations")
    return np.linalg.inv(np.round([[np.cos(first), np.sin(first)], [np.cos(second), np.sin(second)]], 15))


def unfolded(points: Array, field: Array) -> Array:
    """θ and φ components (point, 2) made continuous, where E(−θ, φ) was stored as +E(θ, φ + 180°).

    The data say which side the row at θ = 0 belongs to.
    """
    theta, phi = points.T
    field = field * np.where((np.sin(theta) < -1e-7) | (theta < -np.pi + 1e-7), -1.0, 1.0)[:, None]
    pole = abs(theta) < 1e-7
    if pole.any() and not pole.all():
        near = np.flatnonzero(abs(abs(theta) - abs(theta[~pole]).min()) < 1e-7)
        near = near[np.argsort(phi[near])]
        beside = near[np.minimum(np.searchsorted(phi[near], phi[pole] - 1e-7), len(near) - 1)]
        if np.nansum(field[pole] * field[beside].conj()).real < 0:
            field[pole] *= -1
    return field
