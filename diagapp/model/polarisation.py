"""Components of a transverse field, for exp(+jωt). Fields have (θ, φ) components on the last axis."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array, amplitude_db

Basis = Literal["theta-phi", "ludwig3", "circular"]
BASES: tuple[Basis, ...] = get_args(Basis)

_TO_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)


def _turned(field: Array, angle: ArrayLike) -> Array:
    first, second, cosine, sine = field[..., 0], field[..., 1], np.cos(angle), np.sin(angle)
    return np.stack([first * cosine - second * sine, first * sine + second * cosine], -1)


def to_basis(field: Array, phi: ArrayLike, basis: Basis) -> Array:
    """(θ, φ), Ludwig-3 (x, y), or (right, left) = (x ± jy)/√2. Subtract a reference angle from φ to turn x."""
    if basis == "theta-phi":
        return field
    ludwig = _turned(field, phi)
    return ludwig if basis == "ludwig3" else ludwig @ _TO_CIRCULAR.T


def from_basis(components: Array, phi: ArrayLike, basis: Basis) -> Array:
    if basis == "theta-phi":
        return components
    return _turned(components if basis == "ludwig3" else components @ _TO_CIRCULAR.conj(), np.negative(phi))


def axial_ratio_db(field: Array) -> Array:
    """Major over minor axis: 0 dB is circular, and linear polarisation is shown as at most 120 dB."""
    right, left = np.moveaxis(abs(field @ _TO_CIRCULAR.T), -1, 0)
    return amplitude_db((right + left + 1e-300) / np.maximum(abs(right - left), 1e-6 * (right + left + 1e-300)))


def tilt(field: Array) -> Array:
    """The angle of the major axis from the first component towards the second, in ±π/2."""
    right, left = np.moveaxis(field @ _TO_CIRCULAR.T, -1, 0)
    return np.angle(right * left.conj()) / 2
