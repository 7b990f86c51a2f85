"""A simulated 3 GHz gain horn whose aperture carries an unwanted TE20 mode, scanned on a sphere with noise at −60 dB.
The beam squints, and the aperture shows why: its amplitude is lopsided while its phase is not.
"""

from dataclasses import replace

import numpy as np

from diagapp.analyses.catalogue.aperture import Aperture
from diagapp.analyses.catalogue.farfield import FarField
from diagapp.analyses.catalogue.modes import ModeSpectrum
from diagapp.metrology.antennas import gain_horn
from diagapp.metrology.ideal_range import measure, sphere_points, with_noise
from diagapp.project.contents import Project
from sample_projects._building import project_of

TITLE = "Overmoded horn (simulated)"


def build() -> Project:
    exact = measure(gain_horn(3e9, te20=0.2), "spherical", sphere_points(4), 1.0)
    scan = replace(with_noise(exact, -60, np.random.default_rng(0)), name="Horn scan (simulated)")
    analyses = [
        FarField(scan=scan, min_radius=0.25),
        ModeSpectrum(scan=scan, min_radius=0.25),
        Aperture(scan=scan, min_radius=0.25, z=0.02),
    ]
    return project_of(TITLE, __doc__, analyses)
