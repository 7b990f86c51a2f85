"""What each misalignment of a spherical range does to the samples, to first order, from their own derivatives."""

from dataclasses import replace

import numpy as np

from diagapp.metrology.cuts import Lines
from diagapp.model.arrays import Array
from diagapp.model.scan import Scan
from diagapp.model.units import wavenumber


def misalignment_effects(scan: Scan, cuts: Lines, grid: Array) -> dict[str, Array]:
    """What a unit of each error that a flip reverses adds to the samples. A sideways probe passes for a θ zero.

    `grid` holds the values on `cuts`. The θ zero comes first and the axes' offset last; others need a double sphere.
    """
    theta, slope = cuts.along[:, None, None], cuts.at(grid, derivative=1)
    moves, rings = {"theta_zero": slope}, None
    bending = cuts.at(grid, derivative=2)
    turns = np.diff(np.sort(cuts.across % (2 * np.pi)))
    if len(turns) >= 7 and np.allclose(turns, 2 * np.pi / len(cuts.across), rtol=0.05):
        rings = replace(cuts, along=cuts.across, closed=True)
    if rings and np.isfinite(cuts.values).any(-1).mean() > 0.9 and np.isfinite(cuts.values).any((0, 1)).all():
        over_sine = np.where(abs(np.sin(theta)) > 1e-3, 1 / (np.sin(theta) + 1e-30), 0)

        def rolled(values: Array) -> Array:
            return values[..., ::-1] * [1, -1]

        def carried(values: Array) -> Array:
            """Along φ̂ for each radian of arc, without a roll."""
            around = rings.at(values.swapaxes(0, 1), derivative=1).swapaxes(0, 1)
            return (around - np.cos(theta) * rolled(values)) * over_sine

        across = carried(grid)
        moves["axis_tilt"] = np.sin(theta) * rolled(grid) - np.cos(theta) * across
        bending = bending + np.cos(theta) * over_sine * slope + carried(across)
        if scan.geometry == "spherical":
            moves["probe_vertical"] = across / scan.distance
    k, outward = wavenumber(scan.frequency), -1j * wavenumber(scan.frequency) * grid
    if scan.geometry == "spherical" and (radius := scan.distance):
        outward = outward - grid / radius - 0.5j * bending / (k * radius**2)  # the wave equation, to first order
        return moves | {"axes_offset": np.sin(theta) * outward + np.cos(theta) * slope / radius}
    return moves | {"axes_offset": np.sin(theta) * outward}
