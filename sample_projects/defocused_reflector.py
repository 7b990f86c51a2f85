"""A simulated 0.6 m dish at 10 GHz with a small dent, scanned on a cylinder before and after each of two moves of its
feed. The feed starts 9 mm too far out and 3 mm to one side, and the adjustment converges.
"""

from dataclasses import replace

import numpy as np

from diagapp.analyses.catalogue.farfield import FarField
from diagapp.analyses.catalogue.focus import Focus
from diagapp.analyses.catalogue.modes import ModeSpectrum
from diagapp.diagnose.dish import Dish
from diagapp.metrology.antennas import reflector
from diagapp.metrology.ideal_range import measure, with_noise
from diagapp.model.arrays import Array
from diagapp.model.geometry import Frame
from diagapp.model.scan import Scan, grid_points
from diagapp.project.contents import Project
from sample_projects._building import project_of

TITLE = "Defocused reflector (simulated)"
DISH = Dish(diameter=0.6, focal_length=0.225)
OFFSETS = {"As delivered": (0.003, 0, 0.009), "First move": (0.0004, 0, 0.0025), "Second move": (0, 0, 0)}


def _dent(x: Array, y: Array) -> Array:
    return -0.001 * np.exp(-((x + 0.12) ** 2 + (y - 0.1) ** 2) / 0.04**2)


def _scan(name: str, rng: np.random.Generator) -> Scan:
    antenna = reflector(10e9, DISH, OFFSETS[name], surface_error=_dent).placed(Frame.facing("+x"))
    points = grid_points(np.radians(np.arange(-110, 111, 2.5)), np.arange(-40, 41) * 0.014)
    return replace(with_noise(measure(antenna, "cylindrical", points, 0.42), -55, rng), name=f"{name} (simulated)")


def build() -> Project:
    rng = np.random.default_rng(0)
    scans = [_scan(name, rng) for name in OFFSETS]
    fits = [Focus(scan=scan, facing="+x", diameter=DISH.diameter, focal_length=DISH.focal_length) for scan in scans]
    patterns = [FarField(scan=scans[0], facing="+x"), ModeSpectrum(scan=scans[0], facing="+x")]
    return project_of(TITLE, __doc__, [fits[0], *patterns, *fits[1:]])
