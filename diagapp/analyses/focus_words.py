"""The focus fit in words that a technician can act on."""

import numpy as np

from diagapp.analyses.wording import listed
from diagapp.diagnose.dish import Dish
from diagapp.model.arrays import Array


def part_name(dish: Dish) -> str:
    return "subreflector" if dish.magnification else "feed"


def millimetres(value: float, sigma: float) -> str:
    """To the decimal place of the uncertainty's first digit, or its second where the first is a 1."""
    decimals = int(np.clip(-np.floor(np.log10(max(sigma * 1e3, 1e-9) / 2)), 0, 4))
    return f"{value * 1e3:.{decimals}f} ± {max(sigma * 1e3, 10.0**-decimals):.{decimals}f} mm"


def significant(offset: Array, sigma: Array) -> Array:
    """At 2.4 sigma an axis, a feed that is in focus is called so 19 times in 20."""
    return abs(offset) > 2.4 * sigma


def moves(offset: Array, sigma: Array, dish: Dish) -> list[str]:
    """The move along each axis that needs one, the largest first."""
    along_z = ("away from the dish", "towards the dish")
    if any(dish.centre):  # the feed does not look along z, so name the axis too
        along_z = ("along +z, away from the vertex", "along −z, towards the vertex")
    ways = [("along +x", "along −x"), ("along +y", "along −y"), along_z]
    needed = [axis for axis in np.argsort(-abs(offset)) if significant(offset, sigma)[axis]]
    return [f"{millimetres(abs(offset[axis]), sigma[axis])} {ways[axis][int(offset[axis] > 0)]}" for axis in needed]


def instruction(offset: Array, sigma: Array, dish: Dish, gain_db: float | None, on_axis_db: float | None = None) -> str:
    steps = moves(offset, sigma, dish)
    if not steps:
        x, y, z = (f"{value * 1e3:.2g}" for value in sigma)
        return f"The {part_name(dish)} is in focus within the uncertainty (± {x}, {y} and {z} mm in x, y and z)."
    sentence = f"Move the {part_name(dish)} {listed(steps)}"
    if gain_db is None:
        return sentence + "."
    gain = f"gain rises {gain_db:.2f} dB" if gain_db >= 0.005 else "peak gain changes by under 0.01 dB"
    if on_axis_db is not None and on_axis_db > max(gain_db, 0) + 0.1:
        gain += f" ({on_axis_db:.1f} dB on the axis, to which the beam returns)"
    return f"{sentence}; {gain}."
