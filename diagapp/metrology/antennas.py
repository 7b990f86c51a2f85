"""Model antennas made of dipoles, for simulated scans. Each looks along +z."""

import numpy as np

from diagapp.model.scan import grid_points
from diagapp.model.units import C0
from diagapp.waves.dipoles import Dipoles


def gain_horn(frequency: float, te20: complex = 0) -> Dipoles:
    """The y-polarised horn of Cappellin, Breinbjerg and Frandsen: 4λ × 3λ, flares of 5λ, and 1 V/m of TE10.

    `te20` is the amplitude of that mode against TE10. A TE01 mode at −40 dB gives the cross-polarisation.
    """
    wavelength = C0 / frequency
    x, y = grid_points(np.linspace(-2, 2, 17), np.linspace(-1.5, 1.5, 13)).T
    ex = 0.01 * np.exp(0.25j * np.pi) * np.cos(np.pi * y / 3)
    ey = np.cos(np.pi * x / 4) + te20 * np.sin(np.pi * x / 2)
    weight = (wavelength / 4) ** 2 * np.exp(-2j * np.pi * (x**2 + y**2) / 10)
    flat = np.zeros_like(x)
    return Dipoles.of_aperture(
        frequency, wavelength * np.column_stack([x, y, flat]), weight[:, None] * np.column_stack([ex, ey, flat])
    )
