import numpy as np
import pytest
from scipy.special import hankel2

from diagapp.model.geometry import angles, to_cartesian
from diagapp.model.units import C0, ETA
from diagapp.waves import harmonics, line_multipoles, mie, multipoles
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves

K = 2 * np.pi


def random_dipoles(rng):
    electric, magnetic = rng.standard_normal((2, 3, 3, 2)).view(complex)[..., 0]
    return Dipoles(frequency=C0, positions=rng.uniform(-0.1, 0.1, (3, 3)), electric=electric, magnetic=ETA * magnetic)


def listed(antenna, order):
    laid_out = harmonics.resized(SphericalWaves.of(antenna).coefficients, order, order)
    return laid_out[:, harmonics.exists(order, order)].ravel()


def close(found, expected, share):
    return abs(found - expected).max() < share * abs(expected).max()


@pytest.mark.parametrize("seed", range(3))
def test_waves_sum_to_the_closed_form_of_dipoles(seed):
    rng = np.random.default_rng(seed)
    antenna, points = random_dipoles(rng), np.vstack([rng.standard_normal((20, 3)), [[0, 0, 1], [0, 0, -1]]])
    points /= np.linalg.norm(points, axis=1)[:, None]
    coefficients = listed(antenna, 9)
    assert close(multipoles.fields(9, 9, K, points) @ coefficients, antenna.e_field(points), 1e-5)
    far = to_cartesian(antenna.far_field(*angles(points)), *angles(points))
    assert close(multipoles.patterns(9, 9, points) @ coefficients, far, 1e-7)


@pytest.mark.parametrize("offset", [(0, 0, 1.2), (0, 0, -1.2), (0.7, -0.9, 0.4), (-30, 5, 0)])
def test_the_addition_theorem_gives_the_field_about_another_point(offset):
    rng, offset = np.random.default_rng(1), np.array(offset, float)
    antenna, points = random_dipoles(rng), np.vstack([rng.uniform(-0.15, 0.15, (20, 3)), [0, 0, 0]])
    regular = multipoles.translation(9, 11, K, offset) @ listed(antenna, 9)
    assert close(multipoles.fields(11, 11, K, points, regular=True) @ regular, antenna.e_field(points + offset), 1e-5)


def efficiencies(shift, size, index):
    """Extinction and scattering, by kind."""
    n, waves = np.arange(41), mie.scattering(40, shift, size, index**2)
    weight = 2 * (2 * n + 1) * (n > 0) / size**2 if shift else 2 * (1 + (n > 0)) / size
    return -waves.real @ weight, abs(waves) ** 2 @ weight


@pytest.mark.parametrize(
    ("size", "index", "extinction", "scattering"),
    [(10, 1.5, 2.881999, 2.881999), (1, 1.5 - 1j, 2.336321, 0.663454), (1, 10 - 10j, 2.532993, 2.049405)],
)
def test_spheres_have_their_known_efficiencies(size, index, extinction, scattering):
    assert np.sum(efficiencies(mie.SPHERE, size, index), 1) == pytest.approx([extinction, scattering], abs=2e-6)


def test_a_small_sphere_is_an_electric_dipole():
    te, tm = mie.scattering(2, mie.SPHERE, 0.01, 4)[:, 1]
    assert tm == pytest.approx(-2j / 3 * 0.01**3 * (4 - 1) / (4 + 2), rel=1e-3)
    assert abs(te) < 1e-4 * abs(tm)


def test_a_thin_cylinder_scatters_as_its_polarisation_current():
    along, across = mie.scattering(1, mie.CYLINDER, 0.001, 2)
    assert along[0] == pytest.approx(-1j * np.pi / 4 * 1e-6 * (2 - 1), rel=1e-3)
    assert across[1] == pytest.approx(-1j * np.pi / 4 * 1e-6 * (2 - 1) / (2 + 1), rel=1e-3)


def test_a_lossless_cylinder_absorbs_nothing_and_a_metal_sphere_does_not_overflow():
    extinction, scattering = efficiencies(mie.CYLINDER, 5.2, 1.55)
    assert extinction == pytest.approx(scattering)
    assert np.isfinite(mie.scattering(30, mie.SPHERE, 10, 1 - 1e9j)).all()


def test_grafs_theorem_gives_the_fields_of_electric_and_magnetic_lines():
    offset, points = np.array([0.9, -1.1, 0]), np.random.default_rng(0).uniform(-0.2, 0.2, (20, 3)) * [1, 1, 0]
    both = np.tile([0, 0, 1, 0, 0], 2)
    field = line_multipoles.fields(16, K, points, regular=True) @ line_multipoles.translation(2, 16, K, offset) @ both
    x, y, _ = (points + offset).T
    rho, scale = np.hypot(x, y), np.sqrt(np.pi * K / 2j)
    around = -1j * hankel2(1, K * rho) / rho
    assert close(field, scale * np.column_stack([-y * around, x * around, hankel2(0, K * rho)]), 1e-9)


def test_line_waves_tend_to_their_patterns():
    towards = np.array([[0.6, -0.8, 0]])
    far = line_multipoles.fields(3, K, 1e6 * towards) * 1e3
    assert close(far, line_multipoles.patterns(3, towards), 1e-5)
