"""Model antennas made of dipoles, for simulated scans. Each looks along +z."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from diagapp.diagnose.dish import Dish
from diagapp.model.arrays import Array
from diagapp.model.geometry import Frame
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


def _disc(radius: float, wavelength: float) -> tuple[Array, Array, Array]:
    """x, y and area of points that integrate currents on a disc: Gauss rings of under half a wavelength."""
    nodes, weights = np.polynomial.legendre.leggauss(int(3.3 * radius / wavelength) + 4)
    rho = radius * (nodes + 1) / 2
    counts = (14.5 * rho / wavelength).astype(int) + 9
    angle = np.concatenate([np.arange(count) * 2 * np.pi / count for count in counts])
    area = np.repeat(np.pi * radius * rho * weights / counts, counts)
    return np.repeat(rho, counts) * np.cos(angle), np.repeat(rho, counts) * np.sin(angle), area


def _lit(source: Dipoles, points: Array, normals: Array) -> Dipoles:
    """The physical-optics currents 2n × H, where the normals carry each point's area."""
    return Dipoles.of_currents(source.frequency, points, 2 * np.cross(normals, source.h_field(points)))


def _feed(frequency: float, half_angle: float, polarisation: tuple[complex, complex]) -> Dipoles:
    """A square of Huygens sources whose pattern is about 10 dB down at `half_angle`."""
    wavelength = C0 / frequency
    rest = np.log(np.cos(half_angle / 2) ** 2 / 0.33)  # the taper that a Huygens source does not give by itself
    spread = wavelength * np.sqrt(2 * max(rest, 1e-3)) / (2 * np.pi * np.sin(half_angle))
    nodes, weights = np.polynomial.hermite_e.hermegauss(3 + int(9 * spread / wavelength))
    positions = np.pad(grid_points(nodes, nodes) * spread, ((0, 0), (0, 1)))
    field = np.outer(np.outer(weights, weights), [*polarisation, 0]) * wavelength**2
    return Dipoles.of_aperture(frequency, positions, field)


def reflector(
    frequency: float,
    dish: Dish,
    offset: ArrayLike = (0, 0, 0),
    polarisation: tuple[complex, complex] = (1, 0),
    surface_error: Callable[[Array, Array], Array] | None = None,
) -> Dipoles:
    """A paraboloid by physical optics, with its feed, and for a Cassegrain a subreflector as wide as the blockage.

    `offset` displaces the feed, or the subreflector. The blockage and struts of a prime-focus dish carry no current.
    """
    wavelength, focal, shift = C0 / frequency, dish.focal_length, np.asarray(offset, float)
    x, y, area = _disc(dish.diameter / 2, wavelength)
    x, y = x + dish.centre[0], y + dish.centre[1]
    points = dish.surface(x, y)
    if surface_error:
        points[:, 2] += surface_error(x, y)
    half_angle = dish.half_angle
    if dish.magnification is None:
        source = _feed(frequency, half_angle, polarisation).placed(Frame(dish.focus + shift, dish.feed_axes))
        area = area * dish.clear(x, y)
    else:
        feed_angle = 2 * np.arctan(np.tan(half_angle / 2) / dish.magnification)
        c = dish.blockage / 4 * (1 / np.tan(half_angle) + 1 / np.tan(feed_angle))
        a = c * (dish.magnification - 1) / (dish.magnification + 1)
        feed = _feed(frequency, feed_angle, polarisation).placed(Frame(dish.focus - [0, 0, 2 * c]))
        sx, sy, patch = _disc(dish.blockage / 2, wavelength)
        rise = a * np.sqrt(1 + (sx**2 + sy**2) / (c**2 - a**2))
        slope = a**2 / ((c**2 - a**2) * rise)
        normals = np.column_stack([slope * sx, slope * sy, -np.ones_like(sx)]) * patch[:, None]
        source = feed + _lit(feed, np.column_stack([sx, sy, focal - c + rise]) + shift, normals)
    main = _lit(source, points, dish.normals(points) * area[:, None])
    return source + main
