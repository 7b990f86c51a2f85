import itertools

import numpy as np
import pytest

from diagapp.diagnose.beam import Beam
from diagapp.model.arrays import intensity
from diagapp.model.geometry import Frame, angles, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.model.units import ETA
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves
from tests.truth import FREQUENCY, WAVELENGTH, dipole, far_pattern, random_antenna, transformed


def figures(antenna, *options):
    return Beam(SphericalWaves.of(antenna), *options).figures()


def panel(field=(1, 0, 0), count=8):
    side = (np.arange(count) - (count - 1) / 2) * WAVELENGTH / 2
    return Dipoles.of_aperture(
        FREQUENCY, np.pad(grid_points(side, side), ((0, 0), (0, 1))), np.tile(field, (count**2, 1))
    )


def test_a_short_dipole():
    found = figures(dipole())
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(1.5), abs=1e-6)
    assert found["radiated_power_w"] == pytest.approx(ETA * np.pi / 3 / WAVELENGTH**2)
    assert found["e_plane_beamwidth_deg"] == pytest.approx(90, abs=0.01)
    assert found["h_plane_beamwidth_deg"] is None
    assert found["front_to_back_db"] == pytest.approx(0, abs=1e-6)


def test_hansens_array_of_64_dipoles():
    index = np.array(list(itertools.product(np.arange(4) - 1.5, repeat=3)))
    moments = np.outer(np.exp(-11j * np.pi / 12 * index[:, 2]), [0, 1, 0])
    found = figures(Dipoles.of_currents(FREQUENCY, index * [5 / 6, 15 / 16, 3 / 8] * WAVELENGTH, moments))
    assert found["directivity_dbi"] == pytest.approx(21.15, abs=0.005)
    assert (found["e_plane_beamwidth_deg"], found["h_plane_beamwidth_deg"]) == pytest.approx((13.5, 15.34), abs=0.1)
    assert found["h_plane_first_side_lobe_db"] == pytest.approx(-13.16, abs=0.02)
    assert abs(found["h_plane_side_lobe_angle_deg"]) == pytest.approx(25.3, abs=0.05)
    assert (found["peak_theta_deg"], abs(found["tilt_deg"])) == pytest.approx((0, 90), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_no_direction_is_stronger_than_the_peak(seed):
    waves = SphericalWaves.of(random_antenna(seed, 2 * WAVELENGTH))
    fine = waves.far_grid(np.radians(np.arange(0, 180.1, 0.5)), np.radians(np.arange(0, 360, 0.5)))
    assert 1 - 1e-7 < Beam(waves).peak_power / intensity(fine).max() < 1.01


@pytest.mark.parametrize("turn", [(0, 0, 0), (0.4, 0.3, 0.2), (2, 1.6, 1), (0, np.pi, 0)])
def test_the_figures_follow_an_antenna_that_is_moved(turn):
    frame = Frame(np.array([0.03, -0.05, 0.08]), euler_rotation(*turn))
    found, theta = figures(panel().placed(frame)), np.radians(np.linspace(1e-6, 35, 350_001))
    cut = abs(np.sin(4 * np.pi * np.sin(theta)) / (8 * np.sin(np.pi / 2 * np.sin(theta)))) * (1 + np.cos(theta)) / 2
    assert found["peak_theta_deg"] == pytest.approx(np.degrees(angles(frame.axes[:, 2])[0]), abs=0.005)
    assert found["e_plane_beamwidth_deg"] == pytest.approx(2 * np.degrees(theta[np.argmax(cut**2 < 0.5)]), abs=0.005)
    assert found["highest_side_lobe_db"] == pytest.approx(20 * np.log10(cut[theta > 0.26].max()), abs=0.01)
    assert found["phase_centre_m"] == pytest.approx(frame.origin, abs=2e-4 if 0 < turn[1] < 1 else 1e-6)


@pytest.mark.parametrize(("theta", "phi"), [(range(-90, 91), [33]), (range(-90, 91), [17, 107]), ([37.3], range(360))])
def test_the_peak_of_cuts_at_odd_angles_is_found(theta, phi):
    cuts = far_pattern(random_antenna(2, 2 * WAVELENGTH), np.radians(grid_points(theta, phi)))
    assert Beam(transformed(cuts)).peak_power == pytest.approx(intensity(cuts.values).max(), rel=0.01)


def test_right_hand_polarisation_is_x_minus_jy():
    found = figures(panel((1, -0.9j, 0)))
    assert found["polarisation"] == "right-hand"
    assert found["axial_ratio_db"] == pytest.approx(-20 * np.log10(0.9), abs=1e-4)
    assert found["cross_polar_db"] == pytest.approx(20 * np.log10(0.1 / 1.9), abs=1e-3)


def test_a_reference_angle_shows_a_rolled_antenna_as_cross_polarisation():
    rolled = panel((np.cos(0.02), np.sin(0.02), 0))
    assert figures(rolled)["tilt_deg"] == pytest.approx(np.degrees(0.02), abs=1e-4)
    assert figures(rolled)["cross_polar_db"] < -100
    assert figures(rolled, "linear", 0.0)["cross_polar_db"] == pytest.approx(20 * np.log10(np.tan(0.02)), abs=1e-3)


def test_front_to_back_of_an_unbalanced_huygens_source():
    source = Dipoles.of_aperture(FREQUENCY, [0, 0, 0], [1, 0, 0], admittance=0.8)
    assert figures(source)["front_to_back_db"] == pytest.approx(20 * np.log10(1.8 / 0.2), abs=1e-4)
