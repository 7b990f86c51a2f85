"""Error and processor time of each spherical method on simulated scans of order 180, as docs/spherical.md lists them.

Run it from the project's folder: python -m benchmarks.spherical_methods
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diagapp.metrology.ideal_range import measure, probe_axes, received, sphere_points, with_noise
from diagapp.model.scan import Scan
from diagapp.transform.probes import built_in_probe
from diagapp.waves.dipoles import Dipoles
from tests.truth import (
    FREQUENCY,
    WAVELENGTH,
    far_pattern,
    lopsided_probe,
    pattern_error_db,
    probe_scale,
    random_antenna,
    transformed,
)

ANTENNA, RADIUS = random_antenna(1, 23 * WAVELENGTH, 4), 60 * WAVELENGTH
THETA, PHI = np.linspace(0, np.pi, 182), np.arange(362) * np.pi / 181
RNG = np.random.default_rng(0)


def scans() -> Iterator[tuple[str, Scan, Dipoles | None]]:
    even, lopsided, huygens = sphere_points(360 / 362), lopsided_probe(), built_in_probe("huygens", FREQUENCY)
    wandering = even + np.radians(RNG.uniform(-0.25, 0.25, even.shape))
    window = even[(abs(even[:, 0] - np.pi / 2) < np.radians(70)) & (np.cos(even[:, 1]) > 0)]
    for name, points, probe in (
        ("Even grid, first-order probe", even, huygens),
        ("Even grid, higher-order probe", even, lopsided),
        ("Angles off by up to 0.25°", wandering, None),
        ("Those angles, higher-order probe", wandering, lopsided),
        ("θ up to 120°", sphere_points(360 / 362, 120), None),
        ("A window of 140° × 180°", window, None),
    ):
        yield name, measure(ANTENNA, "spherical", points, RADIUS, probe), probe
    scan = measure(ANTENNA, "spherical", even, RADIUS)
    yield (
        "3 % of samples lost",
        replace(scan, values=np.where(RNG.random((len(even), 1)) < 0.03, np.nan, scan.values)),
        None,
    )
    scan = replace(scan, points=wandering, radii=RADIUS + RNG.uniform(-0.05, 0.05, len(even)) * WAVELENGTH)
    values = received(ANTENNA, None, scan.positions(), *probe_axes(scan))[None]
    yield "Those angles, radii off by up to 0.05λ", replace(scan, values=values), None


def main() -> None:
    for name, exact, probe in scans():
        pattern, cells = probe and far_pattern(probe, sphere_points(9)), []
        for scan in (exact, with_noise(exact, -70, RNG)):
            times = []
            while sum(times) < 0.5:
                start = time.process_time()
                waves = transformed(scan, probe=pattern)
                waves.far_grid(THETA, PHI)
                times.append(time.process_time() - start)
            error = pattern_error_db(waves, ANTENNA, probe_scale(probe) if probe else 1)
            cells += [f"{error:.0f} dB", f"{min(times):.2g} s"]
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
