"""An antenna as cylindrical waves (Leach and An, chapters 2 and 3).

With F = Σ F_m(θ) exp(jmφ), h = k cos θ and T_n = (−j)^n H_n⁽²⁾(kR sin θ), each channel's signal w obeys

    (j/π) ∫ w_m(z) exp(jhz) dz = F_m · Σ_ν G_ν T_(m+ν)                                            (3-22)

where G_ν(θ) are the harmonics in azimuth of the probe's pattern. Two channels give F_m (3-23 to 3-27).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel2

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator
from diagapp.waves.fourier import fast_size, fft2, series_at, smooth_step
from diagapp.waves.probe_frames import receiving_matrix, solved
from diagapp.waves.spherical import SphericalWaves

_CEILING = 1e60
_CHANNELS = np.array([[0.0, 1, 0], [0, 0, 1]])
"""φ̂ and ẑ, for the probe on the +x axis."""


def turned_hankels(order: int, x: Array) -> Array:
    """T_n(x) = T_−n(x), shaped (n, x). The upward recurrence is stable; waves far past n = x are held at a ceiling."""
    table = np.empty((order + 1, len(x)), complex)
    table[0], table[1], factor = hankel2(0, x), -1j * hankel2(1, x), -2j / x
    with np.errstate(over="ignore", invalid="ignore"):
        for n in range(1, order):
            table[n + 1] = n * factor * table[n] + table[n - 1]
        table[~(abs(table.real) + abs(table.imag) < _CEILING)] = _CEILING
    return table


@dataclass(frozen=True, eq=False, kw_only=True)
class CylindricalWaves(Radiator):
    radius: float
    z: Array
    signal: Array
    """(channel, m + M, z): the harmonics in φ of the φ and z channels."""
    theta_min: float
    """The pattern fades out between here and the axis, along which a cylinder measures nothing."""
    probes: tuple[SphericalWaves, SphericalWaves] | None = None
    quasi_near_field: bool = False
    measured_power: Array | None = None
    """The signal's power by m + M, with the orders that were dropped as noise."""

    @property
    def order(self) -> int:
        return self.signal.shape[1] // 2

    @property
    def m(self) -> Array:
        return np.arange(-self.order, self.order + 1)

    @property
    def reach(self) -> float:
        return float(np.hypot(min(self.order / self.k, self.radius), abs(self.z).max()))

    def probe_matrix(self, theta: ArrayLike, azimuth: ArrayLike) -> Array:
        if self.probes:
            return receiving_matrix(self.probes, np.array([-1.0, 0, 0]), _CHANNELS, theta, azimuth)
        ct, st, cb, sb = np.broadcast_arrays(np.cos(theta), np.sin(theta), np.cos(azimuth), np.sin(azimuth))
        return np.stack([np.stack([ct * sb, cb], -1), np.stack([-st, 0 * st], -1)], -2)

    def _exact(self, theta: Array, signal: Array) -> Array:
        spread = max(probe.order for probe in self.probes) if self.probes else 1
        table = turned_hankels(self.order + spread, self.k * self.radius * np.sin(theta))
        hankels = np.concatenate([table[:0:-1], table])  # from n = −M − spread
        below, at, above = (hankels[spread + shift :][: len(self.m)] for shift in (-1, 0, 1))
        z_of_theta, phi_of_phi = -np.sin(theta) * at, (above + below) / 2
        if not self.probes:
            along_theta = signal[..., 1] / z_of_theta
            along_phi = (signal[..., 0] + 0.5j * np.cos(theta) * (above - below) * along_theta) / phi_of_phi
            return np.stack([along_theta, along_phi], -1)
        count = 2 * spread + 1
        pattern = self.probe_matrix(theta[:, None], np.arange(count) * 2 * np.pi / count)
        harmonics = np.fft.fftshift(np.fft.fft(pattern, axis=1, norm="forward"), 1).reshape(len(theta), count, 4)
        harmonics[abs(harmonics) < 1e-10] = 0  # rounding, which the Hankel functions would amplify
        windows = np.lib.stride_tricks.sliding_window_view(hankels.T, count, axis=1)
        matrix = (windows @ harmonics).swapaxes(0, 1).reshape(*at.shape, 2, 2)
        return solved(matrix, signal, abs(z_of_theta * phi_of_phi))

    def _approximate(self, theta: Array, signal: Array) -> Array:
        """By stationary phase, each wave meets the probe from one azimuth (3-33, 3-34)."""
        x, m = self.k * self.radius * np.sin(theta), self.m[:, None]
        azimuth = -np.arcsin(np.clip(m / x, -0.95, 0.95))
        across = x * np.cos(azimuth)
        hankel = np.sqrt(2j / (np.pi * across)) * np.exp(1j * (m * azimuth - across))
        travelling = smooth_step(-abs(m) / x, -1, -0.7) / hankel
        return solved(
            self.probe_matrix(theta, azimuth), signal * travelling[..., None], np.sin(theta) * np.cos(azimuth)
        )

    def modes(self, theta: Array) -> Array:
        """F_m(θ), shaped (m + M, θ, 2), for θ in 0…π."""
        out, step = np.zeros((len(self.m), len(theta), 2), complex), self.z[1] - self.z[0]
        fade = smooth_step(np.minimum(theta, np.pi - theta), self._fade_start, self.theta_min)
        rows = np.flatnonzero(fade > 1e-8)
        h = self.k * np.cos(theta[rows])
        sums = series_at(self.signal.reshape(-1, len(self.z)), h[:, None] * step).reshape(2, len(self.m), -1)
        sums *= 1j / np.pi * step * fade[rows] * np.exp(1j * h * self.z[len(self.z) // 2])
        size = max(1, 100_000 // len(self.m))
        for start in steps(range(0, len(rows), size), "Cylindrical waves"):
            block = slice(start, start + size)
            solve = self._approximate if self.quasi_near_field else self._exact
            out[:, rows[block]] = solve(theta[rows[block]], np.moveaxis(sums[..., block], 0, -1))
        return out

    @property
    def _fade_start(self) -> float:
        return max(0.0, self.theta_min - np.radians(10))

    def far_grid(self, theta: Array, phi: Array) -> Array:
        if theta.min() < 0 or theta.max() > np.pi:
            return super().far_grid(theta, phi)
        modes, count = self.modes(theta), len(phi)
        if count >= len(self.m) and np.allclose(phi - phi[0], np.arange(count) * 2 * np.pi / count, rtol=0, atol=1e-12):
            padded = np.zeros((count, *modes.shape[1:]), complex)
            padded[self.m] = modes * (count * np.exp(1j * self.m * phi[0]))[:, None, None]
            return fft2(padded, inverse=True, axes=(0,)).swapaxes(0, 1)
        return np.tensordot(np.exp(1j * phi[:, None] * self.m), modes, 1).swapaxes(0, 1)

    @cached_property
    def _series(self) -> Array:
        """(2, p, m): the pattern as a Fourier series in 2θ and φ, which it has since it vanishes at both poles."""
        bandwidth = self.k * np.hypot(self.radius, abs(self.z).max()) + 64 / (self.theta_min - self._fade_start)
        count = fast_size(bandwidth + 20)
        series = fft2(self.modes(np.arange(count) * np.pi / count), axes=(1,)) / count
        return np.ascontiguousarray(np.fft.fftshift(series, 1).T)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        theta, phi = np.broadcast_arrays(np.mod(theta, 2 * np.pi), np.asarray(phi, float))
        beyond = theta > np.pi
        where = np.stack([2 * np.where(beyond, -theta, theta), phi + np.pi * beyond], -1)
        return series_at(self._series, where.reshape(-1, 2)).T.reshape(*theta.shape, 2) * (1 - 2 * beyond)[..., None]
