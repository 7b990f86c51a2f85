"""Scattering by a homogeneous dielectric sphere or cylinder (El-Arini 4.13 and 3.17).

The two differ only in the order of their Bessel functions: n + ½ for a sphere, and n for a cylinder. `shift` is that ½.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel2, jv, jve

from diagapp.model.arrays import Array

SPHERE, CYLINDER = 0.5, 0.0


def with_slope(bessel: Callable[..., Any], n: Array, shift: float, x: ArrayLike) -> tuple[Array, Array]:
    """Z and its derivative. For a sphere they are the Riccati function and its derivative, over √(πx/2)."""
    value = bessel(n + shift, x)
    return value, bessel(n + shift - 1, x) - n * value / x


def scattering(order: int, shift: float, size: float, permittivity: ArrayLike) -> Array:
    """The outgoing wave for each regular one, shaped (..., kind, n) for n = 0…order. `size` is ka.

    In kind 0, E lies along the surface: a sphere's TE waves and a cylinder's Ez. In kind 1, H does.
    A lossy permittivity has a negative imaginary part.
    """
    n, index = np.arange(order + 1), np.sqrt(np.asarray(permittivity, complex))[..., None]
    inner, inner_slope = with_slope(jve, n, shift, index * size)  # scaled, since a lossy body's would overflow
    (j, j_slope), (h, h_slope) = with_slope(jv, n, shift, size), with_slope(hankel2, n, shift, size)
    kinds = [
        (inner * j_slope - contrast * inner_slope * j) / (contrast * inner_slope * h - inner * h_slope)
        for contrast in (index, 1 / index)
    ]
    return np.stack(kinds, -2)
