"""What an antenna that turns in front of the probe tells of both (Hansen, sections 5.2.3 and 5.2.4).

A polarisation is its circular ratio Q = right/left, or its linear ratio p = Ey/Ex, each in the antenna's own frame.
With exp(+jωt) these are the conjugates of the book's. The second port is described in its own channel's frame, so a
perfect one has Q = 1 where the book has −1.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.metrology.cuts import is_on_sphere
from diagapp.model.arrays import Array, amplitude_db
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan
from diagapp.transform.sphere_grid import ROUNDING

MOST_CIRCULAR = 6.0
"""Past this |Q|, an axial ratio of 3 dB, an antenna has too little of one hand to calibrate with."""


def linear_ratio(q: complex) -> complex:
    """(5.28)."""
    return -1j * (q - 1) / (q + 1)


def circular_ratio(axial_ratio_db: float, tilt: float) -> complex:
    """The inverse of (5.54) to (5.56). A negative axial ratio is left-handed."""
    minor = np.copysign(10 ** (-abs(axial_ratio_db) / 20), axial_ratio_db)
    return complex((1 + minor) / max(1 - minor, 1e-12) * np.exp(2j * tilt))


def ellipse(q: complex) -> tuple[float, float, str]:
    """The axial ratio in dB up to 120, the tilt and the sense: (5.54) to (5.56)."""
    minor = abs(1 - abs(q)) / (1 + abs(q))
    sense = "linear" if minor <= 1e-6 else "right-hand" if abs(q) > 1 else "left-hand"
    return float(-amplitude_db(max(minor, 1e-6))), float(np.angle(q) / 2), sense


def three_antennas(ab: complex, ac: complex, bc: complex, rough_tilt: float = 0.0) -> tuple[complex, complex, complex]:
    """Each Q from the products of pairs, (5.51) to (5.53). The first antenna lies within 45° of `rough_tilt`."""
    a = complex(np.sqrt(complex(ab * ac / bc)))
    a *= 1 if (a * np.exp(-2j * rough_tilt)).real >= 0 else -1
    return a, ab / a, ac / a


@dataclass(frozen=True)
class Ports:
    """A dual-port probe on its axis: w₁ = Eθ − p₁Eφ and w₂ = (Eφ + p₂Eθ)/A, which are (5.35) and (5.36)."""

    first: complex = 0
    second: complex = 0
    balance: complex = 1

    def corrected(self, values: Array) -> Array:
        """What a perfectly polarised probe would have read, (5.37) and (5.38). Channels are on the last axis."""
        if not (self.first or self.second):
            return values * [1, self.balance]  # so that a sample lost in one channel does not spoil the other
        matrix = np.array([[1, self.first * self.balance], [-self.second, self.balance]])
        return values @ matrix.T / (1 + self.first * self.second)

    def corrected_scan(self, scan: Scan) -> Scan:
        if scan.geometry in ("modes", "beam-map") or np.isnan(scan.values).all((0, 1)).any():
            raise InputError(
                f"{scan.name or 'the scan'} does not hold the probe's two channels, so it cannot be corrected"
            )
        return replace(scan, values=self.corrected(scan.values))


@dataclass(frozen=True, eq=False)
class PolarisationScan:
    """The samples at a pole as w = left · exp(jφ) + right · exp(−jφ) in each channel, (5.47) to (5.49)."""

    phi: Array
    values: Array
    left: Array
    right: Array
    """(channel,), NaN for one that was not measured."""
    sigma: float
    """Of each of those, from what the two harmonics leave unexplained."""
    residual: float
    """The rms of that remainder over the signal's: non-linearity, misalignment and noise."""

    @classmethod
    def of(cls, scan: Scan, south: bool = False) -> PolarisationScan:
        """From a one-frequency scan, which may hold the rest of the sphere too."""
        name = scan.name or "the scan"
        if not is_on_sphere(scan) or not scan.has_phase:
            raise InputError(f"{name} is no polarisation scan: that is a turn of φ at θ = 0°, with phase")
        measured = np.isfinite(scan.values[0]).any(0)
        here = abs(np.sin((scan.points[:, 0] - np.pi * south) / 2)) < ROUNDING / 2
        here &= np.isfinite(scan.values[0][:, measured]).all(1)
        phi, values = scan.points[here, 1] * (-1 if south else 1), scan.values[0, here]
        if len(phi) < 4 or abs(np.exp(2j * phi).mean()) > 0.7:
            raise InputError(f"{name} needs at least 4 samples at θ = {180 * south}°, spread over half a turn of φ")
        terms, known = np.exp(1j * np.outer(phi, [1, -1])), values[:, measured]
        if not known.any(0).all() or not known.size:
            raise InputError(f"{name} holds no signal at θ = {180 * south}° in one of its channels")
        hands = np.full((2, 2), np.nan, complex)
        hands[:, measured] = np.linalg.lstsq(terms, known)[0]
        rest = float(np.linalg.norm(known - terms @ hands[:, measured]))
        variance = rest**2 / (known.size - 2 * measured.sum()) * np.linalg.inv(terms.conj().T @ terms)[0, 0].real
        return cls(phi, values, hands[0], hands[1], float(np.sqrt(variance)), rest / float(np.linalg.norm(known)))

    @property
    def is_dual(self) -> bool:
        return bool(np.isfinite(self.left).all())

    @property
    def products(self) -> list[complex]:
        """Q of the antenna times Q of each measured port (5.50). Their ratio is the check (5.57)."""
        ratios = []
        for left, right, sign in zip(self.left, self.right, (1, -1), strict=True):
            if np.isfinite(left):
                if not abs(left) / MOST_CIRCULAR**2 < abs(right) < abs(left) * MOST_CIRCULAR**2:
                    raise InputError("a polarisation scan is nearly circular; calibrate with nearly linear antennas")
                ratios.append(complex(sign * right / left))
        return ratios

    def balance(self, ports: Ports | None = None) -> tuple[complex, float]:
        """A and its standard deviation: (5.63) and (5.64), each weighted by its hand's power, so for any antenna."""
        p, q = (ports.first, ports.second) if ports else (0, 0)
        first = np.array([self.left[0] / (1 - 1j * p), self.right[0] / (1 + 1j * p)])
        second = np.array([-1j * self.left[1] / (1 - 1j * q), 1j * self.right[1] / (1 + 1j * q)])
        sizes = np.linalg.norm(first), np.linalg.norm(second)
        balance = sizes[0] / sizes[1] * np.exp(1j * np.angle(np.vdot(second, first)))
        return complex(balance), float(self.sigma * np.hypot(1 / sizes[0], 1 / sizes[1]))

    def ports(self, antenna: complex) -> Ports:
        """The probe, from the antenna's known Q. One channel alone is a single port that is turned by 90°."""
        if not 1 / MOST_CIRCULAR < abs(antenna) < MOST_CIRCULAR:
            raise InputError("the antenna's axial ratio must be above 3 dB to calibrate a probe's polarisation")
        ratios = [product / antenna for product in self.products]
        if min(ratio.real for ratio in ratios) <= 0:
            raise InputError("a port comes out more than 45° from its channel's axis: check the antenna's tilt")
        ports = Ports(linear_ratio(ratios[0]), linear_ratio(ratios[-1]))
        return replace(ports, balance=self.balance(ports)[0]) if self.is_dual else ports

    def _at(self, degrees: float) -> Array:
        here = abs(np.sin((self.phi - np.radians(degrees)) / 2)) < ROUNDING
        return self.values[here].mean(0) if here.any() else np.full(2, np.nan)

    def estimates(self, ports: Ports, antenna: complex) -> list[complex]:
        """The seven estimates of A, (5.58) to (5.65), as NaN where a sample is lacking.

        The first three assume an antenna along x, so they are read a quarter turn on for one that is nearer y.
        """
        (l1, l2), (r1, r2), p, q = self.left, self.right, ports.first, ports.second
        turn, sign = (0, 1) if antenna.real >= 0 else (90, -1)
        left, right = np.exp(0.25j * np.pi), antenna * np.exp(-0.25j * np.pi)
        along_theta, along_phi = left + right, 1j * (left - right)
        pairs = [
            (self._at(turn)[0], self._at(turn + 270)[1]),
            (self._at(turn + 180)[0], self._at(turn + 90)[1]),
            (1j * (l1 + sign * r1), l2 - sign * r2),
            (1j * (l1 * antenna + r1), l2 * antenna - r2),
            (-1j * (1 + 1j * q) * r1, (1 + 1j * p) * r2),
            (1j * (1 - 1j * q) * l1, (1 - 1j * p) * l2),
            (self._at(45)[0] * (along_phi + q * along_theta), self._at(45)[1] * (along_theta - p * along_phi)),
        ]
        return [complex(top / bottom) if abs(bottom) > 0 else complex(np.nan, np.nan) for top, bottom in pairs]
