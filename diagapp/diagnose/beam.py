"""The figures of a main beam: its peak, polarisation, widths, lobes and phase centre."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.diagnose.lobes import Survey, finest_step, least_dip, parabola_top
from diagapp.model.arrays import Array, amplitude_db, intensity, power_db
from diagapp.model.caching import cached_property
from diagapp.model.geometry import angles, direction, euler_rotation
from diagapp.model.polarisation import axial_ratio_db, tilt, to_basis
from diagapp.model.progress import advance
from diagapp.model.radiator import Radiator
from diagapp.model.units import ETA
from diagapp.waves.spherical import SphericalWaves

POLARISATIONS = ("auto", "linear", "rhc", "lhc")


def radiated_power(radiator: Radiator) -> float | None:
    """Watts, or None where part of the sphere is unknown."""
    if radiator.coverage is not None:
        return None
    waves = radiator if isinstance(radiator, SphericalWaves) else SphericalWaves.of(radiator)
    return float(waves.power_by_n.sum())


def axes_towards(towards: Array) -> Array:
    """The range's axes, turned the shortest way until z points along `towards`."""
    theta, phi = map(float, angles(towards))
    return euler_rotation(phi, theta, -phi)


@dataclass(frozen=True, eq=False)
class Polarisation:
    """Ludwig's third definition about the z of `axes`, whose x is the linear co-polarisation."""

    axes: Array
    sense: str

    def components(self, directions: Array, field: Array) -> Array:
        """(co, cross) of a Cartesian field."""
        towards, local = directions @ self.axes, field @ self.axes.astype(complex)
        # The field is transverse, so Ludwig's unit vectors reduce to this. Straight behind they have no direction.
        pair = local[..., :2] - towards[..., :2] * (local[..., 2:] / np.maximum(1 + towards[..., 2:], 1e-12))
        pair = pair if self.sense == "linear" else to_basis(pair, 0.0, "circular")
        return pair[..., ::-1] if self.sense == "lhc" else pair


@dataclass(frozen=True, eq=False)
class Cut:
    """(co, cross) along a great circle, by the angle from the peak, which is the middle sample. NaN where not valid."""

    angle: Array
    field: Array

    @cached_property
    def _sides(self) -> list[Array]:
        """The co-polar amplitude over the peak's, walking away from it either way until the valid region ends."""
        middle, amplitude = len(self.angle) // 2, abs(self.field[:, 0])
        sides = [side / max(amplitude[middle], 1e-300) for side in (amplitude[middle:], amplitude[middle::-1])]
        return [side[np.logical_and.accumulate(np.isfinite(side))] for side in sides]

    def width(self, level_db: float) -> float | None:
        """Between the first points on either side at which the level has fallen so far."""
        limit, total = 10 ** (level_db / 20), 0.0
        for side in self._sides:
            below = np.flatnonzero(side < limit)
            if not len(below) or below[0] == 0:
                return None
            near = np.arange(max(below[0] - 2, 0), min(below[0] + 2, len(side)))
            fine = np.linspace(-1, 0, 201)
            curve = np.polyval(np.polyfit(near - below[0], side[near] ** 2, len(near) - 1), fine)
            total += below[0] + np.interp(-(limit**2), -curve, fine)
        return total * float(self.angle[1] - self.angle[0])

    def first_side_lobe(self) -> tuple[float, float] | None:
        """The higher of the two lobes beside the main one: its level in dB and its angle from the peak."""
        lobes = []
        for side, sign in zip(self._sides, (1, -1), strict=True):
            inner = side[1:-1]
            risen = (inner**2 > least_dip(inner**2) * np.minimum.accumulate(side)[1:-1] ** 2) & (inner > 1e-5)
            for i in np.flatnonzero(risen & (inner >= side[:-2]) & (inner > side[2:]))[:1] + 1:
                shift, rise = parabola_top(*side[i - 1 : i + 2])
                angle = sign * (i + shift) * (self.angle[1] - self.angle[0])
                lobes.append((float(amplitude_db(side[i] + rise)), float(angle)))
        return max(lobes, key=lambda lobe: (round(lobe[0], 3), lobe[1]), default=None)


@dataclass(frozen=True, eq=False)
class Beam:
    """A radiator's main beam. `sense` and `reference` fix the co-polarisation, which otherwise is that at the peak."""

    radiator: Radiator
    sense: str = "auto"
    reference: float | None = None

    @cached_property
    def survey(self) -> Survey:
        return Survey.of(self.radiator)

    @cached_property
    def peak(self) -> Array:
        """The direction of the true maximum."""
        (power, found), sample = self.survey.highest(self.survey.power), self.radiator.strongest_sample
        return sample if sample is not None and intensity(self.radiator.far_vector(sample)) > power else found

    @cached_property
    def _peak_field(self) -> Array:
        return self.radiator.far_vector(self.peak)

    @property
    def peak_power(self) -> float:
        """|F|² at the peak."""
        return float(intensity(self._peak_field))

    @cached_property
    def watts(self) -> float | None:
        return radiated_power(self.radiator)

    @property
    def isotropic(self) -> float | None:
        """|F|² of an isotropic source of the same power."""
        return None if self.watts is None else self.watts * ETA / (2 * np.pi)

    @cached_property
    def _ellipse(self) -> Array:
        """The field at the peak in Ludwig's x and y about the range's z, or about −z at the south pole."""
        return self._peak_field @ self._peak_axes[:, :2]

    @cached_property
    def _peak_axes(self) -> Array:
        if self.peak[2] > 0.5:
            return axes_towards(self.peak)
        theta, phi = map(float, angles(self.peak))
        return euler_rotation(phi, theta, phi if self.peak[2] < -0.5 else 0)

    @cached_property
    def polarisation(self) -> Polarisation:
        """About the range's z for a beam within 60° of it; any other beam is its own axis."""
        sense = self.sense
        if sense == "auto":
            right, left = abs(to_basis(self._ellipse, 0.0, "circular"))
            circular = axial_ratio_db(self._ellipse) < 7.66 and self.reference is None  # where both fit equally
            sense = ("rhc" if right > left else "lhc") if circular else "linear"
        angle = self.reference if self.reference is not None else float(tilt(self._ellipse)) * (sense == "linear")
        base = np.eye(3) if self.peak[2] > 0.5 else self._peak_axes
        return Polarisation(base @ euler_rotation(angle, 0, 0), sense)

    def polar(self, directions: Array) -> Array:
        """(co, cross) in these directions, as NaN where not valid."""
        pair = self.polarisation.components(directions, self.radiator.far_vector(directions))
        return np.where(self.radiator.valid(*angles(directions))[..., None], pair, np.nan)

    @cached_property
    def axes(self) -> Array:
        """Columns: the co-polar direction at the peak, the one across it, and the peak."""
        return self.polarisation.axes @ axes_towards(self.peak @ self.polarisation.axes)

    def along_planes(self, angle: Array) -> Array:
        """(plane, angle, 3): the directions at these angles from the peak, in the E-plane and the H-plane."""
        return direction(angle, np.array([[0], [np.pi / 2]])) @ self.axes.T

    @cached_property
    def cuts(self) -> tuple[Cut, Cut]:
        """The E-plane and the H-plane through the peak."""
        half = min(np.pi, 2 * self.radiator.theta_max)
        angle = np.linspace(-half, half, 2 * int(np.ceil(4 * half / finest_step(self.radiator))) + 1)
        field = self.polar(self.along_planes(angle))
        return Cut(angle, field[0]), Cut(angle, field[1])

    @cached_property
    def highest_side_lobe(self) -> tuple[float, Array] | None:
        """Its level in dB and its direction. A ridge is a lobe in a cut across it, though it has no top of its own."""
        top = self.survey.side_lobe()
        lobes = [(float(power_db(top[0] / self.peak_power)), top[1])] if top else []
        for plane, cut in enumerate(self.cuts):
            if lobe := cut.first_side_lobe():
                level = lobe[0] + float(power_db(self._peak_co / self.peak_power))
                lobes.append((level, self.along_planes(np.array([lobe[1]]))[plane, 0]))
        return max(lobes, key=lambda lobe: lobe[0], default=None)

    def cross_polar_db(self) -> float:
        """The highest cross-polar level where the main beam's side of the sphere is within 30 dB of the peak."""

        def cross(directions: Array, field: Array) -> Array:
            return abs(self.polarisation.components(directions, field)[..., 1]) ** 2

        survey = self.survey
        strong = survey.power > 1e-3 * self.peak_power
        power = survey.measured(lambda d, field: cross(d, field) * (d @ self.peak > 0), strong)
        worst = survey.highest(power, cross)[0] if power.max() > 1e-20 * self.peak_power else 0.0
        return float(power_db(max(worst, 1e-20 * self.peak_power) / self._peak_co))

    @cached_property
    def _peak_co(self) -> float:
        return max(abs(self.polarisation.components(self.peak, self._peak_field)[0]) ** 2, 1e-20 * self.peak_power)

    def phase_centre(self) -> tuple[Array, float] | None:
        """The point about which the co-polar phase is flattest down to −10 dB, and the rms phase that is left.

        The fit is weighted by power, on rays from the peak along which the phase is unwrapped.
        """
        widest = min(max(cut.width(-10) or np.pi for cut in self.cuts) / 2, np.pi / 2)
        out = np.linspace(0, widest, int(2 * widest / finest_step(self.radiator)) + 12)
        directions = direction(out, np.arange(16)[:, None] * np.pi / 8) @ self.axes.T
        co = np.nan_to_num(self.polar(directions)[..., 0])
        inside = np.logical_and.accumulate(abs(co) ** 2 > 0.1 * self._peak_co, axis=1)
        weight = (abs(co) * np.sqrt(np.sin(out)))[inside]
        terms = np.column_stack([self.radiator.k * (directions[inside] - self.peak), np.ones(len(weight))])
        phase = np.unwrap(np.angle(co * co[0, 0].conj()))[inside]
        fit, _, rank, _ = np.linalg.lstsq(terms * weight[:, None], phase * weight)
        if rank < 4:
            return None
        return fit[:3], float(np.linalg.norm((terms @ fit - phase) * weight) / np.linalg.norm(weight))

    def figures(self) -> dict[str, Any]:
        def degrees(angle: float | None) -> float | None:
            return None if angle is None else float(np.degrees(angle))

        theta, phi = np.degrees(angles(self.peak))
        figures: dict[str, Any] = {
            "directivity_dbi": None if self.isotropic is None else power_db(self.peak_power / self.isotropic),
            "peak_theta_deg": theta,
            "peak_phi_deg": phi if np.hypot(*self.peak[:2]) > 1e-3 * finest_step(self.radiator) else 0.0,
            "peak_field_v": np.sqrt(self.peak_power),
            "radiated_power_w": self.watts,
        }
        planes = dict(zip(("e_plane", "h_plane"), self.cuts, strict=True))
        for plane, cut in planes.items():
            figures[f"{plane}_beamwidth_deg"] = degrees(cut.width(power_db(0.5)))
        advance("Surveying the beam", 0.5)
        lobe, back = self.highest_side_lobe, intensity(self.polar(-self.peak))
        for plane, cut in planes.items():
            level, angle = cut.first_side_lobe() or (None, None)
            figures[f"{plane}_first_side_lobe_db"], figures[f"{plane}_side_lobe_angle_deg"] = level, degrees(angle)
        advance("Surveying the beam", 0.75)
        centre, ripple = self.phase_centre() or (None, None)
        return figures | {
            "highest_side_lobe_db": lobe and lobe[0],
            "front_to_back_db": -power_db(np.maximum(back / self.peak_power, 1e-20)),
            "polarisation": {"linear": "linear", "rhc": "right-hand", "lhc": "left-hand"}[self.polarisation.sense],
            "cross_polar_db": self.cross_polar_db(),
            "axial_ratio_db": axial_ratio_db(self._ellipse),
            "tilt_deg": degrees(float(tilt(self._ellipse))),
            "phase_centre_m": centre,
            "phase_centre_rms_deg": degrees(ripple),
        }
