"""The waves of three dimensions and of two, behind one interface, so that every method is written once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel2, jv

from diagapp.model.arrays import Array
from diagapp.model.geometry import angles, direction, tangents
from diagapp.model.scan import grid_points
from diagapp.waves import harmonics, line_multipoles, mie, multipoles

NO_SYMMETRY = "none"


@dataclass(frozen=True)
class Space(ABC):
    """Waves up to an order are the columns of each matrix. A `symmetry` keeps only the sums of waves that have it."""

    k: float
    symmetry: str = NO_SYMMETRY

    shift: ClassVar[float]
    most_order: ClassVar[int]
    precision: ClassVar[float]
    """A series runs until its terms fall to this, or `spare_orders` past those that radiate. Both cost more in 3-D."""
    spare_orders: ClassVar[int]
    ball: ClassVar[str]
    """What a scan's surface is called."""
    solid: ClassVar[str]
    """What a homogeneous body is called."""
    dimensions: ClassVar[int]
    axis: ClassVar[str]
    """The axis of the symmetry."""

    @abstractmethod
    def labels(self, order: int) -> tuple[Array, Array]:
        """The kind, as in `mie`, and the order of each column."""

    @abstractmethod
    def fields(self, order: int, points: Array, regular: bool = False) -> Array:
        """E, shaped (point, xyz, column)."""

    @abstractmethod
    def patterns(self, order: int, directions: Array) -> Array:
        """Far fields, shaped (direction, xyz, column)."""

    @abstractmethod
    def translation(self, order: int, new_order: int, offset: Array) -> Array:
        """Outgoing waves, as regular waves about `offset`. With a symmetry, that must lie on its axis."""

    @abstractmethod
    def unfolding(self, order: int) -> Array:
        """Turns coefficients into those of all the waves, as if there were no symmetry."""

    @abstractmethod
    def spread(self, order: int) -> tuple[Array, Array]:
        """Evenly spread directions that resolve waves up to `order`, and two tangents at each."""

    @abstractmethod
    def grid(self, order: int) -> Array:
        """Directions shaped (θ, φ, 3), in even steps from zero, between which a power pattern can be interpolated."""

    def resized(self, values: Array, order: int, new_order: int) -> Array:
        """Coefficients on the first axis, cut or filled with zeros."""
        old, new = (self.labels(each)[1] <= min(order, new_order) for each in (order, new_order))
        kept = np.zeros((len(new), *values.shape[1:]), complex)
        kept[new] = values[old]
        return kept

    def is_on_axis(self, offset: Array) -> bool:
        return bool(self.k * np.linalg.norm(np.delete(offset, "xyz".index(self.axis))) < 1e-6)

    def excitation(self, order: int, radius: float) -> Array:
        """By n: how strongly electric and magnetic currents at this radius radiate each wave."""
        return np.hypot(*mie.with_slope(jv, np.arange(order + 1), self.shift, self.k * radius))

    def growth(self, order: int, radius: float) -> Array:
        """By n: how strong each outgoing wave is at this radius."""
        return abs(hankel2(np.arange(order + 1) + self.shift, self.k * radius))

    def scattering(self, order: int, radius: float, permittivity: ArrayLike) -> Array:
        """The Mie coefficient of each column, on the last axis."""
        kind, n = self.labels(order)
        return mie.scattering(order, self.shift, self.k * radius, permittivity)[..., kind, n]


@dataclass(frozen=True)
class Volume(Space):
    """Spherical waves. The symmetry `cos` has Eθ ∝ cos φ and Eφ ∝ sin φ; `sin` has them the other way round."""

    shift, most_order, dimensions = mie.SPHERE, 36, 3
    precision, spare_orders = 2e-4, 8
    ball, solid, axis = "sphere", "sphere", "z"

    def _m_max(self, order: int) -> int:
        return order if self.symmetry == NO_SYMMETRY else 1

    def _folded(self, matrix: Array, order: int) -> Array:
        if self.symmetry == NO_SYMMETRY:
            return matrix
        by_m = matrix.reshape(*matrix.shape[:-1], 2, 3, order)
        sign = np.array([[1], [-1]]) * (1 if self.symmetry == "cos" else -1)
        return (by_m[..., 2, :] + sign * by_m[..., 0, :]).reshape(*matrix.shape[:-1], -1) / np.sqrt(2)

    def labels(self, order: int) -> tuple[Array, Array]:
        n = multipoles.indices(order, order if self.symmetry == NO_SYMMETRY else 0)[1]
        return np.repeat([0, 1], len(n)), np.tile(n, 2)

    def fields(self, order: int, points: Array, regular: bool = False) -> Array:
        return self._folded(multipoles.fields(order, self._m_max(order), self.k, points, regular), order)

    def patterns(self, order: int, directions: Array) -> Array:
        return self._folded(multipoles.patterns(order, self._m_max(order), directions), order)

    def translation(self, order: int, new_order: int, offset: Array) -> Array:
        matrix = multipoles.translation(order, new_order, self.k, offset)
        return matrix if self.symmetry == NO_SYMMETRY else self.unfolding(new_order).T @ matrix @ self.unfolding(order)

    def unfolding(self, order: int) -> Array:
        m = np.tile(multipoles.indices(order, order)[0], 2)
        return self._folded(np.eye(len(m))[:, abs(m) <= self._m_max(order)], order)

    def coefficients(self, order: int, values: Array) -> Array:
        """Laid out as `SphericalWaves` holds them."""
        laid_out = np.zeros((2, 2 * order + 1, order + 1), complex)
        laid_out[:, harmonics.exists(order, order)] = (self.unfolding(order) @ values).reshape(2, -1)
        return laid_out

    def spread(self, order: int) -> tuple[Array, Array]:
        count = int(1.5 * (order + 1) ** 2)
        index = np.arange(count) + 0.5
        theta, phi = np.arccos(1 - 2 * index / count), np.pi * (1 + np.sqrt(5)) * index
        return direction(theta, phi), tangents(theta, phi)

    def grid(self, order: int) -> Array:
        rows = int(np.clip(2 * order, 36, 90))
        points = grid_points(np.linspace(0, np.pi, rows + 1), np.arange(2 * rows) * np.pi / rows)
        return direction(*points.T).reshape(rows + 1, 2 * rows, 3)


@dataclass(frozen=True)
class Plane(Space):
    """Cylindrical waves in the plane z = 0. The symmetry `cos` has Ez and Hz even in φ; `sin` has them odd."""

    kinds: tuple[int, ...] = (0, 1)
    """Those that were measured: 0 for Ez, and 1 for Hz, whose E lies in the plane."""

    shift, most_order, dimensions = mie.CYLINDER, 300, 2
    precision, spare_orders = 1e-15, 40
    ball, solid, axis = "circle", "cylinder", "x"

    def _signed_orders(self, order: int) -> Array:
        return np.arange({NO_SYMMETRY: -order, "cos": 0, "sin": 1}[self.symmetry], order + 1)

    def labels(self, order: int) -> tuple[Array, Array]:
        n = abs(self._signed_orders(order))
        return np.repeat(self.kinds, len(n)), np.tile(n, len(self.kinds))

    def unfolding(self, order: int) -> Array:
        own = np.eye(2 * order + 1)[:, self._signed_orders(order) + order]
        paired = own + {NO_SYMMETRY: 0, "cos": 1, "sin": -1}[self.symmetry] * own[::-1]
        return np.kron(np.eye(2)[:, self.kinds], paired / np.linalg.norm(paired, axis=0))

    def _folded(self, matrix: Array, order: int) -> Array:
        return np.tensordot(matrix, self.unfolding(order), 1)

    def fields(self, order: int, points: Array, regular: bool = False) -> Array:
        return self._folded(line_multipoles.fields(order, self.k, points, regular), order)

    def patterns(self, order: int, directions: Array) -> Array:
        return self._folded(line_multipoles.patterns(order, directions), order)

    def translation(self, order: int, new_order: int, offset: Array) -> Array:
        matrix = line_multipoles.translation(order, new_order, self.k, offset)
        return self.unfolding(new_order).T @ self._folded(matrix, order)

    def spread(self, order: int) -> tuple[Array, Array]:
        phi = np.arange(4 * order + 4) * np.pi / (2 * order + 2)
        return in_plane(phi), circle_axes(phi)

    def grid(self, order: int) -> Array:
        count = 360 * (1 + order // 60)
        return in_plane(np.arange(count) * 2 * np.pi / count)[None]


def in_plane(phi: Array) -> Array:
    return np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], -1)


def circle_axes(phi: Array) -> Array:
    """φ̂ and ẑ, shaped (point, 2, 3)."""
    return np.stack([in_plane(phi + np.pi / 2), np.broadcast_to([0.0, 0.0, 1.0], (len(phi), 3))], 1)


def interpolated(values: Array, directions: Array) -> Array:
    """Values on a `grid`, in any directions."""
    from scipy.ndimage import map_coordinates

    theta, phi = angles(directions.reshape(-1, 3))
    places = [theta / np.pi * (len(values) - 1), phi / (2 * np.pi) * values.shape[1]]
    closed = np.concatenate([values, values[:, :1]], 1)
    return map_coordinates(closed, places, order=1, mode="nearest").reshape(directions.shape[:-1])
