"""Cylindrical waves that do not vary along z, as the columns of a matrix (El-Arini 3.3 to 3.5).

Columns run over (Ez waves, Hz waves), then n = −order…order. An outgoing wave tends to exp(jnφ) exp(−jkρ)/√ρ, along
ẑ or along φ̂. A regular wave has J_n where an outgoing one has H_n⁽²⁾.
"""

import numpy as np
from scipy.special import hankel2, jv

from diagapp.model.arrays import Array


def _scalar(n: Array, k: float, points: Array, regular: bool) -> Array:
    """(−j)^n Z_n(kρ) exp(jnφ), shaped (point, n)."""
    x, y, degrees = points[:, :1], points[:, 1:2], np.arange(abs(n).max() + 1)
    radial = (-1j) ** (degrees % 4) * (jv if regular else hankel2)(degrees, k * np.hypot(x, y))
    return radial[:, abs(n)] * np.exp(1j * n * np.arctan2(y, x))


def _columns(along_z: Array, along_x: Array, along_y: Array) -> Array:
    zero = np.zeros_like(along_z)
    return np.stack([np.hstack(pair) for pair in ((zero, along_x), (zero, along_y), (along_z, zero))], 1)


def patterns(order: int, directions: Array) -> Array:
    """Far fields, shaped (direction, xyz, column)."""
    x, y = directions[:, :1], directions[:, 1:2]
    turn = np.exp(1j * np.arange(-order, order + 1) * np.arctan2(y, x))
    return _columns(turn, -y * turn, x * turn)


def fields(order: int, k: float, points: Array, regular: bool = False) -> Array:
    """E, shaped (point, xyz, column). For an Hz wave it is (j/k) ẑ × ∇ψ, which the orders on either side give."""
    scalar = np.sqrt(np.pi * k / 2j) * _scalar(np.arange(-order - 1, order + 2), k, points, regular)
    below, above = scalar[:, :-2], scalar[:, 2:]
    return _columns(scalar[:, 1:-1], (below - above) / 2j, (below + above) / 2)


def translation(order: int, new_order: int, k: float, offset: Array) -> Array:
    """Graf's addition theorem: outgoing waves, as regular waves about the point `offset`."""
    steps = np.arange(-order, order + 1) - np.arange(-new_order, new_order + 1)[:, None]
    return np.kron(np.eye(2), _scalar(steps.ravel(), k, offset[None], False).reshape(steps.shape))
