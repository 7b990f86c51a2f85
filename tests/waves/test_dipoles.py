import numpy as np
import pytest

from diagapp.model.geometry import direction, to_tangential
from diagapp.model.units import ETA
from tests.truth import WAVELENGTH, dipole, random_antenna, worst_db


def test_a_short_dipole_has_its_textbook_near_field():
    source, r, theta = dipole(), 0.3 * WAVELENGTH, 0.8
    point, kr = r * direction(theta, 0.0), source.k * r
    wave = np.exp(-1j * kr) / (4 * np.pi * r)
    e, h = source.e_field(point), source.h_field(point)
    assert e @ point / r == pytest.approx(2 * ETA * np.cos(theta) / r * (1 + 1 / (1j * kr)) * wave)
    assert to_tangential(e, theta, 0.0)[0] == pytest.approx(
        1j * ETA * source.k * np.sin(theta) * (1 + 1 / (1j * kr) - 1 / kr**2) * wave
    )
    assert h[1] == pytest.approx(1j * source.k * np.sin(theta) * (1 + 1 / (1j * kr)) * wave)


def test_the_fields_obey_faradays_law():
    antenna, point, step = random_antenna(1), np.array([0.2, -0.1, 0.15]), 1e-6 * np.eye(3)
    gradient = (antenna.e_field(point + step) - antenna.e_field(point - step)) / 2e-6
    curl = np.array([gradient[i - 2, i - 1] - gradient[i - 1, i - 2] for i in range(3)])
    assert worst_db(curl, -1j * antenna.k * ETA * antenna.h_field(point)) < -120


def test_the_far_field_is_the_limit_of_the_near_field():
    antenna, r = random_antenna(2), 1e5
    near = to_tangential(antenna.e_field(r * direction(1.0, 2.0)), 1.0, 2.0) * r * np.exp(1j * antenna.k * r)
    assert worst_db(near, antenna.far_field(1.0, 2.0)) < -90
