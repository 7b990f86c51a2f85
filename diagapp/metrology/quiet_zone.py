"""How nearly the field of some dipoles is a plane wave, in a sphere about the origin (Hansen, section 7.5).

Inside the dipoles, E = ∮ A(u) exp(jk u·r) dΩ, where u points to where each plane wave comes from. The *spectrum* of a
field is the coefficients of A, laid out as in `harmonics`. They are its standing waves, and those up to kr fill the
sphere of radius r.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.caching import cached_property
from diagapp.model.geometry import angles, direction, euler_rotation, to_tangential
from diagapp.model.progress import steps
from diagapp.model.scan import grid_points
from diagapp.model.units import ETA
from diagapp.waves import harmonics
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.near_field import dual, radial_functions


@dataclass(frozen=True, eq=False)
class PlaneWave:
    """1 V/m at the origin. The columns of `axes` are its E, its −H, and the direction from which it comes."""

    axes: Array

    @classmethod
    def arriving(cls, theta: float = 0.0, phi: float = 0.0, tilt: float = 0.0) -> PlaneWave:
        """Polarised at `tilt` from Ludwig's third x towards his y."""
        return cls(euler_rotation(phi, theta, tilt - phi))

    def phase(self, k: float, points: Array) -> Array:
        return np.exp(1j * k * points @ self.axes[:, 2])

    def spectrum(self, order: int) -> Array:
        """(A1.106)."""
        theta, phi = angles(self.axes[:, 2][None])
        return harmonics.at_points_adjoint(to_tangential(self.axes[:, 0], theta, phi), theta, phi, order)


def spectrum_of(dipoles: Dipoles, order: int) -> Array:
    """By reciprocity, a dipole excites each standing wave as it would receive the outgoing one (A1.78)."""
    radii, shell = np.unique(np.linalg.norm(dipoles.positions, axis=1).round(11), return_inverse=True)
    total = np.zeros((2, 2 * order + 1, order + 1), complex)
    for index, (te, tm, radial) in enumerate(np.moveaxis(radial_functions(order, dipoles.k, radii), -1, 0)):
        here = shell == index
        theta, phi = angles(dipoles.positions[here])
        for moments, is_magnetic in ((dipoles.electric[here], False), (dipoles.magnetic[here] / ETA, True)):
            if not moments.any():
                continue
            received = harmonics.at_points_adjoint(to_tangential(moments, theta, phi), theta, phi, order)
            received *= np.stack([te, tm])[:, None]
            along = np.sum(moments * direction(theta, phi), -1, keepdims=True)
            received[1] += radial * harmonics.at_points_adjoint(along, theta, phi, order)[0]
            total += dual(received) if is_magnetic else received
    return -1j * dipoles.k * ETA / (4 * np.pi) * total


@dataclass(frozen=True, eq=False)
class QuietZone:
    """`order` is the N of the error norm."""

    sources: Dipoles
    wave: PlaneWave
    radius: float
    order: int

    @cached_property
    def error_spectrum(self) -> Array:
        """u_n of (7.55) from n = 0, to some way past the zone's order."""
        top = self.order + max(5, self.order // 5)
        return np.sqrt(4 * np.pi) * np.linalg.norm(
            spectrum_of(self.sources, top) - self.wave.spectrum(top), axis=(0, 1)
        )

    @property
    def error_norm(self) -> float:
        """U_N of (7.54). It bounds the error in any antenna's pattern, against its isotropic level (7.64)."""
        return float(np.linalg.norm(self.error_spectrum[: self.order + 1]))

    def error_bound(self, power_by_n: Array) -> float:
        """The closer bound of (7.65), for an antenna with this power in each order."""
        top = len(power_by_n) - 1
        errors = np.linalg.norm(spectrum_of(self.sources, top) - self.wave.spectrum(top), axis=(0, 1))
        return float(np.sqrt(4 * np.pi) * errors @ np.sqrt(power_by_n / power_by_n.sum()))

    def relative_field(self, points: Array) -> tuple[Array, Array]:
        """E over the plane wave's as (co, cross, longitudinal), and T of (7.47), at points in the wave's own axes."""
        where = points @ self.wave.axes.T
        phase = self.wave.phase(self.sources.k, where)[..., None]
        e, h = (field(where) @ self.wave.axes / phase for field in (self.sources.e_field, self.sources.h_field))
        return e, (intensity(e - [1, 0, 0]) + intensity(ETA * h - [0, -1, 0])) / 2

    def _sphere(self, radius: float) -> Array:
        rows = 2 * int(np.clip(self.sources.k * radius, 6, 60)) + 1
        return radius * direction(*grid_points(np.linspace(0, np.pi, rows), np.arange(16) * np.pi / 8).T)

    def profile(self, radii: Array) -> Array:
        """T_max of (7.49), on 16 meridians."""
        return np.array([self.relative_field(self._sphere(r))[1].max() for r in steps(radii, "Surveying the zone")])

    def figures(self) -> dict[str, float]:
        """Over the zone's surface, and its diameters across the wave."""
        across = np.linspace(0, self.radius, 2 * int(np.clip(self.sources.k * self.radius, 8, 40)))
        spokes = across[:, None, None] * direction(np.pi / 2, np.arange(8) * np.pi / 4)
        field, deviation = self.relative_field(np.concatenate([self._sphere(self.radius), spokes.reshape(-1, 3)]))
        return {
            "amplitude_ripple_db": float(np.ptp(amplitude_db(field[:, 0]))),
            "phase_ripple_deg": float(np.ptp(np.angle(field[:, 0], deg=True))),
            "cross_polar_db": float(amplitude_db(abs(field[:, 1]).max())),
            "greatest_deviation_db": float(power_db(deviation.max())),
            "error_norm_db": float(amplitude_db(self.error_norm)),
        }
