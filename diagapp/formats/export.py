"""What the writers share: far fields as grids, and numbers as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from diagapp.formats.limits import MAX_SAMPLES
from diagapp.formats.settings import Writing
from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import InputError
from diagapp.model.progress import advance, part
from diagapp.model.scan import Scan
from diagapp.model.units import ETA

RESAMPLE = "write it from the farfield analysis, which resamples it"


def write_rows(file: TextIO, rows: Array, number: str = " % .10E", separator: str = "") -> None:
    """Complex rows are written as real and imaginary parts."""
    if np.iscomplexobj(rows):
        rows = np.ascontiguousarray(rows).view(float)
    if "E" in number:
        rows = np.where(abs(rows) < 1e-99, 0, rows)  # Fortran readers expect two digits of exponent
    line = separator.join([number] * rows.shape[1]) + "\n"
    count = max(1000 // rows.shape[1], 1)  # each block holds the interpreter, which the window needs many times a frame
    for start in range(0, len(rows), count):
        if start:
            advance("Writing", start / len(rows))
        block = rows[start : start + count]
        file.write(line * len(block) % tuple(block.ravel().tolist()))


def write_each(scans: Sequence[Scan], write: Callable[[Scan], None]) -> None:
    """Each frequency in turn, with the progress of the whole."""
    for index, scan in enumerate(scans):
        with part("Writing", index, len(scans)):
            write(scan)


def is_even(axis: Array) -> bool:
    return bool(np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), 0, 2e-3 * np.diff(axis).min(initial=1)))


@dataclass(frozen=True)
class Grid:
    theta: Array
    """Degrees, rising."""
    phi: Array
    values: Array
    """(θ, φ, 2)."""

    @property
    def is_sphere(self) -> bool:
        return bool(np.allclose([*self.theta[[0, -1]], *self.phi[[0, -1]]], [0, 180, 0, 360], 0, 1e-4))

    def evenly(self) -> "Grid":
        if not (is_even(self.theta) and is_even(self.phi)):
            raise InputError(f"this format needs even steps in θ and φ; {RESAMPLE}")
        return self

    def power(self) -> float:
        """The watts through a whole sphere, by Clenshaw–Curtis quadrature in θ."""
        steps = len(self.theta) - 1
        even = np.arange(0, steps + 1, 2)
        moments = 2 / (1 - even**2) * np.where((even == 0) | (even == steps), 0.5, 1)
        weights = np.cos(np.outer(np.radians(self.theta), even)) @ moments * 2 / steps
        weights[[0, -1]] /= 2
        return float(intensity(self.values[:, :-1]).mean(1) @ weights * np.pi / ETA)


def angle_grid(scan: Scan, writing: Writing, standard: bool = False) -> Grid:
    """One frequency on its own θ/φ grid. `standard` moves it to θ 0…180°, φ 0…360° if it then fills a grid."""
    theta, phi = np.degrees(scan.points.T)
    grid = _standard(theta, phi, scan.values[0]) if standard else None
    grid = grid or _gridded(theta, phi, scan.values[0])
    if grid is None:
        raise InputError(f"the samples are not on a θ/φ grid; {RESAMPLE}")
    if (lost := np.isnan(grid.values)).any() and not writing.zero_gaps:
        raise InputError(
            f"this format cannot mark the {lost.mean():.1%} of values that are missing; write zeros there (--zero-gaps)"
        )
    return Grid(grid.theta, grid.phi, np.where(lost, 0, grid.values))


def _axis(angles: Array) -> tuple[Array, Array]:
    """The distinct angles, where those that differ by rounding are one, and the place of each."""
    distinct = np.unique(angles)
    axis = distinct[np.r_[True, np.diff(distinct) > 1e-5]]
    return np.round(axis, 9) + 0.0, np.searchsorted(axis, angles, "right") - 1


def _gridded(theta: Array, phi: Array, values: Array) -> Grid | None:
    (thetas, row), (phis, column) = _axis(theta), _axis(phi)
    if len(thetas) * len(phis) > min(1.2 * len(theta), MAX_SAMPLES):
        return None
    grid = np.full((len(thetas), len(phis), 2), np.nan, complex)
    grid[row[::-1], column[::-1]] = values[::-1]  # of a repeated sample, the first
    return Grid(thetas, phis, grid)


def _standard(theta: Array, phi: Array, values: Array) -> Grid | None:
    theta = (theta + 180) % 360 - 180
    theta[theta < -180 + 1e-5] = 180
    behind, pole = theta < -1e-5, abs(np.sin(np.radians(theta))) < 1e-7
    if not behind.any():
        pole[:] = False
    # A sample at (−θ, φ) is minus the one at (θ, φ + 180°), and a sample at a pole serves both sides.
    moved = behind | pole
    theta = abs(np.r_[theta[~behind], theta[moved]])
    phi = (np.r_[phi[~behind], phi[moved] + 180] + 1e-6) % 360 - 1e-6
    grid = _gridded(theta, phi, np.concatenate([values[~behind], -values[moved]]))
    if grid is None or len(grid.phi) < 2 or not is_even(np.r_[grid.phi, grid.phi[0] + 360]):
        return None
    return Grid(grid.theta, np.r_[grid.phi, grid.phi[0] + 360], np.concatenate([grid.values, grid.values[:, :1]], 1))
