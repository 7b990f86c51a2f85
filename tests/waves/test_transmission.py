"""The transmission formula and the differential operator, against closed-form dipoles and Hansen's numbers."""

from dataclasses import replace
from itertools import product
from math import factorial

import numpy as np
import pytest

from diagapp.metrology.ideal_range import measure, received, sphere_points
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import ETA
from diagapp.transform.probes import built_in_probe, normalised, probe_named
from diagapp.waves import harmonics
from diagapp.waves.differential import DifferentialProbe
from diagapp.waves.near_field import electric_field, magnetic_field
from diagapp.waves.spherical import SphericalWaves
from diagapp.waves.translation import first_order_matrices, first_order_response, hankel, probe_response
from diagapp.waves.transmission import Responses, Transmission
from tests.truth import (
    FREQUENCY,
    PHI,
    THETA,
    axial_probe,
    lopsided_probe,
    probe_scale,
    random_antenna,
    transformed,
    worst_db,
)

ANTENNA = random_antenna(3, 0.07)
WAVES = SphericalWaves.of(ANTENNA)
K = ANTENNA.k


def complex_noise(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]


def test_two_different_ports_at_any_angles_and_radii_receive_what_dipoles_do():
    rng, probes = np.random.default_rng(0), (lopsided_probe(), axial_probe(0.3j))
    points, radii = rng.uniform(-4, 7, (60, 2)), rng.uniform(0.55, 0.7, 60)
    patterns = [normalised(probe).coefficients for probe in probes]
    responses = Responses.at_radii(
        lambda radius: Responses.of(*(probe_response(pattern, WAVES.order, K, radius) for pattern in patterns)),
        radii,
        K,
    )
    found = Transmission(responses, WAVES.order, points).forward(WAVES.coefficients)
    for channel, probe in enumerate(probes):
        scans = (measure(ANTENNA, "spherical", point[None], r, probe) for point, r in zip(points, radii, strict=True))
        expected = np.array([scan.values[0, 0, channel] for scan in scans]) / probe_scale(probe)
        assert worst_db(found[channel], expected) < -150


@pytest.mark.parametrize(("ports", "m_max", "lattice"), list(product((1, 2), (0, 2, 7), (None, (16, 15)))))
def test_the_adjoint(ports, m_max, lattice):
    rng = np.random.default_rng(m_max)
    points = rng.integers(-20, 40, (90, 2)) * 2 * np.pi / (16, 15) + 0.1 if lattice else rng.uniform(-7, 7, (90, 2))
    responses = Responses(complex_noise(rng, 2, ports, 2, 11, 8), complex_noise(rng, 2, 90))
    operator = Transmission(responses, m_max, points, lattice)
    x, y = complex_noise(rng, *operator.shape) * harmonics.exists(7, m_max), complex_noise(rng, 2, 90)
    assert np.vdot(y, operator.forward(x)) == pytest.approx(np.vdot(operator.adjoint(y), x), rel=1e-9)
    assert worst_db(operator.forward(x), Transmission(responses, m_max, points).forward(x)) < -170


def test_the_adjoint_of_the_sum_at_points():
    rng = np.random.default_rng(0)
    x, field = complex_noise(rng, 2, 11, 6) * harmonics.exists(5, 5), complex_noise(rng, 12, 2)
    theta, phi = rng.uniform(0, 3, (2, 12))
    for own, values in ((x, field), (x[:1], field[:, :1])):
        expected = np.vdot(values, harmonics.at_points(own, theta, phi))
        assert np.vdot(harmonics.at_points_adjoint(values, theta, phi, 5), own) == pytest.approx(expected)


def delta(n, row, m):
    """Hansen's Δ, as the operator's answer at θ = 90° to one mode and one order of the probe."""
    terms, coefficients = np.zeros((1, 1, 2, 11, 6)), np.zeros((2, 11, 6), complex)
    terms[0, 0, 0, 5 + row, n] = coefficients[0, 5 + m, n] = 1
    return Transmission(Responses(terms), 5, np.array([[np.pi / 2, 0]])).forward(coefficients)[0, 0]


def test_the_delta_table_of_hansen_a2_6():
    printed = {
        (1, 1, 0): 2**0.5 / 2,
        (2, 2, 0): 6**0.5 / 4,
        (3, 1, 1): -1 / 8,
        (5, 3, 3): 13 / 32,
        (4, 1, 2): 2**0.5 / 8,
    }
    for index, value in printed.items():
        assert delta(*index) == pytest.approx(value, abs=1e-9)
    for n in range(1, 6):
        for row, m in product(range(n + 1), repeat=2):  # the finite sum (A2.3)
            terms = (
                (-1) ** (n - row - s) / np.prod([factorial(i) for i in (s, n - row - s, n - m - s, row + m + s)])
                for s in range(n - max(row, m) + 1)
            )
            scale = np.sqrt(np.prod([float(factorial(i)) for i in (n + row, n - row, n + m, n - m)])) / 2**n
            assert delta(n, row, m) == pytest.approx(scale * sum(terms), abs=1e-9)


def test_the_worked_example_of_hansen_4_4_5():
    points = np.radians(grid_points(np.arange(0, 181, 60), np.arange(0, 360, 90)))
    theta, phi = points.T
    values = (20 * np.cos(2 * theta) + 32 * np.cos(theta) + 12)[:, None] * np.cos(phi[:, None] + [0, np.pi / 2])
    waves = transformed(Scan("far-field", [FREQUENCY], points, values[None]), order=2)
    hansen = abs(waves.coefficients[:, [0, -1], 1:]) / np.sqrt(8 * np.pi)  # his probe's constants, (4.151)
    assert hansen == pytest.approx(np.broadcast_to([2 * np.sqrt(6), 2 * np.sqrt(10)], (2, 2, 2)))
    assert hansen[0, 0] * np.sqrt([6, 10]) == pytest.approx([12, 20])
    assert np.sum(hansen**2) / 2 == pytest.approx(128)
    ideal = Responses.of(first_order_response(np.tile(np.eye(2), (3, 1, 1))))
    cut = Transmission(ideal, 1, np.radians(grid_points(np.arange(0, 360, 60), [0]))).forward(waves.coefficients)[0] / 2
    assert cut == pytest.approx([32, 9, -7, 0, -7, 9], abs=1e-7)
    assert np.fft.fft(cut) / 6 == pytest.approx([6, 8, 5, 0, 5, 8], abs=1e-7)


def directivity(coefficients, theta):
    field = harmonics.at_points(coefficients, np.array([theta]), np.zeros(1))
    return 4 * np.pi * np.sum(abs(field) ** 2) / np.sum(abs(coefficients) ** 2)


@pytest.mark.parametrize(("order", "expected"), [(1, 3), (2, 8), (10, 120), (20, 440)])
def test_the_most_directive_antenna_of_an_order(order, expected):
    coefficients = harmonics.at_points_adjoint(np.array([[1, 0]]), np.zeros(1), np.zeros(1), order)
    growth = np.sqrt(2 * np.arange(1, order + 1) + 1)
    assert abs(coefficients[:, [order - 1, order + 1], 1:]) / growth == pytest.approx(1 / np.sqrt(16 * np.pi))
    assert directivity(coefficients, 0) == pytest.approx(expected)


def test_a_huygens_source_has_four_equal_modes():
    coefficients = probe_named("huygens", FREQUENCY).truncated(1).coefficients
    assert abs(coefficients[:, ::2, 1]) / np.linalg.norm(coefficients) == pytest.approx(0.5)
    assert (directivity(coefficients, 0), directivity(coefficients, np.pi)) == pytest.approx((3, 0), abs=1e-12)


def test_the_translation_coefficients_of_hansen_a3_20():
    matrix = first_order_matrices(probe_response(probe_named("dipole", FREQUENCY).coefficients, 3, K, 10 / K))[3]
    other, same = np.sqrt(21) / 2 * np.conj(np.diag(matrix) / (K * (-1j) ** 3))  # conjugated for exp(−iωt)
    assert (same, other) == pytest.approx((0.205737 - 0.083566j, 0.218423 - 0.090496j), abs=1e-6)


def test_the_radial_cut_off_of_hansen_figure_2_4():
    def fall_db(x):
        ratio = abs(hankel(20, x) / hankel(20, 10))
        return 20 * np.log10(ratio[10] / ratio[20])

    assert (fall_db(15), fall_db(1e5)) == pytest.approx((50.4, 76.4), abs=0.06)


def test_e_and_h_at_points_of_many_radii():
    rng = np.random.default_rng(0)
    points = rng.standard_normal((700, 3))
    points *= (np.geomspace(0.3, 300, 700) / np.linalg.norm(points, axis=1))[:, None]
    radii = np.linalg.norm(points, axis=1, keepdims=True)
    assert worst_db(electric_field(WAVES.coefficients, K, points) * radii, ANTENNA.e_field(points) * radii) < -150
    assert worst_db(magnetic_field(WAVES.coefficients, K, points) * radii, ANTENNA.h_field(points) * radii) < -150


def test_the_differential_operator_gives_any_probes_signal_from_derivatives_at_one_point():
    probe, source = lopsided_probe(), replace(ANTENNA, positions=ANTENNA.positions + np.array([0.1, -0.2, 0.8]))
    probe = replace(probe, positions=probe.positions / 4, electric=probe.electric + np.array([0, 0, 1e-3]))
    operator = DifferentialProbe.of(normalised(probe).truncated(8).coefficients)
    # Cauchy's formula on three small circles gives the closed form's derivatives.
    circle, size = 0.02 * np.exp(2j * np.pi * np.arange(16) / 16), np.array([factorial(i) / 0.02**i for i in range(8)])
    points = np.stack(np.meshgrid(circle, circle, circle, indexing="ij"), -1)
    fields = np.moveaxis([source.e_field(points), ETA * source.h_field(points)], -1, 1)
    derivatives = np.fft.fftn(fields, axes=(2, 3, 4), norm="forward")[..., :8, :8, :8]
    derivatives *= size[:, None, None] * size[:, None] * size
    expected = received(source, probe, np.zeros((1, 3)), np.array([[0.0, 0, 1]]), np.array([[[1.0, 0, 0]]]))[0, 0]
    assert operator.response(derivatives, K) == pytest.approx(expected / probe_scale(probe), rel=1e-6)


@pytest.mark.parametrize("order", [1, 2, 8])
def test_the_differential_operator_agrees_with_the_translation_formula(order):
    pattern = normalised(lopsided_probe()).truncated(order).coefficients
    translated = first_order_matrices(probe_response(pattern, 40, K, 0.5))[1:]
    found = DifferentialProbe.of(pattern).first_order_matrices(40, K, 0.5)[1:]
    assert np.all(abs(found - translated).max((1, 2)) < 1e-10 * abs(translated).max((1, 2)))


def test_three_coefficients_model_an_open_waveguide():
    model, guide = probe_named("three-term:WR284", FREQUENCY), built_in_probe("WR284", FREQUENCY)
    assert np.count_nonzero(model.coefficients) == 6  # three, each for μ = ±1
    (ex, _, _), (_, hy, _) = DifferentialProbe.of(model.coefficients).coefficients[:, :, 0, 0]
    assert abs(ex[1]) < 1e-12 < 0.01 * abs(hy[1])  # in (31) only H is differentiated
    first_order = harmonics.resized(normalised(guide).coefficients, 10, 1)
    front = harmonics.on_rings(first_order, THETA[:8], len(PHI))
    assert worst_db(model.far_grid(THETA[:8], PHI), front) < -35

    antenna = random_antenna(0)
    scan, exact = measure(antenna, "spherical", sphere_points(9), 0.4, guide), antenna.far_grid(THETA, PHI)
    modelled, ignored = (
        worst_db(transformed(scan, probe=name).far_grid(THETA, PHI) / probe_scale(guide), exact)
        for name in ("three-term:WR284", None)
    )
    assert modelled < min(-40, ignored - 6)
