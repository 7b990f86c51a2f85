"""Antennas known from even samples on a plane: planar scans and beam maps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.geometry import direction
from diagapp.model.polarisation import from_basis
from diagapp.model.radiator import Radiator
from diagapp.waves.fourier import series_at
from diagapp.waves.probe_frames import receiving_matrix, solved


@dataclass(frozen=True, eq=False, kw_only=True)
class _Sheet(Radiator):
    x: Array
    y: Array
    samples: Array
    """(2, x, y)."""

    @property
    def limits(self) -> Array:
        """The largest |u| and |v| that the steps support."""
        return self.wavelength / (2 * np.array([self.x[1] - self.x[0], self.y[1] - self.y[0]]))

    @property
    def theta_max(self) -> float:
        return float(np.arcsin(min(np.hypot(*self.limits), 1)))

    @property
    def reach(self) -> float:
        return float(np.hypot(abs(self.x).max(), abs(self.y).max()))

    def spectrum(self, towards: Array) -> Array:
        """Σ samples · exp(jk(ux + vy)) on the last axis; zero behind the plane and past the limits."""
        inside = (towards[..., 2] >= 0) & np.all(abs(towards[..., :2]) <= self.limits * (1 + 1e-9), -1)
        uv, out = towards[inside][:, :2], np.zeros((*inside.shape, 2), complex)
        middle = np.array([self.x[len(self.x) // 2], self.y[len(self.y) // 2]])
        out[inside] = (series_at(self.samples, np.pi * uv / self.limits) * np.exp(1j * self.k * uv @ middle)).T
        return out


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanarWaves(_Sheet):
    """F·g = (j cos θ/λ) exp(jkd cos θ) ∫∫ w exp(jk(ux + vy)) dx dy, for each channel's signal w and pattern g."""

    distance: float
    probes: tuple[Radiator, Radiator] | None = None

    @property
    def reach(self) -> float:
        return float(np.hypot(super().reach, self.distance))

    def probe_matrix(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        assert self.probes
        return receiving_matrix(self.probes, np.array([0.0, 0, -1]), np.eye(3)[:2], theta, phi)

    def corrected(self, spectrum: Array, theta: ArrayLike, phi: ArrayLike) -> Array:
        """The far field, from the sums of `spectrum`."""
        cosine = np.cos(np.broadcast_to(theta, spectrum.shape[:-1]))
        scale = 1j * self.wavelength / (4 * self.limits.prod()) * np.exp(1j * self.k * self.distance * cosine)
        if self.probes:
            return solved(
                self.probe_matrix(theta, phi), spectrum * (scale * cosine)[..., None], np.maximum(cosine, 1e-9)
            )
        return from_basis(spectrum, phi, "ludwig3") * np.stack([scale, scale * cosine], -1)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        return self.corrected(self.spectrum(direction(theta, phi)), theta, phi)


@dataclass(frozen=True, eq=False, kw_only=True)
class BeamMapWaves(_Sheet):
    """The Fourier sums of the samples are Ludwig's co- and cross-polar far field."""

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        return from_basis(self.spectrum(direction(theta, phi)), phi, "ludwig3")
