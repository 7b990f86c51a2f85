"""Probes and samples that would give a wrong pattern without a word."""

from dataclasses import replace

import numpy as np
import pytest

from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.errors import InputError
from diagapp.model.scan import grid_points
from diagapp.waves.dipoles import Dipoles
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    axial_probe,
    codes,
    dipole,
    far_pattern,
    pattern_error_db,
    random_antenna,
    transformed,
)

POINTS = sphere_points(7.5)
SCAN = measure(random_antenna(1), "spherical", POINTS, 0.8)


def test_a_probe_that_looks_along_minus_z_is_refused():
    probe = axial_probe()
    backwards = far_pattern(replace(probe, positions=-probe.positions), POINTS)
    with pytest.raises(InputError, match="stronger along −z"):
        transformed(SCAN, probe=backwards)


@pytest.mark.parametrize(("cross", "expected"), [(0.3j, set()), (0.9j, {"ill-conditioned"})])
def test_a_nearly_circular_probe_is_said_to_amplify_noise(cross, expected):
    assert codes(transformed(SCAN, probe=far_pattern(axial_probe(cross), POINTS))) == expected


@pytest.mark.parametrize(("low", "high"), [(50, 55), (100, 181)])
def test_zeros_written_for_lost_samples_are_noticed(low, high):
    theta = np.degrees(POINTS[:, :1])
    holed = replace(SCAN, values=np.where((low < theta) & (theta < high), 0, SCAN.values))
    assert "zero-samples" in codes(transformed(holed))


@pytest.mark.parametrize("axis", np.eye(3))
def test_true_nulls_are_not_taken_for_lost_samples(axis):
    scan = measure(dipole(axis), "spherical", POINTS, 0.8)
    assert "zero-samples" not in codes(transformed(replace(scan, values=scan.values.round(6))))


def test_a_radius_in_the_wrong_unit_is_noticed():
    assert codes(transformed(replace(SCAN, distance=0.008))) == {"radius-too-small"}


@pytest.mark.parametrize(("side", "is_whole"), [(1, True), (-1, False)])
def test_a_noisy_gap_is_not_filled_where_it_holds_the_beam(side, is_whole):
    places = np.pad(grid_points(*[np.arange(-0.75, 1, 0.5) * WAVELENGTH] * 2), ((0, 0), (0, 1)))
    array = Dipoles.of_aperture(FREQUENCY, places, np.tile([1, 0, 0], (16, 1)))
    scan = measure(replace(array, magnetic=side * array.magnetic), "spherical", sphere_points(7.5, 150), 0.8)
    noisy = with_noise(scan, -50 if is_whole else -40, np.random.default_rng(0))
    assert (transformed(noisy).coverage is None) == is_whole


def test_a_list_of_modes_with_a_lost_coefficient_is_refused():
    modes = transformed(SCAN).to_scan()
    modes.values[0, 5, 0] = np.nan
    with pytest.raises(InputError, match="lacks 1 of its coefficients"):
        transformed(modes)


@pytest.mark.parametrize("theta_max", [90, 180])
def test_a_centre_moves_no_far_field_and_is_said_to_be_ignored(theta_max):
    antenna = random_antenna(1)
    found = transformed(replace(far_pattern(antenna, sphere_points(5, theta_max)), centre=(0.1, 0.0, 0.0)))
    assert "centre-ignored" in codes(found)
    assert pattern_error_db(found, antenna) < -90
