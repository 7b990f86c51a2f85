"""A planar scan to plane waves, with any probe."""

from dataclasses import replace

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import angles, direction
from diagapp.model.radiator import Coverage
from diagapp.model.scan import Scan
from diagapp.model.units import C0, wavenumber
from diagapp.transform.even_grid import SIZE_UNCLEAR, EvenGrid, antenna_span, coarse_step_caveat, even_grid
from diagapp.transform.setup import Setup
from diagapp.waves.fourier import fft2
from diagapp.waves.probe_frames import BLIND, determinant
from diagapp.waves.sheets import PlanarWaves
from diagapp.waves.spherical import SphericalWaves

STEEPEST = np.radians(80)


def valid_cone(coverage: Coverage, limit: float) -> list[float] | None:
    """θ in degrees, from 0, that is valid at every φ; None if the axis itself is not."""
    theta = np.linspace(0, limit, 361)
    rings = np.logical_and.accumulate(coverage(direction(theta[:, None], np.arange(24) * np.pi / 12)).all(1))
    return [0.0, float(np.degrees(theta[rings][-1]))] if rings[0] else None


def _footprint(grid: EvenGrid, k: float, depth: float) -> tuple[Array, bool]:
    """((x, y), (low, high)): where the field lies once it is propagated back by `depth`, and whether that is clear."""
    kx, ky = (
        (2 * np.pi * np.fft.fftfreq(size, step)).astype("f4")
        for size, step in zip(grid.values.shape, grid.steps, strict=False)
    )
    kz = np.sqrt(np.maximum(k**2 - kx[:, None] ** 2 - ky**2, 0))
    spectrum = fft2((np.moveaxis(grid.values, -1, 0) * grid.power.max() ** -0.5).astype("c8", order="C"), axes=(1, 2))
    spectrum *= (kz / k) ** 2 * (np.cos(kz * depth) + 1j * np.sin(kz * depth))  # steep waves would wrap round the grid
    back = fft2(spectrum, inverse=True, axes=(1, 2))
    power = np.sum(back.real**2 + back.imag**2, 0)
    power -= np.minimum(power, 1e-3 * power.max())  # stray rays are not antenna
    (x, sure_x), (y, sure_y) = (
        antenna_span(axis, power.sum(1 - i), axis) for i, axis in enumerate((grid.first, grid.second))
    )
    return np.array([x, y]), sure_x and sure_y


def planar_waves(
    scan: Scan, setup: Setup, probe: SphericalWaves | None, second: SphericalWaves | None = None
) -> PlanarWaves:
    """The waves of a one-frequency scan. `second` is the y channel's pattern, where it differs."""
    if setup.order:
        raise InputError("a planar scan has no mode order")
    k, wavelength, distance = wavenumber(scan.frequency), C0 / scan.frequency, scan.distance or 0.0
    depth = distance - setup.antenna_centre[2]
    if depth < 0:
        raise InputError("the scan's plane lies behind the antenna's centre; the antenna must face +z towards it")
    grid = even_grid(scan, ("x", "y"))
    waves = PlanarWaves(
        frequency=scan.frequency,
        x=grid.first,
        y=grid.second,
        samples=np.moveaxis(grid.values, -1, 0),
        distance=distance,
        probes=(probe, second or probe) if probe else None,
    )
    if setup.min_radius:
        footprint, sure = np.array(setup.antenna_centre[:2])[:, None] + [-setup.min_radius, setup.min_radius], True
    else:
        footprint, sure = _footprint(grid, k, depth)
    room = np.array([grid.first[[0, -1]], grid.second[[0, -1]]]) - footprint
    if np.any(room[:, 1] <= room[:, 0]):
        raise InputError("no direction of the far field is valid: the scan is no larger than the antenna")

    def coverage(directions: Array) -> Array:
        """Where the rays from every point of the antenna meet the scan, and the probe can see."""
        across, along = directions[..., :2], directions[..., 2:]
        hits = (across * depth >= room[:, 0] * along) & (across * depth <= room[:, 1] * along)
        valid = np.array(np.all(hits & (abs(across) <= waves.limits), -1) & (along[..., 0] > np.cos(STEEPEST)))
        if waves.probes:
            valid[valid] = abs(determinant(waves.probe_matrix(*angles(directions[valid])))) > 10 * BLIND
        return valid

    if waves.probes and abs(determinant(waves.probe_matrix(0.0, 0.0))) < 0.05:
        raise InputError("the probe cannot tell two polarisations: a circular one gives no second when turned by 90°")
    variance, measured = grid.noise((k * grid.steps[0], k * grid.steps[1]))
    cone, edge = valid_cone(coverage, np.pi / 2), grid.edge_db()
    figures = {
        "noise_floor_db": grid.noise_floor_db(variance) if measured else None,
        "valid_theta_deg": cone,
        "edge_level_db": edge,
        "antenna_radius_m": float(np.max(abs(footprint))),
    }
    region = f"up to θ = {cone[1]:.1f}° all round" if cone else "only off the axis"
    truncated = Caveat(
        "truncated",
        f"This plane gives the far field {region}, and so no directivity. The field at the scan's edge is at "
        f"{edge:.0f} dB; a larger scan lowers that and widens the region.",
    )
    coarse = (caveat for axis, name in enumerate("xy") for caveat in coarse_step_caveat(grid, axis, name, wavelength))
    noise = np.sqrt(variance * grid.values[..., 0].size) * np.prod(grid.steps) / wavelength
    return replace(
        waves,
        coverage=coverage,
        caveats=(*grid.caveats, *coarse, *[SIZE_UNCLEAR] * (not sure), truncated),
        figures=figures,
        noise=float(noise),
    )
