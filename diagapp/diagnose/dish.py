"""A paraboloid and its rays. The vertex is at the origin and the axis is +z."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.geometry import euler_rotation


@dataclass(frozen=True, kw_only=True)
class Dish:
    diameter: float
    focal_length: float
    centre: tuple[float, float] = (0.0, 0.0)
    """Of the aperture. An offset-fed reflector's lies off the axis."""
    magnification: float | None = None
    """Of a Cassegrain, whose subreflector is then the part that is adjusted."""
    blockage: float = 0.0
    """The diameter of the shadow on the axis."""
    struts: int = 0
    strut_width: float = 0.0
    strut_angle: float = 0.0
    feed_tilt: float | None = None
    """Of the feed's axis, from the vertex towards the aperture's centre."""

    def __post_init__(self) -> None:
        if self.blockage >= 0.7 * self.diameter:
            raise InputError("the blockage must be less than 0.7 of the diameter")
        if not 0.1 <= self.focal_length / self.diameter <= 20:
            raise InputError("the focal length must lie between 0.1 and 20 diameters; check the units of both")

    @property
    def radius(self) -> float:
        return self.diameter / 2

    @property
    def focus(self) -> Array:
        return np.array([0, 0, self.focal_length])

    @property
    def _rim_angles(self) -> Array:
        return 2 * np.arctan((np.hypot(*self.centre) + np.array([-1, 1]) * self.radius) / (2 * self.focal_length))

    @property
    def half_angle(self) -> float:
        """Of the cone that the rim makes at the focus."""
        return float(np.ptp(self._rim_angles) / 2)

    @property
    def feed_axes(self) -> Array:
        """Unless a tilt is given, a feed looks along the middle of its cone, and a subreflector shares the axis."""
        usual = 0.0 if self.magnification else float(self._rim_angles.mean())
        towards = float(np.arctan2(self.centre[1], self.centre[0]))
        return euler_rotation(towards, np.pi - (usual if self.feed_tilt is None else self.feed_tilt), towards)

    def polar(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The distance from the aperture's centre, in radii, and the angle about it."""
        x, y = x - self.centre[0], y - self.centre[1]
        return np.hypot(x, y) / self.radius, np.arctan2(y, x)

    def surface(self, x: Array, y: Array) -> Array:
        return np.stack(np.broadcast_arrays(x, y, (x**2 + y**2) / (4 * self.focal_length)), -1)

    def normals(self, points: Array) -> Array:
        """Towards the focus, with a z of 1, so that they carry the surface's area over the aperture's."""
        return points * [-0.5 / self.focal_length, -0.5 / self.focal_length, 0] + [0, 0, 1]

    def clear(self, x: Array, y: Array, margin: float = 0.0) -> Array:
        """Whether points lie more than `margin` outside the shadows of the blockage and the struts."""
        clear = np.hypot(x, y) >= (self.blockage / 2 + margin if self.blockage else 0)
        for angle in self.strut_angle + np.arange(self.struts) * 2 * np.pi / max(self.struts, 1):
            along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
            clear &= (along < 0) | (abs(across) >= self.strut_width / 2 + margin)
        return clear

    def rays(self, points: Array, offset: Array) -> tuple[Array, Array]:
        """The directions and lengths from the displaced focus."""
        rays = points - self.focus - offset
        length = np.linalg.norm(rays, axis=-1)
        return rays / length[..., None], length

    def _feed_rays(self, rays: Array) -> Array:
        """A Cassegrain's rays from the feed to the subreflector: tan(ψ/2) shrinks by the magnification."""
        half = rays[..., :2] / ((1 - rays[..., 2:]) * self.magnification)
        square = np.sum(half**2, -1, keepdims=True)
        return np.concatenate([2 * half, 1 - square], -1) / (1 + square)

    def path_error(self, points: Array, offset: Array) -> Array:
        """The extra path to points on the dish when the feed is displaced; Leach and An's (4-25) is its first order.

        A subreflector carries the feed's image with it, and also moves away from the feed itself.
        """
        rays, length = self.rays(points, offset)
        error = length - points[..., 2] - self.focal_length
        return error + self._feed_rays(rays) @ offset if self.magnification else error

    def path_slopes(self, points: Array, offset: Array) -> Array:
        """The gradient of `path_error` in the offset."""
        rays = self.rays(points, offset)[0]
        return self._feed_rays(rays) - rays if self.magnification else -rays

    def feed_fields(self, rays: Array) -> Array:
        """(..., 2, 3): the direction of H along each ray, for a balanced feed polarised along its x and its y."""
        axes = self.feed_axes
        x, y, z = np.moveaxis(rays @ axes, -1, 0)
        bend = 1 / np.maximum(1 + z, 1e-9)
        ludwig_y, ludwig_x = [-x * y * bend, 1 - y * y * bend, -y], [1 - x * x * bend, -x * y * bend, -x]
        return np.stack([np.stack(ludwig_y, -1), -np.stack(ludwig_x, -1)], -2) @ axes.T

    def current_axes(self, points: Array, offset: Array) -> Array:
        """(..., 2, 3): the direction of n × H for a balanced feed's two polarisations, with a unit part in x and y.

        An offset dish turns the polarisation across its aperture. With a circular feed that is a tilt of the phase,
        which would pass for a sideways offset.
        """
        current = np.cross(self.normals(points)[..., None, :], self.feed_fields(self.rays(points, offset)[0]))
        return current / np.linalg.norm(current[..., :2], axis=-1, keepdims=True)
