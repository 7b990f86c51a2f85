"""A receiving antenna as a linear differential operator (Yaghjian and Wittmann, 1985), for exp(+jωt).

A probe answers a plane wave from the direction u with E·F(u), where F is its transmit pattern. F is a polynomial in u,
and on that wave u acts as ∇/jk, so the same polynomial in ∇/jk gives the answer to any field from its derivatives at
one point. No addition theorem is needed. Powers of u cancel ever more as the order rises: this suits small probes.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb, factorial

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from diagapp.model.arrays import Array
from diagapp.waves import harmonics
from diagapp.waves.translation import hankel

CROSS = np.array([[0, 1], [-1, 0]])
"""What r̂ × does to (TE, TM) coefficients."""


def _polynomials(probe: Array, m: int) -> Array:
    """(E or H, power of uz): the sums over the order in (13), from the F and G of (10)."""
    order, m_max = harmonics.orders(probe)
    size, sums = abs(m), np.zeros((2, order), complex)
    for n in range(max(size, 1), order + 1):
        scale = np.sqrt((2 * n + 1) * factorial(n - size) / factorial(n + size) / (4 * np.pi * n * (n + 1)))
        te, tm = probe[:, m_max + m, n] * scale * (-1) ** max(m, 0)
        legendre = Legendre.basis(n).convert(kind=Polynomial).deriv(size)
        f, g = (
            np.pad(p.coef, (0, order))[:order]
            for p in (size * legendre + Polynomial([0, 1]) * legendre.deriv(), legendre.deriv())
        )
        sums += [tm * f + 1j * np.sign(m) * te * g, te * f - 1j * np.sign(m) * tm * g] if m else [tm * g, te * g]
    return sums


@dataclass(frozen=True, eq=False)
class DifferentialProbe:
    """w = L_E·E + L_H·ηH (16), in the probe's own frame."""

    coefficients: Array
    """(E or H, component, i, j, l): of ux^i uy^j uz^l."""

    @classmethod
    def of(cls, probe: Array) -> DifferentialProbe:
        """From the spherical-wave coefficients of the probe's transmit pattern (14)."""
        order, m_max = harmonics.orders(probe)
        coefficients = np.zeros((2, 3, order, order, order), complex)
        coefficients[:, 2, 0, 0] = _polynomials(probe, 0)
        for m in (*range(-m_max, 0), *range(1, m_max + 1)):
            hand, power = 1j * np.sign(m), abs(m) - 1
            transverse = _polynomials(probe, m)[:, None] * np.array([[1], [hand]])
            for j in range(power + 1):  # (ux ± j uy)^(|m| − 1), by the binomial theorem
                coefficients[:, :2, power - j, j] += comb(power, j) * hand**j * transverse
        return cls(coefficients)

    def response(self, derivatives: Array, k: float) -> complex:
        """The signal, from ∂x^i ∂y^j ∂z^l of E and ηH at the probe's origin, laid out as the coefficients are."""
        degree = np.indices(self.coefficients.shape[2:]).sum(0)
        return complex(np.sum(self.coefficients * derivatives / (1j * k) ** degree))

    def first_order_matrices(self, order: int, k: float, distance: float) -> Array:
        """(n, 2, 2): the radial functions of (27), for the μ = ±1 part of a probe that looks at the origin.

        That part differentiates along the radius alone, where uz = j ∂/∂(kr) mixes each (−j)^n h_n with its neighbours.
        """
        along = self.coefficients[:, :2, 0, 0]
        n = np.arange(order + along.shape[-1] + 1)
        wave, applied = -1j * k * (-1j) ** (n % 4) * hankel(n[-1], k * distance), np.zeros((2, 2, len(n)), complex)
        for power in np.moveaxis(along, -1, 0):
            applied += power[..., None] * wave
            wave = (n * np.roll(wave, 1) + (n + 1) * np.roll(wave, -1)) / (2 * n + 1)
        tm = ((n + 1) * np.roll(applied, 1, -1) + n * np.roll(applied, -1, -1)) / (2 * n + 1)
        radial = np.stack([applied, tm], -1)[:, :, : order + 1, :, None] * np.eye(2)
        electric, magnetic = radial[:, 0] + CROSS @ radial[:, 1]  # the probe's y reads r̂ × the field
        return electric + magnetic @ CROSS


def three_coefficients(probe: Array) -> Array:
    """The model (31) of an x-polarised open guide: an electric dipole, a magnetic dipole and a magnetic quadrupole.

    They are fitted to the pattern within 45° of the axis, where a probe sees the antenna.
    """
    modes = np.zeros((3, 2, 3, 3), complex)
    modes[0, 1, ::2, 1], modes[1, 0, ::2, 1], modes[2, 0, ::2, 2] = (1, -1), 1, 1
    theta, count = np.arccos(np.linspace(1, np.sqrt(0.5), 12)), 2 * probe.shape[1] + 2
    *patterns, wanted = (harmonics.on_rings(each, theta, count).ravel() for each in (*modes, probe))
    return np.tensordot(np.linalg.lstsq(np.transpose(patterns), wanted)[0], modes, 1)
