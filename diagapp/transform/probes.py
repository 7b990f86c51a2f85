"""Probes: boresight +z and co-polarisation x in their own frame, described as transmitters."""

import re
from dataclasses import replace

import numpy as np

from diagapp.model.errors import InputError
from diagapp.model.parameters import SIZE, Several
from diagapp.model.radiator import Radiator
from diagapp.model.scan import grid_points
from diagapp.model.units import C0, show_quantity
from diagapp.waves.differential import three_coefficients
from diagapp.waves.dipoles import Dipoles
from diagapp.waves.spherical import SphericalWaves

BUILT_IN = ("dipole", "huygens", "waveguide", "WR", "three-term")

# Inside widths and heights in inches, where they are not the number in hundredths, and half of that.
_WAVEGUIDES = {
    **{284: (2.84, 1.34), 187: (1.872, 0.872), 137: (1.372, 0.622), 112: (1.122, 0.497)},
    **{90: (0.9, 0.4), 62: (0.622, 0.311), 42: (0.42, 0.17), 22: (0.224, 0.112), 19: (0.188, 0.094)},
    **{15: (0.148, 0.074), 12: (0.122, 0.061), 6: (0.065, 0.0325), 5: (0.051, 0.0255), 4: (0.043, 0.0215)},
    3: (0.034, 0.017),
}


def open_waveguide(frequency: float, width: float, height: float) -> Dipoles:
    """The TE10 field across an open rectangular guide, with no reflection and no current on the outside walls."""
    cutoff = C0 / (2 * width)
    if not cutoff < frequency < 4 * cutoff or height > width:
        size = f"{show_quantity(width, 'm', 4)} × {show_quantity(height, 'm', 4)}"
        raise InputError(
            f"a {size} waveguide (width first) is no probe at {show_quantity(frequency, 'Hz')}: "
            f"its cut-off is {show_quantity(cutoff, 'Hz', 4)}"
        )
    nodes, weights = np.polynomial.legendre.leggauss(12)
    across = grid_points(nodes * height / 2, nodes * width / 2)
    field = np.outer(weights, weights * np.cos(np.pi * nodes / 2)).reshape(-1, 1) * [1, 0, 0]
    return Dipoles.of_aperture(
        frequency, np.pad(across, ((0, 0), (0, 1))), field, np.sqrt(1 - (cutoff / frequency) ** 2)
    )


def built_in_probe(name: str, frequency: float) -> Dipoles:
    """`dipole`, `huygens`, a standard guide such as `WR90`, `waveguide:WIDTH,HEIGHT`, or a mid-band `waveguide`."""
    key, wavelength = name.strip().lower(), C0 / frequency
    if key == "dipole":
        return Dipoles.of_currents(frequency, [0, 0, 0], [1, 0, 0])
    if key == "huygens":
        return Dipoles.of_aperture(frequency, [0, 0, 0], [1, 0, 0])
    if key == "waveguide":
        return open_waveguide(frequency, 0.78 * wavelength, 0.37 * wavelength)
    if key.startswith("waveguide:"):
        return open_waveguide(frequency, *Several("WIDTH,HEIGHT", SIZE, SIZE).take(key.partition(":")[2]))
    if standard := re.fullmatch(r"wr-? ?0*([1-9]\d{0,3})", key):
        number = int(standard[1])
        width, height = _WAVEGUIDES.get(number, (number / 100, number / 200))
        return open_waveguide(frequency, 0.0254 * width, 0.0254 * height)
    raise InputError(
        f"the probe {name!r} is neither a file nor one of dipole, huygens, waveguide, "
        "waveguide:WIDTH,HEIGHT, WR90 or three-term:WR90"
    )


def probe_named(name: str, frequency: float) -> SphericalWaves:
    """A built-in probe, normalised. `three-term:GUIDE` is Yaghjian and Wittmann's model (31) of that open guide."""
    model, _, guide = name.strip().lower().partition(":")
    if model != "three-term":
        return normalised(built_in_probe(name, frequency))
    waves = SphericalWaves.of(built_in_probe(f"waveguide:{guide}" if "," in guide else guide or "waveguide", frequency))
    return normalised(replace(waves, coefficients=three_coefficients(waves.coefficients)))


def axis_reading(probe: Radiator) -> complex:
    """The strength of a probe's pattern on its axis, with the phase of its co-polarisation."""
    on_axis = probe.far_field(0.0, 0.0)
    return complex(np.linalg.norm(on_axis) * np.exp(1j * np.angle(on_axis[0])))


def normalised(probe: Radiator) -> SphericalWaves:
    """The probe scaled to 1 on its axis, so that it reads a distant source's field as an ideal probe would."""
    waves = SphericalWaves.of(probe)
    on_axis = waves.far_field(0.0, 0.0)
    strength = float(np.linalg.norm(on_axis))
    if not strength**2 > 0.01 * np.sum(abs(waves.coefficients) ** 2) / (4 * np.pi):
        raise InputError("the probe's pattern has a null along +z: its boresight must be +z and its co-polarisation x")
    if probe.valid(np.array(np.pi), np.array(0.0)) and np.linalg.norm(waves.far_field(np.pi, 0.0)) > 1.5 * strength:
        raise InputError("the probe's pattern is stronger along −z than along +z, but its boresight must be +z")
    if abs(on_axis[1]) > 2 * abs(on_axis[0]):
        raise InputError(
            "the probe's pattern is polarised along y, but its co-polarisation must be x: give a probe roll of 90°, "
            "or in calibrating it a co-polarisation of 90°"
        )
    return replace(waves, coefficients=waves.coefficients / axis_reading(waves), noise=waves.noise / strength)
