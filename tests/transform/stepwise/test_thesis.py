"""The cases of El-Arini's thesis, each held to the error that it reports."""

import numpy as np
import pytest

from diagapp.transform.stepwise.planning import optimum_angles
from diagapp.transform.stepwise.spaces import in_plane
from tests.transform.stepwise import cases
from tests.transform.stepwise.cases import Cylinder, db, plane_wave_errors

BOTH = pytest.mark.parametrize("method", ["joint", "stepwise"])


@BOTH
@pytest.mark.parametrize(
    ("first", "magnitude", "phase"), [(0, 0.326, 0.48), (30, 0.335, 0.48), (45, 9.22, 10.18)], ids=str
)
def test_a_plane_wave_from_an_arc_beside_a_cylinder(method, first, magnitude, phase):
    errors = plane_wave_errors(Cylinder().scan(0j, 10.0, np.linspace(first, 180 - first, 15)), method=method)
    assert errors[0] < magnitude and errors[1] < phase


@pytest.mark.parametrize("source", [-25j, -300, -2000, 1e5 * np.exp(2j)], ids=str)
def test_a_front_that_is_not_quite_plane_keeps_honest_errors(source):
    cylinder, phi = Cylinder(lines=((source, 1),)), np.radians(np.arange(2.5, 360, 5))
    scans = cases.noisy([cylinder.scan(0j, 10.0, np.linspace(30, 150, 31))], -50)
    found = cases.distant_fit(scans[0], cylinder, "none").patterns(in_plane(phi))[0]
    error = abs(found.field[:, 2] - cylinder.incident(10 * np.exp(1j * phi)))
    assert (error < 3 * found.error).all()


@pytest.mark.parametrize("size", [1.0, 2.0, 3.0, 4.0, 5.0])
def test_cylinders_of_every_size_in_the_thesis(size):
    cylinder = Cylinder(radius=size)
    assert max(plane_wave_errors(cylinder.scan(0j, 10.0, np.linspace(0, 180, 31)), cylinder)) < 0.5


@pytest.mark.parametrize(
    ("noise", "limits"),
    [
        ((1, 0), (1.104, 0.615)),
        ((5, 0), (3.13, 1.66)),
        ((0, 1), (0.85, 3.35)),
        ((0, 5), (2.544, 6.43)),
        ((1, 1), (0.852, 2.044)),
        ((5, 5), (2.338, 6.43)),
    ],
    ids=str,
)
def test_the_noise_of_table_3_1(noise, limits):
    scan = Cylinder().scan(0j, 10.0, np.linspace(0, 180, 15))
    errors = np.mean([plane_wave_errors(cases.table_noise(scan, *noise, seed)) for seed in range(8)], 0)
    assert (errors < limits).all()


@BOTH
@pytest.mark.parametrize(("count", "limits"), [(3, (3.6, 8.0)), (4, (1.0, 0.4)), (5, (0.2, 0.4))], ids=str)
def test_four_dipoles_beside_the_sphere(method, count, limits):
    found = cases.fit(cases.thesis_scans(count), permittivity=4, symmetry="cos", method=method)
    assert np.less(cases.errors_on_s(found), limits).all()
    assert db(np.max(cases.pattern_errors(found))) < (-80 if method == "joint" else -45)
    assert found.is_whole and not found.caveats


@pytest.mark.parametrize(
    "published", [(28.36, 70.12), (23.07, 57.32, 90), (19.95, 47.16, 76.11), (16.26, 40.54, 65.17, 90)], ids=str
)
def test_the_probe_positions_of_table_5_1(published):
    """The table's cosines are the roots, rounded up to the next 0.02."""
    cosines = np.cos(optimum_angles(2 * len(published) - (published[-1] == 90)))[: len(published)]
    assert np.degrees(np.arccos(np.ceil(cosines / 0.02 - 1e-9) * 0.02)) == pytest.approx(published, abs=0.01)


def test_the_probe_positions_are_roots_of_4_26_within_a_sector():
    from scipy.special import lpmv

    first, last = np.radians([20, 130])
    y = (np.cos(optimum_angles(6, 3, first, last)) - (np.cos(first) + np.cos(last)) / 2) * 2
    assert lpmv(2, 8, y / (np.cos(first) - np.cos(last))) == pytest.approx(np.zeros(6), abs=1e-10)
