"""Seeded trials of the focus fit on simulated dishes, which show whether its uncertainty holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.metrology.antennas import reflector
from diagapp.metrology.ideal_range import with_noise
from diagapp.model.arrays import Array
from diagapp.model.radiator import Radiator
from diagapp.model.units import C0
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup
from tests.truth import beam_map


@dataclass(frozen=True, eq=False)
class Trial:
    """A dish of 16 to 24 wavelengths of one metre, with a random depth, feed, offset, surface and noise."""

    dish: Dish
    offset: Array
    radiator: Radiator

    @classmethod
    def drawn(cls, seed: int) -> Trial:
        rng = np.random.default_rng(seed)
        diameter, offset = rng.uniform(16, 24), rng.uniform(-0.5, 0.5, 3)
        if rng.random() < 0.25:
            dish = Dish(diameter=diameter, focal_length=rng.uniform(0.6, 0.9) * diameter, centre=(0.6 * diameter, 0))
        else:
            dish = Dish(diameter=diameter, focal_length=rng.uniform(0.3, 0.6) * diameter)
        # Ripples with a correlation length of a twentieth to a sixth of the diameter, and an rms of λ/1000 to λ/50.
        waves = rng.normal(size=(2, 200)) * np.sqrt(2) / (diameter * rng.uniform(1 / 20, 1 / 6))
        phases, height = rng.uniform(0, 2 * np.pi, 200), 10 ** rng.uniform(-3, -1.7) / 10

        def ripples(x: Array, y: Array) -> Array:
            return height * np.cos(np.column_stack([x, y]) @ waves + phases).sum(1)

        antenna = reflector(C0, dish, offset, [(1, 0), (0, 1), (1, 1j)][rng.integers(3)], ripples)
        scan = beam_map(antenna, np.arange(-0.45, 0.45, 0.7 / (diameter + 2 * dish.centre[0])))
        return cls(dish, offset, to_radiator(with_noise(scan, rng.uniform(-70, -40), rng), Setup()))
