"""Whether a scan is fine enough and wide enough, from its samples alone (Hansen, sections 5.3.3.6 and 6.6)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.metrology.cuts import Lines, is_on_sphere
from diagapp.model.arrays import Array, intensity, power_db
from diagapp.model.geometry import angles, direction
from diagapp.model.scan import Scan
from diagapp.model.units import wavenumber
from diagapp.transform.even_grid import unrolled
from diagapp.transform.expansion import SMALL_GAP
from diagapp.transform.noise import Spectrum
from diagapp.transform.sampling import ALIASING

AXES = {"cylindrical": ("φ", "z"), "planar": ("x", "y"), "beam-map": ("u", "v")}


@dataclass(frozen=True, eq=False)
class NTest:
    """The harmonics along one coordinate, which end where the antenna's modes do."""

    name: str
    lines: Lines
    spectrum: Spectrum
    is_ample: bool
    """Whether the step would do for any antenna, being at most half a wavelength."""

    @property
    def is_angle(self) -> bool:
        return self.name in "θφ"

    @property
    def orders(self) -> Array:
        """Radians of phase for each unit of the coordinate. For an angle that is the order."""
        return 2 * np.pi * np.arange(len(self.spectrum.level)) / (len(self.lines.along) * self.lines.step)

    @property
    def supported(self) -> int:
        """The highest order that the step tells from its alias: the last under π/step."""
        return int(np.pi / self.lines.step - 0.25)

    @property
    def highest(self) -> float:
        """The last order that stands out of the noise and within 60 dB of the strongest."""
        level = self.spectrum.level[: self.spectrum.order + 1]
        return float(self.orders[np.flatnonzero(level >= 1e-6 * level.max())[-1]])

    @property
    def is_aliased(self) -> bool:
        # A beam map's spectrum is the aperture, whose rim and its blur rightly come near the edge.
        limit = 0.02 if self.name in "uv" else ALIASING
        return not (self.is_ample or self.spectrum.has_plateau) and self.spectrum.tail_share > limit

    @property
    def has_spare_harmonics(self) -> bool:
        """Whether the last quarter of them are enough to show a stray sample."""
        return self.lines.closed and len(self.lines.along) >= 30 and len(self.lines.across) >= 3


def n_tests(scan: Scan) -> list[NTest]:
    """For each coordinate along which one frequency's samples lie on lines of ten or more even steps."""
    tests = []
    for axis, name in enumerate(AXES.get(scan.geometry, ("θ", "φ"))):
        lines = Lines.of(scan, axis, flips=name == "θ")
        if lines is None or len(lines.along) < (10 if lines.closed else 20) or not (found := lines.harmonics()):
            continue
        reach = 1.0 if name in "xyz" else np.inf if name in "uv" else scan.distance or np.inf
        is_ample = wavenumber(scan.frequency) * reach * lines.step <= 1.002 * np.pi
        tests.append(NTest(name, lines, Spectrum.read(*found), is_ample))
    return tests


def stray_sample(scan: Scan, test: NTest) -> tuple[int, float]:
    """The row and the error of the worst sample that no field could have given; an error of 0 if there is none.

    It fills the last harmonics of its own line, all from one place, and leaves those of the lines beside it alone.
    """
    values, count = test.lines.values, len(test.lines.along)
    last = abs(np.fft.fftfreq(count)) > 0.375
    rough = abs(np.fft.ifft(np.fft.fft(values, axis=0) * last[:, None, None], axis=0)) ** 2
    power, peak = rough.sum(0), rough.max(0) / last.mean()
    beside = np.fmax(np.roll(power, 1, 0), np.roll(power, -1, 0))
    sizes = np.where((power > 20 * beside) & (peak > 0.7 * power), np.sqrt(peak / last.mean()), 0)
    line, channel = np.unravel_index(sizes.argmax(), sizes.shape)
    rows = (test.lines.cells[0] == rough[:, line, channel].argmax()) & (test.lines.cells[1] == line)
    return int(rows.argmax()) % len(scan.points), float(sizes.max())


def edge_level_db(scan: Scan) -> float | None:
    """The strongest sample on the scan's border against the strongest of all; None for a closed sphere."""
    known = np.isfinite(scan.values[0]).any(1)
    power, (first, second) = intensity(np.nan_to_num(scan.values[0, known])), scan.points[known].T
    edge = np.zeros(len(power), bool)
    if is_on_sphere(scan):
        theta, phi = angles(direction(first, second))
        near = 0.25 * np.sqrt(4 * np.pi / len(theta))
        edge |= (theta < theta.min() + near) & (theta.min() > SMALL_GAP)
        edge |= (theta > theta.max() - near) & (np.pi - theta.max() > SMALL_GAP)
        inner = np.sin(theta) > near
        edge[inner] |= _ends_of_arc(phi[inner])
    else:
        edge |= _ends(second) | (_ends_of_arc(first) if scan.geometry == "cylindrical" else _ends(first))
    return float(power_db(power[edge].max() / power.max())) if edge.any() else None


def _ends(coordinate: Array) -> Array:
    near = 0.1 * np.ptp(coordinate) / np.sqrt(len(coordinate))
    return (coordinate <= coordinate.min() + near) | (coordinate >= coordinate.max() - near)


def _ends_of_arc(phi: Array) -> Array:
    if not len(phi):
        return np.zeros(0, bool)
    phi = unrolled(phi)
    gaps = np.diff(np.unique(phi.round(6)))
    return _ends(phi) & (2 * np.pi - np.ptp(phi) > max(2.5 * gaps.max(initial=0), SMALL_GAP))
