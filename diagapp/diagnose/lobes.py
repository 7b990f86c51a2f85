"""Finding a pattern's lobes between the samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles, direction, tangents, to_cartesian
from diagapp.model.radiator import Radiator

Measure = Callable[[Array, Array], Array]
"""A power, from unit directions and the Cartesian far field there."""

_NODES = chebyshev.chebpts1(11)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def total_power(_: Array, field: Array) -> Array:
    return intensity(field)


def finest_step(radiator: Radiator) -> float:
    """An angular step that puts a sample near the top of every lobe."""
    return min(np.radians(5), 2 / (radiator.k * radiator.reach + 2))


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
        field = radiator.far_grid(theta, phi)
        if radiator.coverage is not None:
            field = field * radiator.valid(theta[:, None], phi)[..., None]
        if not field.any():
            raise InputError("the far field is zero in every direction where it is valid")
        return cls(radiator, theta, phi, field)

    @cached_property
    def power(self) -> Array:
        return intensity(self.field)

    def measured(self, measure: Measure, rows: slice) -> Array:
        """A measure on the grid, as zero outside these rows of θ."""
        theta, out = self.theta[rows, None], np.zeros(self.power.shape)
        out[rows] = measure(direction(theta, self.phi), to_cartesian(self.field[rows], theta, self.phi))
        return out

    def tops(self, power: Array, least: float = 0.0) -> Array:
        """(top, 2): the indices of local maxima above `least`, strongest first. A pole counts once."""
        index = np.argwhere(power > least)
        level = power[tuple(index.T)]
        for down, right in ((0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)):
            beside = power[(index[:, 0] + down).clip(0, len(power) - 1), (index[:, 1] + right) % power.shape[1]]
            keep = level * (1 + 1e-9) >= beside
            index, level = index[keep], level[keep]
        at_pole = np.sin(self.theta[index[:, 0]]) < 1e-9
        ring_beside = power[np.where(index[at_pole, 0] == 0, 1, -2)].max(1)
        keep = ~at_pole
        keep[at_pole] = (index[at_pole, 1] == 0) & (level[at_pole] >= ring_beside)
        return index[keep][np.argsort(-level[keep], kind="stable")]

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
        """The true maximum of a measure that is `power` on the grid. A sample may lie 3 dB under its lobe's top."""
        return self.climb(self.tops(power, 0.5 * power.max())[:12], measure)

    def side_lobe(self) -> tuple[float, Array] | None:
        """The highest lobe that a dip of 1 dB or more parts from the main beam."""
        from scipy.ndimage import label

        tops, twice_round = self.tops(self.power, 1e-10 * self.power.max()), np.tile(self.power, 2)
        peak_row, peak_column = tops[0]
        while len(tops):
            level = self.power[tuple(tops[0])]
            regions = label(twice_round > 0.8 * level, np.ones((3, 3)))[0]
            main = np.isin(regions, regions[peak_row, peak_column :: len(self.phi)])
            apart = ~(main[:, : len(self.phi)] | main[:, len(self.phi) :])[tuple(tops.T)]
            if apart[0]:
                rivals = tops[apart & (self.power[tuple(tops.T)] > 0.8 * level)]
                return self.climb(rivals[:8])
            tops = tops[apart]
        return None
