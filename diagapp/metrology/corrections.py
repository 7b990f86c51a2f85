"""Taking out of a scan what its own samples show to be wrong."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import tau

import numpy as np

from diagapp.diagnose.lobes import Survey
from diagapp.metrology.cuts import Lines, is_on_sphere, ticks
from diagapp.metrology.polarisation_scans import PolarisationScan
from diagapp.metrology.repeats import Drift
from diagapp.model.arrays import Array, amplitude_db, intensity
from diagapp.model.errors import InputError
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import show_quantity
from diagapp.waves.phases import Phases


def pole_balance(scan: Scan) -> tuple[complex, float] | None:
    """The first channel over the second and its standard deviation, from the pole that shows it best."""
    found = []
    for south in (False, True):
        try:
            pole = PolarisationScan.of(scan, south)
        except InputError:
            continue
        if pole.is_dual and pole.residual < 0.5 and abs(pole.values).max() > 1e-3 * np.nanmax(abs(scan.values)):
            balance, sigma = pole.balance()
            # What is not noise does not average out, and a displaced pole changes the balance at second order.
            found.append((balance, float(np.hypot(sigma * (1 + 8 / len(pole.phi)), pole.residual**2))))
    return min(found, key=lambda pair: pair[1], default=None)


def without_drift(scan: Scan, drift: Drift) -> Scan:
    """At the level and phase of the scan's start."""
    return replace(scan, values=scan.values * np.exp(-drift.log_gain)[:, None])


def _by_fourier_series(true: Array, values: Array, wanted: Array, order: int) -> Array:
    """Least squares on a whole circle. The normal equations are Toeplitz and nearly diagonal: no matrix is needed."""
    from scipy.linalg import matmul_toeplitz
    from scipy.sparse.linalg import LinearOperator, cg

    m = np.arange(-order, order + 1)[:, None]
    column = Phases(m + order, true[:, None], 1e-12).focus(np.ones(len(true)))
    projection = Phases(m, true[:, None], 1e-12).focus(values.reshape(len(true), -1))

    def normal(series: Array) -> Array:
        advance("Resampling the cuts", 0.5)
        return matmul_toeplitz((column, column.conj()), series.reshape(projection.shape)).ravel()

    series = cg(LinearOperator((projection.size,) * 2, normal, dtype=complex), projection.ravel(), rtol=1e-10)[0]
    return Phases(m, wanted[:, None], 1e-12).radiate(series.reshape(len(m), *values.shape[1:]))


def _resampled(true: Array, values: Array, wanted: Array, step: float) -> Array:
    """From `values` at the `true` angles of great circles, on the first axis, to the angles `wanted`."""
    ordered = np.sort(true % tau)
    if np.diff(ordered, append=ordered[0] + tau).max() < 1.99 * step:
        return _by_fourier_series(true, values, wanted, (round(tau / step) - 1) // 2)
    from scipy.interpolate import make_interp_spline

    # Two samples at a pole lie close together, and a spline through both would amplify their noise.
    nodes, place, count = np.unique(np.where(abs(true) < step / 4, 0, true), return_inverse=True, return_counts=True)
    means = np.zeros((len(nodes), *values.shape[1:]), complex)
    np.add.at(means, place, values / count[place, None, None])
    return make_interp_spline(np.bincount(place, true) / count, means, 5)(wanted)


def without_theta_zero(scan: Scan, error: float) -> Scan:
    """One frequency, resampled to where the readings say, from the true θ = reading + `error`."""
    if not is_on_sphere(scan):
        raise InputError(f"a {scan.geometry} scan has no θ zero")
    cuts = Lines.of(scan, 0)
    if cuts is None or abs(error) > cuts.step / 2:  # the transform takes true positions as they are
        return replace(scan, points=scan.points + np.array([error, 0]))
    grid, across = cuts.filled(), ticks(cuts.across)
    opposite = np.searchsorted(across, ticks(cuts.across + np.pi)).clip(max=len(across) - 1)
    if (
        cuts.along[0] > -1e-9
        and cuts.along[-1] < np.pi + 1e-3
        and (across[opposite] == ticks(cuts.across + np.pi)).all()
    ):
        true = cuts.along + error  # each half-cut is joined to its opposite, over the pole
        moved = _resampled(np.r_[true, -true], np.r_[grid, -grid[:, opposite]], cuts.along, cuts.step)
    else:
        moved = cuts.at(grid, -error)
    return replace(scan, values=scan.values + (moved - grid)[cuts.cells])


@dataclass(frozen=True, eq=False)
class TwoDistances:
    """A multiple reflection turns by 2kΔ between two distances, so by half a turn for Δ = λ/4 (section 5.4)."""

    far_field: Scan
    """With the first multiple reflection cancelled: the mean, where Δ is λ/4."""
    level: float
    """The reflection's largest share of the peak."""
    noise: float
    """What noise alone would give for that."""
    ripple_db: float
    """Of the peak, from highest to lowest as the distance changes."""

    @classmethod
    def of(cls, first: Radiator, second: Radiator, separation: float) -> TwoDistances:
        turn = np.exp(-2j * first.k * separation)
        if abs(1 - turn) < 1:
            raise InputError(
                f"the two scans are {show_quantity(abs(separation), 'm', 3)} apart, which shows no multiple "
                f"reflections; they should be a quarter wavelength apart, {show_quantity(first.wavelength / 4, 'm', 3)}"
            )
        survey = Survey.of(first)
        theta, phi = survey.theta, survey.phi
        valid = first.valid(theta[:, None], phi) & second.valid(theta[:, None], phi)
        if not valid.any():
            raise InputError("the two scans have no valid direction in common")
        echo = (survey.field - second.far_grid(theta, phi)) / (1 - turn) * valid[..., None]
        direct = (survey.field - echo) * valid[..., None]
        peak = np.unravel_index(intensity(direct).argmax(), valid.shape)
        strongest = np.sqrt(intensity(direct[peak]))
        share = min(float(np.sqrt(intensity(echo[peak])) / strongest), 0.999)
        values = np.where(valid[..., None], direct, np.nan).reshape(1, -1, 2)
        return cls(
            Scan("far-field", np.array([first.frequency]), grid_points(theta, phi), values),
            float(np.sqrt(intensity(echo).max()) / strongest),
            float(4 * np.hypot(first.noise, second.noise) / abs(1 - turn) / strongest),
            float(amplitude_db((1 + share) / (1 - share))),
        )
