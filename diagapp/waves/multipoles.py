"""Spherical waves one by one, as the columns of a matrix: their fields at points, and the addition theorem.

Columns run over (TE, TM), then m, then n, and are scaled as in `SphericalWaves`. A regular wave has j_n where an
outgoing one has h_n⁽²⁾.
"""

import numpy as np
from scipy.special import sph_legendre_p_all, spherical_jn, spherical_yn

from diagapp.model.arrays import Array
from diagapp.model.geometry import angles, direction, tangents
from diagapp.waves import harmonics


def indices(order: int, m_max: int) -> tuple[Array, Array]:
    """m and n of the columns of one kind."""
    m, n = np.nonzero(harmonics.exists(order, m_max))
    return m - m_max, n


def _slopes(m: int, order: int, theta: Array) -> tuple[Array, Array]:
    """∂Y/∂θ and mY/sin θ over √(n(n+1)), at φ = 0, shaped (θ, n)."""
    right, left = harmonics.circular_harmonics(abs(m), order, theta) * (0.5 * (-1.0) ** min(m, 0))
    return right + left, (right - left) * np.sign(m)


def _harmonics(order: int, m_max: int, theta: Array, phi: Array) -> tuple[Array, Array, Array]:
    """Y, and the θ and φ components of B, shaped (point, column)."""
    m, n = indices(order, m_max)
    rings, ring = np.unique(theta, return_inverse=True)
    along, across = np.concatenate([_slopes(each, order, rings) for each in range(-m_max, m_max + 1)], -1)
    turn = np.exp(1j * phi[:, None] * np.arange(-m_max, m_max + 1))[:, m + m_max]
    scalar = sph_legendre_p_all(order, m_max, rings)[0, n, m].T
    return scalar[ring] * turn, along[ring] * turn, across[ring] * (1j * turn)


def _cartesian(theta: Array, phi: Array, te: tuple[Array, Array], tm: tuple[Array, ...]) -> Array:
    """TE waves by (θ, φ) and TM waves by (θ, φ) or (θ, φ, r), as one array shaped (point, xyz, column)."""
    count = te[0].shape[1]
    local = np.zeros((len(theta), 3, 2 * count), complex)
    for first, parts in ((0, te), (count, tm)):
        for component, values in enumerate(parts):
            local[:, component, first : first + count] = values
    axes = np.concatenate([tangents(theta, phi), direction(theta, phi)[:, None]], 1)
    return (axes.transpose(0, 2, 1) @ local.view(float)).view(complex)


def patterns(order: int, m_max: int, directions: Array) -> Array:
    """The far fields C and B, shaped (direction, xyz, column)."""
    theta, phi = angles(directions)
    _, along, across = _harmonics(order, m_max, theta, phi)
    return _cartesian(theta, phi, (-across, along), (along, across))


def _bessel(n: Array, x: Array | float, regular: bool) -> Array:
    return spherical_jn(n, x) if regular else spherical_jn(n, x) - 1j * spherical_yn(n, x)


def fields(order: int, m_max: int, k: float, points: Array, regular: bool = False) -> Array:
    """E, shaped (point, xyz, column): El-Arini's m and n of (4.7) and (4.8), with exp(jmφ) for cos and sin."""
    theta, phi = angles(points)
    x, n = np.maximum(k * np.linalg.norm(points, axis=1), 1e-12)[:, None], np.arange(order + 1)
    z, scale, degree = _bessel(n, x, regular), k * (-1j) ** (n % 4), indices(order, m_max)[1]
    te = (-1j * scale * z)[:, degree]
    tm = (scale * (np.roll(z, 1, 1) - n * z / x))[:, degree]
    radial = (scale * np.sqrt(n * (n + 1)) * z / x)[:, degree]
    scalar, along, across = _harmonics(order, m_max, theta, phi)
    return _cartesian(theta, phi, (-across * te, along * te), (along * tm, across * tm, scalar * radial))


def _rotation(order: int, theta: float, phi: float) -> Array:
    """Wigner's D for one kind: turns waves about z into the same waves about the direction (θ, φ)."""
    degrees = indices(order, order)[1]
    matrix = np.zeros((len(degrees), len(degrees)), complex)
    for n in range(1, order + 1):
        m, own = np.arange(-n, n + 1), np.flatnonzero(degrees == n)
        raising = np.diag(np.sqrt((n - m[:-1]) * (n + m[:-1] + 1)), -1)
        values, vectors = np.linalg.eigh((raising - raising.T) / 2j)
        tilt = vectors * np.exp(-1j * theta * values) @ vectors.conj().T
        matrix[np.ix_(own, own)] = np.exp(-1j * phi * m)[:, None] * tilt
    return matrix


def _along_z(order: int, new_order: int, size: float) -> Array:
    """The parts of a translation by kd = `size` that keep a wave's kind, and that change it.

    Each is the overlap of two patterns under the weight Σ (−j)^l (2l+1) h_l(kd) P_l(cos θ). Term l reaches only
    |n − ν| ≤ l ≤ n + ν; rounding outside that band is cleared, since h_l grows fast.
    """
    terms = np.arange(order + new_order + 1)
    cosine, weights = np.polynomial.legendre.leggauss(len(terms) + 1)
    legendre = np.polynomial.legendre.legvander(cosine, terms[-1]) * (2 * np.pi * weights[:, None])
    series = (-1j) ** (terms % 4) * (2 * terms + 1) * _bessel(terms, size, False)
    (old_m, old_n), (new_m, new_n) = indices(order, order), indices(new_order, new_order)
    parts, top = np.zeros((2, len(new_m), len(old_m)), complex), min(order, new_order)
    for m in range(-top, top + 1):
        old, new = (np.array(_slopes(m, each, np.arccos(cosine))) for each in (order, new_order))
        n, nu = old_n[old_m == m][:, None], new_n[new_m == m][:, None, None]
        band = (terms >= abs(n - nu)) & (terms <= n + nu)
        for part, other in zip(parts, (old, old[::-1]), strict=True):
            overlap = np.einsum("cqv,cqn->vnq", new, other) @ legendre
            part[np.ix_(new_m == m, old_m == m)] = (overlap * band) @ series
    return parts


def translation(order: int, new_order: int, k: float, offset: Array) -> Array:
    """The addition theorem: outgoing waves, as regular waves about the point `offset`. All m take part."""
    theta, phi = map(float, angles(offset))
    parts = _along_z(order, new_order, k * float(np.linalg.norm(offset)))
    same, other = _rotation(new_order, theta, phi) @ parts @ _rotation(order, theta, phi).conj().T
    return np.block([[same, 1j * other], [-1j * other, same]])
