"""How to scan an antenna of a given size (Hansen, sections 4.4.3, 5.3.3.6 and 6.6)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.model.errors import InputError
from diagapp.waves.spherical import MAX_ORDER

MARGIN = 10


def order_needed(k: float, radius: float, margin: int = MARGIN) -> int:
    """N = [kr₀] + n₁ (2.31, 5.73)."""
    if k * radius + margin > MAX_ORDER:
        raise InputError(f"this antenna needs order {k * radius + margin:.0f}, and the limit is {MAX_ORDER}")
    return int(k * radius) + margin


def mode_count(order: int) -> int:
    """(4.136)."""
    return 2 * order * (order + 2)


def least_samples(order: int, m_max: int | None = None) -> int:
    """Of both polarisations: (4.137), or (4.139) for an antenna inside a narrower cylinder."""
    return 2 * (2 * (order if m_max is None else m_max) + 1) * (order + 1)


def thinned_samples(order: int) -> int:
    """With the φ samples thinned towards the poles (4.138)."""
    return round(2 / np.pi * least_samples(order))


def least_distance(k: float, antenna: float, probe: float) -> float:
    """kA > kr₀ + kr_probe + 10 (section 4.4.2)."""
    return antenna + probe + MARGIN / k


def valid_theta(theta_max: float, antenna: float, distance: float) -> float:
    """How far from the pole a truncated sphere gives the far field (6.7)."""
    return np.pi if theta_max >= np.pi - 1e-9 else theta_max - float(np.arcsin(antenna / distance))


def valid_elevation(scan_height: float, height: float, antenna: float, distance: float) -> float:
    """Of a cylinder: the ray from the far side of the antenna's end through the scan's end."""
    return float(np.arctan2((scan_height - height) / 2, distance + antenna))


def height_for(elevation: float, height: float, antenna: float, distance: float) -> float:
    """The inverse of `valid_elevation`."""
    return height + 2 * (distance + antenna) * float(np.tan(elevation))


@dataclass(frozen=True)
class Pace:
    """Continuous turns of φ, with a step of the other axis between them (section 5.3.3.7)."""

    speed: float
    """Radians a second."""
    step_time: float
    dwell: float = 0.0
    """Seconds that the receiver needs at each point. The turn slows down to allow them."""
    passes: int = 1

    def seconds(self, turns: int, points_per_turn: int) -> float:
        return self.passes * turns * (max(2 * np.pi / self.speed, points_per_turn * self.dwell) + self.step_time)
