"""The field in front of an antenna as plane waves (Cappellin, Breinbjerg and Frandsen, equations 2 to 4).

    E(r) = −jk/(2π) ∫∫ F(α, β) exp(−jk ŝ·r) sin α dα dβ

α runs from 0 to π/2 over the visible waves, then to π/2 + jτ over the invisible ones. In these variables the 1/kz of
the spectrum cancels against the Jacobian, so Gauss quadrature treats the edge of the visible circle exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import ducc0
import numpy as np
from scipy.special import roots_legendre

from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction, to_cartesian
from diagapp.model.radiator import Radiator
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves, order_for

MAX_WAVES = 20_000_000
MAX_RADIUS = 2.0
"""Of the spectrum, in units of k. Only a source of the first few orders gets so far."""


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """E(r) = Σ amplitudes · exp(−j wave_vectors·r), both shaped (wave, 3). An invisible wave has an imaginary kz."""

    wave_vectors: Array
    amplitudes: Array

    def on_plane(self, x: Array, y: Array, z: float) -> Array:
        """E shaped (x, y, 3), for evenly spaced x and y."""
        middle = np.array([x[len(x) // 2], y[len(y) // 2], z])
        spacing = [np.ptp(axis) * np.sign(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in (x, y)]
        out = np.empty((3, len(x), len(y)), complex)
        ducc0.nufft.nu2u(
            points=self.amplitudes.T * np.exp(-1j * (self.wave_vectors @ middle)),
            coord=self.wave_vectors[:, :2].real * spacing,
            forward=True,
            epsilon=1e-7,
            nthreads=harmonics.ALL_CORES,
            out=out,
        )
        return np.moveaxis(out, 0, -1)


class Continuation:
    """The far field of spherical waves at complex θ, from its Fourier series round each great circle."""

    def __init__(self, waves: SphericalWaves) -> None:
        order, m_max = harmonics.orders(waves.coefficients)
        rings = harmonics.on_rings(waves.coefficients, np.linspace(0, np.pi, order + 2), 2 * m_max + 2)
        far_side = -np.roll(rings[-2:0:-1], m_max + 1, axis=1)
        series = np.fft.fft2(np.concatenate([rings, far_side]), axes=(0, 1), norm="forward")
        self.waves, self.p, self.m = waves, np.arange(-order, order + 1), np.arange(-m_max, m_max + 1)
        self.series = series[np.ix_(self.p, self.m)]

    def harmonics_in_phi(self, theta: Array) -> Array:
        return np.tensordot(np.exp(1j * theta[:, None] * self.p), self.series, 1)

    def far_grid(self, theta: Array, phi: Array) -> Array:
        field = np.exp(1j * phi[:, None] * self.m) @ self.harmonics_in_phi(theta)
        return self.waves.about_origin(field, theta[:, None], phi)

    def far_field(self, theta: Array, phi: Array) -> Array:
        rings, ring = np.unique(theta.round(9), return_inverse=True)
        field = np.einsum("pm,pmc->pc", np.exp(1j * phi[:, None] * self.m), self.harmonics_in_phi(rings)[ring])
        return self.waves.about_origin(field, theta, phi)

    @cached_property
    def _rings(self) -> tuple[Array, Array, Array]:
        """Values of τ, the mean |F|² round each ring, and the error power expected in it.

        Noise in order n grows as P_n(cosh 2τ). The orders that were dropped lay under the noise, so the first of them
        counts as noise too.
        """
        waves = self.waves
        tau = np.linspace(0, min(np.arccosh(MAX_RADIUS), 20 / waves.order), 201)
        n = np.arange(waves.order + 2)
        variance = np.maximum(waves.variance_by_n(), 1e-28 * np.sum(abs(waves.coefficients) ** 2) / len(n) ** 2)
        error = np.polynomial.legendre.legval(np.cosh(2 * tau), variance * (2 * n + 1) / (2 * np.pi))
        return tau, intensity(self.harmonics_in_phi(np.pi / 2 + 1j * tau)).sum(1), error

    def trusted_radius(self, z: float) -> float:
        """How far into the invisible region, in units of k, the spectrum can be used on the plane z.

        Waves are kept while they carry more signal than error, and no further than where they start to grow, as they
        do on a plane that cuts through the antenna.
        """
        tau, found, error = self._rings
        decay = np.exp(np.minimum(-2 * self.waves.k * np.sinh(tau) * (z - self.waves.centre[2]), 200))
        usable = np.logical_and.accumulate((found > 2 * error) & (found * decay <= 4 * found[0]))
        return float(np.cosh(tau[max(usable.sum() - 1, 0)]))


continuation = lru_cache(maxsize=1)(Continuation)


def _gauss(high: float, bandwidth: float) -> tuple[Array, Array]:
    """Nodes and weights on 0…high for an integrand whose phase turns at most `bandwidth` radians per unit."""
    nodes, weights = roots_legendre(order_for(bandwidth * high / 2, 8) // 2 + 8)
    return (nodes + 1) * high / 2, weights * high / 2


@lru_cache(maxsize=1)  # a moving plane keeps its spectrum
def plane_waves(radiator: Radiator, extent: float, radius: float = 1.0) -> PlaneWaves:
    """The spectrum out to `radius`·k, sampled finely enough for points within `extent` of the origin.

    A radius above 1 needs `SphericalWaves`: no other radiator knows its invisible spectrum.
    """
    k, bandwidth = radiator.k, radiator.k * (radiator.reach + extent)
    edge = min(radiator.theta_max, np.arcsin(min(radius, 1.0)))
    count = order_for(bandwidth * max(radius, 1.0) * np.sin(edge), 8) + 2
    if count * bandwidth * edge / 4 > MAX_WAVES:
        raise InputError(f"the plane reaches {extent / radiator.wavelength:.0f} wavelengths from the origin: too far")
    beta = np.arange(count) * 2 * np.pi / count
    alpha, weights = _gauss(edge, bandwidth)
    field = radiator.far_grid(alpha, beta)
    if radius > 1:
        if not isinstance(radiator, SphericalWaves):
            raise InputError("only a spherical scan gives the spectrum past a radius of 1")
        tau, more = _gauss(np.arccosh(radius), bandwidth * radius)
        beyond = np.pi / 2 + 1j * tau
        field = np.concatenate([field, continuation(radiator).far_grid(beyond, beta)])
        alpha, weights = np.concatenate([alpha, beyond]), np.concatenate([weights, 1j * more])
    amplitudes = to_cartesian(field, alpha[:, None], beta) * (-1j * k / count * np.sin(alpha) * weights)[:, None, None]
    return PlaneWaves(k * direction(alpha[:, None], beta).reshape(-1, 3), amplitudes.reshape(-1, 3))
