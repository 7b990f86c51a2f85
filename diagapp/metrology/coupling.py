"""The transmission between two measured antennas that stand anywhere apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.diagnose.beam import Beam
from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, angles, euler_rotation
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA, show_quantity
from diagapp.transform.output_field import minimum_radius, sees_valid_cone
from diagapp.waves.coupling import Reaction
from diagapp.waves.spherical import SphericalWaves


@dataclass(frozen=True, eq=False)
class Terminal:
    """An antenna at one end of a link."""

    waves: SphericalWaves
    radius: float
    """Of its minimum sphere, about the centre of its waves."""
    watts: float
    """Available at its port, when it radiates those waves."""

    @classmethod
    def of(cls, radiator: Radiator, radius: float | None = None, gain_dbi: float | None = None) -> Terminal:
        """Without its realised peak gain, it is taken as matched and lossless."""
        waves = radiator if isinstance(radiator, SphericalWaves) else SphericalWaves.of(radiator)
        if gain_dbi is not None:
            watts = 2 * np.pi * Beam(radiator).peak_power / (ETA * 10 ** (gain_dbi / 10))
        elif radiator.coverage is None:
            watts = waves.power_by_n.sum()
        else:
            raise InputError("a scan of part of the sphere does not tell the radiated power: give that antenna's gain")
        return cls(waves, radius or minimum_radius(waves), float(watts))


@dataclass(frozen=True, eq=False)
class Link:
    """Two antennas, described in the same coordinates."""

    first: Terminal
    second: Terminal

    def __post_init__(self) -> None:
        if self.distance <= self.least_distance:
            apart, least = (show_quantity(length, "m", 3) for length in (self.distance, self.least_distance))
            raise InputError(
                f"the antennas' centres are {apart} apart, but their minimum spheres overlap within {least}; "
                "give the minimum radii if they are smaller"
            )

    @property
    def offset(self) -> Array:
        return self.second.waves.centre - self.first.waves.centre

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.offset))

    @property
    def least_distance(self) -> float:
        return self.first.radius + self.second.radius

    @cached_property
    def _reaction(self) -> Reaction:
        theta, phi = angles(self.offset)
        line = Frame(axes=euler_rotation(float(phi), float(theta), 0))
        return Reaction.of(self.first.waves.in_frame(line), self.second.waves.in_frame(line))

    @property
    def _scale(self) -> float:
        """S21 = Z21/2R between matched ports, where Z21 = −reaction/(I₁I₂) and P = |I|²R/2."""
        return -1 / (4 * np.sqrt(self.first.watts * self.second.watts))

    def transmission(self, distance: float) -> tuple[complex, float]:
        """S21 with the centres this far apart on the same line, and the size of the terms left out of it."""
        reaction, rest = self._reaction.at(distance)
        return self._scale * reaction, abs(self._scale) * rest

    def friis(self, distance: Array) -> Array:
        """S21 from the gains and polarisations along the line alone."""
        return self._scale * self._reaction.far_limit(distance)

    def is_covered(self, distance: float) -> bool:
        """Whether each scan holds every direction in which its antenna sees the other."""
        line, cone = self.offset[None] / self.distance, float(np.arcsin(self.least_distance / distance))
        return bool(sees_valid_cone(self.first.waves, line, cone) & sees_valid_cone(self.second.waves, -line, cone))
