"""The noise floor and the order, read from a mode spectrum; and white noise for trials."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array


def white(shape: tuple[int, ...], seed: int = 0) -> Array:
    """Complex noise of unit variance, the same for each seed."""
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def best_order(power: Array, noise: Array) -> int:
    """Keeping an order adds its noise and dropping it loses its signal, so this maximises Σ (power − 2 × noise)."""
    lost = np.cumsum((power - 2 * noise)[::-1])[::-1]  # summed from the small end, for precision
    return max(1, int(np.argmin(np.append(lost[1:], 0))))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Where the signal in a spectrum ends. White noise puts the same power in every mode: a plateau."""

    level: Array
    """Mean power of a mode of each order, scaled so that noise alone gives the variance of one sample."""
    floor: float
    """The plateau, or else the level of the last order, which bounds the noise."""
    order: int
    has_plateau: bool
    tail_share: float
    """The share of the power in the last orders that the grid supports."""

    @classmethod
    def read(cls, power: Array, modes: Array) -> Spectrum:
        """From the power and the number of modes in each order."""
        top, level = len(power) - 1, power / np.maximum(modes, 1)
        floor = max(float(np.median(level[1:][-max(3, top // 8) :])), 1e-32 * level.max())
        order = best_order(power, floor * modes)
        tail_share = float(power[-max(1, top // 20) :].sum() / power.sum())
        # Aliasing flattens a spectrum too, but leaves nothing standing far above it.
        stands_out = power[: order + 1].sum() > 30 * floor * modes[: order + 1].sum()
        if stands_out and top - order >= max(4, top // 12):
            return cls(level, floor, order, True, tail_share)
        return cls(level, max(float(level[-1]), 1e-32 * level.max()), top, False, tail_share)

    def order_needed(self) -> int | None:
        """Where the spectrum would lie 60 dB under its peak if it fell on as at its end; None if it is flat."""
        level = 10 * np.log10(np.maximum(self.level[1:], 1e-40 * self.level.max()))
        count = max(3, len(level) // 6)
        if len(level) < count or level[-1] > level.max() - 15:
            return None
        slope = np.polyfit(np.arange(count), level[-count:], 1)[0]
        extra = (level.max() - 60 - level[-1]) / min(slope, -1e-9)
        return len(level) + max(1, int(np.ceil(extra))) if extra < 2 * len(level) else None
