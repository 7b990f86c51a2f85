"""The near field round a cylinder, of an antenna that is taller than the cylinder is wide."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction, to_cartesian
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA
from diagapp.waves.cylindrical import turned_hankels
from diagapp.waves.fourier import fast_size, series_at, smooth_step
from diagapp.waves.interpolation import chebyshev_shares
from diagapp.waves.spherical import order_for

FADE = np.radians([2, 16])
"""Waves nearer the axis than this fade out, since they meet the cylinder only far along it."""
MOST_GROWTH = 100
"""A wave that is this much stronger on the cylinder than a travelling one is taken as the pattern's noise."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TallSource(Radiator):
    """Each Cartesian component is E = (1/2j) ∫ Σ F_m(θ) T_m(kρ sin θ) exp(jmφ − jhz) dh, with h = k cos θ.

    T is as in `waves.cylindrical`. The sum over m and h is made at a few radii, and interpolated between them.
    """

    pattern: Radiator

    @property
    def reach(self) -> float:
        return self.pattern.reach

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        return self.pattern.far_field(theta, phi) * self._fade(theta)[..., None]

    def far_grid(self, theta: Array, phi: Array) -> Array:
        return self.pattern.far_grid(theta, phi) * self._fade(theta)[:, None, None]

    @staticmethod
    def _fade(theta: ArrayLike) -> Array:
        return smooth_step(abs(np.sin(theta)), *np.sin(FADE))

    def e_field(self, points: Array) -> Array:
        return self._field(points, False)

    def h_field(self, points: Array) -> Array:
        return self._field(points, True) / ETA

    def _field(self, points: Array, magnetic: bool) -> Array:
        x, y, z = points.reshape(-1, 3).T
        rho = np.hypot(x, y)
        middle, half = (rho.max() + rho.min()) / 2, max(np.ptp(rho) / 2, 1e-9 * self.wavelength)
        step = 2 * np.pi / (abs(z).max() + 2 * self.reach + middle / np.tan(FADE.mean() / 3))
        rows, top = int(self.k / step * np.cos(FADE[0])), order_for(self.k * min(middle, self.reach), 6)
        theta, count = np.arccos(np.arange(rows, -rows - 1, -1) * step / self.k), fast_size(2 * top + 1)
        phi, m = np.arange(count) * 2 * np.pi / count, np.arange(-top, top + 1)
        far = to_cartesian(self.far_grid(theta, phi), theta[:, None], phi)
        far = np.cross(direction(theta[:, None], phi), far) if magnetic else far
        by_m = np.fft.fft(far, axis=1, norm="forward")[:, m] * step / 2j

        def spreading(radius: float) -> Array:
            return turned_hankels(top, self.k * radius * np.sin(theta))[abs(m)].T

        nearest = abs(spreading(middle - half))
        kept = nearest < MOST_GROWTH * nearest[:, top, None]
        if intensity(by_m)[~kept].sum() > 0.01 * intensity(by_m).sum():
            raise InputError("the antenna's minimum cylinder must lie inside the scan")
        radii = 1 if self.k * half < 1e-7 else 6 + int(2 * self.k * half)
        nodes, shares = chebyshev_shares((rho - middle) / half, radii)
        where = np.column_stack([z * step, np.arctan2(y, x)])
        field = np.zeros((3, len(rho)), complex)
        for node, share in steps(list(zip(nodes, shares.T, strict=True)), "Summing waves"):
            series = np.moveaxis(by_m * (kept * spreading(middle + half * node))[..., None], -1, 0)
            field += share * series_at(np.ascontiguousarray(series), where)
        return field.T.reshape(points.shape)
