"""Radiators made from other radiators: a difference, a repair, a part switched off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.geometry import Frame, direction, to_tangential
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.phases import Phases


@dataclass(frozen=True, eq=False, kw_only=True)
class Sum(Radiator):
    """first + factor · second, valid where both are. It keeps the first one's noise and caveats."""

    first: Radiator
    second: Radiator
    factor: complex

    @classmethod
    def of(cls, first: Radiator, second: Radiator, factor: complex = 1) -> Sum:
        shared = first.carried_into(Frame())
        if coverages := [each.coverage for each in (first, second) if each.coverage is not None]:
            shared["coverage"] = lambda directions: np.all([covers(directions) for covers in coverages], 0)
        return cls(first=first, second=second, factor=factor, **shared)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        return self.first.far_field(theta, phi) + self.factor * self.second.far_field(theta, phi)

    def far_grid(self, theta: Array, phi: Array) -> Array:
        return self.first.far_grid(theta, phi) + self.factor * self.second.far_grid(theta, phi)

    @property
    def reach(self) -> float:
        return max(self.first.reach, self.second.reach)

    @property
    def theta_max(self) -> float:
        return min(self.first.theta_max, self.second.theta_max)


def _summed(k: float, positions: Array, weights: Array, towards: Array) -> Array:
    flat = towards.reshape(-1, 3)
    if len(flat) * len(positions) < 200_000:
        sums = np.exp(1j * k * (flat @ positions.T)) @ weights
    else:
        sums = Phases(positions, k * flat, 1e-9).radiate(weights)
    return sums.reshape(towards.shape[:-1] + weights.shape[1:])


@dataclass(frozen=True, eq=False, kw_only=True)
class ElementArray(Radiator):
    """Copies of one element, which is described about its own origin, each with a complex drive."""

    element: Radiator
    positions: Array
    drives: Array

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        factor = _summed(self.k, self.positions, self.drives, direction(theta, phi))
        return self.element.far_field(theta, phi) * factor[..., None]

    @property
    def reach(self) -> float:
        return float(np.linalg.norm(self.positions, axis=1).max()) + self.element.reach


@dataclass(frozen=True, eq=False, kw_only=True)
class ManyDipoles(Dipoles):
    """Dipoles whose far field is summed by FFT."""

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        towards = direction(theta, phi)
        sums = _summed(self.k, self.positions, np.hstack([ETA * self.electric, self.magnetic]), towards)
        return to_tangential(
            -1j * self.k / (4 * np.pi) * (sums[..., :3] + np.cross(sums[..., 3:], towards)), theta, phi
        )
