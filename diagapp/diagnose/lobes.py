"""Finding a pattern's lobes between the samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from diagapp.model.arrays import Array, intensity
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles, direction, tangents
from diagapp.model.progress import advance, steps
from diagapp.model.radiator import Radiator

Measure = Callable[[Array, Array], Array]
"""A power, from unit directions and the Cartesian far field there."""

_RIVALS = 6
"""How many of the highest tops on the grid are climbed, since any may be the highest between the samples."""
_NODES = chebyshev.chebpts1(11)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def total_power(_: Array, field: Array) -> Array:
    return intensity(field)


def least_dip(level: ArrayLike) -> Array:
    """The ratio of powers that parts a lobe at this level from the peak. Ripples on top of a beam are no lobes.

    Within 6 dB of the peak it is 1 dB, and below that any dip will do.
    """
    return np.where(np.greater(level, 0.25), 1.26, 1.002)


def finest_step(radiator: Radiator) -> float:
    """An angular step that puts a sample near the top of every lobe."""
    return min(np.radians(5), 2 / (radiator.k * radiator.reach + 2))


def parabola_top(before: Array, middle: Array, after: Array) -> tuple[Array, Array]:
    """Of three even samples, the highest in the middle: the top's shift in steps, and its rise over that sample."""
    shift = (after - before) / np.maximum(2 * (2 * middle - before - after), 1e-9 * abs(middle) + 1e-300)
    return shift, (after - before) * shift / 4


def _summit(patch: Array) -> tuple[float, Array]:
    """The top of the polynomial through a square of Chebyshev nodes, and where it lies in −1…1."""
    series, where, width = _FIT @ patch @ _FIT.T, np.zeros(2), 1.0
    for _ in range(4):
        across = (where[:, None] + width * np.linspace(-1, 1, 21)).clip(-1, 1)
        first, second = chebyshev.chebvander(across, len(_NODES) - 1)
        values = first @ series @ second.T
        row, column = np.unravel_index(values.argmax(), values.shape)
        where, width = np.array([across[0, row], across[1, column]]), width / 8
    return float(values.max()), where


@dataclass(frozen=True, eq=False)
class Survey:
    """A radiator's far field on a grid that misses no lobe, as zero where it is not valid."""

    radiator: Radiator
    theta: Array
    phi: Array
    field: Array

    @classmethod
    def of(cls, radiator: Radiator) -> Survey:
        step, limit = finest_step(radiator), radiator.theta_max
        theta = np.linspace(0, limit, max(int(np.ceil(limit / step)), 8) + 1)
        count = 4 * max(int(np.ceil(np.pi / 2 * np.sin(min(limit, np.pi / 2)) / step)), 4)
        phi = np.arange(count) * 2 * np.pi / count
        if radiator.coverage is not None and radiator.strongest_sample is not None:
            ring, meridian = angles(radiator.strongest_sample)  # the grid is laid through it
            phi, nearest = phi + meridian % phi[1], np.argmin(abs(theta - ring))
            if 1 < nearest < len(theta) - 1:
                theta[nearest] = ring
        field = radiator.far_grid(theta, phi)
        if radiator.coverage is not None:
            blocks = steps(np.array_split(theta, 1 + field.size // 2_000_000), "Surveying the beam")
            field = field * np.concatenate([radiator.valid(rows[:, None], phi) for rows in blocks])[..., None]
        if not field.any():
            raise InputError("the far field is zero in every direction where it is valid")
        return cls(radiator, theta, phi, field)

    @cached_property
    def power(self) -> Array:
        advance("Surveying the beam", 0)
        return intensity(self.field)

    def measured(self, measure: Measure, where: Array) -> Array:
        """A measure on the grid, as zero except `where`."""
        out, (cp, sp) = np.zeros(self.power.shape), (np.cos(self.phi), np.sin(self.phi))
        used = np.flatnonzero(where.any(1))
        blocks = 1 + len(used) * len(self.phi) // 20_000  # so that the work stays in the cache
        for rows in steps(np.array_split(used, blocks), "Surveying the beam"):
            theta, (along, across) = self.theta[rows, None], np.moveaxis(self.field[rows], -1, 0)
            outward = along * np.cos(theta)
            field = np.stack([outward * cp - across * sp, outward * sp + across * cp, -along * np.sin(theta)], -1)
            out[rows] = measure(direction(theta, self.phi), field)
        return out * where

    def tops(self, power: Array, least: float = 0.0) -> tuple[Array, Array]:
        """The (top, 2) indices of local maxima above `least` and their likely heights, highest first."""
        edged = np.pad(np.pad(power, ((1, 1), (0, 0)), "edge"), ((0, 0), (1, 1)), "wrap")
        across = np.maximum(np.maximum(edged[:, :-2], edged[:, 2:]), edged[:, 1:-1])
        for pole, beside in ((0, 2), (-1, -3)):
            if np.sin(self.theta[pole]) < 1e-9:  # a pole counts once, and borders all of the next ring
                across[pole] = np.r_[across[beside].max(), np.full(len(self.phi) - 1, np.inf)]
        is_top = (power > least) & (power * (1 + 1e-9) >= np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1]))
        row, column = (index + 1 for index in np.nonzero(is_top))
        height = centre = np.sqrt(edged[row, column])
        for down, right in ((1, 0), (0, 1)):
            before, after = np.sqrt(edged[row - down, column - right]), np.sqrt(edged[row + down, column + right])
            inner = (row > down) & (row <= len(power) - down)
            height = height + inner * parabola_top(before, centre, after)[1]
        order = np.argsort(-height, kind="stable")
        return np.column_stack([row, column])[order] - 1, height[order] ** 2

    def climb(self, tops: Array, measure: Measure = total_power) -> tuple[float, Array]:
        """The highest valid value of a measure within a step of these grid points, and its direction."""
        theta, phi, step = self.theta[tops[:, 0]], self.phi[tops[:, 1]], self.theta[1]
        starts, across = direction(theta, phi), tangents(theta, phi) * step

        def unit(vectors: Array) -> Array:
            return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

        square = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), -1)
        nodes = unit(starts[:, None, None] + square @ across[:, None])
        patches, best = measure(nodes, self.radiator.far_vector(nodes)), []
        for start, axes, around, patch, valid in zip(
            starts, across, nodes, patches, self.radiator.valid(*angles(nodes)), strict=True
        ):
            if valid.all():
                value, where = _summit(patch)
                best.append((value, unit(start + where @ axes)))
            elif valid.any():
                best.append((float(patch[valid].max()), around[valid][patch[valid].argmax()]))
            else:
                best.append((float(measure(start, self.radiator.far_vector(start))), start))
        return max(best, key=lambda found: found[0])

    def highest(self, power: Array, measure: Measure = total_power) -> tuple[float, Array]:
        """The true maximum of a measure that is `power` on the grid."""
        tops, heights = self.tops(power, 0.4 * power.max())
        return self.climb(tops[heights > 0.8 * heights[0]][:_RIVALS], measure)

    def side_lobe(self) -> tuple[float, Array] | None:
        """The highest lobe that a dip parts from the main beam."""
        from scipy.ndimage import label

        tops, heights = self.tops(self.power, 1e-10 * self.power.max())
        (peak_row, peak_column), peak, count = tops[0], heights[0], len(self.phi)
        tops, heights = tops[1:], heights[1:]
        while len(tops):
            level = self.power[tuple(tops[0])]
            regions = label(np.tile(self.power > level / least_dip(level / peak), 2), np.ones((3, 3)))[0]
            own = regions[tops[:, :1], tops[:, 1:] + [0, count]]
            apart = ~np.isin(own, regions[peak_row, peak_column::count]).any(1) | (own[:, 0] == 0)
            if apart[0]:
                return self.climb(tops[apart & (own[:, 0] > 0) & (heights > 0.8 * heights[0])][:_RIVALS])
            tops, heights = tops[apart], heights[apart]
        return None
