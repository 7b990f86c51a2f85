"""Zernike polynomials on the unit disc, each with an rms of 1."""

import numpy as np
from scipy.special import eval_jacobi

from diagapp.model.arrays import Array

_NAMES = {(0, 0): "Piston", (1, 1): "Tilt", (2, 0): "Defocus", (2, 2): "Astigmatism", (3, 1): "Coma"}
_NAMES |= {(3, 3): "Trefoil", (4, 0): "Spherical", (4, 2): "Second astigmatism", (4, 4): "Quadrafoil"}
_NAMES |= {(5, 1): "Second coma", (5, 3): "Second trefoil", (5, 5): "Pentafoil", (6, 0): "Second spherical"}


def terms(degree: int) -> list[tuple[int, int]]:
    """(n, m) up to a radial degree. A negative m is a sine."""
    return [(n, m) for n in range(degree + 1) for m in range(-n, n + 1, 2)]


def name(n: int, m: int) -> str:
    return _NAMES.get((n, abs(m)), f"Degree {n}") + (f", {'cos' if m > 0 else 'sin'} {abs(m)}φ" if m else "")


def zernikes(degree: int, rho: Array, angle: Array) -> Array:
    """Shaped (point, term)."""
    columns = []
    for n, m in terms(degree):
        radial = rho ** abs(m) * eval_jacobi((n - abs(m)) // 2, 0, abs(m), 2 * rho**2 - 1)
        around = np.cos(m * angle) if m >= 0 else np.sin(-m * angle)
        columns.append(np.sqrt((n + 1) * (2 if m else 1)) * radial * around)
    return np.stack(columns, -1)
