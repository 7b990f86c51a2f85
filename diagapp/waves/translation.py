"""How a probe at a distance responds to each spherical wave (Hansen 4.39).

A response is shaped (σ, 2μmax+1, N+1). With the antenna's coefficients a in helicities σ, a probe turned by χ about
its axis receives  w(θ, φ, χ) = Σ a[σ, m, n] · exp(jmφ) d^n_mμ(θ) exp(jμχ) · response[σ, μ, n].
"""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from diagapp.model.arrays import Array
from diagapp.waves import harmonics

_CEILING = 1e120


def hankel(order: int, x: float) -> Array:
    """h_n⁽²⁾(x) for n = 0…order. Far past n = x it would overflow, and is held at a ceiling: such waves never leave."""
    n = np.arange(order + 1)
    second_kind = np.nan_to_num(spherical_yn(n, x), nan=-_CEILING)
    return spherical_jn(n, x) - 1j * np.maximum(second_kind, -_CEILING)


def radial_factors(order: int, k: float, radius: float) -> Array:
    """(TE, TM) by n: the tangential E on a sphere is these times the far field's coefficients (2.20, 2.21)."""
    n, x = np.arange(order + 1), k * radius
    h = hankel(order, x)
    derivative = np.roll(h, 1) - n * h / x
    return k * (-1j) ** (n % 4) * np.stack([-1j * h, derivative])


def probe_response(probe: Array, order: int, k: float, distance: float) -> Array:
    """The response of a probe whose own transmit pattern has the coefficients `probe`, looking back at the origin.

    Seen from the probe, an outgoing field is a sum of plane waves weighted by Σ (−j)^l (2l+1) h_l(kd) P_l(cos θ). On
    circular harmonics cos θ is a tridiagonal matrix, so Legendre's recurrence applies each P_l to the probe directly,
    with no 3-j symbols. Term l reaches only |n − l| ≤ ν; rounding outside that band is cleared, since h_l grows fast.
    """
    nu, mu_max = harmonics.orders(probe)
    top = order + nu
    mu, helicity = np.arange(-mu_max, mu_max + 1)[:, None], np.array(harmonics.HELICITIES)[:, None, None]
    # Arrays run from n = −1, so that every band has a neighbour on each side. With n first, a band is one block.
    recurrence = np.broadcast_arrays(*harmonics.cosine_recurrence(mu, helicity, np.arange(-1, top + nu + 3).clip(0)))
    a, b = (np.ascontiguousarray(np.moveaxis(each, -1, 0), complex) for each in recurrence)
    previous, current, total = np.zeros((3, *b.shape), complex)
    current[1 : nu + 2] = np.moveaxis(np.tensordot(harmonics.TO_HELICITY, probe, 1), -1, 0)
    degrees = np.arange(top + 1)
    weights = (-1j) ** (degrees % 4) * (2 * degrees + 1) * hankel(top, k * distance)
    for degree, weight in enumerate(weights.tolist()):
        low, high = max(degree - nu, 0) + 1, degree + nu + 3
        total[low:high] += weight * current[low:high]
        low = max(degree + 1 - nu, 0) + 1
        band, above, below = slice(low, high), slice(low + 1, high + 1), slice(low - 1, high - 1)
        cosine = b[band] * current[band] + a[above] * current[above] + a[band] * current[below]
        previous[band] = (2 * degree + 1) / (degree + 1) * cosine - degree / (degree + 1) * previous[band]
        previous[max(low - 2, 0) : low] = 0
        previous, current = current, previous
    return 1j * k / (4 * np.pi) * (-1.0) ** mu * np.ascontiguousarray(np.moveaxis(total[1 : order + 2], 0, -1))


def first_order_matrices(response: Array) -> Array:
    """(n, 2, 2): what the μ = ±1 part of a response does to (TE, TM), when the two channels are taken as one field."""
    order, mu_max = harmonics.orders(response)
    circular = np.stack([-response[:, mu_max + 1].T, response[:, mu_max - 1].T], 1)
    circular = circular * np.sqrt(8 * np.pi / (2 * np.arange(order + 1) + 1))[:, None, None]
    return harmonics.TO_HELICITY.conj().T @ circular @ harmonics.TO_HELICITY


def first_order_response(matrices: Array) -> Array:
    """The response that `first_order_matrices` would turn into these."""
    circular = harmonics.TO_HELICITY @ matrices @ harmonics.TO_HELICITY.conj().T
    plus, minus = np.moveaxis(circular, 0, -1) * np.sqrt((2 * np.arange(len(matrices)) + 1) / (8 * np.pi))
    return np.stack([minus, np.zeros_like(plus), -plus], 1)
