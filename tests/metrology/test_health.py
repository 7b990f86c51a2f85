"""The health check finds the errors that were put in, and no others."""

from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.metrology.corrections import without_theta_zero
from diagapp.metrology.health import Health, import_warnings
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.metrology.range_errors import RangeErrors, factor
from diagapp.metrology.sources import dipole_array
from diagapp.metrology.virtual_range import VirtualRange
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan, grid_points
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    axial_probe,
    beam_map,
    codes,
    dipole,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    random_antenna,
    transformed,
    worst_db,
)

# θ, φ, and which of the two is scanned.
SCHEMES = {
    "phi scans": (np.arange(0, 181, 7.5), np.arange(0, 360, 7.5), 1),
    "closed phi scans": (np.arange(0, 181, 7.5), np.arange(0, 361, 7.5), 1),
    "half cuts": (np.arange(0, 181, 7.5), np.arange(0, 360, 7.5), 0),
    "full cuts": (np.arange(-180, 180, 7.5), np.arange(0, 180, 7.5), 0),
    "full cuts and a flip": (np.arange(-180, 181, 7.5), np.arange(0, 181, 7.5), 0),
    "double sphere": (np.arange(-180, 180, 7.5), np.arange(0, 360, 7.5), 1),
    "flip test": (np.arange(-100, 101, 2), np.array([0, 180]), 0),
}
ANTENNA = random_antenna(1)


def scanned(scheme, antenna=ANTENNA, probe=None, seed=0, radius=0.6, **errors):
    theta, phi, moving = SCHEMES[scheme]
    virtual = VirtualRange(antenna, "spherical", radius, np.radians(theta), np.radians(phi), moving, probe=probe)
    return virtual.measure(RangeErrors(**errors), seed)


def health(scan, **options):
    return diagapp.analyse("health", scan, **options)


def verdicts(result):
    return {row["check"]: row["verdict"] for row in result.tables[0].records()}


def corrected(scan, **options):
    return diagapp.analyse("correct", scan, **options).outputs["output"][0]


def tapered_aperture():
    x, y = grid_points(*[np.linspace(-1, 1, 7)] * 2).T
    field = np.outer(np.exp(-2.5 * (x**2 + y**2)), [1, 0, 0])
    return Dipoles.of_aperture(FREQUENCY, 1.2 * WAVELENGTH * np.column_stack([x, y, 0 * x]), field)


def plane(step=0.05, half=0.8):
    axis = np.arange(-half, half + step / 2, step)
    return measure(tapered_aperture(), "planar", grid_points(axis, axis), 0.25)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_good_noisy_spheres_raise_no_alarm(scheme):
    rng = np.random.default_rng(len(scheme))
    for antenna, probe in ((random_antenna(7), None), (dipole([1, -1j, 0], [0, 0, 0.05]), axial_probe(0.05j))):
        clean = scanned(scheme, antenna, probe)
        for level in (-40, -55, -70, -300):
            assert not import_warnings(with_noise(clean, level, rng)), level


def test_every_geometry_is_checked_or_excused():
    rng, z = np.random.default_rng(0), np.arange(-1, 1.01, 0.05)
    column = Dipoles.of_currents(FREQUENCY, np.outer(z[16:25], [0, 0, 1]), np.outer(np.hanning(9), [0, 0, 1]))
    sphere = scanned("phi scans")
    scans = {
        "plane": plane(),
        "cylinder": measure(column, "cylindrical", grid_points(np.radians(np.arange(0, 360, 15.0)), z), 0.3),
        "beam map": beam_map(tapered_aperture(), np.linspace(-0.7, 0.7, 25)),
        "far field": far_pattern(ANTENNA, sphere_points(7.5)),
        "encoders": measure(ANTENNA, "spherical", sphere_points(9) + rng.uniform(-0.02, 0.02, (840, 2)), 0.6),
        "no phase": replace(sphere, has_phase=False),
    }
    results = {name: health(with_noise(scan, -55, rng)) for name, scan in scans.items()}
    results["modes"] = health(SphericalWaves.of(ANTENNA).to_scan())
    for name, result in results.items():
        assert codes(result) <= {"no-transform"} if name == "no phase" else not codes(result), name
        assert len(verdicts(result)) == 9 and verdicts(result)["Drift"] == "not checked"
        assert (verdicts(result)["Sampling"] == "good") == (name not in ("modes", "no phase"))
        assert len(result.pictures) <= 2
    for name in ("plane", "cylinder", "far field", "encoders"):
        assert results[name].figures["noise_floor_db"] == pytest.approx(-55, abs=1.5), name


def test_lost_samples_and_a_single_channel_do_not_stop_the_checks():
    scan = scanned("double sphere", theta_zero=0.2, noise=-70)
    lost = np.random.default_rng(0).random(scan.values.shape[:2])[..., None] < 0.01
    for values in (np.where(lost, np.nan, scan.values), scan.values * [1, np.nan]):
        found = Health(replace(scan, values=values))
        assert [check.name for check in found.checks() if check.caveats] == ["θ zero"]
        assert np.degrees(found.flipped.alignment["theta_zero"].value) == pytest.approx(0.2, abs=0.01)


def test_the_n_test_finds_the_order_of_a_27_wavelength_antenna():
    ends = Dipoles.of_currents(FREQUENCY, np.outer([-13.7, 13.7], [WAVELENGTH, 0, 0]), [[0, 1, 0]] * 2)
    cut = measure(ends, "spherical", np.radians(grid_points(np.arange(-180, 180.0), [0.0])), 100 * WAVELENGTH)
    assert 96 <= health(cut).figures["significant_order"] <= 101  # Hansen's Fig. 5.22: kr₀ = 86, and 96 holds all


@pytest.mark.parametrize("count", [44, 45, 46])
def test_a_turn_of_2n_plus_1_steps_supports_order_n(count):
    points = grid_points(np.linspace(0, np.pi, 30), np.arange(count) * 2 * np.pi / count)
    assert Health(far_pattern(ANTENNA, points)).n_tests[-1].supported == (count - 1) // 2


def test_coarse_noisy_and_narrow_scans_are_flagged():
    coarse = measure(dipole_array(FREQUENCY), "spherical", sphere_points(18), 0.8)
    assert [caveat.code for caveat in import_warnings(coarse)] == ["undersampled"]
    assert "undersampled" in codes(health(plane(step=0.2, half=2)))
    assert codes(health(scanned("phi scans", noise=-28))) == {"noisy"}
    assert codes(health(plane(half=0.2))) == {"high-edge"}
    cap = measure(ANTENNA, "spherical", sphere_points(7.5, 120), 0.6)
    power = np.sum(abs(cap.values[0]) ** 2, 1)
    assert health(cap).figures["edge_level_db"] == pytest.approx(10 * np.log10(power[-48:].max() / power.max()))


@pytest.mark.parametrize("scheme", ["closed phi scans", "half cuts", "full cuts", "double sphere"])
def test_drift_is_found_and_removed(scheme):
    scan = scanned(scheme, amplitude_drift=0.3, phase_drift=-6, noise=-80)
    result = health(scan)
    assert codes(result) == {"drift"}
    assert (result.figures["amplitude_drift_db"], result.figures["phase_drift_deg"]) == pytest.approx(
        (0.3, 6), rel=0.05
    )
    assert worst_db(corrected(scan).values, scanned(scheme).values) < -50


def test_a_tie_scan_follows_a_temperature_cycle_on_a_plane():
    grid = plane(half=0.3)
    ties = np.flatnonzero(abs(grid.points[:, 1]) < 1e-9)
    scan = replace(grid, points=np.r_[grid.points, grid.points[ties]], values=grid.values[:, np.r_[:169, ties]])
    wander = np.sin(np.linspace(0, 5, 182))[:, None]
    drifted = with_noise(
        replace(scan, values=scan.values * factor(0.2 * wander, 4 * wander)), -80, np.random.default_rng(1)
    )
    found = corrected(drifted).values
    assert worst_db(found * np.vdot(found, scan.values) / np.vdot(found, found), scan.values) < -55


def test_copied_samples_prove_nothing_about_drift():
    scan = scanned("phi scans", phase_drift=10)
    first = scan.points[:, 1] == 0
    rows = np.argsort(np.r_[np.arange(len(first)), np.flatnonzero(first) + 47.5])
    points, values = np.r_[scan.points, scan.points[first]], np.r_[scan.values[0], scan.values[0, first]]
    assert verdicts(health(replace(scan, points=points[rows], values=values[None, rows])))["Drift"] == "not checked"


@pytest.mark.parametrize("probe", [None, lopsided_probe()])
def test_imbalance_is_found_at_the_pole_with_any_probe(probe):
    scan = scanned("phi scans", probe=probe, radius=2, amplitude_imbalance=0.4, phase_imbalance=-5, noise=-80)
    figures = diagapp.analyse("correct", scan).figures
    assert (figures["amplitude_imbalance_db"], figures["phase_imbalance_deg"]) == pytest.approx((0.4, -5), rel=0.02)
    assert worst_db(corrected(scan).values, scanned("phi scans", probe=probe, radius=2).values) < -65


def test_a_double_sphere_tells_five_errors_apart():
    errors = {"theta_zero": -0.3, "axes_offset": 0.005, "axis_tilt": 0.1, "probe_vertical": 0.003, "phase_drift": 5}
    result = health(scanned("double sphere", noise=-70, **errors))
    keys = ("theta_zero_deg", "axes_offset_m", "axis_tilt_deg", "probe_vertical_m", "phase_drift_deg")
    assert [result.figures[key] for key in keys] == pytest.approx(list(errors.values()), rel=0.04)
    assert codes(result) == {"theta-zero", "axis-error", "drift"}
    assert [picture.title for picture in result.pictures] == ["N-test", "Drift", "Flip test"]


def test_a_flip_test_made_by_turning_the_points_corrects_another_scan(command):
    error = np.array([np.radians(0.4), 0])
    for name, points in (("scan", sphere_points(7.5)), ("flip", scanned("flip test").points)):
        diagapp.write(f"{name}.csv", replace(measure(ANTENNA, "spherical", points + error, 0.6), points=points))
    result = command("correct", "scan.csv", "--flip-test", "flip.csv", "-o", "clean.csv")
    assert result["theta_zero_deg"] == pytest.approx(0.4, abs=1e-3)
    assert pattern_error_db(transformed(diagapp.read("scan.csv")), ANTENNA) > -35
    assert pattern_error_db(transformed(diagapp.read("clean.csv")), ANTENNA) < -80


@pytest.mark.parametrize(("limit", "error"), [(120, 0.3), (120, -0.3), (180, -0.3), (180, 5)])
def test_a_known_theta_zero_is_removed(limit, error):
    points = sphere_points(5, limit)
    scan = replace(measure(ANTENNA, "spherical", points + np.radians([error, 0]), 0.6), points=points)
    found = corrected(scan, theta_zero=error)
    assert worst_db(found.values, measure(ANTENNA, "spherical", found.points, 0.6).values) < -65


@pytest.mark.parametrize("theta", [np.linspace(0, 180, 1801), np.arange(2.5, 180, 5)])
def test_a_theta_zero_is_removed_from_whole_circles_to_rounding(theta):
    points, error = np.radians(grid_points(theta, np.arange(0, 360, 90))), 0.4 * (theta[1] - theta[0])
    scan = replace(measure(ANTENNA, "spherical", points + np.radians([error, 0]), 0.6), points=points)
    found = without_theta_zero(scan, np.radians(error))
    assert worst_db(found.values, measure(ANTENNA, "spherical", points, 0.6).values) < -150


@pytest.mark.parametrize("planes", [[0, 180], np.arange(0, 180, 10)])
@pytest.mark.parametrize("step", [0.002, 0.004])
def test_the_fine_steps_of_a_large_antenna_are_not_taken_for_repeats(planes, step):
    places = np.pad(grid_points(*[np.linspace(-1200, 1800, 15)] * 2), ((0, 0), (0, 1))) * WAVELENGTH
    antenna = Dipoles.of_aperture(FREQUENCY, places, np.tile([1, 0, 0], (len(places), 1)))
    points = np.radians(grid_points(planes, np.arange(-50, 51) * step)[:, ::-1])
    scan = with_noise(far_pattern(antenna, points), -70, np.random.default_rng(0))
    assert not import_warnings(scan)
    assert np.array_equal(corrected(scan).values, scan.values)


def test_a_mount_that_bends_is_not_taken_for_a_theta_zero():
    scan = scanned("flip test", noise=-70)
    bent = replace(scan, values=scan.values * np.exp(0.1j * np.sin(5 * scan.points[:, :1])))
    assert "axis-error" in codes(health(bent)) and "theta-zero" not in codes(health(bent))


def test_a_known_lopsided_probe_is_not_taken_for_misalignment():
    probe = lopsided_probe()
    result = health(
        scanned("full cuts and a flip", probe=probe, noise=-70), probe=far_pattern(probe, sphere_points(10))
    )
    assert not codes(result) and verdicts(result)["θ zero"] == "not checked"


@pytest.mark.parametrize("wavelengths", [0.25, -0.18])
def test_two_distances_show_and_cancel_a_multiple_reflection(wavelengths):
    def at(radius, echo=0.02):
        scan = measure(ANTENNA, "spherical", sphere_points(9), radius)
        return replace(scan, values=scan.values * (1 + echo * np.exp(1j - 2j * ANTENNA.k * radius)))

    other = 0.6 + wavelengths * WAVELENGTH
    result = health(at(0.6), second_scan=at(other))
    assert result.figures["multiple_reflections_db"] == pytest.approx(20 * np.log10(0.02), abs=0.01)
    assert codes(result) == {"multiple-reflections"}
    assert pattern_error_db(transformed(result.outputs["output"][0]), ANTENNA) < -90
    assert not codes(health(at(0.6, 0), second_scan=at(other, 0)))
    with pytest.raises(InputError, match="quarter wavelength"):
        health(at(0.6), second_scan=at(0.65))


def test_a_good_scan_is_left_as_it_is_and_a_sweep_is_corrected_throughout():
    good = scanned("double sphere", noise=-60)
    assert corrected(good) == good
    antennas = [replace(ANTENNA, frequency=f) for f in (2e9, 3e9)]
    sweep, truth = (Scan.sweep([scanned("half cuts", a, **e) for a in antennas]) for e in ({"phase_imbalance": 9}, {}))
    assert worst_db(corrected(sweep).values, truth.values) < -100


def test_noise_alone_is_never_corrected_and_swapped_channels_are_named():
    scan = scanned("double sphere")
    drowned = with_noise(scan, 40, np.random.default_rng(5))
    assert corrected(drowned) == drowned
    assert "channel-reversed" in codes(diagapp.analyse("correct", replace(scan, values=scan.values[..., ::-1])))


@pytest.mark.parametrize("scheme", ["double sphere", "full cuts and a flip", "flip test"])
@pytest.mark.parametrize("antenna", [ANTENNA, tapered_aperture()])
def test_an_unknown_lopsided_probe_never_moves_the_theta_zero_silently(scheme, antenna):
    result = diagapp.analyse("correct", scanned(scheme, antenna, lopsided_probe(), noise=-50))
    if result.figures["theta_zero_deg"] is not None:
        assert antenna is not ANTENNA and "assumed-symmetric-probe" in codes(result)
    assert all("lopsided" in caveat.message for caveat in result.warnings)


def test_a_theta_zero_is_trusted_with_a_known_symmetric_probe():
    result = diagapp.analyse("correct", scanned("flip test", theta_zero=0.2, noise=-70), probe="dipole")
    assert result.figures["theta_zero_deg"] == pytest.approx(0.2, abs=0.005) and not codes(result)


def test_a_probe_off_to_the_side_is_not_taken_for_drift():
    assert Health(scanned("double sphere", tapered_aperture(), probe_sideways=0.004, noise=-80)).drift is None


def test_drift_that_rests_on_the_order_of_rows_says_so():
    for scheme, expected in (("closed phi scans", {"assumed-time-order"}), ("half cuts", set())):
        assert codes(diagapp.analyse("correct", scanned(scheme, phase_drift=6, noise=-80))) == expected


@pytest.mark.parametrize(("scheme", "gain"), [("phi scans", 0), ("full cuts", -1), ("half cuts", 1.5)])
def test_a_stray_sample_is_named_with_its_size(scheme, gain):
    scan = scanned(scheme, noise=-60)
    row = np.flatnonzero(np.isclose(scan.points, np.radians([60, 45])).all(1))[0]
    values = scan.values.copy()
    values[0, row] *= gain
    level = 20 * np.log10(abs(values - scan.values).max() / abs(values).max())
    (message,) = (c.message for c in import_warnings(replace(scan, values=values)) if c.code == "stray-sample")
    assert "θ = 60°, φ = 45°" in message
    assert float(message.split("off by ")[1].split()[0]) == pytest.approx(level, abs=1)


def test_other_faults_are_not_blamed_on_the_step_or_the_receiver():
    scan = scanned("phi scans", noise=-80)
    assert codes(health(replace(scan, values=scan.values * [1, -1]))) == {"channel-mismatch", "channel-balance"}
    noise = health(scanned("phi scans", noise=-80, amplitude_imbalance=0.5)).tables[0].records()[1]
    assert "quieter, at 80 dB" in noise["seen"]
