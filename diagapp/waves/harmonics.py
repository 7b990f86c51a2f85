"""Vector spherical harmonics of tangential fields, on ducc0.

With Y the orthonormal harmonic that has exp(+jmφ) and the Condon–Shortley sign,

    B = (θ̂ ∂Y/∂θ + φ̂ jmY/sin θ) / √(n(n+1))     and     C = r̂ × B.

Coefficients are shaped (2, 2M+1, N+1) and indexed [s, m + M, n]: s = 0 multiplies C (TE) and s = 1 multiplies B (TM).
Entries with n < max(1, |m|) are zero. ducc0 transforms real fields, so a complex one goes as two.
With a first axis of length 1, coefficients multiply Y itself, and the field is a scalar with a last axis of length 1.
"""

from typing import Any

import ducc0
import numpy as np

from diagapp.model.arrays import Array

ALL_CORES = 0
HELICITIES = (1, -1)
TO_HELICITY = np.array([[-1j, 1], [1j, 1]]) / np.sqrt(2)
"""Turns (TE, TM) coefficients into those of (B + σjC)/√2 for σ = +1, −1: right- and left-hand circular waves."""


def orders(coefficients: Array) -> tuple[int, int]:
    """N and M."""
    return coefficients.shape[-1] - 1, coefficients.shape[-2] // 2


def resized(coefficients: Array, order: int, m_max: int | None = None) -> Array:
    """Cut, or filled with zeros, to other limits. M stays as it is unless it is given, or exceeds the order."""
    old_order, old_m = orders(coefficients)
    m_max = min(order, old_m if m_max is None else m_max)
    n, m = min(order, old_order) + 1, min(m_max, old_m)
    kept = coefficients[..., old_m - m : old_m + m + 1, :n]
    if (order, m_max) == orders(kept):
        return kept
    out = np.zeros((*coefficients.shape[:-2], 2 * m_max + 1, order + 1), coefficients.dtype)
    out[..., m_max - m : m_max + m + 1, :n] = kept
    return out


def exists(order: int, m_max: int) -> Array:
    """Which entries [m + M, n] are modes."""
    return np.arange(order + 1) >= np.maximum(abs(np.arange(-m_max, m_max + 1)), 1)[:, None]


def _layout(order: int, m_max: int, components: int = 2) -> dict[str, Any]:
    starts = np.arange(m_max + 1, dtype=np.uintp) * np.uintp(order + 1)
    return {"spin": components - 1, "lmax": order, "mmax": m_max, "mstart": starts, "nthreads": ALL_CORES}


def _split(coefficients: Array) -> tuple[Array, Array]:
    """ducc0's (gradient, curl) coefficients, for m ≥ 0, of the field's real and imaginary parts."""
    m_max = coefficients.shape[1] // 2
    plus: Array = coefficients[::-1, m_max:] * 0.5
    mirror = coefficients[::-1, m_max::-1].conj()
    mirror *= 0.5 * (-1.0) ** np.arange(m_max + 1)[:, None]
    real = plus + mirror
    plus -= mirror
    plus *= -1j
    return real.reshape(len(real), -1), plus.reshape(len(real), -1)


def _joined(real: Array, imaginary: Array, m_max: int) -> Array:
    shape = (len(real), m_max + 1, -1)
    real, imaginary = real.reshape(shape)[::-1], 1j * imaginary.reshape(shape)[::-1]
    out = np.empty((len(real), 2 * m_max + 1, real.shape[-1]), complex)
    mirror = out[:, m_max::-1]
    np.conjugate(np.subtract(real, imaginary, out=mirror), out=mirror)
    mirror[:, 1::2] *= -1
    np.add(real, imaginary, out=out[:, m_max:])
    return out


def _parts(field: Array) -> tuple[Array, Array]:
    """Views of a field with its components last, as ducc0's two real maps."""
    return np.moveaxis(field.real, -1, 0), np.moveaxis(field.imag, -1, 0)


def analyse(field: Array, order: int, m_max: int, rings: str = "CC", phi0: float = 0.0) -> Array:
    """Coefficients of a field shaped (θ, φ, 2) on an even grid. `rings` is ducc0's name for where θ starts and ends."""
    parts = np.zeros((2, 2, (m_max + 1) * (order + 1)), complex)
    for alm, part in zip(parts, _parts(field), strict=True):
        ducc0.sht.analysis_2d(map=part, alm=alm, geometry=rings, phi0=phi0, **_layout(order, m_max))
    return _joined(parts[0], parts[1], m_max)


def _rings(theta: Array, count: int, phi0: Array | float) -> dict[str, Array]:
    return {
        "theta": np.ascontiguousarray(theta, float),
        "nphi": np.full(len(theta), count, np.uintp),
        "phi0": np.zeros(len(theta)) + phi0,
        "ringstart": np.arange(len(theta), dtype=np.uintp) * np.uintp(count),
    }


def on_rings(coefficients: Array, theta: Array, count: int, phi0: Array | float = 0.0) -> Array:
    """The field shaped (θ, φ, 2) at `count` even steps in φ from `phi0`, on rings with θ in 0…π."""
    field, rings = np.empty((len(theta) * count, len(coefficients)), complex), _rings(theta, count, phi0)
    for alm, part in zip(_split(coefficients), _parts(field), strict=True):
        ducc0.sht.synthesis(alm=alm, map=part, **rings, **_layout(*orders(coefficients), len(coefficients)))
    return field.reshape(len(theta), count, len(coefficients))


def at_points(coefficients: Array, theta: Array, phi: Array) -> Array:
    """The field shaped (point, 2) at any θ and φ."""
    theta, components = theta % (2 * np.pi), len(coefficients)
    beyond = theta > np.pi
    theta, phi = np.where(beyond, 2 * np.pi - theta, theta), (phi + np.pi * beyond) % (2 * np.pi)
    if not len(theta):
        return np.empty((0, components), complex)
    if len(theta) < 3 * coefficients.shape[-1]:  # a few points cost less as rings of one sample
        field = on_rings(coefficients, theta, 1, phi)[:, 0]
    else:
        field, where = np.empty((len(theta), components), complex), np.column_stack([theta, phi])
        layout = _layout(*orders(coefficients), components)
        for alm, part in zip(_split(coefficients), _parts(field), strict=True):
            ducc0.sht.synthesis_general(alm=alm, map=part, loc=where, epsilon=1e-11, **layout)
    field[beyond] *= -1 if components == 2 else 1
    return field


def at_points_adjoint(field: Array, theta: Array, phi: Array, order: int) -> Array:
    """Σ field · conj(harmonic) over the points, for θ in 0…π: the coefficients of point sources on the sphere."""
    components, rings = field.shape[-1], _rings(theta, 1, phi)
    parts = np.zeros((2, components, (order + 1) ** 2), complex)
    for alm, part in zip(parts, _parts(np.asarray(field, complex)), strict=True):
        ducc0.sht.adjoint_synthesis(map=part, alm=alm, **rings, **_layout(order, order, components))
    return _joined(parts[0], parts[1], order)


def rotated(coefficients: Array, phi: float, theta: float, chi: float) -> Array:
    """Coefficients of the same field in axes turned by φ about z, θ about the new y and χ about the new z."""
    order = coefficients.shape[-1] - 1
    packed = np.triu(np.ones((order + 1, order + 1), bool)).ravel()
    parts = np.concatenate(_split(resized(coefficients, order, order)))
    parts[:, packed] = ducc0.sht.rotate_alm(
        np.ascontiguousarray(parts[:, packed]), order, -phi, -theta, -chi, ALL_CORES
    )
    return _joined(parts[:2], parts[2:], order)


def cosine_recurrence(m: Array | int, helicity: Array | int, n: Array) -> tuple[Array, Array]:
    """(a, b) in cos θ · y(n) = a(n+1) y(n+1) + b(n) y(n) + a(n) y(n−1), for the y of `circular_harmonics`."""
    safe = np.maximum(n, 1.0)
    a = np.sqrt(np.maximum(n**2 - m**2, 0) * (safe**2 - 1) / (4 * safe**2 - 1)) / safe
    return a, m * helicity / (safe * (safe + 1))


def circular_harmonics(m: int, order: int, theta: Array) -> Array:
    """y = (∂Y/∂θ + σmY/sin θ)/√(n(n+1)) at φ = 0, shaped (σ, θ, n) for n = max(1, m)…order and m ≥ 0.

    (B + σjC)/√2 = y · (θ̂ + σjφ̂)/√2, and y(−m, σ) = (−1)^m y(m, −σ). The first value is formed from logarithms,
    since its factorials overflow near order 85.
    """
    first, helicity = max(m, 1), np.array(HELICITIES)[:, None]
    if m == 0:
        start = np.broadcast_to(-np.sqrt(3 / (8 * np.pi)) * np.sin(theta), (2, len(theta)))
    else:
        factors = np.arange(1, m + 1)
        scale = np.sqrt((2 * m + 1) * m / (4 * np.pi * (m + 1))) * np.exp(np.log1p(-0.5 / factors).sum() / 2)
        start = (-1) ** m * scale * np.sin(theta) ** (m - 1) * (np.cos(theta) + helicity)
    a, b = cosine_recurrence(m, helicity, np.arange(first, order + 1))
    values, cosine = np.zeros((len(a) + 1, 2, len(theta))), np.cos(theta)
    values[0] = start
    for i in range(len(a) - 1):
        values[i + 1] = ((cosine - b[:, i : i + 1]) * values[i] - a[i] * values[i - 1]) / a[i + 1]
    return np.moveaxis(values[:-1], 0, -1)
