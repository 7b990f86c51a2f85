"""An antenna as outgoing spherical waves (Hansen, chapter 2)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, direction, euler_angles
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan
from diagapp.model.units import ETA
from diagapp.waves import harmonics

MAX_ORDER = 1800


def order_for(size: float, digits: float = 4) -> int:
    """The order that holds sources within `size` = kr0 to so many digits: (2.31), with a margin that grows as ∛kr0."""
    return int(np.ceil(size + 1.8 * digits ** (2 / 3) * max(size, 1) ** (1 / 3)))


def mode_power(coefficients: Array) -> Array:
    """Watts in each mode."""
    return (coefficients.real**2 + coefficients.imag**2) / (2 * ETA)


def power_by_order(coefficients: Array) -> Array:
    """Watts in each n, from 0."""
    parts = np.ascontiguousarray(coefficients, complex).view(float).reshape(-1, 2 * coefficients.shape[-1])
    return np.einsum("in,in->n", parts, parts).reshape(-1, 2).sum(1) / (2 * ETA)


def order_holding(power_by_n: Array, share: float) -> int:
    """The lowest order that holds this share of the power."""
    return max(1, int(np.searchsorted(np.cumsum(power_by_n), share * power_by_n.sum())))


@dataclass(frozen=True, eq=False, kw_only=True)
class SphericalWaves(Radiator):
    """F = exp(jk r̂·centre) Σ (a_TE C + a_TM B), in volts, with the coefficients laid out as in `harmonics`."""

    coefficients: Array
    centre: Array = field(default_factory=lambda: np.zeros(3))
    mode_noise: Array | None = None
    """The variance of one coefficient of each order, as far up as the scan resolved."""
    measured_power: Array | None = None
    """Watts by [m + M, n] as far up as the scan resolved, with the orders that were dropped as noise."""

    @property
    def order(self) -> int:
        return self.coefficients.shape[-1] - 1

    @property
    def reach(self) -> float:
        return self.order / self.k + float(np.linalg.norm(self.centre))

    @cached_property
    def power_by_n(self) -> Array:
        """Watts, from n = 0."""
        return power_by_order(self.coefficients)

    def variance_by_n(self) -> Array:
        """Of one coefficient, from n = 0 to one past the order. Unless it was measured, `noise` is shared evenly."""
        n = np.arange(self.order + 2)
        if self.mode_noise is not None:
            return self.mode_noise[np.minimum(n, len(self.mode_noise) - 1)]
        pairs = harmonics.exists(*harmonics.orders(self.coefficients)).sum()
        return np.full(len(n), 4 * np.pi * self.noise**2 / pairs)

    def about_origin(self, values: Array, theta: ArrayLike, phi: ArrayLike) -> Array:
        """Moves the phase reference of far-field values, in place, from the centre to the origin."""
        if self.centre.any():
            values *= np.exp(1j * self.k * direction(theta, phi) @ self.centre)[..., None]
        return values

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        theta, phi = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
        values = harmonics.at_points(self.coefficients, theta.ravel(), phi.ravel())
        return self.about_origin(values.reshape(*theta.shape, 2), theta, phi)

    def far_grid(self, theta: Array, phi: Array) -> Array:
        full_turn = np.allclose(phi - phi[0], np.arange(len(phi)) * 2 * np.pi / len(phi), rtol=0, atol=1e-12)
        if not full_turn or theta.min() < 0 or theta.max() > np.pi:
            return super().far_grid(theta, phi)
        return self.about_origin(harmonics.on_rings(self.coefficients, theta, len(phi), phi[0]), theta[:, None], phi)

    def in_frame(self, frame: Frame) -> SphericalWaves:
        moved = replace(self, centre=frame.inside(self.centre), **self.carried_into(frame))
        if not frame.is_turned:
            return moved
        turned = harmonics.rotated(self.coefficients, *euler_angles(frame.axes))
        return replace(moved, coefficients=turned, measured_power=None)

    def truncated(self, order: int) -> SphericalWaves:
        return replace(self, coefficients=harmonics.resized(self.coefficients, order))

    @classmethod
    def of(cls, radiator: Radiator, order: int | None = None) -> SphericalWaves:
        """Any radiator as waves about the origin, to `order` or as far as it needs."""
        if isinstance(radiator, cls) and not radiator.centre.any():
            return radiator if order is None else radiator.truncated(order)
        needed = order_for(radiator.k * radiator.reach, 8)
        if needed > MAX_ORDER:
            raise InputError(f"this antenna needs spherical waves of order {needed}; the limit is {MAX_ORDER}")
        theta, phi = np.linspace(0, np.pi, needed + 2), np.arange(2 * needed + 2) * np.pi / (needed + 1)
        kept = min(order or needed, needed)
        coefficients = harmonics.analyse(radiator.far_grid(theta, phi), kept, kept)
        return cls(coefficients=coefficients, **radiator.carried_into(Frame()))

    @classmethod
    def from_scan(cls, scan: Scan) -> SphericalWaves:
        """The waves that a one-frequency scan of geometry `modes` lists."""
        m, n = np.rint(scan.points).astype(int).T
        if np.any(n < np.maximum(abs(m), 1)) or n.max() > MAX_ORDER:
            raise InputError(f"each mode needs n of at least 1 and |m|, and at most {MAX_ORDER}")
        m_max = abs(m).max()
        coefficients = np.zeros((2, 2 * m_max + 1, n.max() + 1), complex)
        coefficients[:, m + m_max, n] = scan.values[0].T
        return cls(frequency=scan.frequency, coefficients=coefficients)

    def to_scan(self) -> Scan:
        waves = self.of(self)
        order, m_max = harmonics.orders(waves.coefficients)
        m, n = np.nonzero(harmonics.exists(order, m_max))
        return Scan(
            "modes",
            np.array([self.frequency]),
            np.column_stack([m - m_max, n]),
            waves.coefficients[:, m, n].T[None],
            power=np.array([waves.power_by_n.sum()]),
        )
