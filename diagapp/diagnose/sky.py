"""The valid part of a far field as weighted samples: the data to which every fault model is fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction, tangents
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.waves.phases import Phases, focus_on_grid
from diagapp.waves.spherical import SphericalWaves, order_for

MAX_DIRECTIONS = 4_000_000
_WIDEST_SEARCH = 161


@dataclass(frozen=True, eq=False)
class Sky:
    """Gauss rings in θ and even steps in φ, of which `valid` marks the directions that are used."""

    k: float
    theta: Array
    phi: Array
    valid: Array
    ring_weights: Array
    soft: bool = False
    """Fade the weights towards the edge of the valid region, where a truncated scan's errors gather."""

    @classmethod
    def over(cls, radiators: Sequence[Radiator], extent: float, theta_max: float = np.pi) -> Sky:
        """Where all of the radiators are valid, finely enough for sources within `extent` of the origin."""
        k, limit = radiators[0].k, min(theta_max, *(each.theta_max for each in radiators))
        bandwidth = k * (max(extent, *(each.reach for each in radiators)) + extent)
        rings = order_for(bandwidth * np.sin(limit / 2)) // 2 + 4
        count = order_for(bandwidth * np.sin(min(limit, np.pi / 2))) + 4
        if rings * count > MAX_DIRECTIONS:
            raise InputError(
                f"sources {k * extent / (2 * np.pi):.0f} wavelengths from the origin are too far: check units"
            )
        nodes, weights = roots_legendre(rings)
        height = np.sin(limit / 2) ** 2
        theta, phi = 2 * np.arcsin(np.sqrt((nodes + 1) * height / 2)), np.arange(count) * 2 * np.pi / count
        valid = np.all([each.valid(theta[:, None], phi) for each in radiators], 0)
        if valid.sum() < 12:
            raise InputError("the far field is valid in too few of the directions that are needed: check the facing")
        return cls(k, theta, phi, valid, weights * height * 2 * np.pi / count)

    @cached_property
    def angles(self) -> tuple[Array, Array]:
        ring, column = np.nonzero(self.valid)
        return self.theta[ring], self.phi[column]

    @cached_property
    def directions(self) -> Array:
        return direction(*self.angles)

    @cached_property
    def tangents(self) -> Array:
        return tangents(*self.angles)

    @cached_property
    def weights(self) -> Array:
        """The solid angle of each direction."""
        weights = self.ring_weights[np.nonzero(self.valid)[0]]
        if not self.soft or self.valid.all():
            return weights
        from scipy.ndimage import binary_dilation
        from scipy.spatial import KDTree

        ring, column = np.nonzero(binary_dilation(self.valid) & ~self.valid)
        inside = KDTree(direction(self.theta[ring], self.phi[column])).query(self.directions)[0]
        return weights * np.sin(np.pi / 2 * np.minimum(inside / min(0.5 * inside.max(), 0.45), 1)) ** 2

    @cached_property
    def root(self) -> Array:
        """(direction, 1). Fields times this are fitted by plain least squares, and `squared_norm` is their energy."""
        return np.sqrt(self.weights)[:, None]

    def field(self, radiator: Radiator) -> Array:
        """(Fθ, Fφ) in each direction."""
        rings = self.valid.any(1)
        return radiator.far_grid(self.theta[rings], self.phi)[self.valid[rings]]

    def cartesian(self, field: Array) -> Array:
        return np.einsum("dc,dcx->dx", field, self.tangents)

    def energy(self, field: Array) -> float:
        """∫|F|² dΩ."""
        return float(self.weights @ intensity(field))

    def phases(self, positions: Array, accuracy: float = 1e-7) -> Phases:
        return Phases(positions, self.k * self.directions, accuracy)

    def freedoms(self, radiator: Radiator) -> float:
        """How many independent complex numbers the radiator's field holds in these directions."""
        order = radiator.order if isinstance(radiator, SphericalWaves) else max(radiator.k * radiator.reach, 1)
        return max(2 * order * (order + 2) * float(self.weights.sum()) / (4 * np.pi), 2)

    def noise(self, radiator: Radiator) -> float:
        """The noise energy in each of those: the variance of ∫F·g* dΩ for any g of unit energy."""
        return self.noise_energy(radiator) / self.freedoms(radiator)

    def noise_energy(self, radiator: Radiator) -> float:
        """The part of `energy` that the radiator's noise accounts for."""
        return 2 * radiator.noise**2 * float(self.weights.sum())

    def brightest_point(self, waves: Array, radius: float) -> tuple[Array, float]:
        """Where `waves`, shaped (direction, component), add up most strongly, and Σ|∫waves dΩ|² there.

        The search reaches `radius` from the origin along each axis, or 32 wavelengths if that is less.
        """
        waves, vectors, step = waves * self.weights[:, None], self.k * self.directions, 2.5 / self.k
        count = min(2 * int(radius / step) + 3, _WIDEST_SEARCH)
        power = sum(abs(focus_on_grid(vectors, part, step, count)) ** 2 for part in steps(waves.T, "Searching"))
        point = (np.array(np.unravel_index(np.argmax(power), (count,) * 3)) - count // 2) * step
        for _ in range(3):
            step /= 4
            moved = waves * np.exp(-1j * (vectors @ point))[:, None]
            power = sum(abs(focus_on_grid(vectors, part, step, 9)) ** 2 for part in moved.T)
            point = point + (np.array(np.unravel_index(np.argmax(power), (9,) * 3)) - 4) * step
        return point, float(np.max(power))
