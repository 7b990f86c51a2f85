from dataclasses import replace

import numpy as np
import pytest

from diagapp.diagnose.plausibility import check_data
from diagapp.metrology.ideal_range import measure, with_noise
from diagapp.model.polarisation import to_basis
from diagapp.model.scan import grid_points
from diagapp.waves.dipoles import Dipoles
from tests.truth import FREQUENCY, WAVELENGTH, axial_probe, dipole, far_pattern, lopsided_probe, random_antenna

SPHERES = {
    "whole": (np.arange(0, 181, 15), np.arange(0, 360, 15)),
    "signed": (np.arange(-180, 181, 10), np.arange(0, 180, 20)),
    "no poles": (np.arange(5, 180, 10), np.arange(0, 360, 20)),
    "arch": (np.arange(-157.5, 158, 22.5), np.arange(0, 180, 22.5)),
    "two cuts": (np.arange(-180, 181, 5), np.array([0, 90])),
}
LINE = np.arange(-12, 13) * 0.48 * WAVELENGTH
SPOTS = np.column_stack([grid_points(*[np.arange(-2, 3) * 0.5 * WAVELENGTH] * 2), np.zeros(25)])
HUYGENS = Dipoles.of_aperture(FREQUENCY, [[0, 0, 0]], [[1, 0, 0]])


def aperture(phase=0.0):
    return Dipoles.of_aperture(FREQUENCY, SPOTS, np.outer(np.exp(1j * phase) * np.ones(25), [1, 0.2j, 0]))


def on_sphere(grid, antenna, probe=None):
    return measure(antenna, "spherical", np.radians(grid_points(*SPHERES[grid])), 5 * WAVELENGTH, probe)


def on_plane(antenna, line=LINE, probe=None):
    return measure(antenna, "planar", grid_points(line, line), 3 * WAVELENGTH, probe)


def on_cylinder(antenna):
    return measure(antenna, "cylindrical", grid_points(np.radians(np.arange(0, 360, 15)), LINE), 3 * WAVELENGTH)


def found(scan, change=lambda values: values):
    return [caveat.code for caveat in check_data(replace(scan, values=change(scan.values)))]


@pytest.mark.parametrize("grid", SPHERES)
def test_good_spheres_raise_no_alarm_with_any_probe_or_noise(grid):
    rng = np.random.default_rng(0)
    for antenna in [dipole(), HUYGENS, aperture(), *map(random_antenna, range(8))]:
        scans = [on_sphere(grid, antenna, probe) for probe in (None, axial_probe(0.2j), lopsided_probe())]
        for scan in [*scans, far_pattern(antenna, scans[0].points)]:
            for level in (-300, -40, -25, -15):
                assert not found(with_noise(scan, level, rng))


@pytest.mark.parametrize("grid", SPHERES)
@pytest.mark.parametrize("mistake", [lambda values: values[..., ::-1], lambda values: values * [1, -1]])
def test_swapped_or_reversed_channels_show_at_the_pole(grid, mistake):
    scan = with_noise(
        on_sphere(grid, random_antenna(1, 0.5 * WAVELENGTH), axial_probe()), -40, np.random.default_rng(0)
    )
    assert found(scan, mistake) == ["channel-mismatch"]


def test_ludwig_3_components_taken_for_theta_and_phi():
    scan = on_sphere("whole", aperture())
    (caveat,) = check_data(replace(scan, values=to_basis(scan.values, scan.points[:, 1], "ludwig3")))
    assert "Ludwig-3" in caveat.message


@pytest.mark.parametrize("antenna", [aperture(), dipole()], ids=["beam on the pole", "null on the pole"])
def test_the_other_rule_for_negative_theta(antenna):
    scan = on_sphere("signed", antenna)
    assert found(scan, lambda values: values * np.where(scan.points[:, :1] <= 0, -1, 1)) == ["negative-theta"]


def test_the_other_time_convention_shows_at_the_edges_of_planes_and_cylinders():
    rng = np.random.default_rng(0)
    for scan in on_plane(aperture(), probe=axial_probe()), on_plane(random_antenna(0)), on_cylinder(random_antenna(1)):
        assert found(with_noise(scan, -50, rng), np.conj) == ["time-convention"]


def test_steered_focused_coarse_and_noisy_planes_raise_no_alarm():
    rng, k = np.random.default_rng(0), 2 * np.pi / WAVELENGTH
    focused = aperture(k * np.linalg.norm(SPOTS - [0, 0, 5 * WAVELENGTH], axis=1))
    for antenna in [focused, aperture(-0.6 * k * SPOTS[:, 0]), *map(random_antenna, range(4))]:
        for scan in on_plane(antenna), on_plane(antenna, 1.6 * LINE), on_cylinder(antenna):
            for level in (-300, -30, 0):
                assert not found(with_noise(scan, level, rng))


def ring_of(seed, turns, count=12):
    """A ring of like dipoles, phased by `turns` turns. With 2 or more it has a null at both poles."""
    rng, angle = np.random.default_rng(seed), np.arange(count) * 2 * np.pi / count
    out, around = (
        np.stack([np.cos(angle), np.sin(angle), 0 * angle], 1),
        np.stack([-np.sin(angle), np.cos(angle), 0 * angle], 1),
    )
    a, b, c = rng.normal(size=(3, 2)) @ [1, 1j]
    fields = np.exp(1j * turns * angle)[:, None] * (a * out + b * around + c * np.array([0, 0, 1]))
    return Dipoles.of_aperture(FREQUENCY, rng.uniform(0.2, 0.5) * WAVELENGTH * out, fields)


FINE = {
    "whole": (np.arange(0, 181, 6), np.arange(0, 361, 15)),
    "signed": (np.arange(-180, 180, 6), np.arange(0, 180, 15)),
    "signed, closed": (np.arange(-180, 181, 6), np.arange(0, 181, 15)),
    "no poles": (np.arange(3, 180, 6), np.arange(0, 360, 15)),
    "stops short": (np.arange(0, 130, 5), np.arange(-180, 180, 15)),
}


@pytest.mark.parametrize("grid", FINE)
@pytest.mark.parametrize("turns", [2, -2, 3])
def test_with_nulls_at_the_poles_the_mode_spectrum_shows_a_mistake(grid, turns):
    scan = measure(ring_of(1, turns), "spherical", np.radians(grid_points(*FINE[grid])), 5 * WAVELENGTH, axial_probe())
    scan = with_noise(scan, -70, np.random.default_rng(0))
    assert not found(scan)
    for mistake in (scan.values[..., ::-1], scan.values * [1, -1]):
        assert [caveat.code for caveat in check_data(replace(scan, values=mistake))] == ["channel-mismatch"]


@pytest.mark.parametrize("grid", [*FINE.values(), *SPHERES.values()])
def test_good_antennas_with_nulls_at_the_poles_raise_no_alarm(grid):
    rng, points = np.random.default_rng(0), np.radians(grid_points(*grid))
    for seed, turns in enumerate((0, 2, -2, 3, 4, 6)):
        for probe in (None, lopsided_probe()):
            scan = measure(ring_of(seed, turns), "spherical", points, 3 * WAVELENGTH, probe)
            for level in (-300, -50, -20):
                assert not found(with_noise(scan, level, rng))
