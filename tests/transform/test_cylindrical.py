from dataclasses import replace

import numpy as np
import pytest
from scipy.special import h2vp, hankel2

import diagapp
from diagapp.diagnose.aperture import aperture_field
from diagapp.diagnose.beam import Beam
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame
from diagapp.model.scan import Scan, grid_points
from diagapp.waves.cylindrical import turned_hankels
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    codes,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    probe_scale,
    random_antenna,
    rms_db,
    tapered_panel,
    transformed,
    worst_db,
)

FRAME = Frame.facing("+x")
ANTENNA = tapered_panel().placed(FRAME)
Z = np.arange(-30, 33) * 0.46 * WAVELENGTH


def scan_on(phi_deg=range(0, 360, 8), z=Z, probe=None, antenna=ANTENNA, radius=4 * WAVELENGTH):
    return measure(antenna, "cylindrical", grid_points(np.radians(phi_deg), z), radius, probe)


@pytest.fixture(scope="module")
def scan():
    return scan_on()


def test_the_hankel_recurrence_agrees_with_scipy():
    n, x = np.arange(700)[:, None], np.array([650.0, 900])
    np.testing.assert_allclose(turned_hankels(699, x), (-1j) ** (n % 4) * hankel2(n, x), rtol=1e-9)
    assert np.isfinite(turned_hankels(699, np.array([0.01]))).all()


def test_the_far_field_in_volts_where_it_is_valid_and_no_directivity(scan):
    waves = transformed(scan)
    assert pattern_error_db(waves, ANTENNA) < waves.figures["edge_level_db"] < -55
    assert codes(waves) == {"truncated"}
    assert Beam(waves).figures()["directivity_dbi"] is None
    assert not waves.valid(0.2, 0.0) and waves.valid(1.0, 3.0)


def test_scattered_directions_agree_with_the_grid(scan):
    waves, theta, phi = transformed(scan), np.linspace(0.4, 2.7, 9), np.linspace(-1, 4, 7)
    assert worst_db(waves.far_field(theta[:, None], phi), waves.far_grid(theta, phi)) < -130
    assert worst_db(-waves.far_field(-theta[:, None], phi + np.pi), waves.far_grid(theta, phi)) < -130


def test_a_full_turn_by_fft_agrees_with_scattered_directions(scan):
    waves, theta, phi = transformed(scan), np.linspace(0.4, 2.7, 9), 0.3 + np.radians(np.arange(360))
    assert worst_db(waves.far_grid(theta, phi), waves.far_field(theta[:, None], phi)) < -130


def test_the_slotted_cylinder_of_leach_and_an():
    """Their half-wave circumferential slot at ka = 12, against the series for a conducting cylinder."""
    k, half = 2 * np.pi / WAVELENGTH, np.radians(7.5)
    phi, z = np.radians(np.arange(-180, 180, 0.25)), np.arange(-32, 32) * 0.45 * WAVELENGTH
    values = np.zeros((len(phi), len(z), 2), complex)
    values[:, 32, 1] = np.where(abs(phi) < half, np.cos(np.pi * phi / (2 * half)), 0) / (z[1] - z[0])
    waves = transformed(Scan("cylindrical", [FREQUENCY], grid_points(phi, z), values.reshape(1, -1, 2), 12 / k))

    theta, azimuth, m = (
        np.radians(np.arange(30, 151, 10)),
        np.radians(np.arange(0, 360, 15)),
        np.arange(-40, 41)[:, None],
    )
    slot = half / (2 * np.pi) * (np.sinc(0.5 - m * half / np.pi) + np.sinc(0.5 + m * half / np.pi))
    x, around = 12 * np.sin(theta), np.exp(1j * azimuth[:, None] * m.T)
    along_theta = -(1j ** (m + 1)) * slot / (np.pi * np.sin(theta) * hankel2(m, x))
    along_phi = -(1j**m) * m * np.cos(theta) * slot / (np.pi * np.sin(theta) * x * h2vp(m, x))
    expected = np.stack([(around @ along_theta).T, (around @ along_phi).T], -1)
    assert worst_db(waves.far_grid(theta, azimuth), expected) < -70


def test_any_probe_is_corrected_and_the_quasi_near_field_form_states_its_error():
    probe = lopsided_probe()
    scan, pattern = scan_on(probe=probe), far_pattern(probe, sphere_points(7.5))
    assert pattern_error_db(transformed(scan, probe=pattern), ANTENNA, probe_scale(probe)) < -65
    assert pattern_error_db(transformed(scan), ANTENNA, probe_scale(probe)) > -25
    rough = transformed(scan, probe=pattern, quasi_near_field=True)
    error = pattern_error_db(rough, ANTENNA, probe_scale(probe))
    assert error < -25
    assert rough.figures["approximation_error_db"] == pytest.approx(error, abs=1.5)


def test_oversampled_data_are_filtered_and_resampled():
    dense = scan_on(z=np.arange(-90, 91) * 0.15 * WAVELENGTH)
    for waves in (transformed(dense), narrow := transformed(dense, max_elevation=25)):
        assert waves.z[1] - waves.z[0] > 0.35 * WAVELENGTH
        assert pattern_error_db(waves, ANTENNA) < waves.figures["edge_level_db"] < -55
    assert narrow.figures["valid_theta_deg"] == pytest.approx([65, 115])
    assert abs(narrow.far_field(np.radians(45), 0.0)).max() < 1e-6 * abs(narrow.far_field(np.pi / 2, 0.0)).max()


def test_a_front_arc_across_the_seam_in_any_order():
    scan = scan_on(np.arange(-98, 99, 7) % 360)
    order = np.random.default_rng(0).permutation(len(scan.points))
    waves = transformed(replace(scan, points=scan.points[order], values=scan.values[:, order]))
    low, high = waves.figures["valid_phi_deg"]
    assert -98 < low < -50 and 50 < high < 98 and not waves.valid(np.pi / 2, np.pi)
    assert pattern_error_db(waves, ANTENNA) < -55


def test_a_repeated_seam_and_lost_samples():
    scan = scan_on(np.arange(-180, 181, 6))
    lost = np.random.default_rng(0).random(len(scan.points)) < 0.03
    waves = transformed(replace(scan, values=np.where(lost[:, None], np.nan, scan.values)))
    assert "missing-samples" in codes(waves)
    assert pattern_error_db(waves, ANTENNA) < -60


def test_noise_is_measured_and_predicts_the_error(scan):
    waves = transformed(with_noise(scan, -50, np.random.default_rng(0)))
    assert waves.figures["noise_floor_db"] == pytest.approx(-50, abs=1.5)
    assert transformed(with_noise(scan, -28, np.random.default_rng(0))).figures["valid_theta_deg"][0] < 40
    theta, phi = np.linspace(1.2, 1.9, 30), np.linspace(0, 6.2, 40)
    assert np.std(waves.far_grid(theta, phi) - ANTENNA.far_grid(theta, phi)) == pytest.approx(waves.noise, rel=0.3)


@pytest.mark.parametrize(("phi", "z"), [(range(0, 360, 40), Z), (range(0, 360, 8), Z[::2])])
def test_undersampling_is_flagged(phi, z):
    assert "undersampled" in codes(transformed(scan_on(phi, z, antenna=random_antenna(0))))


def test_back_to_the_aperture(scan):
    x = np.linspace(-2, 2, 9) * WAVELENGTH
    found = aperture_field(transformed(scan).in_frame(FRAME), x, x, 2 * WAVELENGTH).field
    points = np.pad(grid_points(x, x), ((0, 0), (0, 1)), constant_values=2 * WAVELENGTH)
    assert rms_db(found.reshape(-1, 3), tapered_panel().e_field(points)) < -45


def test_the_mode_spectrum_holds_the_radiated_power(scan):
    result = diagapp.analyse("modes", scan)
    assert sum(result.figures["power_by_m_w"]) == pytest.approx(Beam(ANTENNA).watts, rel=1e-4)
    assert result.pictures[0].title == "Cylindrical mode spectrum"


@pytest.mark.parametrize(
    ("scan", "setup", "cause"),
    [
        (lambda: scan_on(), {"min_radius": 1.0}, "radius"),
        (lambda: scan_on(z=Z[:3]), {}, "only 3"),
        (lambda: scan_on(z=np.sinh(np.linspace(-1.5, 1.5, 40))), {}, "evenly spaced"),
        (lambda: scan_on(range(-12, 13, 4)), {"min_radius": 0.2}, "arc"),
    ],
)
def test_refusals(scan, setup, cause):
    with pytest.raises(InputError, match=cause):
        transformed(scan(), **setup)
