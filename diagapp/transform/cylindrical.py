"""A cylindrical scan to cylindrical waves (Leach and An, chapters 3 and 5)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import angles
from diagapp.model.scan import Scan
from diagapp.model.units import C0, show_quantity, wavenumber
from diagapp.transform.correction import usable_order
from diagapp.transform.even_grid import SIZE_UNCLEAR, EvenGrid, antenna_span, coarse_step_caveat, even_grid
from diagapp.transform.noise import best_order
from diagapp.transform.setup import Setup
from diagapp.waves.cylindrical import CylindricalWaves
from diagapp.waves.fourier import fast_size, fft2, smooth_step
from diagapp.waves.probe_frames import BLIND, determinant
from diagapp.waves.spherical import SphericalWaves, order_for, order_holding

GUARD = 1.3
"""The z filter stops this far above the band that it passes."""


def filtered_in_z(z: Array, signal: Array, cutoff: float) -> tuple[Array, Array]:
    """Oversampled data with |h| ≤ `cutoff` kept, resampled as coarsely as that allows (5-19 to 5-21)."""
    step = z[1] - z[0]
    if GUARD * cutoff * step > 0.8 * np.pi:
        return z, signal
    margin = int(np.ceil(64 / ((GUARD - 1) * cutoff * step)))  # the filter's tails
    if margin > 4 * len(z) + 400:
        return z, signal
    count = fast_size(len(z) + 2 * margin)
    fewer = int(np.ceil(count * step * GUARD * cutoff / np.pi))
    kept = np.rint(np.fft.fftfreq(fewer, 1 / fewer)).astype(int)
    spectrum = fft2(np.pad(signal, ((0, 0), (0, 0), (margin, count - len(z) - margin))), axes=(2,))[..., kept]
    spectrum *= smooth_step(-abs(kept) * 2 * np.pi / (count * step), -GUARD * cutoff, -cutoff) * fewer / count
    return z[0] + step * (np.arange(fewer) * count / fewer - margin), fft2(spectrum, inverse=True, axes=(2,))


def _harmonics(grid: EvenGrid, closed: bool) -> Array:
    """(channel, m + M, z). The part of the circle that an arc leaves out counts as zero."""
    step, values = grid.steps[0], np.moveaxis(grid.values, -1, 0)
    top = (round(2 * np.pi / step) - 1) // 2
    m = np.arange(-top, top + 1)
    if closed:
        harmonics = fft2(values, axes=(1,)).take(m, 1)
        harmonics *= (np.exp(-1j * m * grid.first[0]) / len(grid.first))[:, None]
        return harmonics
    return np.exp(-1j * m[:, None] * grid.first) * step / (2 * np.pi) @ values


def _height(waves: CylindricalWaves, scan: Array) -> tuple[Array, bool]:
    """From where to where along z the antenna radiates, seen by tracing its strongest waves back to the axis."""
    step = max(waves.z[1] - waves.z[0], waves.wavelength / 2)
    count = fast_size(np.ptp(waves.z) / step + 1)
    h, middle = 2 * np.pi * np.fft.fftfreq(count, step), (waves.z[0] + waves.z[-1]) / 2
    # The lowest orders see the whole height, and are enough.
    few = replace(waves, signal=waves.signal[:, abs(waves.m) <= min(waves.order, 24)])
    cosine = np.clip(h / waves.k, -1, 1)
    weight = smooth_step(-abs(cosine), -1, -0.2) * np.exp(-1j * h * middle)
    power = intensity(fft2(few.modes(np.arccos(cosine)) * weight[:, None], axes=(1,))).sum(0)
    return antenna_span(middle + step * (np.arange(count) - count // 2), np.fft.fftshift(power), scan)


def _valid_theta(waves: CylindricalWaves, grid: EvenGrid, antenna: float, height: Array) -> tuple[float, float]:
    """Between the rays from the far side of the antenna's ends through the scan's ends, while the probe can see."""
    (bottom, top), run = height, waves.radius + antenna
    low = max(np.arctan2(run, grid.second[-1] - top), waves.theta_min)
    high = min(np.arctan2(run, grid.second[0] - bottom), np.pi - waves.theta_min)
    theta = np.linspace(low, high, 181)
    seen = abs(determinant(waves.probe_matrix(theta, 0.0))) > 10 * BLIND * np.sin(theta)
    middle = int(np.argmin(abs(theta - np.pi / 2)))
    if high - low < np.radians(0.2) or not seen[middle]:
        cause = (
            "the probe cannot tell two polarisations" if not seen[middle] else "the scan is no taller than the antenna"
        )
        raise InputError(f"no direction of the far field is valid: {cause}")
    up, down = (np.logical_and.accumulate(side).sum() - 1 for side in (seen[middle::-1], seen[middle:]))
    return float(theta[middle - up]), float(theta[middle + down])


def _order_caveats(power: Array, order: int, needed: int, closed: bool, noisy: Array, size: float) -> Iterator[Caveat]:
    """`power` and `noisy`, its noise, are by |m|; `size` is k times the scan's radius."""
    signal, top = np.maximum(power - 2 * noisy, 0), len(power) - 1
    if top < size and signal[-max(2, top // 20) :].sum() > 1e-3 * power.sum():
        yield Caveat(
            "undersampled",
            f"The φ step supports modes up to |m| = {top}, and the spectrum has not died away there. A step of "
            f"{180 / (order_for(size) + 1):.2g}° is enough for anything inside this cylinder.",
        )
    if closed and order < needed and (share := signal[order + 1 :].sum() / power.sum()) > 1e-5:
        yield Caveat(
            "modes-dropped",
            f"Orders above {order} hold {power_db(share):.0f} dB of the power and were dropped: the order or the "
            f"minimum radius is too small, or there are echoes. The data call for order {needed}.",
        )


def _with_approximation(waves: CylindricalWaves, low: float, high: float) -> CylindricalWaves:
    approximate = replace(waves, quasi_near_field=True)
    theta = np.linspace(low, high, int(waves.k * waves.reach * (high - low)) + 10)
    phi = np.arange(2 * len(waves.m)) * np.pi / len(waves.m)
    exact, found = (
        radiator.far_grid(theta, phi)[waves.valid(theta[:, None], phi)] for radiator in (waves, approximate)
    )
    error = float(amplitude_db(abs(found - exact).max() / abs(exact).max()))
    caveat = Caveat(
        "quasi-near-field",
        f"The quasi-near-field approximation differs from the exact correction by up to {error:.0f} dB of the peak.",
    )
    figures = waves.figures | {"approximation_error_db": error}
    return replace(approximate, caveats=(*waves.caveats, caveat), figures=figures)


def cylindrical_waves(
    scan: Scan, setup: Setup, probe: SphericalWaves | None, second: SphericalWaves | None = None
) -> CylindricalWaves:
    """The waves of a one-frequency scan. `second` is the z channel's pattern, where it differs."""
    k, wavelength, radius = wavenumber(scan.frequency), C0 / scan.frequency, scan.distance or 0.0
    antenna = setup.min_radius and setup.min_radius + float(np.hypot(*setup.antenna_centre[:2]))
    if antenna and antenna > radius:
        raise InputError(
            f"the antenna's minimum radius, {show_quantity(antenna, 'm', 4)} about the axis, exceeds the scan's "
            f"radius of {show_quantity(radius, 'm', 4)}"
        )
    grid = even_grid(scan, ("φ", "z"), periodic=True)
    (turn, rise), count = grid.steps, len(grid.first)
    closed = abs(count * turn - 2 * np.pi) < 0.1 * turn
    signal = _harmonics(grid, closed)
    variance, measured = grid.noise((k * radius * turn, k * rise))

    top, by_m = signal.shape[1] // 2, np.einsum("cmz,cmz->m", *[signal.view(float)] * 2)
    power = np.bincount(abs(np.arange(-top, top + 1)), by_m)
    noisy = np.r_[2, np.full(top, 4)] * len(grid.second) * variance * count * (turn / (2 * np.pi)) ** 2
    needed = min(best_order(power, noisy), order_for(k * radius, 8))
    if setup.order and setup.order > top:
        raise InputError(
            f"order {setup.order} needs a φ step of {360 / (2 * setup.order + 1):.3g}°; this grid supports order {top}"
        )
    order = setup.order or (min(needed, order_for(k * antenna, 8)) if antenna and closed else needed)

    elevation = min(np.radians(setup.max_elevation or 90), np.arcsin(min(1, wavelength / (2 * rise))))
    theta_min = max(np.pi / 2 - elevation, min(np.radians(10), np.arctan2(radius, np.ptp(grid.second))))
    cutoff = k * np.cos(max(0, theta_min - np.radians(10)))
    z, kept = filtered_in_z(grid.second, np.ascontiguousarray(signal[:, top - order : top + order + 1]), cutoff)
    probes = None
    if probe:
        first, other = (port.truncated(usable_order(port, k * radius / 2)) for port in (probe, second or probe))
        probes = (first, other)
    waves = CylindricalWaves(
        frequency=scan.frequency,
        radius=radius,
        z=z,
        signal=kept,
        theta_min=theta_min,
        probes=probes,
        measured_power=by_m,
    )

    antenna = antenna or min(order_holding(np.maximum(power - noisy, 0), 0.999 if closed else 0.99) / k, radius)
    height, sure = _height(waves, grid.second)
    low, high = _valid_theta(waves, grid, antenna, height)
    middle = (grid.first[0] + grid.first[-1]) / 2
    half = np.pi if closed else np.ptp(grid.first) / 2 - np.arcsin(antenna / radius)
    if half <= 0:
        raise InputError(
            f"no direction of the far field is valid: the arc of {np.degrees(np.ptp(grid.first)):.0f}° is no wider "
            "than the antenna appears from it. If the antenna is smaller than the data suggest, give its minimum radius"
        )

    def coverage(directions: Array) -> Array:
        theta, phi = angles(directions)
        return (theta >= low - 1e-9) & (theta <= high + 1e-9) & (np.cos(phi - middle) >= np.cos(half) - 1e-12)

    figures = {
        "order": order,
        "noise_floor_db": grid.noise_floor_db(variance) if measured else None,
        "valid_theta_deg": np.degrees([low, high]).tolist(),
        "edge_level_db": grid.edge_db(closed),
        "antenna_radius_m": max(antenna, *map(abs, height)),
    }
    region = f"θ from {np.degrees(low):.1f}° to {np.degrees(high):.1f}°"
    if not closed:
        figures["valid_phi_deg"] = ends = (
            np.degrees([middle - half, middle + half]) - 360 * np.round(middle / (2 * np.pi))
        ).tolist()
        region += f" and φ from {ends[0]:.1f}° to {ends[1]:.1f}°"
    truncated = Caveat(
        "truncated",
        f"This cylinder gives the far field for {region}, and so no directivity. The field at the scan's edge is at "
        f"{figures['edge_level_db']:.0f} dB; a larger scan lowers that and widens the region.",
    )
    caveats = (
        *grid.caveats,
        *coarse_step_caveat(grid, 1, "z", wavelength),
        *_order_caveats(power, order, needed, closed, noisy * measured, k * radius),
        *[SIZE_UNCLEAR] * (not sure),
        truncated,
    )
    # At θ = 90° each mode that travels is divided by a Hankel function of size √(2/πkR), and their noises add.
    modes = min(2 * order + 1, 2 * k * radius)
    noise = rise * np.sqrt(variance * len(grid.second) * count * modes * k * radius / (2 * np.pi)) * turn / (2 * np.pi)
    waves = replace(waves, coverage=coverage, caveats=caveats, figures=figures, noise=float(noise))
    return _with_approximation(waves, low, high) if setup.quasi_near_field else waves
