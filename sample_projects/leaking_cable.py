"""A simulated 2.45 GHz dipole along x, fed by a cable that hangs below it, scanned on a sphere with noise at −60 dB.
Current on the outside of the cable spoils the pattern and its polarisation. The equivalent currents show it, and the
pattern is clean with the cable switched off.
"""

from dataclasses import replace

import numpy as np

from diagapp.analyses.catalogue.currents import EquivalentCurrents
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.project.contents import Project
from diagapp.waves.dipoles import Dipoles
from sample_projects._building import project_of

TITLE = "Leaking cable (simulated)"
FREQUENCY = 2.45e9


def dipole() -> Dipoles:
    x = np.linspace(-0.025, 0.025, 6)
    return Dipoles.of_currents(FREQUENCY, np.outer(x, [1, 0, 0]), np.outer(np.cos(np.pi * x / 0.06), [1e-4, 0, 0]))


def cable() -> Dipoles:
    """A standing wave between a faulty connector, 120 mm down, and a choke."""
    z = np.linspace(-0.12, -0.3, 19)
    current = np.sin(np.pi * (z + 0.12) / 0.06)
    return Dipoles.of_currents(FREQUENCY, np.outer(z, [0, 0, 1]), np.outer(current, [0, 0, 3e-5j]))


def build() -> Project:
    exact = measure(dipole() + cable(), "spherical", sphere_points(5), 1.5)
    scan = replace(with_noise(exact, -60, np.random.default_rng(0)), name="Dipole on its cable (simulated)")
    currents = EquivalentCurrents(scan=scan, cylinder=(0.06, (-0.35, 0.05)), patch_size=0.016, off_z=(-0.35, -0.08))
    return project_of(TITLE, __doc__, [currents])
