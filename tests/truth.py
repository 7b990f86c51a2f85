"""Antennas whose fields are known in closed form, and measures of error."""

import numpy as np

from diagapp.metrology.ideal_range import simulated
from diagapp.model.arrays import Array
from diagapp.model.geometry import angles, to_tangential
from diagapp.model.polarisation import to_basis
from diagapp.model.radiator import Radiator
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import C0, ETA
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup
from diagapp.waves.dipoles import Dipoles

FREQUENCY = C0 / 0.1
WAVELENGTH = 0.1
THETA, PHI = np.radians(np.arange(0, 181, 6.0)), np.radians(np.arange(0, 360, 6.0))


def random_antenna(seed, radius=WAVELENGTH, count=8):
    """Electric and magnetic dipoles in a ball, the first on its surface, with no symmetry to hide a sign."""
    rng = np.random.default_rng(seed)
    positions = rng.standard_normal((count, 3))
    positions *= (radius * np.r_[1, rng.random(count - 1)] / np.linalg.norm(positions, axis=1))[:, None]
    electric, magnetic = rng.standard_normal((2, count, 6)).view(complex)
    return Dipoles(frequency=FREQUENCY, positions=positions, electric=electric / ETA, magnetic=magnetic)


def dipole(moment=(0, 0, 1), at=(0, 0, 0)):
    return Dipoles.of_currents(FREQUENCY, at, moment)


def axial_probe(cross=0j):
    """Three dipoles along the axis, phased to look forward: directive, and purely μ = ±1."""
    z = np.array([-0.25, 0, 0.25])
    return Dipoles.of_currents(
        FREQUENCY, np.outer(z, [0, 0, WAVELENGTH]), np.outer(np.exp(-2j * np.pi * z), [1, cross, 0])
    )


def lopsided_probe():
    """Three Huygens sources off the axis, with strong orders besides μ = ±1."""
    positions = np.array([[0.2, 0.35, 0], [-0.15, 0, 0.05], [0.05, -0.4, 0]]) * WAVELENGTH
    return Dipoles.of_aperture(FREQUENCY, positions, [[1, 0.1j, 0], [0.8, 0, 0], [0.6, 0, 0]])


def transformed(scan, **setup):
    return to_radiator(scan, Setup(**setup))


def codes(source):
    return {caveat.code for caveat in getattr(source, "warnings", None) or getattr(source, "caveats", ())}


def worst_db(found, expected):
    return 20 * np.log10(abs(found - expected).max() / abs(expected).max() + 1e-20)


def rms_db(found, expected):
    return 20 * np.log10(np.linalg.norm(found - expected) / np.linalg.norm(expected) + 1e-20)


def pattern_error_db(found, antenna, scale=1.0):
    """The worst error wherever `found` says that it is valid, against the antenna's peak."""
    expected = antenna.far_grid(THETA, PHI)
    error = (found.far_grid(THETA, PHI) / scale - expected)[found.valid(THETA[:, None], PHI)]
    return 20 * np.log10(abs(error).max() / abs(expected).max() + 1e-20)


def probe_scale(probe):
    """What a probe of dipoles reads of a plane wave of 1 V/m that matches its polarisation."""
    on_axis = probe.far_field(0.0, 0.0) * 4 * np.pi / (-1j * probe.k * ETA)
    return np.linalg.norm(on_axis) * np.exp(1j * np.angle(on_axis[0]))


def tapered_panel():
    """An elliptically polarised Gaussian array that looks a little off +z, and is quiet at wide angles."""
    side = np.arange(-5, 6) * 0.42
    x, y = (axis.ravel() for axis in np.meshgrid(side, side))
    drive = np.exp(-(x**2 + y**2) / 0.85**2 + 0.6j * x - 0.4j * y)
    positions = np.column_stack([x + 0.2, y - 0.1, np.full_like(x, 0.15)]) * WAVELENGTH
    return Dipoles.of_aperture(FREQUENCY, positions, np.outer(drive, [1, 0.4j, 0]))


def far_pattern(antenna: Radiator, points: Array) -> Scan:
    return simulated("far-field", antenna.frequency, points, antenna.far_field(points[:, 0], points[:, 1]))


def beam_map(antenna: Dipoles, cosines: Array, beacon: float | None = None) -> Scan:
    """Ludwig's x and y on a square of (u, v): the far field, or the field at a near beacon scaled to match it."""
    points = grid_points(cosines, cosines)
    towards = np.column_stack([points, np.sqrt(1 - np.sum(points**2, 1))])
    if beacon is None:
        field = antenna.far_vector(towards)
    else:
        field = antenna.e_field(beacon * towards) * beacon * np.exp(1j * antenna.k * beacon)
    theta, phi = angles(towards)
    values = to_basis(to_tangential(field, theta, phi), phi, "ludwig3")
    return simulated("beam-map", antenna.frequency, points, values, beacon)
