"""Simulated arrays with known faults."""

import numpy as np

from diagapp.diagnose.layout import Layout
from diagapp.metrology.ideal_range import sphere_points, with_noise
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.sums import ElementArray
from tests.truth import FREQUENCY, WAVELENGTH, far_pattern, transformed

SLOTS = np.array([[0.15, 0, 0], [-0.15, 0.03, 0.05]]) * WAVELENGTH
FIELDS = np.array([[1, 0.1j, 0], [0.8, 0.08j, 0]])
ELEMENT = Dipoles.of_aperture(FREQUENCY, SLOTS, FIELDS)


def grid(side=8, spacing=0.55, lattice="rectangular", taper_db=6):
    return Layout.grid(side, side, spacing * WAVELENGTH, None, lattice, taper_db).steered(ELEMENT.k, 0.25, 0.5)


def as_dipoles(layout, ratios):
    fields = (layout.drives * ratios)[:, None, None] * FIELDS
    return Dipoles.of_aperture(FREQUENCY, (layout.positions[:, None] + SLOTS).reshape(-1, 3), fields.reshape(-1, 3))


def measured(layout, ratios, noise_db, rng, step=5, theta_max=180):
    drives = layout.drives * ratios
    array = ElementArray(frequency=FREQUENCY, element=ELEMENT, positions=layout.positions, drives=drives)
    return transformed(with_noise(far_pattern(array, sphere_points(step, theta_max)), noise_db, rng))


def with_faults(count, rng, scatter=0.0):
    """Ratios with a dead, a weak and a late element, and which those are."""
    ratios = np.exp(scatter * rng.standard_normal((count, 2)) @ [1, 1j])
    chosen = rng.choice(count, 3, replace=False)
    ratios[chosen] = 0, 10 ** (-3 / 20), np.exp(-1j * np.radians(30))
    return ratios, chosen
