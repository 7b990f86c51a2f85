"""Simulated scans of a short dipole along x, whose directivity is 1.5, or 1.76 dBi."""

import numpy as np

from diagapp import formats
from diagapp.model.geometry import direction, to_tangential
from diagapp.model.scan import Scan, grid_points
from diagapp.waves.dipoles import Dipoles

DIPOLE_DBI = 10 * np.log10(1.5)
RADIUS = 0.6


def scan(frequencies=(3e9,), at=(0.01, 0.0, 0.0), name="dipole", **changes):
    points = grid_points(np.radians(np.arange(0, 181, 15)), np.radians(np.arange(0, 360, 15)))
    theta, phi = points.T
    fields = (Dipoles.of_currents(f, at, [1, 0, 0]).e_field(RADIUS * direction(theta, phi)) for f in frequencies)
    values = np.array([to_tangential(field, theta, phi) for field in fields])
    return Scan("spherical", np.array(frequencies), points, values, RADIUS, name=name, **changes)


def written(path, *arguments, **options):
    formats.write(path, [scan(*arguments, **options)])
    return path


def headless_table(path):
    """θ and φ in degrees, then each channel in dB and degrees, with nothing to say so."""
    own = scan()
    values = own.values[0] + 1e-9
    level, phase = 20 * np.log10(abs(values)), np.angle(values, deg=True)
    np.savetxt(path, np.column_stack([np.degrees(own.points), level[:, 0], phase[:, 0], level[:, 1], phase[:, 1]]))
    return path
