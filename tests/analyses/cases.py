"""A small, real case of every analysis. Each is made afresh, so that no transform is remembered for it."""

from dataclasses import replace

import numpy as np

from diagapp.analyses.analysis import analysis_named
from diagapp.diagnose.dish import Dish
from diagapp.metrology.antennas import gain_horn, reflector
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.scan import Scan
from diagapp.waves.dipoles import Dipoles
from tests.transform.stepwise import cases as thesis
from tests.truth import FREQUENCY, axial_probe, dipole, random_antenna

BESIDE_SPHERE = {"min_radius": 2.4, "scatterer": (0, 0, 8.25, 1), "symmetry": "cos"}


def sphere(antenna=None, step=10, radius=0.5):
    exact = measure(antenna or random_antenna(0, 0.03), "spherical", sphere_points(step), radius)
    return with_noise(exact, -70, np.random.default_rng(0))


def sweep():
    return Scan.sweep([sphere(replace(random_antenna(0, 0.03), frequency=each)) for each in (2e9, 2.5e9, 3e9)])


def _square_array():
    positions = 0.03 * np.array([[-1, -1, 0], [1, -1, 0], [-1, 1, 0], [1, 1, 0]])
    return Dipoles.of_aperture(FREQUENCY, positions, np.outer([1, 1, 0.5, 1], [1, 0, 0]))


def _focus():
    size = {"diameter": 0.6, "focal_length": 0.24}
    return {"scan": sphere(reflector(FREQUENCY, Dish(**size), (0, 0, 0.01)), 5, 1.0), **size}


def _circles():
    return [thesis.Cylinder().scan(0j, radius, np.arange(0, 360, 15)) for radius in (6.0, 7.5)]


CASES = {
    "aperture": lambda: {"scan": sphere(), "z": 0.05},
    "budget": lambda: {"antenna": sphere(), "noise": -60, "theta_zero": 0.1},
    "calibrate-polarisation": lambda: {"scan": sphere(dipole([1, 0, 0]))},
    "calibrate-probe": lambda: {"scan": sphere(axial_probe())},
    "compare": lambda: {"scan": sphere(random_antenna(0, 0.03) + dipole([1e-3, 0, 0])), "reference": sphere()},
    "correct": lambda: {"scan": sphere(), "imbalance": (0.5, 3)},
    "coupling": lambda: {"scan": sphere(), "other": sphere(axial_probe()), "position": (0, 0, 0.5)},
    "currents": lambda: {"scan": sphere(dipole([1, 0, 0])), "box": ((-0.03, 0.03),) * 3, "patch_size": 0.02},
    "echoes": lambda: {"scan": sphere(), "min_radius": 0.04},
    "elements": lambda: {"scan": sphere(_square_array()), "columns": 2, "spacing": 0.06},
    "farfield": lambda: {"scan": sphere()},
    "focus": _focus,
    "gain": lambda: {"scan": sphere(), "standard": sphere(axial_probe()), "standard_gain": 4},
    "health": lambda: {"scan": sphere()},
    "horn-modes": lambda: {"scan": sphere(gain_horn(FREQUENCY), 6, 1.0), "width": 0.4, "height": 0.3, "mode_count": 3},
    "modes": lambda: {"scan": sphere()},
    "nearfield": lambda: {"scan": sphere(), "at_radius": 0.3, "step": 30},
    "plan": lambda: {"frequency": FREQUENCY, "min_radius": 0.2},
    "quiet-zone": lambda: {"frequency": FREQUENCY, "zone_radius": 0.05, "distance": 0.5, "count": 3},
    "scan": lambda: {"scan": sphere()},
    "simulate": lambda: {"antenna": sphere(), "noise": -60},
    "stepwise": lambda: {"scan": thesis.thesis_scans(3), "permittivity": 4, **BESIDE_SPHERE},
    "stepwise-2d": lambda: {"scan": _circles(), "source": "distant", "scatterer": (0, 0, 1), "permittivity": 2},
    "stepwise-plan": lambda: {
        "frequency": thesis.FREQUENCY,
        "radius": 3,
        "spheres": 3,
        "planes": (0, 90),
        "rings": 6,
        **BESIDE_SPHERE,
    },
}


def case(command, **changes):
    assert command in CASES, f"add a small case of {command} to CASES"
    return analysis_named(command)(**CASES[command]() | changes)
