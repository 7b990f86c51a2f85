"""The field of a measured antenna at a finite distance, itself or through an output probe (Hansen, section 4.3.4)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import Frame, angles, tangents
from diagapp.model.radiator import Radiator
from diagapp.model.units import show_quantity
from diagapp.transform.correction import Receiver
from diagapp.waves import harmonics, near_field
from diagapp.waves.spherical import SphericalWaves, order_holding
from diagapp.waves.translation import radial_factors
from diagapp.waves.transmission import Transmission


def minimum_radius(waves: SphericalWaves) -> float:
    """About the centre of the waves, as their spectrum suggests."""
    return order_holding(waves.power_by_n, 0.999) / waves.k


def sees_valid_cone(radiator: Radiator, axes: Array, half_angle: Array | float) -> Array:
    """Whether the far field is valid throughout a cone round each unit vector, judged on its axis and two rings."""
    if radiator.coverage is None:
        return np.ones(len(axes), bool)
    valid, across = radiator.coverage(axes), tangents(*angles(axes))
    for turn in np.arange(16) * np.pi / 8:
        tilt = np.reshape(half_angle, (-1, 1)) * (1 if round(8 * turn / np.pi) % 4 else 0.5)
        aside = np.cos(turn + np.pi / 8) * across[:, 0] + np.sin(turn + np.pi / 8) * across[:, 1]
        valid &= radiator.coverage(np.cos(tilt) * axes + np.sin(tilt) * aside)
    return valid


def _trusted(waves: SphericalWaves, radius: float) -> tuple[SphericalWaves, float]:
    """The waves as far as they converge at this radius, and the share of the power there that is error.

    Orders past kr grow inwards, and their noise with them, so the series is cut at its smallest term.
    """
    order, m_max = harmonics.orders(waves.coefficients)
    gain = abs(radial_factors(order + 1, waves.k, radius) * radius) ** 2
    power = np.sum(np.sum(abs(waves.coefficients) ** 2, 1) * gain[:, :-1], 0)
    first = min(order, max(order_holding(waves.power_by_n, 0.999), int(waves.k * radius)))
    kept = first + int(np.argmin((power + np.roll(power, 1))[first:]))
    modes = harmonics.exists(order + 1, m_max).sum(0)
    error = (waves.variance_by_n() * modes * gain.sum(0))[: kept + 2].sum() + power[kept + 1 : kept + 3].sum()
    return waves.truncated(kept), float(error / power[: kept + 1].sum())


@dataclass(frozen=True, eq=False)
class OutputField:
    """At `points` shaped (point, 3). Those inside the minimum sphere, or that need an invalid far field, get NaN."""

    radiator: Radiator
    points: Array
    known_radius: float | None = None
    """Of the minimum sphere about `centre`, where the user gave it."""
    clear_radius: float = np.inf
    """A radius at which the field was measured, and so lies outside the antenna."""

    @cached_property
    def waves(self) -> SphericalWaves:
        return self.radiator if isinstance(self.radiator, SphericalWaves) else SphericalWaves.of(self.radiator)

    @cached_property
    def radius(self) -> float:
        """Of the minimum sphere."""
        return self.known_radius or min(minimum_radius(self.waves), (1 - 1e-6) * self.clear_radius)

    @cached_property
    def _distances(self) -> Array:
        return np.linalg.norm(self.points - self.waves.centre, axis=1)

    @cached_property
    def valid(self) -> Array:
        valid = self._distances > self.radius
        if not valid.any():
            source = "" if self.known_radius else " by its spectrum; give the minimum radius if it is smaller"
            raise InputError(
                f"every point lies inside the antenna's minimum sphere, whose radius is "
                f"{show_quantity(self.radius, 'm', 3)}{source}. The aperture analysis reaches inside it"
            )
        distances = self._distances[valid]
        towards = (self.points[valid] - self.waves.centre) / distances[:, None]
        valid[valid] = sees_valid_cone(self.radiator, towards, np.arcsin(self.radius / distances))
        if not valid.any():
            raise InputError("the field at every point depends on directions that the scan did not cover")
        return valid

    @cached_property
    def _converged(self) -> tuple[SphericalWaves, float]:
        return _trusted(self.waves, float(self._distances[self.valid].min()))

    @property
    def error_db(self) -> float | None:
        """Noise and lost orders at the nearest point, against the mean field at that radius."""
        return float(power_db(self._converged[1])) if self._converged[1] else None

    def _spread(self, values: Array) -> Array:
        out = np.full((len(self.points), values.shape[1]), np.nan, complex)
        out[self.valid] = values
        return out

    @cached_property
    def electric(self) -> Array:
        """(point, 3) in V/m."""
        waves = self._converged[0]
        return self._spread(
            near_field.electric_field(waves.coefficients, waves.k, self.points[self.valid] - waves.centre)
        )

    @cached_property
    def magnetic(self) -> Array:
        """(point, 3) in A/m."""
        waves = self._converged[0]
        return self._spread(
            near_field.magnetic_field(waves.coefficients, waves.k, self.points[self.valid] - waves.centre)
        )

    def through(self, probe: SphericalWaves, target: Array, places: Array) -> tuple[Array, tuple[Caveat, ...]]:
        """(point, channel): the θ and φ signals of a probe that looks at `target`, from which `places` are its θ, φ."""
        radii = np.linalg.norm(self.points[self.valid] - target, axis=1)
        waves = self._converged[0].in_frame(Frame(target))
        if radii.min() <= self.radius + np.linalg.norm(waves.centre):
            raise InputError("an output probe must lie farther from the point that it looks at than all of the antenna")
        waves = _trusted(SphericalWaves.of(waves), radii.min())[0]
        receiver = Receiver((probe,), waves.k, radii.min(), waves.power_by_n)
        operator = Transmission(receiver.responses(radii), waves.coefficients.shape[1] // 2, places[self.valid])
        return self._spread(operator.forward(waves.coefficients).T), tuple(receiver.caveats(False))

    def caveats(self) -> Iterator[Caveat]:
        inside = int(np.sum(self._distances <= self.radius))
        if inside:
            yield Caveat(
                "inside-minimum-sphere",
                f"{inside} of the {len(self.points)} points lie within the antenna's minimum sphere, of radius "
                f"{show_quantity(self.radius, 'm', 3)}, where spherical waves do not converge. They have no value.",
            )
        if hidden := int(np.sum(~self.valid)) - inside:
            yield Caveat(
                "outside-valid-region",
                f"The field at {hidden} of the {len(self.points)} points depends on directions that the scan did not "
                "cover. They have no value.",
            )
        doubtful = min((order_holding(self.waves.power_by_n, 1 - 1e-5) + 1) / self.waves.k, self.clear_radius * 0.999)
        if not self.known_radius and self._distances[self.valid].min() < doubtful:
            yield Caveat(
                "near-minimum-sphere",
                f"Weakly lit parts of the antenna may reach {show_quantity(doubtful, 'm', 3)} from the centre, and the "
                "field is wrong inside them. Give the minimum radius to be sure of the nearest points.",
            )
        far_error = _trusted(self.waves, 1e3 * self.waves.reach)[1]
        if self._converged[1] > max(1e-4, 4 * far_error):
            yield Caveat(
                "amplified-noise",
                f"So near the antenna, noise and the orders beneath it give errors of about {self.error_db:.0f} dB of "
                "the mean field. They fall quickly farther out.",
            )
