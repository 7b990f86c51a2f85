"""A far field imaged back onto a dish's own surface, and the same image of modelled currents.

Both images pass through one filter, so its blur, the rim's diffraction and the depth of the dish cancel between them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from diagapp.waves.fourier import fast_size, fft2
from diagapp.waves.interpolation import chebyshev_shares
from diagapp.waves.spherical import order_for

FIELD_OF_VIEW = 1.5
"""In diameters, so that what lies beyond the rim is seen too."""
WIDEST = 0.7
"""The sine of the widest angle that is used. Past it the feed's own radiation outweighs the dish's."""
USUAL_CELLS, MOST_CELLS = 64, 400
"""Of resolution, across the diameter."""


@dataclass(frozen=True, eq=False)
class Imager:
    """Square grids in the aperture and in (u, v), a Fourier pair, with the directions inside `cone` in use."""

    dish: Dish
    k: float
    cone: float
    valid: Array | None = None

    @cached_property
    def count(self) -> int:
        return fast_size(max(96, 1.25 * FIELD_OF_VIEW * self.dish.diameter * self.k * self.cone / np.pi))

    @cached_property
    def pixel(self) -> float:
        return FIELD_OF_VIEW * self.dish.diameter / self.count

    @cached_property
    def axes(self) -> Array:
        """x and y."""
        return np.add.outer(self.dish.centre, (np.arange(self.count) - self.count // 2) * self.pixel)

    @cached_property
    def xy(self) -> tuple[Array, Array]:
        x, y = np.meshgrid(*self.axes, indexing="ij")
        return x, y

    @cached_property
    def rho(self) -> Array:
        return self.dish.polar(*self.xy)[0]

    @cached_property
    def points(self) -> Array:
        """The surface under each pixel. Past the rim it goes on level, at the rim's depth."""
        dish, (x, y), (x0, y0) = self.dish, self.xy, self.dish.centre
        inward = np.minimum(1, (dish.radius + self.pixel) / np.maximum(np.hypot(x - x0, y - y0), self.pixel))
        return dish.surface(x0 + (x - x0) * inward, y0 + (y - y0) * inward)

    def disc(self, radius: float) -> Array:
        """The share of each pixel that lies within a radius."""
        return np.clip(0.5 + (radius - self.rho * self.dish.radius) / self.pixel, 0, 1)

    @cached_property
    def _cosines(self) -> tuple[Array, Array]:
        """Which cells of the (u, v) grid are in use, and their unit directions."""
        axis = np.fft.fftfreq(self.count, self.pixel) * 2 * np.pi / self.k
        u, v = np.meshgrid(axis, axis, indexing="ij")
        used = (np.hypot(u, v) < self.cone) & (True if self.valid is None else self.valid)
        return used, np.column_stack([u[used], v[used], np.sqrt(1 - u[used] ** 2 - v[used] ** 2)])

    @property
    def directions(self) -> Array:
        return self._cosines[1]

    @cached_property
    def sine(self) -> Array:
        return np.hypot(*self.directions[:, :2].T)

    @property
    def resolution(self) -> float:
        """The size of a cell, from the area of (u, v) that is in use."""
        return float(FIELD_OF_VIEW * self.dish.diameter * np.sqrt(np.pi / (4 * max(self._window.sum(), 1))))

    @cached_property
    def _window(self) -> Array:
        return np.sin(np.pi / 2 * np.clip((1 - self.sine / self.cone) / 0.25, 0, 1)) ** 2

    def within(self, radiator: Radiator) -> Imager:
        """With only the directions in which the radiator is valid."""
        valid = self._cosines[0].copy()
        # A cut may run along a line of the grid, so a cell must be valid a little to one side as well.
        aside = np.array([0.2, 0.07, 0]) * 2 * np.pi / (self.k * self.pixel * self.count)
        valid[valid] = radiator.valid(*angles(self.directions)) & radiator.valid(*angles(self.directions + aside))
        return replace(self, valid=valid)

    def sample(self, radiator: Radiator) -> Array:
        """(direction, 3): the far field, in the units and phase reference of `radiated`."""
        corner = self.directions[:, :2] @ self.axes[:, 0]
        scale = 2 * np.pi / (self.k * self.pixel**2) * np.exp(-1j * self.k * corner)
        return radiator.far_vector(self.directions) * scale[:, None]

    def _layers(self, depth: Array) -> tuple[Array, Array]:
        """exp(jk(w − 1)z) as Σ weights(x, y) · phases(u, v), by interpolation between a few planes."""
        low, span, lag = depth.min(), max(np.ptp(depth), 1e-12), self.k * (self.directions[:, 2] - 1)
        nodes, weights = chebyshev_shares(2 * (depth - low) / span - 1, order_for(-lag.min() * span / 2, 2) + 1)
        return np.moveaxis(weights, -1, 0).copy(), np.exp(1j * (low + span * (nodes[:, None] + 1) / 2) * lag)

    @cached_property
    def _own_layers(self) -> tuple[Array, Array]:
        return self._layers(self.points[..., 2])

    def radiated(self, currents: Array, depth: Array | None = None) -> Array:
        """(direction, 3): the far field of currents on the surface or at other depths, less the focused phase."""
        layers = zip(*(self._own_layers if depth is None else self._layers(depth)), strict=True)
        field = sum(
            fft2(currents * w[..., None], inverse=True)[self._cosines[0]] * phase[:, None] for w, phase in layers
        )
        along = np.sum(field * self.directions, -1, keepdims=True)
        return (field - along * self.directions) * self.count**2

    def image(self, field: Array) -> Array:
        """(x, y, 3): a far field, traced back onto the surface."""
        out, spectrum = np.zeros((2, self.count, self.count, 3), complex)
        for weight, phase in zip(*self._own_layers, strict=True):
            spectrum[self._cosines[0]] = field * (phase.conj() * self._window / self.count**2)[:, None]
            out += fft2(spectrum) * weight[..., None]
        return out


def imaged(radiator: Radiator, dish: Dish, resolution: float | None = None) -> tuple[Imager, Array]:
    """An imager whose cone holds the beam, however far it is defocused, and the far field in that cone."""
    cell = radiator.wavelength / (2 * dish.diameter)
    widest = min(WIDEST, MOST_CELLS * cell, float(np.sin(min(radiator.theta_max, np.pi / 2))))
    cone = min(widest, radiator.wavelength / (1.75 * resolution) if resolution else USUAL_CELLS * cell)
    while True:
        advance("Imaging the dish", 0)
        imager = Imager(dish, radiator.k, cone).within(radiator)
        if len(imager.directions) < 40:
            raise InputError(
                "too few lobes of the pattern are valid to image a dish of this diameter. Check the diameter and the "
                "facing; if only two cuts were measured, ask for the two-cut estimate"
            )
        field = imager.sample(radiator)
        power = intensity(field)
        if not power.any():
            raise InputError("the antenna radiates nothing along its axis; check the facing")
        if cone >= widest or power[imager.sine > 0.7 * cone].sum() < 0.03 * power.sum():
            return imager, field
        cone = min(widest, 1.6 * cone)
