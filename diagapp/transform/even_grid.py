"""Samples of a plane, a cylinder or a beam map, sorted onto their even grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.progress import steps
from diagapp.model.scan import Scan, as_grid
from diagapp.model.units import show_quantity, wavenumber
from diagapp.waves.fourier import fft2

MOST_LOST = 0.2


@dataclass(frozen=True, eq=False)
class EvenGrid:
    first: Array
    second: Array
    values: Array
    """(first, second, 2)."""
    caveats: tuple[Caveat, ...] = ()

    @property
    def steps(self) -> tuple[float, float]:
        return float(self.first[1] - self.first[0]), float(self.second[1] - self.second[0])

    @cached_property
    def power(self) -> Array:
        return intensity(self.values)

    def noise_floor_db(self, variance: float) -> float:
        strongest = abs(self.values[self.power >= self.power.max() / 2]).max()
        return float(power_db(variance / strongest**2))

    def edge_db(self, closed: bool = False) -> float:
        """The strongest sample on the border against the strongest of all. A `closed` first axis has no border."""
        power = self.power
        return float(power_db(max(power[:, [0, -1]].max(), 0 if closed else power[[0, -1]].max()) / power.max()))

    def noise(self, visible: tuple[float, float]) -> tuple[float, bool]:
        """The variance of a sample, and whether it was measured or is only an upper bound.

        `visible` is the signal's fastest phase change per step along each axis, such as k times the step. Past that
        ellipse the spectrum holds only noise, whose power is exponentially distributed.
        """
        middle = tuple(slice(max(0, size // 2 - 128), size // 2 + 128) for size in self.values.shape[:2])
        values = self.values[middle][..., self.values[middle].any((0, 1)) | ~self.values[middle].any()]
        window = np.outer(*(np.kaiser(size, 10) for size in values.shape[:2]))
        power = abs(fft2(values * window[..., None])) ** 2 / np.sum(window**2)
        first, second = (
            2 * np.pi * np.fft.fftfreq(size) / limit for size, limit in zip(window.shape, visible, strict=True)
        )
        beyond = np.hypot(first[:, None], second) > 1.15
        measured = beyond.mean() > 0.04
        return float(np.quantile(power[beyond] if measured else power, 0.3) / -np.log(0.7)), bool(measured)

    def band_edge_db(self, axis: int) -> float:
        """The level of the spectrum along an axis at the highest frequency that its step supports, against the peak."""
        window = np.expand_dims(np.kaiser(self.values.shape[axis], 2), (1 - axis, 2))
        spectrum = intensity(np.fft.fft(self.values * window, axis=axis)).sum(1 - axis)
        edge = abs(np.fft.fftfreq(len(spectrum))) >= 0.5 - 1.5 / len(spectrum)
        return float(power_db(spectrum[edge].mean() / spectrum.max()))


def _axis(coordinates: Array, name: str) -> tuple[Array, Array, float]:
    """The even axis, each sample's index on it, and the largest distance of a sample from its place, in steps."""
    distinct = np.unique(coordinates)
    gaps = np.diff(distinct)
    # Steps are the gaps that make up most of the span; the small ones are rounding or jitter.
    typical = np.sort(gaps)[np.searchsorted(np.cumsum(np.sort(gaps)), 0.5 * gaps.sum())] if len(gaps) else 0
    starts = np.flatnonzero(np.diff(distinct, prepend=-np.inf) > 0.4 * typical)
    if len(starts) < 4:
        raise InputError(
            f"the scan has only {len(starts)} value(s) of {name}; a transform needs an even grid of at least 4"
        )
    levels = np.add.reduceat(distinct, starts) / np.diff(starts, append=len(distinct))
    numbers = np.r_[0, np.cumsum(np.rint(np.diff(levels) / np.median(np.diff(levels))))]
    step, start = np.polyfit(numbers, levels, 1)
    slip = float(abs((distinct - start) / step - np.rint((distinct - start) / step)).max())
    if slip > 0.15:
        raise InputError(f"the samples are not evenly spaced in {name}: one lies {slip:.2f} of a step off the grid")
    return start + step * np.arange(numbers[-1] + 1), np.rint((coordinates - start) / step).astype(int), slip


def _bridged(values: Array, lost: Array) -> Array:
    """Lost samples, filled so that the spectrum stays where the other samples put it."""
    from scipy.ndimage import uniform_filter
    from scipy.sparse.linalg import LinearOperator, cg

    filled = np.where(lost, 0, values)
    for _ in steps(range(4), "Bridging lost samples"):
        prior = uniform_filter(intensity(fft2(filled)), 5, mode="wrap")
        weight = 1 / (np.maximum(prior, 0) + 1e-7 * prior.max())[..., None]

        def penalty(grid: Array, weight: Array = weight) -> Array:
            return fft2(weight * fft2(grid), inverse=True)[lost]

        def of_lost(guess: Array) -> Array:
            grid = np.zeros(values.shape, complex)
            grid[lost] = guess
            return penalty(grid)

        operator = LinearOperator((lost.sum(),) * 2, of_lost, dtype=complex)
        filled[lost] -= cg(operator, penalty(filled), rtol=1e-4, maxiter=40)[0]
    return filled


def unrolled(phi: Array) -> Array:
    """Angles that run on from the widest gap between them, so that an arc is in one piece and a seam in one place."""
    distinct = np.unique(np.unique(phi) % (2 * np.pi))
    gaps = np.diff(distinct, append=distinct[0] + 2 * np.pi)
    widest = np.flatnonzero(gaps > 0.999 * gaps.max())[-1]  # the last, so that a whole turn stays in its order
    start = distinct[widest] + gaps[widest] / 2
    return (phi - start) % (2 * np.pi) + start - 2 * np.pi


def even_grid(scan: Scan, names: tuple[str, str], periodic: bool = False) -> EvenGrid:
    """Repeats are averaged and lost samples bridged. The first coordinate may be a `periodic` angle."""
    lines = as_grid(scan.points, scan.values[0])
    first, second = lines[:2] if lines else scan.points.T
    rows, row, row_slip = _axis(unrolled(first) if periodic else first, names[0])
    columns, column, column_slip = _axis(second, names[1])
    size, samples, caveats = len(rows) * len(columns), scan.values[0], []
    if size > 4 * len(samples):
        raise InputError(f"the samples fill less than a quarter of their grid in {names[0]} and {names[1]}")
    if (slip := max(row_slip, column_slip)) > 0.005:
        caveats.append(
            Caveat(
                "off-grid",
                f"Samples lie up to {slip:.3f} of a step off their grid and were taken as on it. If that is "
                f"more than rounding, expect errors up to {amplitude_db(np.pi * slip):.0f} dB at wide angles.",
            )
        )
    if scan.radii is not None and scan.distance is not None and (offset := scan.radii - scan.distance).any():
        samples = samples * np.exp(1j * wavenumber(scan.frequency) * offset)[:, None]
        lines = as_grid(scan.points, samples)
        largest = show_quantity(abs(offset).max(), "m", 3)
        caveats.append(
            Caveat(
                "distance-corrected",
                f"Distance errors up to {largest} were corrected as for a wave that arrives head on.",
            )
        )
    if lines and len(samples) == size == len(set(row)) * len(set(column)) and not np.isnan(samples.sum()):
        values = lines[2]
        for axis, places in enumerate((row, column)):
            values = values if np.all(np.diff(places) > 0) else values.take(np.argsort(places), axis)
        return EvenGrid(rows, columns, values, tuple(caveats))
    cell = (row[:, None] * len(columns) + column).ravel() if lines else row * len(columns) + column
    samples = lines[2].reshape(-1, 2) if lines else samples
    known = ~np.isnan(samples)
    sums, counts = np.zeros((size, 2), complex), np.zeros((size, 2))
    np.add.at(sums, cell, np.where(known, samples, 0))
    np.add.at(counts, cell, known)
    grid = EvenGrid(rows, columns, (sums / np.maximum(counts, 1)).reshape(len(rows), -1, 2), tuple(caveats))
    return _with_lost(grid, (counts == 0).reshape(grid.values.shape))


def _with_lost(grid: EvenGrid, lost: Array) -> EvenGrid:
    from scipy.ndimage import binary_erosion, binary_propagation

    # A round or ragged scan leaves wide areas open to the border. Those lie outside it, and are not lost.
    absent = lost.all(-1)
    wide = binary_erosion(absent, np.ones((3, 3)), border_value=1)
    wide[1:-1, 1:-1] = False
    outside = binary_propagation(wide, mask=absent)
    holes = lost & ~outside[..., None]
    if holes.mean() > MOST_LOST:
        raise InputError(f"{holes.mean():.0%} of the samples are lost; at most {MOST_LOST:.0%} can be bridged")
    if not lost.any():
        return grid
    parts = [f"{holes.any(-1).sum()} lost samples were bridged from their neighbours"] * bool(holes.any())
    parts += [f"{outside.sum()} samples at the border are missing and were taken as zero"] * bool(outside.any())
    caveat = Caveat("missing-samples", "; ".join(parts) + ". Measure them again for the best accuracy.")
    values = _bridged(grid.values, holes) if holes.any() else grid.values
    return replace(grid, values=values, caveats=(*grid.caveats, caveat))


def span_holding(axis: Array, power: Array, share: float = 0.99) -> tuple[float, float]:
    """The stretch of an axis that holds this share of the power."""
    low, high = np.searchsorted(np.cumsum(power) / power.sum(), [(1 - share) / 2, (1 + share) / 2])
    return float(axis[low]), float(axis[min(high, len(axis) - 1)])


def antenna_span(axis: Array, power: Array, scan: Array) -> tuple[Array, bool]:
    """Where along an axis the antenna lies, from the power traced back to it, and whether that was clear.

    Noise and aliases spread over the whole `scan`, so the share that counts is lowered until the antenna fits in it.
    """
    power = np.maximum(power - np.clip(2 * np.quantile(power, 0.2), 1e-3 * power.max(), 0.2 * power.max()), 0)
    for share in (0.998, 0.9, 0.5, 0.01):
        span = np.array(span_holding(axis, power, share))
        if np.ptp(span) < 0.9 * np.ptp(scan):
            break
    return span, share > 0.99


SIZE_UNCLEAR = Caveat(
    "size-unclear",
    "Traced back, the field fills the whole scan: it is noisy, aliased, or no larger than the antenna. The valid "
    "region assumes that the strongest part is the antenna, and may be too wide.",
)


def coarse_step_caveat(grid: EvenGrid, axis: int, name: str, wavelength: float) -> Iterator[Caveat]:
    """No test on the samples can show that a beam past the band's edge has not been folded into it."""
    step = grid.steps[axis]
    if step > 0.51 * wavelength:
        yield Caveat(
            "undersampled",
            f"The {name} step of {show_quantity(step, 'm', 4)} folds any wave from more than "
            f"{np.degrees(np.arcsin(wavelength / (2 * step))):.0f}° off the normal back into the pattern, where it "
            f"looks like a true lobe. The spectrum there is at {grid.band_edge_db(axis):.0f} dB. A step of "
            f"{show_quantity(wavelength / 2, 'm', 3)} or less is safe.",
        )
