"""The two channels on a sphere as one tangential field, expanded in vector harmonics before any probe correction."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ellipe

from diagapp.model.arrays import Array, intensity
from diagapp.model.progress import steps
from diagapp.model.units import ETA
from diagapp.transform.noise import Spectrum
from diagapp.transform.sphere_grid import SphereGrid
from diagapp.waves import harmonics
from diagapp.waves.spherical import power_by_order

SMALL_GAP = np.radians(30.01)


@dataclass(frozen=True, eq=False)
class Expansion:
    coefficients: Array
    """As far up as they were solved for, which may be past `order`."""
    order: int
    spectrum: Spectrum
    mode_variance: float
    """Of one coefficient, where the sphere was measured."""
    theta_step: float
    phi_count: int
    gap_error: float = 0.0
    """The error power expected in a gap, over the mean power on the sphere."""


OrderRule = Callable[[Spectrum], int]


def _variance_ratio(grid: SphereGrid) -> float:
    """A coefficient's variance over a sample's. Rings crowd near the poles, where modes of low m lie."""
    m = np.arange(min(grid.top_m, grid.top_order) + 1) / grid.top_order
    return grid.step * 4 / grid.phi_count * float(ellipe(1 - m**2).mean()) / grid.repeats


def expand_whole(grid: SphereGrid, choose: OrderRule) -> Expansion:
    """Exact quadrature on even rings that leave no gap (Hansen, section 4.3.3)."""
    top, m_max = grid.top_order, min(grid.top_m, grid.top_order)
    coefficients = harmonics.analyse(grid.values, top, m_max, grid.whole_rings or "", grid.phi0)
    ratio = _variance_ratio(grid)
    spectrum = Spectrum.read(2 * ETA * power_by_order(coefficients) / ratio, 2 * harmonics.exists(top, m_max).sum(0))
    return Expansion(coefficients, choose(spectrum), spectrum, spectrum.floor * ratio, grid.step, grid.phi_count)


def _systems(grid: SphereGrid, order: int, label: str) -> Iterator[tuple[int, int, Array, Array]]:
    """For each m ≥ 0 and helicity, the real matrix of harmonics by (ring, n), and the samples for (m, σ) and (−m, −σ).

    Both are scaled so that noise in the samples keeps its variance.
    """
    count = grid.phi_count
    circular = grid.values @ (np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2))
    by_m = np.fft.fft(circular, axis=1, norm="ortho") * np.sqrt(grid.repeats)
    for m in steps(range(min(grid.top_m, order) + 1), label):
        matrices = harmonics.circular_harmonics(m, order, grid.theta) * np.sqrt(count * grid.repeats)
        shift = np.exp(-1j * m * grid.phi0)
        for s in range(2 if m else 1):
            seen = abs(matrices[s]).max(1) > 1e-12  # most harmonics vanish at a pole
            samples = np.column_stack([by_m[:, m, s] * shift, by_m[:, -m, 1 - s] * (-1) ** m / shift])
            yield m, s, matrices[s, seen], samples[seen]


def _orders_fitted(grid: SphereGrid, m: int, columns: int, top: int) -> Array:
    """The order of the field that each number of harmonics can fit on these rings.

    A harmonic oscillates at √(n² − m²/sin²θ) per radian, so it takes one column for each half cycle on the rings.
    """
    n = np.arange(max(m, 1), top + 2)
    rate = np.sqrt(np.maximum((n[:, None] + 0.5) ** 2 - m**2 / np.maximum(np.sin(grid.theta), 1e-9) ** 2, 0))
    half_cycles = rate.sum(1) * grid.step / np.pi
    column = np.arange(columns)
    return n[0] + np.maximum(np.searchsorted(half_cycles, column), column)


def _ring_spectrum(grid: SphereGrid, top: int, inner: int) -> Spectrum:
    """Orthogonalising the harmonics in rising order, on the rings that were measured, leaves noise as a true plateau.

    Where the gap is wide, fewer harmonics fit the samples than the antenna has, so each counts as the order that it
    stands for. The signal may then fill every column, and only look flat: high m, with rings to spare, show that.
    """
    power, modes = np.zeros((2, top + 1))
    left_over, spare = 0.0, 0
    for m, _, matrix, samples in _systems(grid, top, "Measuring the noise"):
        columns = min(matrix.shape)
        triangle = np.asarray(np.linalg.qr(np.column_stack([matrix[:, :columns], samples.view(float)]), "r"))
        n = _orders_fitted(grid, m, columns, top) if top > inner else max(m, 1) + np.arange(columns)
        power[n[n <= top]] += np.sum(triangle[:columns, columns:] ** 2, 1)[n <= top]
        modes[n[n <= top]] += 2
        left_over, spare = left_over + np.sum(triangle[columns:, columns:] ** 2), spare + 2 * (len(matrix) - columns)
    last = int(np.flatnonzero(modes)[-1])
    spectrum = Spectrum.read(power[: last + 1], modes[: last + 1])
    if top > inner and spare > 100 and spectrum.order > 0.75 * last and spectrum.floor > 2 * left_over / spare:
        return replace(spectrum, order=last, has_plateau=False)
    return spectrum


def _brightness_of_gap(grid: SphereGrid, coefficients: Array) -> float:
    """The fit's mean power away from the rings over that on the whole sphere, and at least 1."""
    theta = np.linspace(0, np.pi, 2 * coefficients.shape[-1] + 40)
    power = intensity(harmonics.on_rings(coefficients, theta, coefficients.shape[-2])).mean(1)
    away, area = abs(theta[:, None] - grid.theta).min(1) > grid.step / 2, np.sin(theta) + 1e-9
    if not away.any():
        return 1.0
    return max(float(np.average(power, weights=area * away) / np.average(power, weights=area)), 1.0)


def expand_rings(grid: SphereGrid, choose: OrderRule) -> Expansion:
    """Least squares for each m, on rings that are uneven or leave a gap, damped by the noise against the spectrum."""
    gap, inner = grid.gap, int(np.sum(np.sin(grid.theta) > 1e-9))
    spectrum = _ring_spectrum(grid, min(grid.top_order, inner) if gap <= SMALL_GAP else grid.top_order, inner)
    order, ratio = choose(spectrum), _variance_ratio(grid)

    m_max = min(grid.top_m, order)
    envelope = np.maximum.accumulate(spectrum.level[::-1])[::-1]
    prior = np.sqrt(ratio * np.maximum(envelope[np.minimum(np.arange(order + 1), len(envelope) - 1)], spectrum.floor))
    damping = (
        0.0 if gap <= 1.01 * grid.step and order <= inner else spectrum.floor * (1 if spectrum.has_plateau else 0.1)
    )
    circular, unknown = np.zeros((2, 2 * m_max + 1, order + 1), complex), 0.0
    for m, s, matrix, samples in _systems(grid, order, "Fitting the rings"):
        scale = prior[max(m, 1) :, None] if damping else np.ones((matrix.shape[1], 1))
        left, values, right = np.linalg.svd(matrix * scale.T, full_matrices=False)
        fit = scale * right.T @ ((values / (values**2 + damping))[:, None] * (left.T @ samples))
        circular[s, m_max + m, max(m, 1) :], circular[1 - s, m_max - m, max(m, 1) :] = fit.T
        spread = np.sum((scale * right.T) ** 2, 0)
        unseen = np.sum(scale**2) - spread.sum() if len(values) < len(scale) else 0.0
        unknown += 2 * (spread @ (spectrum.floor / (values**2 + damping)) + unseen)
    coefficients = np.tensordot(harmonics.TO_HELICITY.conj().T, circular, 1)
    added = max(unknown - 2 * harmonics.exists(order, m_max).sum() * spectrum.floor * ratio, 0)
    gap_error = added / (np.sin(gap / 2) ** 2 * np.sum(abs(coefficients) ** 2))
    if gap <= SMALL_GAP:  # the prior is as strong everywhere, so it makes light of a gap that holds the beam
        gap_error *= _brightness_of_gap(grid, coefficients)
    return Expansion(coefficients, order, spectrum, spectrum.floor * ratio, grid.step, grid.phi_count, float(gap_error))
