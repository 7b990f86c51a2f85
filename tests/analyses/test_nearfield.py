"""The `nearfield` and `coupling` commands, against closed-form dipoles."""

from pathlib import Path

import numpy as np
import pytest

import diagapp
from diagapp import formats
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame, euler_rotation, tangents, to_tangential
from diagapp.waves.spherical import SphericalWaves
from tests.truth import (
    WAVELENGTH,
    codes,
    dipole,
    far_pattern,
    lopsided_probe,
    probe_scale,
    random_antenna,
    rms_db,
    worst_db,
)

ANTENNA = random_antenna(5, 0.8 * WAVELENGTH)
SCAN = measure(ANTENNA, "spherical", sphere_points(6), 0.5)


def written(result):
    return result.outputs["output"][0]


def vectors(result):
    columns = np.array(list(result.outputs["vectors"][0].columns.values()))
    fields = (columns[3:15:2] + 1j * columns[4:15:2]).T
    return columns[:3].T, fields[:, :3], fields[:, 3:]


@pytest.mark.parametrize("radius", [0.2, 0.5, 300])
def test_e_and_h_on_another_sphere(radius):
    for field, truth in (("E", ANTENNA.e_field), ("H", ANTENNA.h_field)):
        result = diagapp.analyse("nearfield", SCAN, at_radius=radius, step=15, field=field)
        scan = written(result)
        assert worst_db(scan.values[0], to_tangential(truth(scan.positions()), *scan.points.T)) < -140
        assert not result.warnings and len(result.pictures) == 2


def test_points_from_a_table_in_millimetres_with_one_inside_the_antenna(command):
    formats.write("scan.csv", [SCAN])
    Path("points.csv").write_text("x (mm);y (mm);z (mm)\n0;0;300\n10;20;30\n-250;100;-4000\n")
    result = command("nearfield", "scan.csv", "--points", "points.csv", "-o", "out.csv", "--project", "job.diag")
    assert [warning["code"] for warning in result["warnings"]] == ["inside-minimum-sphere"]
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    points, fields = table[::2, :3], table[::2, 3::2] + 1j * table[::2, 4::2]
    assert np.isnan(table[1, 3:]).all() and result["points"][1]["ex_re"] is None
    assert worst_db(fields[:, :3], ANTENNA.e_field(points)) < -150
    assert worst_db(fields[:, 3:], ANTENNA.h_field(points)) < -150


def test_fields_and_an_output_probe_in_the_antennas_own_frame():
    frame, probe = Frame(np.array([0.02, -0.03, 0.01]), euler_rotation(*np.radians([20, 50, -70]))), lopsided_probe()
    scan = measure(ANTENNA.placed(frame), "spherical", sphere_points(6), 0.5)
    setup = {"antenna_frame": True, "origin": frame.origin, "orientation": (20, 50, -70), "step": 20, "at_radius": 0.6}
    result = diagapp.analyse("nearfield", scan, output_probe=far_pattern(probe, sphere_points(9)), **setup)
    points, e, h = vectors(result)
    assert max(worst_db(e, ANTENNA.e_field(points)), worst_db(h, ANTENNA.h_field(points))) < -150
    expected = measure(ANTENNA, "spherical", sphere_points(20), 0.6, probe).values / probe_scale(probe)
    assert worst_db(written(result).values, expected) < -140


def test_an_output_probe_at_points_of_different_radii(tmp_path):
    points = np.array([[0.1, 0.2, 0.4], [-2, 1, 0.5], [0, -0.7, -0.1]])
    np.savetxt(tmp_path / "p.csv", points, delimiter=",", header="x_m,y_m,z_m", comments="")
    columns = written(diagapp.analyse("nearfield", SCAN, points=tmp_path / "p.csv", output_probe="dipole")).columns
    theta_hat = tangents(np.arccos(points[:, 2] / np.linalg.norm(points, axis=1)), np.arctan2(*points.T[1::-1]))[:, 0]
    found = columns["signal_theta_re"] + 1j * columns["signal_theta_im"]
    assert worst_db(found, np.sum(ANTENNA.e_field(points) * theta_hat, 1)) < -140


@pytest.mark.parametrize(("radius", "flagged"), [(0.125, True), (0.3, False)])
def test_the_error_near_a_noisy_antenna_is_estimated(radius, flagged):
    result = diagapp.analyse("nearfield", with_noise(SCAN, -40, np.random.default_rng(0)), at_radius=radius, step=10)
    points, e, _ = vectors(result)
    assert result.figures["estimated_error_db"] == pytest.approx(rms_db(e, ANTENNA.e_field(points)), abs=5)
    assert codes(result) == ({"amplified-noise", "near-minimum-sphere"} if flagged else set())


def test_the_rounding_of_listed_modes_is_not_amplified():
    modes = SphericalWaves.of(ANTENNA + dipole((0, 0, 0), (0, 0, 0.6))).to_scan()
    points, e, _ = vectors(diagapp.analyse("nearfield", modes, at_radius=0.2, step=30))
    assert modes.points.max() > 50 and worst_db(e, ANTENNA.e_field(points)) < -120


def test_a_truncated_scan_gives_a_field_only_where_it_is_right():
    scan = measure(ANTENNA, "spherical", sphere_points(6, 120), 0.5)
    result = diagapp.analyse("nearfield", scan, at_radius=0.2, step=10)
    points, e, _ = vectors(result)
    known = np.isfinite(e[:, 0])
    assert "outside-valid-region" in codes(result) and 0.3 < known.mean() < 0.6
    assert worst_db(e[known], ANTENNA.e_field(points[known])) < -50


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ({"at_radius": 0.05}, "minimum sphere"),
        ({"at_radius": 0.15, "min_radius": 0.16}, "minimum sphere"),
        ({"point": (0, 0, 0)}, "minimum sphere"),
        ({"at_radius": 1, "point": (0, 0, 1)}, "only one"),
        ({"at_radius": 1e12}, "far field"),
        ({"step": 7}, "divide"),
    ],
)
def test_a_field_that_cannot_be_given_is_refused(setup, cause):
    with pytest.raises(InputError, match=cause):
        diagapp.analyse("nearfield", SCAN, **setup)


def watts(antenna):
    return SphericalWaves.of(antenna).power_by_n.sum()


def reaction(first, second):
    where = second.positions
    return np.sum(first.e_field(where) * second.electric - first.h_field(where) * second.magnetic)


def found_s21(figures):
    return 10 ** (figures["coupling_db"] / 20) * np.exp(1j * np.radians(figures["coupling_phase_deg"]))


OTHER = random_antenna(6, 0.5 * WAVELENGTH)
OTHER_PATTERN = far_pattern(OTHER, sphere_points(6))


@pytest.mark.parametrize(("position", "limit"), [((0.1, -0.15, 0.2), 1e-4), ((0, 0, -0.6), 1e-9), ((30, 5, 2), 1e-9)])
def test_coupling_is_the_reaction_between_the_antennas(position, limit):
    turn = (40, 110, -25)
    result = diagapp.analyse("coupling", SCAN, OTHER_PATTERN, position=position, other_orientation=turn, facing="+x")
    placed = OTHER.placed(Frame(np.array(position), euler_rotation(*np.radians(turn)))).placed(Frame.facing("+x"))
    expected = -reaction(ANTENNA, placed) / (4 * np.sqrt(watts(ANTENNA) * watts(OTHER)))
    assert found_s21(result.figures) == pytest.approx(expected, rel=limit)
    assert codes(result) == ({"multiple-reflections"} if abs(expected) > 0.178 else set())
    assert len(result.pictures) == 2


def test_two_distant_dipoles_follow_friis_and_their_gains(command):
    formats.write("dipole.csv", [far_pattern(dipole((1, 0, 0)), sphere_points(15))])
    friis = 20 * np.log10(1.5 * WAVELENGTH / (4 * np.pi * 50))
    pair = ("coupling", "dipole.csv", "dipole.csv", "--position", "0,0,50")
    result = command(*pair, "-o", "curve.csv", "--project", "job.diag")
    assert (result["coupling_db"], result["friis_db"]) == pytest.approx((friis, friis), abs=1e-4)
    assert command(*pair, "--gain", -1.239)["coupling_db"] == pytest.approx(friis - 3, abs=1e-3)
    assert command(*pair, "--other-orientation", "0,180,60")["coupling_db"] == pytest.approx(friis - 6.0206, abs=1e-3)


def test_coupling_that_cannot_be_trusted_is_refused_or_flagged():
    front = measure(ANTENNA, "spherical", sphere_points(6, 90), 0.5)
    for scan, setup, cause in (
        (SCAN, {"position": (0, 0, 0.1)}, "overlap"),
        (front, {"position": (0, 0, 1)}, "gain"),
        (front, {"position": (1, 0, 0), "gain": 5}, "no valid far field"),
    ):
        with pytest.raises(InputError, match=cause):
            diagapp.analyse("coupling", scan, OTHER_PATTERN, **setup)
    rng = np.random.default_rng(0)
    noisy = [with_noise(scan, -45, rng) for scan in (SCAN, OTHER_PATTERN)]
    result = diagapp.analyse("coupling", *noisy, position=(0, 0, 0.14), min_radius=0.08, other_min_radius=0.05)
    assert "antennas-too-close" in codes(result)
