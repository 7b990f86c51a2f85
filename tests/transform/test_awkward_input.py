"""Probes and samples that would give a wrong pattern without a word."""

from dataclasses import replace

import numpy as np
import pytest

from diagapp.metrology.ideal_range import far_pattern, measure, sphere_points
from diagapp.model.errors import InputError
from tests.truth import axial_probe, codes, dipole, random_antenna, transformed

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
