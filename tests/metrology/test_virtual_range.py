"""Planning, the virtual range and the budget, against Hansen's numbers and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.metrology.ideal_range import measure, sphere_points
from diagapp.metrology.range_errors import RangeErrors, as_read
from diagapp.metrology.sources import dipole_array
from diagapp.metrology.virtual_range import VirtualRange
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.transform.sampling import round_step, step_for
from diagapp.waves.dipoles import Dipoles
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    codes,
    dipole,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    probe_scale,
    random_antenna,
    transformed,
    worst_db,
)

ANTENNA = random_antenna(2)
THETA, PHI, Z = np.radians(np.arange(0, 181, 10.0)), np.radians(np.arange(0, 360, 10.0)), np.linspace(-1, 1, 21)
SPHERE, CYLINDER = (
    VirtualRange(ANTENNA, "spherical", 0.5, THETA, PHI, 1),
    VirtualRange(ANTENNA, "cylindrical", 0.5, PHI, Z, 0),
)
ONE = np.radians(1)
HUYGENS = Dipoles.of_aperture(FREQUENCY, [0, 0, 0], [1, 0, 0])


def plan(**options):
    return diagapp.analyse("plan", frequency=FREQUENCY, **options)


def simulated(antenna, **options):
    return diagapp.analyse("simulate", antenna, **options).outputs["output"][0]


def terms(result, index=0):
    return {row["term"]: row for row in result.tables[index].records()}


def test_hansens_orders_and_sample_counts():
    figures = plan(min_radius=25 * WAVELENGTH).figures
    assert figures["order"] == 167 and figures["theta_step_deg"] == 1 <= 360 / 335
    assert (figures["modes"], figures["least_samples"]) == (56_446, 2 * 335 * 168)
    assert figures["thinned_samples"] == round(4 / np.pi * 335 * 168)
    assert plan(min_radius=13.7 * WAVELENGTH).figures["order"] == 96
    slim = plan(min_radius=25 * WAVELENGTH, cylinder_radius=WAVELENGTH).figures
    assert (slim["azimuthal_order"], slim["least_samples"], slim["phi_step_deg"]) == (16, 2 * 33 * 168, 10)


def test_hansens_110_wavelength_antenna_takes_half_degree_steps_and_about_ten_hours():
    figures = plan(min_radius=55 * WAVELENGTH, speed=4).figures
    assert figures["theta_step_deg"] == 0.5 and 9 < figures["scan_time_s"] / 3600 < 10.5


@pytest.mark.parametrize(("limit", "valid"), [(30, 16), (37.5, 23.5), (45, 31)])
def test_hansens_valid_angles(limit, valid):
    figures = plan(min_radius=1.96 * WAVELENGTH, scan_radius=8 * WAVELENGTH, theta_max=limit).figures
    assert figures["valid_theta_deg"][1] == pytest.approx(valid, abs=0.25)


def test_every_planned_step_supports_its_order_and_divides_a_right_angle():
    for order in range(1, 1801):
        step = round_step(order)
        assert 0.45 < step * (2 * order + 1) / (2 * np.pi) <= 1 and round(np.pi / 2 / step, 9).is_integer()


def test_planned_scans_are_good_enough():
    sphere = plan(min_radius=WAVELENGTH).figures
    scan = measure(ANTENNA, "spherical", sphere_points(sphere["theta_step_deg"]), sphere["least_distance_m"])
    assert pattern_error_db(transformed(scan), ANTENNA) < -80 and len(scan.points) == sphere["points"]
    cylinder = plan(min_radius=WAVELENGTH, surface="cylinder", scan_radius=0.4, elevation=45).figures
    assert (cylinder["scan_height_m"], *cylinder["valid_theta_deg"]) == pytest.approx((1.2, 45, 135))
    assert "probe-too-close" in codes(plan(min_radius=1, scan_radius=1.1))


@pytest.mark.parametrize(
    ("virtual", "errors", "shift", "radius"),
    [
        (SPHERE, {}, (0, 0), 0.5),
        (SPHERE, {"theta_zero": 1}, (ONE, 0), 0.5),
        (SPHERE, {"distance_error": 0.01}, (0, 0), 0.51),
        (SPHERE, {"delay": 0.5}, (0, 3 * ONE), 0.5),
        (CYLINDER, {"probe_vertical": 0.01}, (0, 0.01), 0.5),
        (CYLINDER, {"delay": 0.5, "distance_error": -0.01}, (3 * ONE, 0), 0.49),
    ],
)
def test_errors_that_are_a_change_of_coordinates(virtual, errors, shift, radius):
    scan = virtual.measure(RangeErrors(**errors))
    assert worst_db(scan.values, measure(ANTENNA, scan.geometry, scan.points + shift, radius).values) < -200


@pytest.mark.parametrize("virtual", [SPHERE, CYLINDER])
@pytest.mark.parametrize(
    ("errors", "frame"),
    [
        ({"mount_shift_x": 0.01, "mount_shift_z": -0.02}, Frame(np.array([0.01, 0, -0.02]))),
        ({"mount_tilt_x": 1}, Frame(axes=euler_rotation(0, ONE, 0))),
        ({"mount_tilt_y": 1}, Frame(axes=euler_rotation(np.pi / 2, ONE, -np.pi / 2))),
    ],
)
def test_errors_that_move_the_antenna(virtual, errors, frame):
    scan = virtual.measure(RangeErrors(**errors))
    assert worst_db(scan.values, measure(ANTENNA.placed(frame), scan.geometry, scan.points, 0.5).values) < -200


def test_errors_seen_in_one_cut():
    cut, points = VirtualRange(ANTENNA, "spherical", 0.5, THETA, np.zeros(1), 0), np.column_stack([THETA, 0 * THETA])
    for errors, frame in (
        ({"axes_offset": 0.01}, Frame(np.array([-0.01, 0, 0]))),
        ({"probe_vertical": 0.01}, Frame(np.array([0, -0.01, 0]))),
        ({"arm_sag": 0.01}, Frame(np.array([0, 0, 0.01]))),
        ({"axis_tilt": 1}, Frame(axes=euler_rotation(np.pi / 2, ONE, -np.pi / 2))),
    ):
        expected = measure(ANTENNA.placed(frame), "spherical", points, 0.5)
        assert worst_db(cut.measure(RangeErrors(**errors)).values, expected.values) < -200
    sagged = measure(ANTENNA, "spherical", points + ONE * np.sin(points), 0.5)
    assert worst_db(cut.measure(RangeErrors(swing_sag=1)).values, sagged.values) < -200


def test_the_response_time_is_a_low_pass_filter():
    by_m = np.fft.fft(SPHERE.measure().values.reshape(19, 36, 2), axis=1)
    expected = np.fft.ifft(by_m / (1 + 1j * np.fft.fftfreq(36, 1 / 36)[:, None] * SPHERE.speed * 0.1), axis=1)
    assert worst_db(SPHERE.measure(RangeErrors(response_time=0.1)).values.ravel(), expected.ravel()) < -120


def test_the_receivers_curve():
    signal = 10 ** (np.array([[0, -5], [-30.04, -90]]) / 20)

    def read(**errors):
        return as_read(signal, RangeErrors(**errors), 0, np.random.default_rng(0))

    levels = 20 * np.log10(abs(read(amplitude_slope=0.05, amplitude_offset=0.1, dynamic_range=60))).ravel()
    assert levels == pytest.approx([0, -5.075, -30.2902, -60])
    assert 20 * np.log10(abs(read(amplitude_resolution=0.1)[1, 0])) == pytest.approx(-30)
    assert np.angle(read(phase_slope=0.04, phase_resolution=0.1), deg=True).ravel() == pytest.approx([0, 0.2, 1.2, 3.6])


def test_an_imported_antenna_and_probe_are_scanned_on_both_surfaces():
    pattern, probe = far_pattern(ANTENNA, sphere_points(7.5)), lopsided_probe()
    for surface in ("sphere", "cylinder"):
        options = {"scan_height": 0.4, "phi_step": 30} if surface == "cylinder" else {"theta_step": 30, "phi_step": 30}
        own_probe = far_pattern(probe, sphere_points(10))
        scan = simulated(pattern, surface=surface, scan_radius=0.6, range_probe=own_probe, **options)
        expected = measure(ANTENNA, scan.geometry, scan.points, 0.6, probe).values / probe_scale(probe)
        assert worst_db(scan.values, expected) < -65 and scan.details["Source"] == "simulated"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scan_radius": 0.1}, "past the scan's radius"),
        ({"surface": "cylinder", "axes_offset": "1mm"}, "spherical ranges"),
        ({"axes_offset": 1}, "in metres"),
        ({"theta_step": 7}, "divide"),
        ({"theta_step": 0.05, "phi_step": 0.05}, "limit"),
        ({"z_step": 0.01}, "does not apply"),
    ],
)
def test_impossible_ranges_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        simulated("array", frequency=FREQUENCY, **options)


def test_the_budget_has_hansens_cross_polar_levels_and_adds_up():
    errors = {"probe_turn": 0.1, "delay": "5ms", "response_time": "9ms", "amplitude_imbalance": 0.2}
    result = diagapp.analyse("budget", "array", frequency=FREQUENCY, scan_radius=0.8, gain_reference=0.3, **errors)
    rows = terms(result)
    levels = [rows[term]["on_axis_cross_polar_db"] for term in ("Probe turn", "Delay", "Response time")]
    assert levels == pytest.approx([-55, -65, -60], abs=0.7)
    assert result.figures["directivity_dbi"] == pytest.approx(21.15, abs=0.01)
    loss = -rows["Amplitude imbalance"]["gain_db"]
    assert loss == pytest.approx(0.1, abs=0.01)  # the weak channel carries about half of the beam
    assert result.figures["gain_uncertainty_db"] == pytest.approx(np.hypot(loss, 0.3), abs=1e-3)
    assert rows["Worst case"]["gain_db"] == pytest.approx(loss + 0.3, abs=1e-3)
    co = result.pictures[0].curves[0]
    assert np.all((co.low <= co.y) & (co.y <= co.high)) and (co.high - co.low).max() > 0.1


def test_the_band_holds_the_error_of_a_scan_with_all_the_errors_at_once():
    errors = {"theta_zero": 0.2, "axes_offset": "2mm", "noise": -60, "phase_drift": 3}
    own = measure(dipole_array(FREQUENCY), "spherical", sphere_points(7.5), 0.8)
    budget = diagapp.analyse("budget", own, **errors)
    assert (budget.figures["scan_radius_m"], budget.figures["theta_step_deg"]) == pytest.approx((0.8, 7.5))
    found = diagapp.analyse("farfield", simulated(own, seed=9, **errors))
    change = found.figures["directivity_dbi"] - budget.figures["directivity_dbi"]
    assert change == pytest.approx(sum(row["directivity_db"] for row in list(terms(budget).values())[2:]), abs=0.01)
    assert change < -0.05
    band, cut = budget.pictures[0].curves[0], found.pictures[1].curves[0]
    level = np.interp(band.x, cut.x, cut.y - cut.y.max())
    assert np.mean(((band.low - 0.02 < level) & (level < band.high + 0.02))[band.y > -20]) > 0.9


def test_a_cylinders_budget_has_a_gain_and_no_directivity():
    result = diagapp.analyse("budget", "dipole", frequency=FREQUENCY, surface="cylinder", amplitude_drift=0.2)
    assert result.figures["directivity_dbi"] is None and "truncated" in codes(result)
    assert terms(result)["Amplitude drift"]["gain_db"] == pytest.approx(0.1, abs=0.04)


def test_a_tilted_mount_reads_as_a_sideways_feed():
    dish = {"frequency": FREQUENCY, "diameter": 0.8, "focal_length": 0.4, "scan_radius": 1.2}
    result = diagapp.analyse("budget", "reflector", mount_tilt_x=0.2, **dish)
    row = terms(result, 1)["Mount tilt x"]
    # A feed moved by −d turns the beam by d/f times the beam deviation factor, which is about 0.87 at f/D = 0.5.
    assert row["x_m"] == pytest.approx(-0.4 * np.radians(0.2) / 0.87, rel=0.1) and abs(row["y_m"]) < 1e-5
    assert result.figures["feed_offset_uncertainty_m"][0] == pytest.approx(-row["x_m"], rel=0.01)


def test_noise_costs_what_it_should():
    scan = far_pattern(dipole([1, 0, 0]), sphere_points(15))
    quiet, loud = (diagapp.analyse("budget", scan, noise=level).figures["gain_uncertainty_db"] for level in (-80, -60))
    assert loud / quiet == pytest.approx(10, rel=0.2)


def test_an_antenna_taller_than_its_cylinder_is_wide_is_scanned_again_from_its_own_scan():
    z = np.linspace(-0.6, 0.6, 25)
    column = Dipoles.of_aperture(FREQUENCY, np.outer(z, [0.02, 0, 1]), np.outer(np.hanning(25), [1, 0.3j, 0]))
    column = replace(column, electric=np.roll(column.electric, 2, 1), magnetic=np.roll(column.magnetic, 2, 1))
    axes, errors = (PHI[::2], np.arange(-1.2, 1.21, 0.05)), {"axis_tilt": 0.5, "distance_error": 0.01}
    own = VirtualRange(column, "cylindrical", 0.35, *axes, 0).measure()
    truth = VirtualRange(column, "cylindrical", 0.35, *axes, 0, probe=HUYGENS).measure(RangeErrors(**errors))
    found = simulated(own, range_probe="huygens", **errors)
    assert worst_db(found.values, truth.values / probe_scale(HUYGENS)) < -50
    rows = terms(diagapp.analyse("budget", own, distance_error=0.01))
    assert rows["Distance error"]["gain_db"] == pytest.approx(10 * np.log10(0.35 / 0.36), abs=0.03)


def test_a_horn_has_no_feed_offset():
    with pytest.raises(InputError, match="does not fit"):
        diagapp.analyse("budget", "horn", frequency=FREQUENCY, diameter=0.8, focal_length=0.4, noise=-60)


def test_a_warning_names_the_step_that_a_plan_would():
    assert [step_for(order) for order in (9, 40, 145, 20_000)] == ["18°", "3.75°", "1.2°", "0.001°"]
