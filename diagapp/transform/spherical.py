"""A spherical scan, or a far field on a sphere, to spherical waves (Hansen, chapters 3 and 4)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diagapp.model.arrays import Array, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.radiator import Coverage
from diagapp.model.scan import Scan
from diagapp.model.units import ETA, show_quantity, wavenumber
from diagapp.transform.expansion import SMALL_GAP, Expansion, expand_rings, expand_whole
from diagapp.transform.first_order import correction
from diagapp.transform.noise import Spectrum
from diagapp.transform.sampling import sampling_caveats, step_for
from diagapp.transform.setup import Setup
from diagapp.transform.sphere_grid import SphereGrid, sphere_grid
from diagapp.waves import harmonics
from diagapp.waves.spherical import MAX_ORDER, SphericalWaves, mode_power, order_for, order_holding


def _expand(grid: SphereGrid, setup: Setup, size: float | None) -> Expansion:
    if grid.top_order > MAX_ORDER:
        raise InputError(f"the θ step is finer than {180 / MAX_ORDER:g}°, the limit for a spherical transform")
    if setup.order and setup.order > grid.top_order:
        raise InputError(
            f"order {setup.order} needs a θ step of {step_for(setup.order)}; this grid supports order {grid.top_order}"
        )

    def choose(spectrum: Spectrum) -> int:
        if setup.order or size is None:
            return setup.order or spectrum.order
        digits = np.log10(spectrum.level.max() / spectrum.floor) / 2
        return min(spectrum.order, max(order_for(size, digits), int(size) + 10))

    return (expand_whole if grid.whole_rings else expand_rings)(grid, choose)


def _dropped_signal(expansion: Expansion, setup: Setup) -> Iterator[Caveat]:
    spectrum, order = expansion.spectrum, expansion.order
    power = (spectrum.level - spectrum.floor * spectrum.has_plateau) * (2 * np.arange(len(spectrum.level)) + 1)
    share = power[order + 1 : spectrum.order + 1].sum() / power.sum()
    if share > 1e-5:
        cause = "the order is too low" if setup.order else "the minimum radius is too small, or there are echoes"
        yield Caveat(
            "modes-dropped",
            f"Orders above {order} hold {power_db(share):.0f} dB of the power and were dropped: {cause}. "
            f"The data call for order {spectrum.order}.",
        )


def _valid_belts(grid: SphereGrid, margin: float) -> Array:
    """(belt, 2): the ranges of θ that were measured, less the angle that the antenna subtends (6.7)."""
    breaks = np.flatnonzero(np.diff(grid.theta) > 2.5 * grid.step)
    low, high = grid.theta[np.r_[0, breaks + 1]], grid.theta[np.r_[breaks, -1]]
    belts = np.column_stack(
        [
            np.where(low > 1.01 * grid.step, low + margin, 0),
            np.where(high < np.pi - 1.01 * grid.step, high - margin, np.pi),
        ]
    )
    belts = belts[belts[:, 0] < belts[:, 1]]
    if not len(belts):
        raise InputError("the scan covers less θ than the antenna subtends, so no direction of its far field is valid")
    return belts


def _within(belts: Array) -> Coverage:
    def coverage(directions: Array) -> Array:
        height = directions[..., 2, None]
        return np.any((height <= np.cos(belts[:, 0]) + 1e-12) & (height >= np.cos(belts[:, 1]) - 1e-12), -1)

    return coverage


def _with_gap(waves: SphericalWaves, grid: SphereGrid, error: float, margin: float) -> SphericalWaves:
    measured = f"θ from {np.degrees(grid.theta[0]):.4g}° to {np.degrees(grid.theta[-1]):.4g}°"
    if grid.gap <= 1.01 * grid.step or (grid.gap <= SMALL_GAP and error < 1e-9):
        return waves
    if grid.gap <= SMALL_GAP and error < 0.01:
        caveat = Caveat(
            "gap-filled",
            f"The scan covers {measured}. The gap was filled from the modes, with an error there of about "
            f"{power_db(error):.0f} dB of the mean field.",
        )
        return replace(waves, caveats=(*waves.caveats, caveat))
    belts = _valid_belts(grid, margin)
    valid = " and ".join(f"{low:.1f}° to {high:.1f}°" for low, high in np.degrees(belts))
    caveat = Caveat(
        "truncated",
        f"The scan leaves part of the sphere out ({measured}). The far field is valid for θ from {valid}, and gives "
        "no directivity. Scan the whole sphere for that.",
    )
    figures = waves.figures | {"valid_theta_deg": np.degrees(belts[np.argmax(np.diff(belts))]).tolist()}
    return replace(waves, coverage=_within(belts), caveats=(*waves.caveats, caveat), figures=figures)


def spherical_waves(scan: Scan, setup: Setup, probe: SphericalWaves | None) -> SphericalWaves:
    """The waves of a one-frequency scan, whose geometry is `spherical` or `far-field`."""
    k, radius = wavenumber(scan.frequency), scan.distance if scan.geometry == "spherical" else None
    antenna = setup.radius_about(scan.centre)
    if radius and antenna and antenna >= radius:
        raise InputError(
            f"the antenna's minimum radius, {show_quantity(antenna, 'm', 4)} about the scan's centre, must be less "
            f"than the scan's radius of {show_quantity(radius, 'm', 4)}"
        )
    grid = sphere_grid(scan.points, scan.values[0])
    if grid is None or scan.radii is not None:
        raise InputError(
            "the samples do not lie on rings of constant θ and radius, with even steps round a full turn of φ"
        )
    if lost := int(np.isnan(grid.values).any(-1).sum()):
        raise InputError(f"{lost} samples of the grid are missing")
    size = antenna and k * antenna
    expansion = _expand(grid, setup, size)
    spectrum, signal, order = expansion.spectrum, expansion.coefficients, expansion.order
    caveats = (*sampling_caveats(grid, expansion, size, radius and k * radius), *_dropped_signal(expansion, setup))

    variance = np.full(signal.shape[-1], expansion.mode_variance)
    if radius:
        kept_by_n = mode_power(signal).sum((0, 1)) * (np.arange(signal.shape[-1]) <= order)
        matrices, probe_caveats = correction(probe, kept_by_n, k, radius)
        signal = np.stack([matrices[:, s, 0] * signal[0] + matrices[:, s, 1] * signal[1] for s in range(2)])
        variance *= np.sum(abs(matrices) ** 2, (1, 2)) / 2
        caveats += probe_caveats
    coefficients = np.ascontiguousarray(harmonics.resized(signal, order))
    modes = 2 * harmonics.exists(*harmonics.orders(coefficients)).sum(0)
    noise_db = power_db(spectrum.floor / np.nanmax(abs(scan.values)) ** 2) if spectrum.has_plateau else None
    waves = SphericalWaves(
        frequency=scan.frequency,
        coefficients=coefficients,
        centre=np.array(scan.centre),
        mode_noise=variance,
        measured_power=np.einsum("smn,smn->mn", signal, signal.conj()).real / (2 * ETA),
        noise=float(np.sqrt(variance[: order + 1] @ modes / (8 * np.pi))),
        caveats=caveats,
        figures={"order": order, "noise_floor_db": noise_db, "valid_theta_deg": [0.0, 180.0]},
    )
    if grid.whole_rings:
        return waves
    extent = size or order_holding(waves.power_by_n, 0.999)
    return _with_gap(
        waves, grid, expansion.gap_error, float(np.arcsin(min(extent / (k * radius), 1))) if radius else 0.0
    )
