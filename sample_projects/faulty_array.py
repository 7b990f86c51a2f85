"""A simulated 10 GHz array of 8 × 8 elements with a 10 dB taper, scanned on a sphere with noise at −60 dB, and a good
unit beside it. Its side lobes are too high: R3C6 is dead, R6C3 is 4 dB weak and R5C5 lags by 40°.
"""

from dataclasses import replace

import numpy as np

from diagapp.analyses.catalogue.compare import Compare
from diagapp.analyses.catalogue.elements import Elements
from diagapp.diagnose.layout import Layout
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.model.scan import Scan
from diagapp.project.contents import Project
from diagapp.waves.dipoles import Dipoles
from sample_projects._building import project_of

TITLE = "Faulty array (simulated)"
FREQUENCY, SPACING = 10e9, 0.018
FAULTS = {"R3C6": 0, "R6C3": 10 ** (-4 / 20), "R5C5": np.exp(-1j * np.radians(40))}


def _scan(name: str, faults: dict[str, complex], rng: np.random.Generator) -> Scan:
    layout = Layout.grid(8, 8, SPACING, None, "rectangular", 10)
    drives = layout.drives * np.array([faults.get(element, 1) for element in layout.names])
    # Each element is a patch, which radiates as two slots.
    slots = layout.positions[:, None] + [[0, -0.005, 0], [0, 0.005, 0]]
    fields = np.outer(np.repeat(drives, 2), [0, 1e-4, 0])
    exact = measure(Dipoles.of_aperture(FREQUENCY, slots.reshape(-1, 3), fields), "spherical", sphere_points(5), 0.5)
    return replace(with_noise(exact, -60, rng), name=f"{name} (simulated)")


def build() -> Project:
    rng = np.random.default_rng(0)
    scan, good = _scan("Faulty unit", FAULTS, rng), _scan("Good unit", {}, rng)
    analyses = [Compare(scan=scan, reference=good), Elements(scan=scan, columns=8, spacing=SPACING, taper=10)]
    return project_of(TITLE, __doc__, analyses)
