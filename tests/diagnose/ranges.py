"""One antenna that looks along its own +z, measured on each kind of range."""

import numpy as np

from diagapp.metrology.ideal_range import measure, sphere_points
from diagapp.model.geometry import Frame
from diagapp.model.scan import grid_points
from tests.truth import WAVELENGTH

RANGES = ("sphere", "cap", "plane", "cylinder")


def facing(name):
    return "+x" if name == "cylinder" else "+z"


def scanned(antenna, name):
    """The antenna must lie within about three wavelengths of the origin."""
    if name == "plane":
        return measure(antenna, "planar", grid_points(*[np.arange(-20, 21) * 0.48 * WAVELENGTH] * 2), 3 * WAVELENGTH)
    if name == "cylinder":
        points = grid_points(np.radians(np.arange(0, 360, 6)), np.arange(-30, 31) * 0.48 * WAVELENGTH)
        return measure(antenna.placed(Frame.facing("+x")), "cylindrical", points, 5 * WAVELENGTH)
    return measure(antenna, "spherical", sphere_points(5, 80 if name == "cap" else 180), 12 * WAVELENGTH)
