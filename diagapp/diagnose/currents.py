"""Equivalent currents J = n × H and M = −n × E on a closed surface round an antenna.

Many currents on a surface give the same far field. Love's are the pair that gives no field inside, and only they are
the true tangential fields. They are found in two steps: dipoles just under the surface are fitted to the far field,
and their E and H are then summed on the surface. Any field of sources inside meets Love's condition.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.enclosure import Enclosure
from diagapp.diagnose.sky import Sky
from diagapp.model.arrays import Array, intensity, squared_norm
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles
from diagapp.model.progress import advance, part
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA
from diagapp.waves.fast_fields import near_fields
from diagapp.waves.sums import ManyDipoles

MOST_STEPS = 250
QUIETEST = 1e-7
"""No pattern is fitted more closely than this share of its energy, however little noise it has."""
_REWEIGHTINGS = (10, 15, 25, 25, 60)
"""The most steps in each round."""

Region = Callable[[Array], Array]
"""Says which of the points, shaped (point, 3), lie in it."""


class _Inversion:
    """Dipoles at fixed places, fitted to a far field. Their unknowns are shaped (place, 6): ηp, then m."""

    def __init__(self, radiator: Radiator, positions: Array) -> None:
        self.radiator, self.positions = radiator, positions
        self.sky = sky = Sky.over([radiator], float(np.linalg.norm(positions, axis=1).max()))
        self.phases, self.data = sky.phases(positions, 1e-5), sky.field(radiator) * sky.root
        self.energy, self.freedoms = squared_norm(self.data), sky.freedoms(radiator)
        if not self.energy:
            raise InputError("the far field is zero wherever it is valid")
        self.noise = max(sky.noise_energy(radiator), QUIETEST * self.energy)
        across = np.cross(sky.directions[:, None], sky.tangents)
        self.response = np.concatenate([sky.tangents, across], -1) * sky.root[..., None]

    def radiate(self, moments: Array) -> Array:
        return np.einsum("dcs,ds->dc", self.response, self.phases.radiate(moments))

    def focus(self, field: Array) -> Array:
        return self.phases.focus(np.einsum("dcs,dc->ds", self.response, field))

    def solve(self, prior: Array, error: float, most: int = MOST_STEPS) -> tuple[Array, float]:
        """The likeliest moments and the energy that they leave, by conjugate gradients on the normal equations.

        The moments are taken as Gaussian with variances in proportion to `prior`, and as large as the pattern's energy
        needs. The damping is then the `error` energy in one degree of freedom over that variance.
        """
        scale = np.sqrt(prior * self.energy / (4 * self.sky.weights.sum() * prior.sum()))[:, None]
        damping, residual = error / self.freedoms, self.data.copy()
        gradient = heading = scale * self.focus(residual)
        x, slope, costs = np.zeros_like(gradient), squared_norm(gradient), [self.energy]
        while len(costs) <= most:
            reached = np.log(self.energy / costs[-1]) / np.log(max(self.energy / error, 2))
            advance("Fitting the sources", min(max(len(costs) / most, reached**3), 1))
            field = self.radiate(scale * heading)
            length = slope / (squared_norm(field) + damping * squared_norm(heading))
            x, residual = x + length * heading, residual - length * field
            costs.append(squared_norm(residual) + damping * squared_norm(x))
            if squared_norm(residual) < 0.3 * error or (len(costs) > 8 and costs[-1] > 0.97 * costs[-6]):
                break
            gradient = scale * self.focus(residual) - damping * x
            slope, before = squared_norm(gradient), slope
            heading = gradient + slope / before * heading
        return scale * x, squared_norm(residual)

    def dipoles(self, moments: Array) -> ManyDipoles:
        moments = moments * 4j * np.pi / self.radiator.k
        return ManyDipoles(
            frequency=self.radiator.frequency,
            positions=self.positions,
            electric=moments[:, :3] / ETA,
            magnetic=moments[:, 3:],
        )


@dataclass(frozen=True, eq=False)
class Currents:
    measured: Radiator
    surface: Enclosure
    lining: Array
    electric: Array
    """J on each patch, in A/m."""
    magnetic: Array
    """M, in V/m."""
    misfit: float
    """The share of the pattern's energy that sources inside the surface do not explain."""
    noise_share: float
    thin: float
    """The share of the surface under which there is too little room for its patches' size."""

    @property
    def flow(self) -> Array:
        """The power that leaves through the surface, in W/m²."""
        return np.sum(np.cross(self.electric.conj(), self.magnetic) * self.surface.normals, 1).real / 2

    @cached_property
    def seen(self) -> Array:
        """Patches that face a direction in which the far field is known."""
        return self.measured.valid(*angles(self.surface.normals))

    @cached_property
    def radiator(self) -> ManyDipoles:
        areas = self.surface.areas[:, None]
        return ManyDipoles(
            frequency=self.measured.frequency,
            positions=self.surface.points,
            electric=self.electric * areas,
            magnetic=self.magnetic * areas,
        )

    def field_inside(self) -> float:
        """What the currents radiate inwards, as a share of the power density on the surface. Love's condition is 0."""
        inner = self.lining[:: 1 + len(self.lining) // 60]
        density = intensity(ETA * self.electric) + intensity(self.magnetic)
        inside = intensity(self.radiator.e_field(inner)) + intensity(ETA * self.radiator.h_field(inner))
        return float(inside.mean() / np.average(density, weights=self.surface.areas))

    @cached_property
    def _volume(self) -> _Inversion:
        surface, wavelength = self.surface, self.measured.wavelength
        volume = surface.areas @ np.sum(surface.points * surface.normals, 1) / 3
        filling = surface.filling(float(np.clip(np.cbrt(volume / 5000), 0.8 * surface.step, 0.35 * wavelength)))
        return _Inversion(self.measured, np.vstack([self.lining, filling]))

    @property
    def _error(self) -> float:
        return max(self.misfit, self.noise_share) * self._volume.energy

    @cached_property
    def sources(self) -> ManyDipoles:
        """Dipoles that fill the volume, drawn together on the true sources by reweighting (FOCUSS)."""
        prior = np.ones(len(self._volume.positions))
        for index, most in enumerate(_REWEIGHTINGS):
            with part("Locating the sources", index, len(_REWEIGHTINGS)):
                moments = self._volume.solve(prior, self._error, most)[0]
            prior = intensity(moments) ** 0.75
            prior += 1e-5 * prior.max()
        return self._volume.dipoles(moments)

    def radiated_from(self, region: Region) -> Radiator | None:
        """What the sources in a region radiate; None if the pattern is as well explained with no sources there.

        The currents on that part of the surface would not do: they also carry the rest of the antenna's field on its
        way past.
        """
        chosen = region(self._volume.positions)
        if chosen.all() or not chosen.any():
            share = "all" if chosen.any() else "nothing"
            raise InputError(f"the region to switch off holds {share} of what the surface encloses")
        sources, sky = self.sources, self._volume.sky
        own = replace(
            sources, **{name: getattr(sources, name)[chosen] for name in ("positions", "electric", "magnetic")}
        )
        if (
            sky.energy(sky.field(own)) < self._error
            or self._volume.solve(1.0 * ~chosen, self._error)[1] < 4 * self._error
        ):
            return None
        return own


def equivalent_currents(radiator: Radiator, surface: Enclosure) -> Currents:
    lining, depths = surface.lining()
    inversion, even = _Inversion(radiator, lining), np.ones(len(lining))
    with part("Equivalent currents", 0, 2):
        moments, left = inversion.solve(even, inversion.noise)
        if left > 10 * inversion.noise:  # errors besides noise, which would be chased with huge, cancelling sources
            moments, left = inversion.solve(even, 2 * left)
    with part("Equivalent currents", 1, 2):
        e, h = near_fields(inversion.dipoles(moments), surface.points)
    return Currents(
        radiator,
        surface,
        lining,
        np.cross(surface.normals, h),
        np.cross(e, surface.normals),
        left / inversion.energy,
        inversion.noise / inversion.energy,
        float(np.mean(depths < 0.5 * surface.step)),
    )
