"""The field on a plane in front of, or through, an antenna."""

from dataclasses import dataclass

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.radiator import Radiator
from diagapp.transform.output_field import minimum_radius
from diagapp.waves.plane import continuation, plane_waves
from diagapp.waves.spherical import SphericalWaves


@dataclass(frozen=True, eq=False)
class ApertureField:
    x: Array
    y: Array
    z: float
    field: Array
    """(x, y, 3), in V/m."""
    radius: float
    """Of the plane-wave spectrum that was used, in units of k."""


def apparent_radius(radiator: Radiator) -> float:
    """About how far from the origin the antenna extends, judged from its field."""
    if isinstance(radiator, SphericalWaves):
        return minimum_radius(radiator) + float(np.linalg.norm(radiator.centre))
    return float(radiator.figures.get("antenna_radius_m", radiator.reach))


def spectrum_radius(radiator: Radiator, z: float) -> float:
    """How much of the plane-wave spectrum can be trusted on the plane z, in units of k."""
    if not isinstance(radiator, SphericalWaves):
        return float(np.sin(min(radiator.theta_max, np.pi / 2)))
    # The invisible region is continued from the whole sphere, so any gap rules it out.
    return continuation(radiator).trusted_radius(z) if radiator.coverage is None else 1.0


def valid_radius(radiator: Radiator, radius: float) -> float:
    """The radius of a disc as large as the valid part of the spectrum out to `radius`, which sets the resolution."""
    if radiator.coverage is None:
        return radius
    sines = min(radius, 1) * np.sqrt((np.arange(400) + 0.5) / 400)
    share = radiator.valid(np.arcsin(sines)[:, None], np.arange(36) * np.pi / 18 + 0.01).mean()
    if not share:
        raise InputError("no area of the far field before this plane is valid: check the facing; cuts give no aperture")
    return float(min(radius, 1) * np.sqrt(share))


def aperture_field(radiator: Radiator, x: Array, y: Array, z: float, radius: float | None = None) -> ApertureField:
    """On evenly spaced x and y, in the radiator's frame. Sources in front of the plane are seen back-propagated."""
    radius = spectrum_radius(radiator, z) if radius is None else radius
    extent = float(np.linalg.norm([abs(x).max(), abs(y).max(), z]))
    extent = 1.1 ** np.ceil(np.log(max(extent, radiator.wavelength)) / np.log(1.1))  # the same for planes nearby
    return ApertureField(x, y, z, plane_waves(radiator, extent, radius).on_plane(x, y, z), radius)
