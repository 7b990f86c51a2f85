from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.diagnose.aperture import aperture_field
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.scan import grid_points
from diagapp.waves.dipoles import Dipoles
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    beam_map,
    codes,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    probe_scale,
    rms_db,
    tapered_panel,
    transformed,
    worst_db,
)

ANTENNA = tapered_panel()
X, Y = np.arange(-22, 25) * 0.45 * WAVELENGTH, np.arange(-25, 25) * 0.4 * WAVELENGTH


def scan_on(x=X, y=Y, probe=None):
    return measure(ANTENNA, "planar", grid_points(x, y), 3 * WAVELENGTH, probe)


def test_the_far_field_in_volts_where_it_is_valid():
    waves = transformed(scan_on(), min_radius=2.5 * WAVELENGTH)
    assert pattern_error_db(waves, ANTENNA) < -60
    assert codes(waves) == {"truncated"}
    assert waves.figures["valid_theta_deg"] == pytest.approx([0, np.degrees(np.arctan((9.6 - 2.5) / 3))], abs=0.3)
    assert not waves.valid(2.0, 0.0) and not waves.far_field(2.0, 0.0).any()


def test_the_antennas_size_is_found_from_the_data():
    assert transformed(scan_on()).figures["antenna_radius_m"] == pytest.approx(1.6 * WAVELENGTH, rel=0.3)


def test_any_probe_is_corrected():
    probe = lopsided_probe()
    waves = transformed(scan_on(probe=probe), probe=far_pattern(probe, sphere_points(7.5)))
    theta, phi = np.radians(np.arange(0, 41, 5)), np.radians(np.arange(0, 360, 20))
    assert worst_db(waves.far_grid(theta, phi) / probe_scale(probe), ANTENNA.far_grid(theta, phi)) < -70
    assert pattern_error_db(waves, ANTENNA, probe_scale(probe)) < -45


def test_back_to_a_plane_near_the_antenna():
    x = np.linspace(-2, 2, 9) * WAVELENGTH
    points = np.pad(grid_points(x, x), ((0, 0), (0, 1)), constant_values=1.5 * WAVELENGTH)
    found = aperture_field(transformed(scan_on()), x, x, 1.5 * WAVELENGTH).field
    assert rms_db(found.reshape(-1, 3), ANTENNA.e_field(points)) < -45


def test_noise_is_measured_and_predicts_the_error():
    waves = transformed(with_noise(scan_on(), -45, np.random.default_rng(0)))
    theta, phi = np.linspace(0.1, 0.4, 20), np.linspace(0, 6.2, 40)
    assert waves.figures["noise_floor_db"] == pytest.approx(-45, abs=1)
    assert np.std(waves.far_grid(theta, phi) - ANTENNA.far_grid(theta, phi)) == pytest.approx(waves.noise, rel=0.25)


def test_a_coarse_step_is_flagged_and_narrows_the_valid_region():
    waves = transformed(scan_on(x=X[::3]))
    assert "undersampled" in codes(waves)
    assert waves.figures["valid_theta_deg"][1] == pytest.approx(np.degrees(np.arcsin(1 / 2.7)), abs=0.3)


def test_positions_off_the_grid_are_reported():
    scan = scan_on()
    jitter = np.random.default_rng(0).uniform(-0.01, 0.01, scan.points.shape) * WAVELENGTH
    assert "off-grid" in codes(transformed(replace(scan, points=scan.points + jitter)))


def test_a_far_beam_map_is_interpolated():
    waves = transformed(beam_map(ANTENNA, np.arange(-8, 8) * 0.085))
    theta, phi = np.radians(np.arange(0, 21, 3)), np.radians(np.arange(0, 360, 20))
    assert worst_db(waves.far_grid(theta, phi), ANTENNA.far_grid(theta, phi)) < -45
    assert codes(waves) == {"truncated"}


def test_a_near_beacon_is_corrected():
    side = np.arange(-12, 13) * 1.5
    where = grid_points(side, side)
    field = np.outer(np.exp(-np.sum(where**2, 1) / 7**2), [1, 0, 0])
    antenna = Dipoles.of_aperture(FREQUENCY, np.pad(where, ((0, 0), (0, 1))) * WAVELENGTH, field)
    near = beam_map(antenna, np.arange(-14, 15) * 0.016, 150 * WAVELENGTH)
    theta, phi = np.radians(np.arange(0, 8)), np.radians(np.arange(0, 360, 30))
    expected = antenna.far_grid(theta, phi)
    assert worst_db(transformed(near).far_grid(theta, phi), expected) < -40
    assert worst_db(transformed(replace(near, distance=None)).far_grid(theta, phi), expected) > -10


@pytest.mark.parametrize("arrange", [lambda grid: grid, lambda grid: grid.swapaxes(0, 1), lambda grid: grid[::-1]])
def test_lines_may_run_in_any_direction(arrange):
    scan = scan_on()
    points, values = (arrange(array.reshape(len(X), len(Y), 2)).reshape(-1, 2) for array in (scan.points, scan.values))
    found, theta, phi = (
        transformed(replace(scan, points=points, values=values[None])),
        np.arange(8) / 10,
        np.arange(6.0),
    )
    assert worst_db(found.far_grid(theta, phi), transformed(scan).far_grid(theta, phi)) < -130


def test_noise_is_not_taken_for_a_large_antenna():
    waves = transformed(with_noise(scan_on(), -22, np.random.default_rng(0)))
    assert waves.figures["valid_theta_deg"][1] > 50


def test_the_apertures_resolution_is_that_of_the_valid_cone():
    scan = scan_on(X[15:-17], Y[17:-16])
    figures = diagapp.analyse("aperture", scan, min_radius=2 * WAVELENGTH).figures
    assert figures["resolution_m"] == pytest.approx(
        WAVELENGTH / (2 * np.sin(np.radians(figures["valid_theta_deg"][1]))), rel=0.25
    )
    with pytest.raises(diagapp.InputError, match="facing"):
        diagapp.analyse("aperture", scan, facing="-z")


def test_a_beam_maps_noise_is_measured_outside_its_aperture():
    exact = beam_map(ANTENNA, np.arange(-12, 13) * 0.055)
    noisy = with_noise(exact, -40, np.random.default_rng(0))
    added = np.std(noisy.values - exact.values)
    assert transformed(noisy).noise == pytest.approx(added, rel=0.25)
    assert transformed(exact).noise < 0.01 * added
