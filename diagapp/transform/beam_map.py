"""A holography map to the far field, with the Fresnel correction for a near beacon."""

import numpy as np

from diagapp.model.arrays import Array, intensity
from diagapp.model.errors import Caveat, InputError
from diagapp.model.scan import Scan
from diagapp.model.units import C0, show_quantity, wavenumber
from diagapp.transform.even_grid import even_grid, span_holding
from diagapp.transform.planar import valid_cone
from diagapp.transform.setup import Setup
from diagapp.waves.fourier import fast_size
from diagapp.waves.sheets import BeamMapWaves

MOST_PIXELS = 4096


def beam_map_waves(scan: Scan, setup: Setup) -> BeamMapWaves:
    """The map is the Fourier transform of the aperture, times exp(−jk(√(R² + ρ²) − R)) for a beacon at range R."""
    if setup.order:
        raise InputError("a beam map has no mode order")
    if scan.distance is not None and not scan.distance > 0:
        raise InputError("the range to the beacon must be above zero")
    k, wavelength = wavenumber(scan.frequency), C0 / scan.frequency
    grid = even_grid(scan, ("u", "v"))
    cosines, fields = (grid.first, grid.second), wavelength / np.array(grid.steps)
    if min(abs(axis).min() for axis in cosines) > 1 or max(abs(axis).max() for axis in cosines) > 1.5:
        raise InputError("u and v must be direction cosines, between −1 and 1")

    # The aperture is sampled finely enough for the map's own directions and for the slopes that the correction adds.
    slopes = fields / (2 * scan.distance) if scan.distance else np.zeros(2)
    axes, kernels = [], []
    for axis, field, slope, step in zip(cosines, fields, slopes, grid.steps, strict=True):
        count = fast_size(2 * (abs(axis).max() + slope) / step + 3)
        if count > MOST_PIXELS:
            raise InputError("the beacon is too near, or the map too far off the axis, for this step in u and v")
        axes.append((np.arange(count) - count // 2) * field / count)
        kernels.append(np.exp(-1j * k * axes[-1][:, None] * axis) / count)
    x, y = axes
    aperture = kernels[0] @ np.moveaxis(grid.values, -1, 0) @ kernels[1].T
    power = intensity(np.moveaxis(aperture, 0, -1))
    rim = max(power[[0, 1, -1]].mean(), power[:, [0, 1, -1]].mean()) / power.mean()
    power -= np.minimum(power, 0.02 * np.quantile(power, 0.98))
    radius = float(np.max(np.abs([span_holding(x, power.sum(1)), span_holding(y, power.sum(0))])))
    if scan.distance:
        aperture *= np.exp(1j * k * (np.sqrt(scan.distance**2 + x[:, None] ** 2 + y**2) - scan.distance))

    spread = min((setup.min_radius or radius) / scan.distance, slopes.min()) if scan.distance else 0.0
    low, high = (np.array([axis[end] for axis in cosines]) for end in (0, -1))

    def coverage(directions: Array) -> Array:
        across = directions[..., :2]
        return np.all((across >= low - spread - 1e-12) & (across <= high + spread + 1e-12), -1) & (
            directions[..., 2] > 0
        )

    edge = grid.edge_db()
    corrected = " After the correction for the near beacon, levels under that are not certain." if scan.distance else ""
    caveats = [
        *grid.caveats,
        Caveat(
            "truncated", f"A beam map gives no directivity. The beam at this one's edge is at {edge:.0f} dB.{corrected}"
        ),
    ]
    if rim > 0.1:
        caveats.append(
            Caveat(
                "undersampled",
                f"The map's step shows {show_quantity(fields.min(), 'm', 3)} of the aperture, and the field has not "
                "died away at that edge. Use a step under 0.8 λ/D in u and v.",
            )
        )
    figures = {
        "valid_theta_deg": valid_cone(coverage, float(np.arcsin(min(1, np.hypot(*(np.maximum(-low, high) + spread)))))),
        "edge_level_db": edge,
        "antenna_radius_m": radius,
        "map_resolution_m": float(wavelength / (high - low).min()),
    }
    if scan.distance:
        figures["beacon_range_m"] = scan.distance
    # The window blurs the antenna's edge by three pixels, and the corners of the image are clear if anything is.
    clear = np.minimum(k * radius * np.array(grid.steps) + 6 * np.pi / np.array(grid.values.shape[:2]), np.pi)
    variance, _ = grid.noise((clear[0], clear[1]))
    return BeamMapWaves(
        frequency=scan.frequency,
        x=x,
        y=y,
        samples=aperture,
        coverage=coverage,
        noise=float(np.sqrt(variance)),
        caveats=tuple(caveats),
        figures=figures,
    )
