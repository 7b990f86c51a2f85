from dataclasses import replace

import numpy as np
import pytest

from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.scan import grid_points
from diagapp.transform.probes import built_in_probe
from tests.truth import (
    FREQUENCY,
    THETA,
    WAVELENGTH,
    axial_probe,
    codes,
    dipole,
    far_pattern,
    pattern_error_db,
    probe_scale,
    random_antenna,
    transformed,
    worst_db,
)

RADIUS = 5 * WAVELENGTH
ANTENNA = random_antenna(0)


def scan_on(theta, phi, antenna=ANTENNA):
    return measure(antenna, "spherical", np.radians(grid_points(theta, phi)), RADIUS)


def whole(step=6, antenna=ANTENNA, probe=None):
    return measure(antenna, "spherical", sphere_points(step), RADIUS, probe)


@pytest.mark.parametrize("seed", range(4))
def test_exact_data_give_the_far_field_with_no_option_and_no_warning(seed):
    antenna = random_antenna(seed, 1.5 * WAVELENGTH)
    waves = transformed(whole(5, antenna))
    assert pattern_error_db(waves, antenna) < -200
    assert not waves.caveats


def test_order_700():
    antenna = random_antenna(1, 102 * WAVELENGTH, count=2)
    waves = transformed(measure(antenna, "spherical", sphere_points(0.25), 130 * WAVELENGTH), probe="dipole")
    assert waves.order > 690
    assert pattern_error_db(waves, antenna) < -160


@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.arange(-180, 181, 6), np.arange(0, 180, 6)),
        (np.arange(0, 361, 6), np.arange(-90, 91, 6)),
        (np.arange(-180, 180, 6), np.arange(0, 360, 6)),
        (np.arange(3, 180, 6), np.arange(1, 361, 6)),
        (np.arange(6, 180, 6), np.arange(-180, 181, 6)),
        (np.arange(31) * 360 / 61, np.arange(55) * 360 / 55),
        (np.arange(-168, 169, 6), np.arange(0, 180, 6)),
        (np.degrees(np.arccos(np.polynomial.legendre.leggauss(30)[0])), np.arange(0, 360, 6)),
    ],
    ids=["signed", "θ scan", "double sphere", "half steps", "no poles", "odd counts", "arch", "Gauss rings"],
)
def test_each_way_of_covering_the_sphere_in_any_order(theta, phi):
    scan = scan_on(theta, phi)
    order = np.random.default_rng(0).permutation(len(scan.points))
    waves = transformed(replace(scan, points=scan.points[order], values=scan.values[:, order]))
    assert waves.coverage is None
    assert pattern_error_db(waves, ANTENNA) < -150


def test_angles_that_were_rounded_in_a_file_go_back_on_their_grid():
    scan = scan_on(np.arange(29) * 180 / 28, np.arange(56) * 360 / 56)
    rounded = replace(scan, points=np.radians(np.degrees(scan.points).round(2)))
    assert pattern_error_db(transformed(rounded), ANTENNA) < -120


def test_one_sample_at_each_pole_is_enough():
    scan = whole()
    keep = (np.sin(scan.points[:, 0]) > 1e-9) | np.isclose(scan.points[:, 1], np.radians(42))
    assert (
        pattern_error_db(transformed(replace(scan, points=scan.points[keep], values=scan.values[:, keep])), ANTENNA)
        < -200
    )


def test_a_scan_about_another_centre_is_referred_to_the_origin():
    centre = (0.3, -0.1, 0.2)
    waves = transformed(replace(whole(), centre=centre))
    assert pattern_error_db(waves, ANTENNA.placed(Frame(np.array(centre)))) < -200


@pytest.mark.parametrize("cross", [0, 0.2 - 0.3j])
def test_a_probe_is_corrected_from_its_pattern(cross):
    probe = axial_probe(cross)
    waves = transformed(whole(probe=probe), probe=far_pattern(probe, sphere_points(10)))
    assert pattern_error_db(waves, ANTENNA, probe_scale(probe)) < -160
    assert not waves.caveats
    assert pattern_error_db(transformed(whole(probe=probe)), ANTENNA, probe_scale(probe)) > -60


def test_a_noisy_probe_pattern_is_not_amplified():
    probe = axial_probe()
    pattern = with_noise(far_pattern(probe, sphere_points(3)), -50, np.random.default_rng(0))
    assert pattern_error_db(transformed(whole(probe=probe), probe=pattern), ANTENNA, probe_scale(probe)) < -55


@pytest.mark.parametrize(
    ("name", "limit_db"), [("dipole", -200), ("huygens", -200), ("WR284", -130), ("waveguide", -130)]
)
def test_the_built_in_probes(name, limit_db):
    probe, antenna = built_in_probe(name, FREQUENCY), random_antenna(0, 0.5 * WAVELENGTH, 2)
    waves = transformed(whole(10, antenna, probe), probe=name)
    assert pattern_error_db(waves, antenna, probe_scale(probe)) < limit_db


def test_a_probe_pattern_polarised_along_y_needs_its_roll():
    probe = axial_probe(0.1j)
    pattern = far_pattern(probe.placed(Frame(axes=euler_rotation(np.pi / 2, 0, 0))), sphere_points(10))
    with pytest.raises(InputError, match="polarised along y"):
        transformed(whole(probe=probe), probe=pattern)
    assert (
        pattern_error_db(transformed(whole(probe=probe), probe=pattern, probe_roll=90), ANTENNA, probe_scale(probe))
        < -160
    )


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ({"probe": far_pattern(axial_probe(1j), sphere_points(10))}, "circularly polarised"),
        ({"probe": far_pattern(dipole(), sphere_points(10))}, "null"),
        ({"probe": replace(far_pattern(axial_probe(), sphere_points(10)), frequencies=[9e9])}, "9 GHz"),
        ({"probe": "WR90"}, "cut-off"),
        ({"min_radius": 0.3, "antenna_centre": (0, 0.25, 0)}, "radius"),
        ({"order": 40}, "step of 3.75°"),
    ],
)
def test_an_impossible_setup_is_refused_with_its_cause(setup, cause):
    with pytest.raises(InputError, match=cause):
        transformed(whole(), **setup)


@pytest.mark.parametrize(("noise_db", "order"), [(-50, 17), (-60, 18), (-70, 19)])
def test_the_orders_that_cappellin_kept(noise_db, order):
    exact = measure(gain_horn(FREQUENCY), "spherical", sphere_points(4), 10 * WAVELENGTH)
    waves = transformed(with_noise(exact, noise_db, np.random.default_rng(0)))
    assert abs(waves.order - order) <= 1
    assert waves.figures["noise_floor_db"] == pytest.approx(noise_db, abs=0.7)
    assert not waves.caveats


@pytest.mark.parametrize("theta", [np.arange(-180, 180, 6), np.arange(0, 169, 6), np.arange(0, 121, 6)])
def test_the_noise_is_that_of_one_sample_on_any_grid(theta):
    waves = transformed(with_noise(scan_on(theta, np.arange(0, 360, 6)), -55, np.random.default_rng(1)))
    assert waves.figures["noise_floor_db"] == pytest.approx(-55, abs=1)


def test_a_coarse_arch_keeps_every_order_and_says_so():
    antenna = random_antenna(2, 0.4 * WAVELENGTH)
    waves = transformed(scan_on(np.arange(-7, 8) * 22.5, np.arange(8) * 22.5, antenna))
    assert (waves.order, codes(waves), waves.figures["noise_floor_db"]) == (7, {"no-noise-floor"}, None)
    assert pattern_error_db(waves, antenna) < -55


@pytest.mark.parametrize(("theta_step", "phi_step"), [(30, 30), (6, 45), (30, 6)])
def test_undersampling_is_flagged_with_a_step_that_does(theta_step, phi_step):
    waves = transformed(scan_on(np.arange(0, 181, theta_step), np.arange(0, 360, phi_step)))
    message = next(caveat.message for caveat in waves.caveats if caveat.code == "undersampled")
    step = float(message.split("step of ")[2].split("°")[0])
    assert pattern_error_db(transformed(whole(step)), ANTENNA) < -50


def test_a_truncated_sphere_is_right_where_it_says_so():
    waves = transformed(scan_on(np.arange(0, 121, 6), np.arange(0, 360, 6)), min_radius=WAVELENGTH)
    assert "truncated" in codes(waves)
    assert waves.figures["valid_theta_deg"] == pytest.approx([0, 120 - np.degrees(np.arcsin(0.2))])
    assert pattern_error_db(waves, ANTENNA) < -50


def test_modes_that_an_option_drops_are_reported():
    assert "modes-dropped" in codes(transformed(whole(), order=5))
    assert "modes-dropped" in codes(transformed(whole(5, random_antenna(0, 3 * WAVELENGTH)), min_radius=0.01))


def test_one_polarisation_is_processed_with_a_warning():
    scan = whole(antenna=dipole())
    waves = transformed(replace(scan, values=scan.values * [1, np.nan]))
    assert "one-polarisation" in codes(waves)
    assert pattern_error_db(waves, dipole()) < -200


def test_two_cuts_are_a_probes_pattern_but_no_antennas_sphere():
    cuts, probe = np.radians(grid_points(np.arange(-180, 181, 3), [0, 90])), axial_probe()
    waves = transformed(whole(probe=probe), probe=far_pattern(probe, cuts))
    assert pattern_error_db(waves, ANTENNA, probe_scale(probe)) < -160
    lopsided = transformed(far_pattern(ANTENNA, cuts))
    assert lopsided.valid(1.0, 0.0) and not lopsided.valid(1.0, 0.7)
    assert pattern_error_db(lopsided, ANTENNA) < -60
    assert worst_db(lopsided.far_field(THETA, np.pi), ANTENNA.far_field(THETA, np.pi)) < -100


def test_a_channel_of_zeros_was_not_measured():
    scan = whole()
    assert "one-polarisation" in codes(transformed(replace(scan, values=scan.values * [0, 1])))
