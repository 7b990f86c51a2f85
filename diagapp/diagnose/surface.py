"""A dish's surface, efficiency and predicted pattern, from the phase that the focus fit leaves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.diagnose import zernike
from diagapp.diagnose.focus import DishModel, weighted_fit
from diagapp.diagnose.noise import noise_power
from diagapp.model.arrays import Array, power_db
from diagapp.model.caching import cached_property
from diagapp.model.table import Table


@dataclass(frozen=True, eq=False)
class Surface:
    model: DishModel

    @cached_property
    def phase_per_height(self) -> Array:
        """A rise along z shortens the ray in and the ray out: k(1 + cos ψ)."""
        rays = self.model.dish.rays(self.model.imager.points, self.model.offset)[0]
        return self.model.imager.k * (1 - rays[..., 2])

    @cached_property
    def known(self) -> Array:
        strength = abs(self.model.modelled)
        return self.model.usable & (strength > 0.05 * strength[self.model.usable].max())

    @cached_property
    def height(self) -> Array:
        """(x, y): metres along +z from the best paraboloid, as NaN off the dish and in its shadows."""
        return np.where(self.known, self.model.residual / self.phase_per_height, np.nan)

    @cached_property
    def phase_noise(self) -> Array:
        """The rms phase that noise and stray fields put in each pixel, judged from the image beyond the rim."""
        model = self.model
        stray = noise_power((model.measured - model.modelled)[model.imager.rho > 1.1])
        return np.sqrt(stray / 2) / np.maximum(abs(model.modelled), 1e-300)

    def _mean(self, values: Array) -> float:
        """Weighted by the illumination, as gain is."""
        return float(np.average(values[self.known], weights=self.model.amplitude[self.known]))

    def _rms(self, values: Array) -> float:
        return float(np.sqrt(self._mean((values - self._mean(values)) ** 2)))

    @cached_property
    def _illumination(self) -> Array:
        return self.model.amplitude * self.model.lit

    def phase(self, moved: bool) -> Array:
        """Over the aperture, as it is or after the move, apart from a constant and any fitted pointing."""
        model = self.model
        defocus = 0 if moved else -model.imager.k * model.dish.path_error(model.imager.points, model.offset)
        return np.where(self.known, model.residual, 0) + defocus

    def aperture(self, moved: bool) -> Array:
        return self._illumination * np.exp(1j * self.phase(moved))

    def pattern(self, moved: bool, u: Array, v: Array) -> Array:
        """Shaped (u, v): the scalar far field of the aperture near its axis, where 1 is a perfect phase."""
        k, (x, y) = self.model.imager.k, self.model.imager.axes
        return (
            np.exp(1j * k * u[:, None] * x)
            @ self.aperture(moved)
            @ np.exp(1j * k * y[:, None] * v)
            / self._illumination.sum()
        )

    def peak(self, moved: bool) -> tuple[float, Array]:
        """The phase efficiency at the top of the beam, and its (u, v)."""
        imager = self.model.imager
        where, half, count = np.zeros(2), imager.cone, 2 * imager.count + 1
        for _ in range(3):
            u, v = where[:, None] + np.linspace(-half, half, count)
            power = abs(self.pattern(moved, u, v)) ** 2
            row, column = np.unravel_index(power.argmax(), power.shape)
            where, half, count = np.array([u[row], v[column]]), u[1] - u[0], 21
        return float(power.max()), where

    def figures(self) -> dict[str, Any]:
        model, lit, zero = self.model, self._illumination, np.zeros(1)
        before, after = self.peak(False)[0], self.peak(True)[0]
        on_axis = [abs(self.pattern(moved, zero, zero).item()) ** 2 for moved in (False, True)]
        disc, amplitude = model.imager.disc(model.dish.radius), model.amplitude
        rim = abs(model.imager.rho - 1) < model.imager.pixel / model.dish.radius
        taper = np.sum(amplitude * disc) ** 2 / (disc.sum() * np.sum(amplitude**2 * disc))
        height_noise = np.minimum(self.phase_noise, 2) / self.phase_per_height  # a random phase has about 2 rad rms
        return {
            "gain_rise_db": power_db(after / before),
            "gain_rise_on_axis_db": power_db(on_axis[1] / max(on_axis[0], 1e-6)),
            "surface_rms_m": self._rms(self.height),
            "surface_noise_m": float(np.sqrt(self._mean(height_noise**2))),
            "ruze_loss_db": 10 / np.log(10) * self._rms(model.residual) ** 2,
            "phase_efficiency_percent": 100 * before,
            "focused_phase_efficiency_percent": 100 * after,
            "taper_efficiency_percent": 100 * taper,
            "blockage_efficiency_percent": 100 * (lit.sum() / np.sum(amplitude * disc)) ** 2,
            "edge_taper_db": power_db(np.mean(amplitude[rim] ** 2) / amplitude[model.usable].max() ** 2),
        }

    def zernike_terms(self) -> Table:
        """Of the height that remains once the offset is taken out. Each coefficient is its term's rms."""
        degree, (x, y) = self.model.degree, self.model.imager.xy
        shapes = zernike.zernikes(degree, *self.model.dish.polar(x[self.known], y[self.known]))
        heights = weighted_fit(shapes, self.height[self.known], self.model.amplitude[self.known])
        n, m = zip(*zernike.terms(degree)[1:], strict=True)
        columns: dict[str, Any] = {"term": list(map(zernike.name, n, m)), "n": n, "m": m, "height_m": heights[1:]}
        return Table("zernike_terms", "Zernike terms of the surface", columns)
