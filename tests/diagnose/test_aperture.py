import numpy as np
import pytest

from diagapp.diagnose.aperture import aperture_field
from diagapp.diagnose.facing import likely_facing
from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.geometry import FACINGS, Frame, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.waves.spherical import SphericalWaves
from tests.truth import FREQUENCY, WAVELENGTH, dipole, rms_db, transformed

HORN = gain_horn(FREQUENCY)
X, Y = np.linspace(-3, 3.2, 20) * WAVELENGTH, np.linspace(2.5, -2, 15) * WAVELENGTH


def true_field(antenna, z):
    return antenna.e_field(np.pad(grid_points(X, Y), ((0, 0), (0, 1)), constant_values=z)).reshape(len(X), len(Y), 3)


def horn_scan(antenna=HORN):
    return measure(antenna, "spherical", sphere_points(4), 10 * WAVELENGTH)


def test_the_singularity_at_the_visible_edge_is_exact():
    """A dipole along z radiates most at kz = 0, so any fault there shows."""
    waves, z = SphericalWaves.of(dipole(), 1), 2 * WAVELENGTH
    assert rms_db(aperture_field(waves, X, Y, z).field, true_field(dipole(), z)) < -130


@pytest.mark.parametrize(("noise_db", "radius", "limit_db"), [(-50, 1.02, -39), (-60, 1.035, -43)])
def test_the_radii_that_cappellin_kept_beat_the_visible_spectrum(noise_db, radius, limit_db):
    waves = transformed(with_noise(horn_scan(), noise_db, np.random.default_rng(0)))
    plane, expected = aperture_field(waves, X, Y, WAVELENGTH), true_field(HORN, WAVELENGTH)
    assert plane.radius == pytest.approx(radius, abs=0.015)
    assert rms_db(plane.field[..., :2], expected[..., :2]) < limit_db
    assert rms_db(aperture_field(waves, X, Y, WAVELENGTH, 1.0).field, expected) > rms_db(plane.field, expected) + 4


def test_a_frame_of_any_origin_and_orientation():
    frame = Frame(np.array([0.04, -0.02, 0.03]), euler_rotation(0.5, 1.2, -0.7))
    waves = transformed(horn_scan(HORN.placed(frame))).in_frame(frame)
    assert rms_db(aperture_field(waves, X, Y, WAVELENGTH).field[..., :2], true_field(HORN, WAVELENGTH)[..., :2]) < -55


def test_a_plane_behind_the_sources_does_not_blow_up():
    waves = transformed(horn_scan())
    found, visible = (aperture_field(waves, X, Y, -2 * WAVELENGTH, radius).field for radius in (None, 1.0))
    assert rms_db(found, visible) < -20


@pytest.mark.parametrize("facing", FACINGS)
def test_the_facing_is_found(facing):
    frame = Frame.facing(facing)
    assert np.linalg.det(frame.axes) == pytest.approx(1)
    assert likely_facing(HORN.placed(frame)) == facing
