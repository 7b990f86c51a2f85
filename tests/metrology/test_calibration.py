"""Probe and polarisation calibration, against probes made of dipoles."""

from dataclasses import replace

import numpy as np
import pytest

import diagapp
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.metrology.polarisation_scans import PolarisationScan, circular_ratio, ellipse
from diagapp.metrology.probe_calibration import calibrate, calibrate_pair
from diagapp.metrology.sources import dipole_array
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation
from diagapp.model.polarisation import axial_ratio_db, tilt
from diagapp.model.scan import grid_points
from diagapp.transform.probes import built_in_probe
from diagapp.transform.setup import Setup
from diagapp.waves.dipoles import Dipoles
from tests.truth import (
    FREQUENCY,
    axial_probe,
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

TURN = np.radians(grid_points([0.0], np.arange(0, 360, 15.0)))
FIRST, SECOND, BALANCE = 0.02 + 0.01j, -0.015 + 0.03j, 1.08 * np.exp(0.3j)


def shape_error_db(found, probe):
    return pattern_error_db(found, probe, 1 / probe.far_field(0.0, 0.0)[0] * abs(found.far_field(0.0, 0.0)[0]))


def dual_port(antenna, points, radius=0.5):
    """Two elliptical ports, the second behind a cable with its own gain."""
    first, second = (measure(antenna, "spherical", points, radius, dipole([1, p, 0])) for p in (FIRST, SECOND))
    return replace(first, values=np.stack([first.values[..., 0], second.values[..., 1] / BALANCE], -1))


def cuts(*planes):
    return np.radians(grid_points(np.arange(-180, 180, 5.0), np.array(planes, float)))


def test_a_whole_near_field_gives_a_lopsided_probe_that_then_corrects_a_scan(command):
    probe, antenna = lopsided_probe(), random_antenna(3)
    rolled = probe.placed(Frame(axes=euler_rotation(np.pi / 2, 0, 0)))
    diagapp.write("cal.csv", measure(rolled, "spherical", sphere_points(10), 0.6))
    result = command("calibrate-probe", "cal.csv", "--co-polarisation", 90, "-o", "probe.csv")
    found = transformed(measure(antenna, "spherical", sphere_points(9), 0.5, probe), probe=diagapp.read("probe.csv"))
    assert pattern_error_db(found, antenna, probe_scale(probe)) < -80
    assert result["higher_order_share_percent"] > 10


@pytest.mark.parametrize("planes", [(0, 90), (45,), (0, 45, 90, 135)])
@pytest.mark.parametrize("near", [False, True])
def test_cuts_give_a_round_probe(planes, near):
    probe = axial_probe()
    scan = measure(probe, "spherical", cuts(*planes), 0.4) if near else far_pattern(probe, cuts(*planes))
    assert shape_error_db(calibrate(scan, Setup()).probe, probe) < -100


def test_cuts_need_no_common_reference_and_are_symmetrised():
    probe, points = axial_probe(), cuts(0, 90)
    scan = far_pattern(probe, points)
    missed_axis = np.exp(0.05j * np.sin(points[:, :1]))
    result = diagapp.analyse("calibrate-probe", replace(scan, values=scan.values * missed_axis * [1, 0.7j]))
    assert shape_error_db(transformed(result.outputs["output"][0]), probe) < -55
    assert "asymmetric-cuts" not in codes(result)
    assert "asymmetric-cuts" in codes(diagapp.analyse("calibrate-probe", far_pattern(lopsided_probe(), points)))


def test_cuts_that_cannot_serve_are_refused():
    with pytest.raises(InputError, match="H-plane"):
        calibrate(far_pattern(axial_probe(), cuts(0)), Setup())
    with pytest.raises(InputError, match="co-polarisation of 90°"):
        calibrate(far_pattern(dipole([0.001, 1, 0]), cuts(0, 90)), Setup())


def calibrated(antenna, **options):
    return diagapp.analyse("calibrate-probe", measure(antenna, "spherical", sphere_points(5), 1.2), **options)


def test_an_antenna_that_is_no_probe_is_doubted():
    squinted = axial_probe().placed(Frame(axes=euler_rotation(0, np.radians(55), 0)))
    assert codes(calibrated(dipole_array(FREQUENCY), co_polarisation=90)) == {"unlike-a-probe"}
    assert codes(calibrated(squinted)) == {"unlike-a-probe"}
    for probe in (dipole([1, 0, 0]), axial_probe(), lopsided_probe(), built_in_probe("WR284", FREQUENCY)):
        assert not codes(calibrated(probe))


def test_a_stray_sample_in_either_scan_of_a_probe_is_named():
    good = measure(axial_probe(), "spherical", sphere_points(10), 0.6)
    spiked = replace(good, values=good.values.copy())
    spiked.values[0, 150, 0] += 0.1 * abs(good.values).max()
    assert "stray-sample" in codes(diagapp.analyse("calibrate-probe", spiked))
    assert "interchanged-stray-sample" in codes(diagapp.analyse("calibrate-probe", good, interchanged=spiked))


def test_two_unknown_probes_calibrate_each_other():
    z = np.array([-0.04, -0.01, 0.02, 0.05])
    probe = Dipoles.of_aperture(FREQUENCY, np.outer(z, [0, 0, 1]), np.outer(np.exp(-20j * np.pi * z), [1, 0, 0]))
    other, points = axial_probe(), sphere_points(10)
    scan, interchanged = (
        measure(probe, "spherical", points, 0.4, other),
        measure(other, "spherical", points, 0.4, probe),
    )
    found = calibrate_pair(scan, interchanged, Setup())
    assert shape_error_db(calibrate(scan, Setup(probe="huygens")).probe, probe) > -60
    assert shape_error_db(found.probe, probe) < -90 and shape_error_db(found.auxiliary, other) < -90


@pytest.mark.parametrize("ratio", [0.1 + 0.05j, -0.3 - 0.2j])
def test_the_circular_ratio_agrees_with_the_field_and_its_hand(ratio):
    field = np.array([1, ratio])
    hand = 1 if ratio.imag < 0 else -1  # with exp(+jωt), y lags x in a right-handed wave along +z
    q = circular_ratio(hand * axial_ratio_db(field), tilt(field))
    turn = PolarisationScan.of(measure(dipole([1, ratio, 0]), "spherical", TURN, 1.0))
    assert turn.products == pytest.approx([q, q])
    assert ellipse(q)[2] == ("right-hand" if hand > 0 else "left-hand")


def test_all_seven_estimates_find_the_balance():
    turn = PolarisationScan.of(dual_port(dipole([1, 0, 0]), TURN))
    ports = turn.ports(1)
    assert (ports.first, ports.second, ports.balance) == pytest.approx((FIRST, SECOND, BALANCE))
    assert turn.estimates(ports, 1) == pytest.approx([BALANCE] * 7)
    along_y = PolarisationScan.of(dual_port(dipole([0, 1, 0]), TURN))
    assert along_y.estimates(along_y.ports(-1), -1) == pytest.approx([BALANCE] * 7)


def test_the_balance_is_found_with_a_circular_antenna_too():
    ports = PolarisationScan.of(dual_port(dipole([1, 0, 0]), TURN)).ports(1)
    turn = PolarisationScan.of(dual_port(dipole([1, -1j, 0]), TURN))
    assert turn.balance(ports)[0] == pytest.approx(BALANCE)
    with pytest.raises(InputError, match="nearly circular"):
        turn.ports(1)


@pytest.mark.parametrize(("own", "rough"), [([1, 0.03 - 0.04j, 0], 0), ([0.02j, 1, 0], 90)])
def test_three_antennas_find_the_ports_and_correct_a_scan(command, own, rough):
    first, third, antenna = dipole(own), dipole([1, -0.05 + 0.02j, 0]), random_antenna(5)
    scans = {
        "turn": dual_port(first, TURN),
        "third": dual_port(third, TURN),
        "pair": measure(first, "spherical", TURN, 0.5, third),
        "scan": dual_port(antenna, sphere_points(15)),
    }
    for name, scan in scans.items():
        diagapp.write(f"{name}.csv", scan)
    others = ("--third-by-probe", "third.csv", "--antenna-by-third", "pair.csv", "--apply-to", "scan.csv")
    result = command("calibrate-polarisation", "turn.csv", *others, "--tilt", rough, "-o", "clean.csv")
    truth = measure(antenna, "spherical", sphere_points(15), 0.5).values
    assert worst_db(scans["scan"].values, truth) > -20 and worst_db(diagapp.read("clean.csv").values, truth) < -200
    assert result["polarisations"][0]["axial_ratio_db"] == pytest.approx(axial_ratio_db(np.array(own[:2])))
    assert not result["warnings"]


def test_one_noisy_port_that_is_turned_has_one_polarisation():
    scan = with_noise(dual_port(dipole([1, 0, 0]), TURN), -70, np.random.default_rng(0))
    ports = PolarisationScan.of(replace(scan, values=scan.values * [1, np.nan])).ports(1)
    assert (ports.first, ports.second, ports.balance) == pytest.approx((FIRST, FIRST, 1), abs=3e-4)


def test_compression_shows_as_other_harmonics():
    scan = dual_port(dipole([1, 0, 0]), TURN)
    compressed = scan.values * (1 - 0.2 * abs(scan.values / abs(scan.values).max()) ** 2)
    assert "impure-turn" in codes(diagapp.analyse("calibrate-polarisation", replace(scan, values=compressed)))
