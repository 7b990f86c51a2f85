"""A range that measures a known antenna, with its errors (Hansen, section 6.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np

from diagapp.metrology.ideal_range import probe_axes, received, simulated
from diagapp.metrology.range_errors import RECEIVER, SPHERES_ONLY, RangeErrors, as_read
from diagapp.metrology.sources import Source
from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import direction
from diagapp.model.parameters import LENGTH
from diagapp.model.progress import part
from diagapp.model.scan import Scan, grid_points
from diagapp.waves.dipoles import Dipoles

MOST_POINTS = 2_000_000
_MOVING = {entry.name for entry in RangeErrors.options() if entry.group != RECEIVER} | {"delay", "response_time"}


def _turned(vectors: Array, axis: Array, angle: Array | float) -> Array:
    """Vectors shaped (…, point, 3), each about its point's unit axis."""
    cosine, sine = np.cos(angle)[..., None], np.sin(angle)[..., None]
    return (
        vectors * cosine + np.cross(axis, vectors) * sine + axis * np.sum(axis * vectors, -1)[..., None] * (1 - cosine)
    )


@dataclass(frozen=True, eq=False)
class VirtualRange:
    antenna: Source
    geometry: Literal["spherical", "cylindrical"]
    radius: float
    first: Array
    second: Array
    """The values of the scan's two coordinates."""
    moving: int
    """Which of the two is scanned, while the other is stepped."""
    speed: float = np.radians(6)
    """Radians a second. Along z the probe covers as much as it would round the cylinder."""
    probe: Dipoles | None = None

    def __post_init__(self) -> None:
        if len(self.first) * len(self.second) > MOST_POINTS:
            raise InputError(
                f"a scan of {len(self.first)} × {len(self.second)} points is past the limit of {MOST_POINTS:,}"
            )

    @cached_property
    def blank(self) -> Scan:
        """The points in the order of time."""
        points = grid_points(self.first, self.second) if self.moving else grid_points(self.second, self.first)[:, ::-1]
        return simulated(self.geometry, self.antenna.frequency, points, distance=self.radius)

    def _seen(self, points: Array, errors: RangeErrors) -> Array:
        """The probe's signal where the positioner truly stands at `points`, and all else is as misaligned as given."""
        spherical, scan = self.geometry == "spherical", replace(self.blank, points=points)
        inward, channels = probe_axes(scan)
        sideways, vertical = channels[:, 0], channels[:, 1]
        position = scan.positions() - errors.distance_error * inward
        position += errors.probe_sideways * sideways + errors.probe_vertical * vertical
        pose = np.stack([position, inward, *_turned(channels.swapaxes(0, 1), -inward, np.radians(errors.probe_turn))])
        outward = direction(np.pi / 2, points[:, int(spherical)])
        lean = np.radians(errors.theta_zero + errors.swing_sag * np.sin(points[:, 0]))
        pose = _turned(_turned(pose, np.cross([0, 0, 1], outward), lean), outward, np.radians(errors.axis_tilt))
        pose[0] += errors.axes_offset * outward - [0, 0, errors.arm_sag]
        pose[0] -= [errors.mount_shift_x, errors.mount_shift_y, errors.mount_shift_z]
        pose = _turned(pose, np.array([0, -1, 0]), np.radians(errors.mount_tilt_x))
        pose = _turned(pose, np.array([1, 0, 0]), np.radians(errors.mount_tilt_y))
        return received(cast(Dipoles, self.antenna), self.probe, pose[0], pose[1], pose[2:].swapaxes(0, 1))

    @cached_property
    def _true_signal(self) -> Array:
        return self._seen(self.blank.points, RangeErrors())

    def _signal(self, errors: RangeErrors, rng: np.random.Generator) -> Array:
        if not _MOVING & errors.present().keys():
            return self._true_signal
        per_radian = np.array([1, 1 if self.geometry == "spherical" else self.radius])
        jitter = rng.uniform(-1, 1, self.blank.points.shape) * np.radians(errors.angle_resolution)
        # The receiver's memory (6.5) is an integral over exp(−t/τ), which Gauss–Laguerre nodes sum.
        ages, weights = np.polynomial.laguerre.laggauss(3) if errors.response_time else ([0.0], [1.0])
        signal = np.zeros((len(jitter), 2), complex)
        for index, (age, weight) in enumerate(zip(ages, weights, strict=True)):
            travel = self.speed * (errors.delay - age * errors.response_time) * np.eye(2)[self.moving]
            with part("Scanning", index, len(ages)):
                signal += weight * self._seen(self.blank.points + (jitter + travel) * per_radian, errors)
        return signal

    def measure(self, errors: RangeErrors | None = None, seed: int = 0) -> Scan:
        errors = errors or RangeErrors()
        if self.geometry != "spherical" and (wrong := [name for name in errors.present() if name in SPHERES_ONLY]):
            raise InputError(f"{wrong[0].replace('_', ' ')} is an error of spherical ranges, not of cylinders")
        shifts = [getattr(errors, entry.name) for entry in RangeErrors.options() if entry.kind is LENGTH]
        if max(map(abs, shifts)) > self.radius / 10:
            raise InputError("a mechanical error is more than a tenth of the scan's radius; a bare number is in metres")
        mechanics, receiver = np.random.default_rng(seed).spawn(2)
        round_trip = 2 * self.antenna.k * (self.radius + errors.distance_error)
        return replace(self.blank, values=as_read(self._signal(errors, mechanics), errors, round_trip, receiver)[None])
