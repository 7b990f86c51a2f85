"""A simulated 3 GHz end-fire array of four dipoles beside a dielectric sphere, scanned on ten small spheres with noise
at −60 dB. One fit gives the pattern with the sphere and without it, and finds the sphere's permittivity of 4. Two plans
predict the error: of only three spheres, which leave part of the pattern masked, and of all ten.
"""

from dataclasses import replace

import numpy as np

from diagapp.analyses.catalogue.stepwise import Stepwise
from diagapp.analyses.catalogue.stepwise_plan import StepwisePlan
from diagapp.metrology.beside_sphere import BesideSphere
from diagapp.metrology.ideal_range import sphere_points, with_noise
from diagapp.model.units import C0
from diagapp.project.contents import Project
from diagapp.transform.stepwise.planning import centres_in_planes
from diagapp.waves.dipoles import Dipoles
from sample_projects._building import project_of

TITLE = "Antenna beside a sphere (simulated)"
FREQUENCY, MIN_RADIUS, SCAN_RADIUS, DISTANCE, BODY_RADIUS = 3e9, 0.04, 0.05, 0.13, 0.025


def build() -> Project:
    steps = np.arange(4)[:, None] - 1.5
    currents = 1e-3 * np.exp(-0.75j * np.pi * steps) * [1, 0, 0]
    array = Dipoles.of_currents(FREQUENCY, steps * [0, 0, C0 / FREQUENCY / 4], currents)
    truth, rng = BesideSphere(array, np.array([0, 0, DISTANCE]), BODY_RADIUS, 4 - 0.08j), np.random.default_rng(0)
    exact = [
        truth.scan(centre, SCAN_RADIUS, sphere_points(20), f"Sphere {number} (simulated)")
        for number, centre in enumerate(centres_in_planes(4, DISTANCE, np.radians([0, 90, 180, 270])), 1)
    ]
    peaks = np.array([abs(scan.values).max() for scan in exact])
    levels = -60 + 20 * np.log10(peaks.max() / peaks)
    scans = tuple(with_noise(scan, level, rng) for scan, level in zip(exact, levels, strict=True))
    body = (0.0, 0.0, DISTANCE, BODY_RADIUS)
    fit = Stepwise(scan=scans, min_radius=MIN_RADIUS, scatterer=body)
    plan = StepwisePlan(frequency=FREQUENCY, min_radius=MIN_RADIUS, radius=SCAN_RADIUS, scatterer=body, spheres=4)
    return project_of(TITLE, __doc__, [fit, plan, replace(plan, centres=tuple(scan.centre for scan in scans[:3]))])
