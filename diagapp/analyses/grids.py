"""The grids of angles on which fields are written."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from diagapp.diagnose.lobes import finest_step
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.parameters import Quantity
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points

NARROW = 20
"""A pattern that ends within this θ, in degrees, is written only that far, and with a φ step of 1°."""


class Step(Quantity):
    """An angle that divides 180°, to the digits that a person would type."""

    def __init__(self, low: float = 0.1, high: float = 90) -> None:
        super().__init__("°", low=low, high=high)

    def take(self, value: Any) -> float:
        step = super().take(value)
        if abs(180 / step - round(180 / step)) > 1e-3:
            raise InputError(f"{step:g}° does not divide 180°")
        return step


def sphere_axes(step_deg: float) -> tuple[Array, Array]:
    """θ from pole to pole and a turn of φ, in radians."""
    count = round(180 / step_deg)
    return np.linspace(0, np.pi, count + 1), np.arange(2 * count) * np.pi / count


def pattern_on(radiator: Radiator, theta: Array, phi: Array, watts: float | None = None, name: str = "") -> Scan:
    """The far field, as NaN where it is not valid."""
    field = radiator.far_grid(theta, phi)
    if radiator.coverage is not None:
        field = np.where(radiator.valid(theta[:, None], phi)[..., None], field, np.nan)
    frequencies, power = np.array([radiator.frequency]), None if watts is None else np.array([watts])
    return Scan("far-field", frequencies, grid_points(theta, phi), field.reshape(1, -1, 2), power=power, name=name)


def far_scan(radiator: Radiator, finest: Radiator) -> Iterator[Scan]:
    """The far field on a round step that shows every lobe of `finest`.

    The frequencies of a sweep must share their grid, so they all take it from one radiator.
    """
    wanted, limit = np.degrees([finest_step(finest), finest.theta_max])
    step = next((size for size in (1, 0.5, 0.2, 0.1) if size <= wanted), wanted)
    turn = 360 if limit < NARROW else round(360 / step)
    theta = np.minimum(np.radians(np.arange(int(limit / step + 1e-6) + 1) * step), np.pi)
    yield pattern_on(radiator, theta, np.arange(turn) * 2 * np.pi / turn)
