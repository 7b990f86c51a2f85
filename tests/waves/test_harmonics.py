import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import sph_harm_y

from diagapp.model.geometry import Frame, euler_angles, euler_rotation
from diagapp.waves import harmonics
from diagapp.waves.spherical import SphericalWaves
from tests.truth import PHI, THETA, random_antenna, worst_db

ANGLE = st.floats(-7, 7)


def gradient_harmonic(n, m, theta, phi):
    slopes = sph_harm_y(n, m, theta, phi, diff_n=1)[1]
    return np.stack([slopes[..., 0], slopes[..., 1] / np.sin(theta)], -1) / np.sqrt(n * (n + 1))


@pytest.mark.parametrize(("n", "m"), [(1, 0), (1, -1), (4, 3), (5, -2), (120, -97)])
def test_each_coefficient_gives_scipys_harmonic(n, m):
    theta, phi = np.array([0.9, 1.4, 2.0]), np.array([0.3, 4.0, 2.2])
    b = gradient_harmonic(n, m, theta, phi)
    for s, expected in enumerate([b[:, ::-1] * [-1, 1], b]):
        coefficients = np.zeros((2, 2 * n + 1, n + 1), complex)
        coefficients[s, n + m, n] = 2 - 1j
        assert worst_db(harmonics.at_points(coefficients, theta, phi), (2 - 1j) * expected) < -200


@pytest.mark.parametrize("m", [0, 1, 6, 300])
def test_the_circular_harmonics_do_not_underflow(m):
    theta, order = np.array([0.7, 1.5, 2.6]), 500
    b = gradient_harmonic(order, m, theta, 0.0)
    expected = np.stack([b[:, 0] - 1j * b[:, 1], b[:, 0] + 1j * b[:, 1]])
    assert worst_db(harmonics.circular_harmonics(m, order, theta)[..., -1], expected) < -180


@settings(derandomize=True, max_examples=15, deadline=None)
@given(ANGLE, ANGLE, ANGLE, st.tuples(*[st.floats(-0.2, 0.2)] * 3))
def test_waves_in_another_frame_are_those_of_the_moved_antenna(phi, theta, chi, origin):
    antenna, frame = random_antenna(3), Frame(np.array(origin), euler_rotation(phi, theta, chi))
    moved = antenna.placed(Frame(frame.inside(np.zeros(3)), frame.axes.T)).far_grid(THETA, PHI)
    assert worst_db(SphericalWaves.of(antenna).in_frame(frame).far_grid(THETA, PHI), moved) < -130
    assert worst_db(antenna.in_frame(frame).far_grid(THETA, PHI), moved) < -200
    assert euler_rotation(*euler_angles(frame.axes)) == pytest.approx(frame.axes, abs=1e-9)


@pytest.mark.parametrize("count", [5, 500])
def test_any_angles_follow_the_formulas_through_the_poles(count):
    antenna, (theta, phi) = random_antenna(4), np.random.default_rng(0).uniform(-8, 8, (2, count))
    assert worst_db(SphericalWaves.of(antenna).far_field(theta, phi), antenna.far_field(theta, phi)) < -130


def test_listed_modes_keep_a_centre_that_is_off_the_origin():
    antenna, frame = random_antenna(5), Frame(np.array([0.05, 0, -0.1]))
    listed = SphericalWaves.of(antenna).in_frame(frame).to_scan()
    expected = antenna.in_frame(frame).far_grid(THETA, PHI)
    assert worst_db(SphericalWaves.from_scan(listed).far_grid(THETA, PHI), expected) < -130
