"""Any probe and any samples on a sphere, against closed-form dipoles."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from diagapp.diagnose.beam import Beam
from diagapp.metrology.ideal_range import measure, probe_axes, received, sphere_points, with_noise
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.geometry import Frame, direction, euler_rotation
from diagapp.model.progress import watched
from diagapp.model.scan import grid_points
from diagapp.transform.probes import built_in_probe
from diagapp.transform.sampled import SampledPattern
from diagapp.waves import harmonics
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves
from diagapp.waves.translation import radial_factors
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    axial_probe,
    codes,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    probe_scale,
    random_antenna,
    transformed,
)

RADIUS = 5 * WAVELENGTH
ANTENNA = random_antenna(4, 0.8 * WAVELENGTH)
PROBE = lopsided_probe()
PATTERN = far_pattern(PROBE, sphere_points(9))
WHOLE = sphere_points(7.5)


def rng():
    return np.random.default_rng(0)


def grid(theta, phi):
    return np.radians(grid_points(theta, phi))


def scan_at(points, probe=None, antenna=ANTENNA, radius=RADIUS):
    return measure(antenna, "spherical", points, radius, probe)


def wandering(points, degrees=2):
    return points + np.radians(rng().uniform(-degrees, degrees, points.shape))


def thinned(step):
    counts = {theta: int(360 / step * np.sin(np.radians(theta))) + 3 for theta in np.arange(0, 181, step)}
    return np.concatenate([grid([theta], np.arange(count) * 360 / count) for theta, count in counts.items()])


LAYOUTS = {
    "encoders": wandering(WHOLE),
    "θ scan with encoders": wandering(grid(np.arange(-180, 180, 7.5), np.arange(0, 180, 7.5)), 1),
    "double sphere with encoders": wandering(grid(np.arange(0, 360, 7.5), np.arange(0, 360, 7.5)), 0.1),
    "thinned": thinned(6),
    "Fibonacci": np.column_stack([np.arccos(np.linspace(-1, 1, 1802)[1::2]), np.arange(901) * np.pi * (3 - 5**0.5)]),
    "ball of yarn": np.column_stack([np.linspace(0, np.pi, 1500), np.arange(1500) * np.pi / 26]),
    "random": np.column_stack([np.arccos(rng().uniform(-1, 1, 1500)), rng().uniform(0, 7, 3000)[1500:]]),
    "steps that divide no turn": grid(np.arange(0, 180, 7), np.arange(0, 360, 7)),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_samples_anywhere_give_the_far_field_the_order_and_the_noise(name):
    scan = scan_at(LAYOUTS[name])
    exact, noisy = transformed(scan), transformed(with_noise(scan, -55, rng()))
    assert pattern_error_db(exact, ANTENNA) < -130
    assert (exact.figures["method"], exact.coverage, codes(exact)) == ("least squares", None, set())
    assert pattern_error_db(noisy, ANTENNA) < -49
    assert noisy.figures["noise_floor_db"] == pytest.approx(-55, abs=0.6)
    assert 9 <= noisy.order <= 12
    error = np.linalg.norm(noisy.coefficients - SphericalWaves.of(ANTENNA, noisy.order).coefficients)
    assert 0.7 < error / np.sqrt(8 * np.pi) / noisy.noise < 1.4


@pytest.mark.parametrize(
    "points",
    [
        WHOLE,
        grid(np.arange(0, 360, 7.5), np.arange(0, 180, 7.5)),
        grid(np.arange(-165, 166, 7.5), np.arange(0, 180, 7.5)),
        LAYOUTS["θ scan with encoders"],
    ],
    ids=["φ scan", "θ scan", "arch", "encoders"],
)
def test_a_higher_order_probe_is_corrected_in_full(points):
    waves = transformed(scan_at(points, PROBE), probe=PATTERN)
    assert pattern_error_db(waves, ANTENNA, probe_scale(PROBE)) < -120
    assert (waves.figures["method"], codes(waves)) == ("least squares, full probe correction", set())


def test_first_order_correction_flags_a_higher_order_probe_with_its_error():
    for points in (WHOLE, LAYOUTS["encoders"]):
        waves = transformed(scan_at(points, PROBE), probe=PATTERN, probe_correction="first-order")
        message = next(caveat.message for caveat in waves.caveats if caveat.code == "higher-order-probe")
        stated = float(message.split("near ")[1].split()[0])
        assert pattern_error_db(waves, ANTENNA, probe_scale(PROBE)) == pytest.approx(stated, abs=6)
        assert waves.figures["method"].endswith("first-order probe correction")


def test_the_quickest_method_that_is_right_runs():
    guide, axial = built_in_probe("WR284", FREQUENCY), axial_probe()
    far_out = with_noise(scan_at(WHOLE, guide, radius=10), -50, rng())
    cases = [
        (scan_at(WHOLE), {}, "quadrature"),
        (scan_at(sphere_points(7.5, 165)), {}, "ring fit"),
        (scan_at(WHOLE, axial), {"probe": far_pattern(axial, WHOLE)}, "quadrature, first-order probe correction"),
        (far_out, {"probe": "WR284"}, "quadrature, first-order probe correction"),
        (far_out, {"probe": "WR284", "probe_correction": "full"}, "least squares, full probe correction"),
        (scan_at(WHOLE, guide), {"probe": "WR284"}, "least squares, full probe correction"),
    ]
    for scan, setup, method in cases:
        assert transformed(scan, **setup).figures["method"] == method


def test_noise_in_a_higher_order_pattern_is_not_amplified():
    pattern = with_noise(far_pattern(PROBE, sphere_points(3)), -50, rng())
    assert pattern_error_db(transformed(scan_at(WHOLE, PROBE), probe=pattern), ANTENNA, probe_scale(PROBE)) < -52


def test_a_probe_pattern_of_the_front_alone_still_corrects():
    waves = transformed(scan_at(WHOLE, PROBE), probe=far_pattern(PROBE, sphere_points(5, 90)))
    assert pattern_error_db(waves, ANTENNA, probe_scale(PROBE)) < -60
    assert "probe-truncated" in codes(waves)


@pytest.mark.parametrize(("size", "radius"), [(1, 2 * WAVELENGTH), (4, RADIUS)])
def test_a_close_or_large_probe_does_not_run_away_to_high_orders(size, radius):
    probe = replace(PROBE, positions=size * PROBE.positions)
    scan = with_noise(scan_at(sphere_points(4), probe, radius=radius), -80, rng())
    waves = transformed(scan, probe=far_pattern(probe, sphere_points(6)))
    assert waves.order < 22 and pattern_error_db(waves, ANTENNA, probe_scale(probe)) < -65


@pytest.mark.parametrize(("offset", "other", "code"), [(0.2, -0.8, "ill-conditioned"), (0.3, 1, "probe-too-close")])
def test_a_probe_too_large_for_its_distance_is_flagged(offset, other, code):
    pair = Dipoles.of_aperture(FREQUENCY, [[0, offset, 0], [0, -offset, 0]], [[1, 0, 0], [other, 0, 0]])
    waves = transformed(with_noise(scan_at(WHOLE, pair), -70, rng()), probe=far_pattern(pair, sphere_points(5)))
    assert code in codes(waves)


def two_port_scan(first, second):
    scan = scan_at(WHOLE, first)
    return replace(scan, values=np.where([True, False], scan.values, scan_at(WHOLE, second).values))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (axial_probe(0.1), replace(axial_probe(-0.2j), electric=(0.9 + 0.2j) * axial_probe(-0.2j).electric)),
        (PROBE, PROBE.placed(Frame(np.array([0.01, 0, 0]), euler_rotation(0.1, 0.2, 0)))),
        (axial_probe(1j), axial_probe(-1j)),
    ],
    ids=["first order, unbalanced", "higher order", "two hands"],
)
def test_two_ports_with_different_patterns(first, second):
    scan, patterns = two_port_scan(first, second), [far_pattern(port, sphere_points(9)) for port in (first, second)]
    waves = transformed(scan, probe=patterns[0], second_port=patterns[1])
    assert pattern_error_db(waves, ANTENNA, probe_scale(first)) < -120
    assert not waves.caveats


def test_ports_that_cannot_be_used_are_refused_and_an_odd_balance_is_flagged():
    scan, circular = scan_at(WHOLE, PROBE), far_pattern(axial_probe(1j), sphere_points(10))
    with pytest.raises(InputError, match="first port"):
        transformed(scan, second_port="dipole")
    with pytest.raises(InputError, match="same polarisation"):
        transformed(scan, probe=circular, second_port=circular)
    assert "port-balance" in codes(
        transformed(scan, probe=PATTERN, second_port=replace(PATTERN, values=-PATTERN.values))
    )


@pytest.mark.parametrize(("probe", "spread"), [(None, 0.3), (PROBE, 0.05)])
def test_a_trackers_radii_are_used(probe, spread):
    points = LAYOUTS["encoders"]
    scan = replace(scan_at(points), radii=RADIUS + spread * WAVELENGTH * rng().uniform(-1, 1, len(points)))
    scan = replace(scan, values=received(ANTENNA, probe, scan.positions(), *probe_axes(scan))[None])
    setup, scale = ({"probe": PATTERN}, probe_scale(probe)) if probe else ({}, 1)
    assert pattern_error_db(transformed(scan, **setup), ANTENNA, scale) < -120
    assert pattern_error_db(transformed(replace(scan, radii=None), **setup), ANTENNA, scale) > -40


def test_equal_radii_replace_the_nominal_one_and_bad_ones_are_refused():
    scan = replace(scan_at(WHOLE), distance=0.7, radii=np.full(len(WHOLE), RADIUS))
    waves = transformed(scan)
    assert waves.figures["method"] == "quadrature" and pattern_error_db(waves, ANTENNA) < -200
    with pytest.raises(InputError, match="radius"):
        transformed(replace(scan, radii=np.r_[np.nan, scan.radii[1:]]))


@pytest.mark.parametrize("loss", ["both channels", "one channel", "rows absent", "a whole cut"])
def test_lost_samples_are_bridged_and_reported(loss):
    scan = scan_at(WHOLE)
    lost = rng().random((len(WHOLE), 2 if loss == "one channel" else 1)) < 0.05
    lost = np.isclose(WHOLE[:, 1:], np.pi / 2) if loss == "a whole cut" else lost
    scan = replace(scan, values=np.where(lost, np.nan, scan.values))
    if loss == "rows absent":
        scan = replace(scan, points=WHOLE[~lost[:, 0]], values=scan.values[:, ~lost[:, 0]])
    waves = transformed(scan)
    assert pattern_error_db(waves, ANTENNA) < -130
    assert codes(waves) == {"missing-samples"}


def test_a_coarse_phi_step_with_encoders_keeps_its_few_azimuthal_orders():
    positions = np.array([[0, 0, 0.2], [0.004, 0, -0.15], [0, 0.003, 0]])
    antenna = Dipoles.of_currents(FREQUENCY, positions, [[1, 0, 0], [0, 1j, 0], [1, 0, 1]])
    waves = transformed(scan_at(wandering(grid(np.arange(0, 181, 5), np.arange(0, 360, 22.5)), 0.3), antenna=antenna))
    assert waves.coverage is None and waves.coefficients.shape[1] == 15
    assert pattern_error_db(waves, antenna) < -120


def test_an_irregular_scan_that_is_too_coarse_is_flagged():
    assert "undersampled" in codes(transformed(scan_at(wandering(sphere_points(30)))))
    assert "undersampled" in codes(transformed(scan_at(LAYOUTS["random"][:90])))


@pytest.mark.parametrize("points", [grid([90], np.arange(0, 360, 2)), grid(np.arange(0, 360, 2), [0]), WHOLE[100:105]])
def test_samples_that_span_no_area_are_refused(points):
    with pytest.raises(InputError):
        transformed(scan_at(points))


def test_a_patch_is_filled_with_the_error_that_is_stated():
    points = WHOLE[direction(*WHOLE.T) @ direction(1.3, 0.7) < np.cos(np.radians(20))]
    waves = transformed(with_noise(scan_at(points), -60, rng()))
    message = next(caveat.message for caveat in waves.caveats if caveat.code == "gap-filled")
    assert waves.coverage is None
    assert pattern_error_db(waves, ANTENNA) < float(message.split("about ")[1].split()[0]) + 6 < -30


def zero_filled(scan, step, order):
    """The usual treatment of a truncated scan with an ideal probe."""
    count = round(360 / step)
    field = np.zeros((count // 2 + 1, count, 2), complex)
    field[tuple((np.rint(np.degrees(scan.points) / step).astype(int) % count).T)] = scan.values[0]
    coefficients = harmonics.analyse(field, order, order) / radial_factors(order, ANTENNA.k, scan.distance)[:, None]
    return SphericalWaves(frequency=FREQUENCY, coefficients=coefficients)


MARGIN = np.degrees(np.arcsin(0.8 / 5))


@pytest.mark.parametrize(
    ("theta", "phi", "valid_theta", "valid_phi"),
    [
        ((0, 120), (0, 352.5), (0, 120 - MARGIN), None),
        ((45, 135), (0, 352.5), (45 + MARGIN, 135 - MARGIN), None),
        ((30, 150), (-60, 60), (30 + MARGIN, 150 - MARGIN), (-60 + MARGIN, 60 - MARGIN)),
        ((0, 180), (-135, 135), None, (-135 + MARGIN, 135 - MARGIN)),
    ],
    ids=["polar", "belt", "window", "φ"],
)
def test_a_truncated_sphere_beats_zero_filling_and_is_masked(theta, phi, valid_theta, valid_phi):
    scan = with_noise(scan_at(grid(*(np.arange(low, high + 1, 7.5) for low, high in (theta, phi)))), -70, rng())
    waves = transformed(scan, min_radius=0.8 * WAVELENGTH)
    assert codes(waves) == {"truncated"}
    if valid_theta:
        assert waves.figures["valid_theta_deg"] == pytest.approx(valid_theta, abs=2.5)
    else:  # the gap narrows to nothing at the poles, which still look into it
        assert not waves.valid(np.radians([0, 180]), 0).any() and waves.valid(MARGIN * np.pi / 180, 0)
    assert waves.figures.get("valid_phi_deg") == (valid_phi and pytest.approx(valid_phi, abs=3))
    usual = replace(zero_filled(scan, 7.5, 23), coverage=waves.coverage)
    assert pattern_error_db(waves, ANTENNA) < min(-38, pattern_error_db(usual, ANTENNA) - 15)


def test_signal_that_fills_a_truncated_scans_rings_is_not_taken_for_noise():
    antenna = random_antenna(1, 6 * WAVELENGTH, 4)
    waves = transformed(scan_at(sphere_points(3, 120), antenna=antenna, radius=20 * WAVELENGTH))
    assert waves.figures["noise_floor_db"] is None
    assert pattern_error_db(waves, antenna) < -50


def test_a_narrow_window_keeps_the_orders_of_its_step():
    antenna = random_antenna(1, 3 * WAVELENGTH)
    scan = with_noise(
        scan_at(grid(np.arange(70, 111, 2), np.arange(-20, 21, 2)), antenna=antenna, radius=5), -70, rng()
    )
    waves = transformed(scan, min_radius=3 * WAVELENGTH)
    assert (len(waves.mode_noise) - 1, codes(waves)) == (89, {"truncated"})
    assert pattern_error_db(waves, antenna) < -40


def test_a_truncated_sphere_with_a_higher_order_probe_and_lost_samples():
    scan = with_noise(scan_at(sphere_points(7.5, 120), PROBE), -60, rng())
    scan = replace(scan, values=np.where(rng().random((len(scan.points), 1)) < 0.03, np.nan, scan.values))
    waves = transformed(scan, probe=PATTERN)
    assert {"truncated", "missing-samples"} <= codes(waves)
    assert 100 < waves.figures["valid_theta_deg"][1] < 120 - MARGIN
    assert waves.figures["noise_floor_db"] == pytest.approx(-60, abs=1)
    assert pattern_error_db(waves, ANTENNA, probe_scale(PROBE)) < -45


def test_far_fields_go_to_waves_or_to_interpolation():
    for points in (WHOLE, LAYOUTS["encoders"], LAYOUTS["thinned"], LAYOUTS["Fibonacci"]):
        waves = transformed(far_pattern(ANTENNA, points))
        assert waves.coverage is None and pattern_error_db(waves, ANTENNA) < -130
    for points in (sphere_points(3, 60), grid(np.arange(-90, 91, 2), [0, 45, 90]), grid(np.arange(-180, 180, 2), [0])):
        assert isinstance(transformed(far_pattern(ANTENNA, points)), SampledPattern)


def test_a_fit_can_be_cancelled():
    def cancel(label, fraction):
        if fraction:
            raise Cancelled

    scan = scan_at(LAYOUTS["encoders"])
    with watched(cancel), pytest.raises(Cancelled):
        transformed(scan)


@cache
def hansen_array():
    """The 64 dipoles of Hansen's section 6.6.2."""
    index = np.reshape(np.meshgrid(*[np.arange(4) - 1.5] * 3), (3, -1)).T
    moments = np.exp(-11j * np.pi / 12 * index[:, 2:]) * [0, 1, 0]
    return Dipoles.of_currents(FREQUENCY, index * [5 / 6, 15 / 16, 3 / 8] * WAVELENGTH, moments)


def changes_db(waves):
    """In the power, the peak and the first H-plane side lobe under that peak."""

    def levels(radiator):
        cut = abs(radiator.far_field(np.radians(np.r_[0, np.arange(21, 31, 0.05)]), 0.0)[:, 1]) ** 2
        return np.array([SphericalWaves.of(radiator).power_by_n.sum(), cut[0], cut[1:].max() / cut[0]])

    return 10 * np.log10(levels(waves) / levels(hansen_array()))


@pytest.mark.parametrize(
    ("edge", "zero_filling", "valid"),
    [(30, (-1.26, 0.13, -2.1), 16), (37.5, (-1.18, -0.09, -0.9), 23.5), (45, (-1.12, -0.02, 0.14), 31)],
)
def test_the_polar_truncations_of_hansen_table_6_3(edge, zero_filling, valid):
    scan = scan_at(sphere_points(7.5, edge), antenna=hansen_array(), radius=8 * WAVELENGTH)
    usual, waves = zero_filled(scan, 7.5, 23), transformed(scan, min_radius=1.964 * WAVELENGTH)
    assert np.all(abs(changes_db(usual) - zero_filling) < [0.01, 0.05, 0.1])
    assert waves.figures["valid_theta_deg"] == pytest.approx([0, valid], abs=0.3)
    assert Beam(waves).watts is None
    usual = replace(usual, coverage=waves.coverage)
    assert pattern_error_db(waves, hansen_array()) < pattern_error_db(usual, hansen_array()) - 6


def test_the_limit_on_m_of_hansen_table_6_3():
    waves = transformed(scan_at(WHOLE, antenna=hansen_array(), radius=8 * WAVELENGTH))
    limited = replace(waves, coefficients=harmonics.resized(waves.coefficients, 23, 7))
    assert changes_db(limited) == pytest.approx([-0.046, 0, 0.12], abs=0.006)
