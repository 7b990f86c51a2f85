"""Scans of dipole antennas on a range with no errors, in closed form and with no wave expansion."""

from dataclasses import replace
from typing import Any

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.geometry import direction, tangents
from diagapp.model.scan import Geometry, Scan, grid_points
from diagapp.waves.dipoles import Dipoles


def sphere_points(step_deg: float, theta_max_deg: float = 180) -> Array:
    theta, phi = np.arange(0, theta_max_deg + step_deg / 2, step_deg), np.arange(0, 360 - step_deg / 2, step_deg)
    return np.radians(grid_points(theta, phi))


def received(antenna: Dipoles, probe: Dipoles | None, positions: Array, inward: Array, channels: Array) -> Array:
    """(point, channel): the reaction on a probe whose z is `inward` and whose x lies along each of `channels`.

    `channels` is shaped (point, channel, 3). With no probe, the result is the electric field itself.
    """
    if probe is None:
        return np.einsum("px,pcx->pc", antenna.e_field(positions), channels)
    z = np.broadcast_to(inward[:, None], channels.shape)
    axes = np.stack([channels, np.cross(z, channels), z], -2)
    signal = np.zeros(channels.shape[:2], complex)
    for offset, electric, magnetic in zip(probe.positions, probe.electric, probe.magnetic, strict=True):
        where = positions[:, None] + offset @ axes
        signal += np.sum(antenna.e_field(where) * (electric @ axes), -1)
        if magnetic.any():
            signal -= np.sum(antenna.h_field(where) * (magnetic @ axes), -1)
    return signal


def probe_axes(scan: Scan) -> tuple[Array, Array]:
    """Where the probe looks at each point of a near-field scan, and the axis of each channel."""
    first, second = scan.points.T
    if scan.geometry == "spherical":
        return -direction(first, second), tangents(first, second)
    if scan.geometry == "cylindrical":
        down, around = np.moveaxis(tangents(np.pi / 2, first), 1, 0)
        return -direction(np.pi / 2, first), np.stack([around, -down], 1)
    return np.tile([0.0, 0, -1], (len(first), 1)), np.tile(np.eye(3)[:2], (len(first), 1, 1))


def simulated(
    geometry: Geometry, frequency: float, points: Array, values: Array | None = None, distance: float | None = None
) -> Scan:
    """A scan that says it is simulated. `values` are shaped (point, channel), and are zero unless given."""
    values = np.zeros((len(points), 2), complex) if values is None else values
    name = {"far-field": "far field", "beam-map": "beam map"}.get(geometry, f"{geometry} scan")
    labels: dict[str, Any] = {"name": f"Simulated {name}", "details": {"Source": "simulated"}}
    return Scan(geometry, np.array([frequency]), points, values[None], distance, **labels)


def measure(antenna: Dipoles, geometry: Geometry, points: Array, distance: float, probe: Dipoles | None = None) -> Scan:
    """A spherical, cylindrical or planar scan."""
    blank = simulated(geometry, antenna.frequency, points, distance=distance)
    return replace(blank, values=received(antenna, probe, blank.positions(), *probe_axes(blank))[None])


def with_noise(scan: Scan, level_db: float, rng: np.random.Generator) -> Scan:
    """With white noise whose rms lies `level_db` from the strongest sample."""
    noise = rng.standard_normal((*scan.values.shape, 2)).view(complex)[..., 0]
    return replace(scan, values=scan.values + noise * np.nanmax(abs(scan.values)) * 10 ** (level_db / 20) / np.sqrt(2))
