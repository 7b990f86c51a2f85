"""Short electric and magnetic dipoles, whose fields are known in closed form. They model probes and samples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.geometry import Frame, direction, to_tangential
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA


@dataclass(frozen=True, eq=False, kw_only=True)
class Dipoles(Radiator):
    """Each array is shaped (dipole, 3): metres, and moments in A·m and V·m."""

    positions: Array
    electric: Array
    magnetic: Array

    @classmethod
    def of_currents(cls, frequency: float, positions: ArrayLike, moments: ArrayLike) -> Dipoles:
        electric = np.array(moments, complex, ndmin=2)
        where = np.array(positions, float, ndmin=2)
        return cls(frequency=frequency, positions=where, electric=electric, magnetic=np.zeros_like(electric))

    @classmethod
    def of_aperture(cls, frequency: float, positions: ArrayLike, field: ArrayLike, admittance: float = 1) -> Dipoles:
        """A wave that leaves along +z: `field` is E times each point's area, and H = admittance · ẑ × E/η."""
        e = np.array(field, complex, ndmin=2)
        return replace(cls.of_currents(frequency, positions, -admittance * e / ETA), magnetic=np.cross(e, [0, 0, 1]))

    def __add__(self, other: Dipoles) -> Dipoles:
        return replace(
            self,
            positions=np.concatenate([self.positions, other.positions]),
            electric=np.concatenate([self.electric, other.electric]),
            magnetic=np.concatenate([self.magnetic, other.magnetic]),
        )

    def placed(self, frame: Frame) -> Dipoles:
        """These dipoles, carried along as their own frame moves to `frame`."""
        turn = frame.axes.T
        return replace(
            self, positions=frame.outside(self.positions), electric=self.electric @ turn, magnetic=self.magnetic @ turn
        )

    @property
    def reach(self) -> float:
        return float(np.linalg.norm(self.positions, axis=1).max())

    def _blocks(self, count: int) -> Iterator[slice]:
        size = max(1, 30_000 // len(self.positions))  # so that the work stays in the cache
        return (slice(start, start + size) for start in steps(range(0, count, size), "Summing dipoles"))

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        towards = direction(theta, phi)
        flat = towards.reshape(-1, 3)
        out = np.empty(flat.shape, complex)
        for block in self._blocks(len(flat)):
            phase = np.exp(1j * self.k * (flat[block] @ self.positions.T))
            out[block] = ETA * phase @ self.electric + np.cross(phase @ self.magnetic, flat[block])
        return to_tangential(-1j * self.k / (4 * np.pi) * out.reshape(towards.shape), theta, phi)

    def e_field(self, points: Array) -> Array:
        return self._near_field(points, ETA * self.electric, self.magnetic)

    def h_field(self, points: Array) -> Array:
        return self._near_field(points, self.magnetic / ETA, -self.electric)

    def _near_field(self, points: Array, like: Array, dual: Array) -> Array:
        """−jk (1 + ∇∇·/k²) g·like − ∇g × dual, with g = exp(−jkR)/(4πR)."""
        flat = np.reshape(points, (-1, 3))
        out = np.empty(flat.shape, complex)
        for block in self._blocks(len(flat)):
            offset = flat[block].T[:, :, None] - self.positions.T[:, None, :]
            inverse = 1 / np.sqrt(np.einsum("xps,xps->ps", offset, offset))
            unit, near = offset * inverse, inverse / (1j * self.k)
            wave = -1j * self.k / (4 * np.pi) * inverse * np.exp(-1j * self.k / inverse)
            along = wave * (1 + 3 * near + 3 * near**2) * sum(unit[x] * like[:, x] for x in range(3))
            out[block] = (wave * (1 + near + near**2)) @ like - np.einsum("ps,xps->px", along, unit)
            if dual.any():
                pairs = (unit * (wave * (1 + near))) @ dual
                out[block] -= np.stack([pairs[x - 2, :, x - 1] - pairs[x - 1, :, x - 2] for x in range(3)], -1)
        return out.reshape(np.shape(points))
