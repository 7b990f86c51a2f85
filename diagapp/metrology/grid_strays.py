"""A stray sample on a grid whose lines do not close: a plane, a beam map, or part of a sphere or a cylinder.

Differences of high order along both axes keep only the corner of the spectrum, where each sample has the opposite sign
to its neighbours. No travelling wave reaches that corner on a plane sampled at λ/2, nor does a dish's aperture on a map
sampled at λ/D. An error in one sample fills it, and leaves the kernel of the differences around itself. Unlike an FFT,
differences do not spread the scan's truncated edge over the rest.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb

import numpy as np

from diagapp.metrology.cuts import Lines
from diagapp.model.arrays import Array, squared_norm
from diagapp.model.scan import Scan, as_grid
from diagapp.model.units import C0

REACHES = (3, 8)
"""Of the kernels, in samples to either side. The short one comes nearer the edge, and the long one is sharper."""
MOST_UNEXPLAINED = 0.05
"""Of the power in the differences around a stray sample."""
FEWEST = 16
"""Samples along each axis."""
MOST_SUSPECTS = 20
PADDING = 1e-8
"""Of the strongest sample. No receiver reads so little."""


@dataclass(frozen=True, eq=False)
class OpenGrid:
    first: Array
    second: Array
    values: Array
    """(first, second, channel), with NaN where there is none."""

    @classmethod
    def of(cls, scan: Scan) -> OpenGrid | None:
        """Of one frequency, or None if it cannot be tested."""
        found = as_grid(scan.points, scan.values[0])
        if found is None or not all(np.allclose(np.diff(axis), axis[1] - axis[0], 0.1, 0) for axis in found[:2]):
            found = _sorted(scan)
        if found is None or min(found[2].shape[:2]) < FEWEST:
            return None
        # On a plane that is near or coarse, a true source can fill one sample. A distance of 0 may mean unknown.
        step, wavelength = max(abs(axis[1] - axis[0]) for axis in found[:2]), C0 / scan.frequency
        if scan.geometry == "planar" and (0 < abs(scan.distance or 0) < max(wavelength, 2 * step) or step > wavelength):
            return None
        return cls(*found)

    def stray(self, share: float) -> tuple[Array, float] | None:
        """The point and the error of the worst stray sample, if one is off by over this share of the strongest."""
        least = share * np.fmax.reduce(abs(self.values), None)
        if not 0 < least < np.inf:
            return None
        for reach in (reach for reach in REACHES if 3 * reach < min(self.values.shape[:2])):
            rough = _differences(self.values, reach)
            sizes = np.fmax(abs(rough), 0)
            if sizes.max() <= least:
                break
            for _ in range(MOST_SUSPECTS):
                row, column, channel = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
                if (size := float(sizes[row, column, channel])) <= least:
                    break
                place = row + reach, column + reach
                if _is_lone(rough[..., channel], row, column, reach) and not _may_be_true(self.values, *place, size):
                    return np.array([self.first[place[0]], self.second[place[1]]]), size
                sizes[(*_around(row, column, reach), channel)] = 0
        return None


def _sorted(scan: Scan) -> tuple[Array, Array, Array] | None:
    """As `as_grid`, for samples in any order."""
    lines, crossing = Lines.of(scan, 0), Lines.of(scan, 1)
    if lines is None or crossing is None:
        return None
    first, second, order = np.zeros(len(lines.along)), np.zeros(len(crossing.along)), np.zeros(len(crossing.along), int)
    first[lines.cells[0]], second[crossing.cells[0]] = scan.points.T
    order[crossing.cells[0]] = lines.cells[1]
    return first, second, lines.values[:, order]


def _differences(values: Array, reach: int) -> Array:
    """Where the kernel lies wholly on the grid, scaled to leave an error at its own size. Strips stay in the cache."""
    rough = np.empty((len(values) - 2 * reach, values.shape[1] - 2 * reach, 2), complex)
    for start in range(0, len(rough), 32):
        strip = np.ascontiguousarray(values[start : start + 32 + 2 * reach])
        rough[start : start + 32] = np.diff(np.diff(strip, 2 * reach, 0), 2 * reach, 1) * comb(2 * reach, reach) ** -2
    return rough


def _around(row: int, column: int, reach: int) -> tuple[slice, slice]:
    return slice(max(row - reach, 0), row + reach + 1), slice(max(column - reach, 0), column + reach + 1)


def _is_lone(rough: Array, row: int, column: int, reach: int) -> bool:
    """Whether the differences about a place are those of one sample. At their edge, its neighbour's would pass too."""
    if not (0 < row < len(rough) - 1 and 0 < column < rough.shape[1] - 1):
        return False
    around = rough[_around(row, column, reach + 1)]
    line = np.pad([(-1) ** i * float(comb(2 * reach, i)) for i in range(2 * reach + 1)], 1)
    kernel = np.outer(
        *(line[max(reach + 1 - at, 0) :][:size] for at, size in zip((row, column), around.shape, strict=True))
    )
    return abs(np.vdot(kernel, around)) ** 2 > (1 - MOST_UNEXPLAINED) * squared_norm(kernel) * squared_norm(around)


def _may_be_true(values: Array, row: int, column: int, error: float) -> bool:
    """A true field also fills one sample where it juts into a padding of zeros, or as a beam narrower than the step."""
    level = np.sqrt(np.nansum(abs(values) ** 2, -1))
    if (level[_around(row, column, 1)] < PADDING * level.max()).sum() >= 3:
        return True
    is_peak = level[row, column] == level.max() and error > level.max() / 2
    level[row, column] = 0
    return bool(is_peak and level[_around(row, column, 3)].max() == level.max())
