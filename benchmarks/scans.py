"""Large simulated scans for the benchmark. The wavelength is one metre."""

from dataclasses import replace

import numpy as np

import diagapp
from diagapp.diagnose.dish import Dish
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.geometry import direction, to_tangential
from diagapp.model.scan import Scan, grid_points
from diagapp.model.units import C0
from diagapp.waves import harmonics
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.fourier import series_at
from diagapp.waves.translation import radial_factors
from tests.truth import far_pattern

RNG = np.random.default_rng(0)
AXIAL_PROBE = Dipoles.of_currents(C0, [[0, 0, -0.12], [0, 0, 0.12]], [[1, 0, 0], [-1j, 0, 0]])
LOPSIDED_PROBE = Dipoles.of_aperture(C0, [[0.2, 0.35, 0], [-0.15, 0, 0], [0.05, -0.4, 0]], [[1, 0, 0]] * 3)


def sphere(order):
    """θ and φ of the coarsest even grid that supports an order."""
    return np.linspace(0, np.pi, order + 2), np.arange(2 * order + 2) * np.pi / (order + 1)


def sources(radius, count=3):
    positions = RNG.normal(size=(count, 3))
    positions *= radius / np.linalg.norm(positions, axis=1, keepdims=True)
    return Dipoles.of_currents(C0, positions, RNG.normal(size=(count, 3)))


def spherical(order, probe=None, jitter=0.0):
    """An antenna that fills 85 % of the orders, with noise at −70 dB. `jitter` is in steps."""
    points = grid_points(*sphere(order))
    points += jitter * np.pi / order * RNG.uniform(-1, 1, points.shape)
    scan = measure(sources(0.8 * order / (2 * np.pi)), "spherical", points, order / 4, probe)
    return with_noise(scan, -70, RNG)


def pattern_of(probe):
    return far_pattern(probe, sphere_points(7.5))


def flat(geometry, count=1000):
    line = (np.arange(count) - count // 2) * 0.45
    first = line if geometry == "planar" else np.arange(count) * 2 * np.pi / count
    antenna = replace(sources(1), positions=RNG.uniform(-1, 1, (3, 3)) * [55, 20, 3])
    return with_noise(
        measure(antenna, geometry, grid_points(first, line), 10 if geometry == "planar" else 75), -70, RNG
    )


def large_dish(diameter=300, defocus=0.3):
    """A flat aperture with a defocused dish's phase, seen on a sphere. It is for timing, not for accuracy."""
    dish, order = Dish(diameter=diameter, focal_length=0.4 * diameter), int(3.5 * diameter)
    x = np.arange(-diameter - 1, diameter + 1) / 2
    rho = np.hypot(x[:, None], x) / dish.radius
    path = dish.path_error(dish.surface(x[:, None], x), np.array([0, 0, defocus]))
    aperture = (rho <= 1) * (1 - 0.7 * rho**2) * np.exp(-2j * np.pi * path)
    theta, phi = sphere(order)
    towards = direction(theta[:, None], phi)
    scalar = series_at(aperture[None], np.pi * towards[..., :2].reshape(-1, 2)).reshape(*towards.shape[:2], 1)
    huygens = to_tangential(np.array([1, 0, 0]) + np.cross([0, 1, 0], towards), theta[:, None], phi)
    near = harmonics.analyse(scalar * huygens, order, order) * radial_factors(order, 2 * np.pi, diameter)[:, None]
    values = harmonics.on_rings(near, theta, len(phi)).reshape(1, -1, 2)
    return dish, with_noise(Scan("spherical", [C0], grid_points(theta, phi), values, diameter), -70, RNG)


def sweep(count):
    """At 1° and `count` frequencies. One scan's samples serve for all, filled in place to spare memory."""
    one = with_noise(measure(sources(18), "spherical", sphere_points(1), 40), -70, RNG)
    return replace(one, frequencies=C0 * np.linspace(1, 1.1, count), values=np.repeat(one.values, count, axis=0))


def write_sweep(path, count):
    """The same as a table. Its rows are formatted once, which is far quicker than the program's own writer."""
    diagapp.write(path, sweep(1))
    lines = path.read_bytes().splitlines(keepends=True)
    head = [line for line in lines if line.startswith(b"#") and b"frequency" not in line]
    titles, *rows = [line for line in lines if not line.startswith(b"#")]
    with path.open("wb") as file:
        file.writelines([*head, b"frequency_hz," + titles])
        for frequency in C0 * np.linspace(1, 1.1, count):
            file.write((start := b"%.15g," % frequency) + start.join(rows))


def large_array(side):
    at = np.pad(grid_points(*[0.5 * (np.arange(side) - (side - 1) / 2)] * 2), ((0, 0), (0, 1)))
    drives = np.outer(RNG.random(len(at)) > 0.01, [1.0, 0, 0])
    return with_noise(measure(Dipoles.of_aperture(C0, at, drives), "spherical", sphere_points(1.25), 60), -70, RNG)


def array():
    """8 × 8 dipoles at about 10 GHz, seen at three frequencies and every 2°."""
    frequencies, points = np.array([9e9, 10e9, 11e9]), sphere_points(2)
    at = np.pad(grid_points(*[0.018 * (np.arange(8) - 3.5)] * 2), ((0, 0), (0, 1)))
    fields = (Dipoles.of_currents(f, at, [[1, 0, 0]] * 64).e_field(0.5 * direction(*points.T)) for f in frequencies)
    return Scan("spherical", frequencies, points, np.array([to_tangential(e, *points.T) for e in fields]), 0.5)
