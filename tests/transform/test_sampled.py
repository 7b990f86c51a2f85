from dataclasses import replace

import numpy as np
import pytest

from diagapp.diagnose.beam import Beam
from diagapp.metrology.ideal_range import with_noise
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles, direction
from diagapp.model.scan import grid_points
from diagapp.transform import sampled
from diagapp.transform.setup import Setup
from tests.truth import WAVELENGTH, axial_probe, codes, dipole, far_pattern, pattern_error_db, random_antenna, worst_db

ANTENNA = random_antenna(2)
RANDOM = angles(np.random.default_rng(0).standard_normal((4000, 3)))


def sampled_pattern(scan):
    return sampled.sampled_pattern(scan, Setup())


def on_grid(theta, phi, antenna=ANTENNA):
    return far_pattern(antenna, np.radians(grid_points(np.array(theta, float), np.array(phi, float))))


def towards(x, y, z):
    return far_pattern(ANTENNA, np.column_stack(angles(np.column_stack([x, y, z]))))


def az_el(azimuth, elevation, poles="y"):
    a, e = np.radians(grid_points(azimuth, elevation)).T
    across = np.sin(a) * np.cos(e), np.sin(e)
    return towards(*across[:: 1 if poles == "y" else -1], np.cos(a) * np.cos(e))


def uv(limit, count):
    u, v = grid_points(*[np.linspace(-limit, limit, count)] * 2).T
    u, v = u[u**2 + v**2 <= 1], v[u**2 + v**2 <= 1]
    return towards(u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0)))


def valid(pattern, theta, phi):
    return bool(pattern.valid(np.radians(theta), np.radians(phi)))


@pytest.mark.parametrize("poles", "xy")
def test_a_whole_sphere_of_azimuth_and_elevation_is_exact_and_complete(poles):
    pattern = sampled_pattern(az_el(np.arange(-180, 181, 6.0), np.arange(-90, 91, 5.0), poles))
    assert pattern.coverage is None
    assert not pattern.caveats
    assert pattern_error_db(pattern, ANTENNA) < -160


@pytest.mark.parametrize(
    ("scan", "share", "limit_db"),
    [
        (on_grid(range(0, 91, 3), range(0, 360, 6)), 0.5, -90),
        (on_grid(range(-90, 91, 3), range(-180, 181, 6)), 0.5, -90),
        (on_grid(np.arange(-31.3, 60, 2), range(0, 180, 6)), 0.15, -50),  # beside the ragged edge of its rings
        (on_grid(range(60, 121, 3), range(-30, 31, 3)), 1 / 12, -90),
        (az_el(np.arange(-30, 31, 3.0), np.arange(-30, 31, 3.0)), 1 / 12, -90),
        (az_el(np.arange(-90, 91, 3.0), np.arange(-90, 91, 3.0), "x"), 0.5, -80),
        (uv(0.5, 31), 0.087, -90),
        (uv(1, 101), 0.35, -60),
    ],
    ids=["front half", "half twice", "lopsided cuts", "window", "az/el", "el/az half", "u-v", "u-v to the horizon"],
)
def test_a_part_of_the_sphere_is_right_wherever_it_is_valid(scan, share, limit_db):
    pattern = sampled_pattern(scan)
    inside = pattern.valid(*RANDOM)
    assert inside.mean() == pytest.approx(share, abs=0.025)
    assert worst_db(pattern.far_field(*RANDOM)[inside], ANTENNA.far_field(*RANDOM)[inside]) < limit_db
    assert codes(pattern) == {"truncated"}
    assert np.isfinite(pattern.far_field(*RANDOM)).all()


def test_the_size_of_the_antenna_comes_from_its_pattern_and_not_from_a_fine_step():
    reach = sampled_pattern(on_grid(np.arange(-180, 180.1, 0.1), [0, 90])).reach
    assert 0.7 * WAVELENGTH < reach < 3 * WAVELENGTH


def test_a_half_sphere_that_is_covered_twice_counts_once():
    pattern = sampled_pattern(on_grid(range(-90, 91, 3), range(-180, 181, 6), dipole((1, 0, 0))))
    assert pattern.figures["directivity_of_covered_part_dbi"] == pytest.approx(10 * np.log10(3), abs=0.005)
    assert Beam(pattern).figures()["directivity_dbi"] is None


@pytest.mark.parametrize("phi", [[0], [0, 90], [0, 45, 90], [0, 45, 90, 135]])
def test_a_few_cuts_are_valid_only_along_them(phi):
    pattern, theta = sampled_pattern(on_grid(range(-180, 181, 2), phi)), np.radians(np.arange(-179.3, 180, 7))
    along = theta[:, None], np.radians(phi)
    assert pattern.valid(*along).all()
    assert worst_db(pattern.far_field(*along), ANTENNA.far_field(*along)) < -80
    assert not valid(pattern, 50, 22)
    assert "directivity_of_covered_part_dbi" not in pattern.figures


def test_conical_cuts_are_valid_only_along_them():
    pattern = sampled_pattern(on_grid([20, 40, 60], range(0, 361, 5)))
    assert worst_db(pattern.far_field(np.radians(40), 1.0), ANTENNA.far_field(np.radians(40), 1.0)) < -100
    assert [valid(pattern, theta, 57) for theta in (20, 30, 40, 70)] == [True, False, True, False]


def test_three_cuts_show_a_body_of_revolution_and_two_only_suggest_it():
    horn = axial_probe(0.1j) + dipole((0.5, 0, 0))
    three, two = (sampled_pattern(on_grid(range(0, 181, 2), phi, horn)) for phi in ([0, 45, 90], [0, 90]))
    assert (three.coverage, codes(three)) == (None, {"assumed-symmetry"})
    assert not valid(two, 50, 45)
    for pattern in two, three:
        assert worst_db(pattern.far_field(*RANDOM), horn.far_field(*RANDOM)) < -90


def test_a_lost_sample_spoils_only_its_cells():
    scan = az_el(np.arange(-30, 31, 2.0), np.arange(-30, 31, 2.0))
    scan.values[0, len(scan.points) // 2] = np.nan
    pattern = sampled_pattern(scan)
    assert (valid(pattern, 1, 45), valid(pattern, 3, 45)) == (False, True)
    assert "missing-samples" in codes(pattern)
    assert pattern_error_db(pattern, ANTENNA) < -80


def test_a_coarse_grid_is_flagged():
    scan = on_grid(range(0, 91, 10), range(0, 360, 5), random_antenna(1, 2.5 * WAVELENGTH))
    assert "undersampled" in codes(sampled_pattern(scan))


def test_angles_saved_to_three_decimals_are_still_a_grid_but_scattered_ones_are_not():
    scan = uv(0.5, 21)
    rounded = sampled_pattern(replace(scan, points=np.radians(np.degrees(scan.points).round(3))))
    assert pattern_error_db(rounded, ANTENNA) < -70
    with pytest.raises(InputError, match="or a grid"):
        sampled_pattern(towards(*direction(*RANDOM).T))


@pytest.mark.parametrize(
    "scan",
    [
        on_grid(range(-180, 181, 2), [0, 90]),
        on_grid(np.r_[0:20:0.5, 20:90:2], [0, 45]),
        on_grid([20, 40, 60], range(0, 360, 5)),
        on_grid(range(0, 91, 3), range(0, 360, 6)),
        az_el(np.arange(-30, 31, 3.0), np.arange(-30, 31, 3.0)),
        uv(1, 101),
    ],
    ids=["cuts", "uneven cuts", "conical cuts", "front half", "az/el", "u-v to the horizon"],
)
@pytest.mark.parametrize("lost", [0, 0.03])
def test_the_noise_is_that_of_the_samples(scan, lost):
    rng = np.random.default_rng(0)
    noisy = with_noise(scan, -50, rng)
    added = np.std(noisy.values - scan.values)
    noisy.values[0, rng.random(len(scan.points)) < lost] = np.nan
    assert sampled_pattern(noisy).noise == pytest.approx(added, rel=0.3)
    assert sampled_pattern(scan).noise < 0.05 * added
