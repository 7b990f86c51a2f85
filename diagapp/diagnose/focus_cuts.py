"""A quick estimate of the feed's offset from the two principal cuts alone."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.diagnose.focus import Estimate, model_errors
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.geometry import angles
from diagapp.model.progress import advance, steps
from diagapp.model.radiator import Radiator

LOBES = 8
"""How many times λ/D the cuts are used for, on each side of the axis."""
WIDENING = 1.6
"""Two cuts cannot tell astigmatism or coma across them from an offset. Trials set this factor on their uncertainty."""


@dataclass(frozen=True, eq=False)
class CutFit:
    estimate: Estimate
    unexplained: float
    depth_fits: bool
    sines: Array
    measured: Array
    """(cut, sine): the strength of the field in the xz and the yz plane, as NaN where it is not valid."""
    modelled: Array
    focused: Array

    @property
    def is_plausible(self) -> bool:
        return self.depth_fits and self.unexplained < 0.035


def _rings(dish: Dish) -> tuple[Array, Array, Array]:
    """Points of the aperture, and their areas."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * LOBES + 6)
    inner = 0.0 if any(dish.centre) else dish.blockage / 2
    rho = inner + (dish.radius - inner) * (nodes + 1) / 2
    angle = np.arange(6 * LOBES + 16) * 2 * np.pi / (6 * LOBES + 16)
    x, y = np.outer(rho, np.cos(angle)).ravel() + dish.centre[0], np.outer(rho, np.sin(angle)).ravel() + dish.centre[1]
    return x, y, np.repeat(rho * weights, len(angle)) * (np.hypot(x, y) >= dish.blockage / 2)


def fit_cuts(radiator: Radiator, dish: Dish) -> CutFit:
    """Physical optics with a smooth taper, fitted to the cuts at φ = 0° and 90°. The mount is trusted."""
    from scipy.optimize import least_squares

    k, lobe = radiator.k, radiator.wavelength / dish.diameter
    sines = np.linspace(-1, 1, 4 * LOBES + 1) * min(LOBES * lobe, 0.45)
    zero, cosines = np.zeros_like(sines), np.sqrt(1 - sines**2)
    directions = np.stack([np.column_stack([sines, zero, cosines]), np.column_stack([zero, sines, cosines])])
    valid = radiator.valid(*angles(directions))
    if np.any(valid.sum(1) * (sines[1] - sines[0]) < 4 * lobe):
        raise InputError("the cuts at φ = 0° and 90° must each be valid for two beamwidths either side of the axis")
    towards = directions[valid]
    field = radiator.far_vector(towards)
    if not field.any():
        raise InputError("the antenna radiates nothing along its axis; check the facing")
    field = field / np.linalg.norm(field)

    x, y, area = _rings(dish)
    points, (rho, angle) = dish.surface(x, y), dish.polar(x, y)
    kernels = {
        depth: np.exp(1j * k * (towards - [0, 0, 1]) * [1, 1, depth] @ points.T) * area for depth in (1, 0.3, 1.7)
    }
    across, along = rho * np.cos(angle), rho * np.sin(angle)
    shapes = np.stack([rho**2, rho**4, across, along, across**2 - along**2])
    slopes = dish.path_slopes(points, np.zeros(3))
    unit = 1 / (k * slopes.std(0))  # the offsets that each make a radian of phase

    def patterns(offset: Array, taper: Array, phase: Array | float = 0.0, depth: float = 1) -> Array:
        """(direction × 3, 2): for the feed's two polarisations."""
        currents = (1 + taper @ shapes) * np.exp(1j * (phase - k * dish.path_error(points, offset)))
        raw = np.tensordot(kernels[depth] * currents, dish.current_axes(points, offset), 1)
        raw -= (raw @ towards[..., None]) * towards[:, None]
        return raw.swapaxes(1, 2).reshape(-1, 2)

    def misfit(parameters: Array, phase: Array | float = 0.0, depth: float = 1) -> Array:
        advance("Fitting the cuts", 0.5)
        pair = patterns(parameters[:3] * unit, parameters[3:], phase, depth)
        return (field.ravel() - pair @ np.linalg.lstsq(pair, field.ravel())[0]).view(float)

    # No start is given, so every offset up to several radians of phase is tried first, with a usual taper.
    trials = np.array(list(itertools.product(*[np.arange(-6, 7)] * 2, np.arange(-4, 5))), float)
    scores = np.empty(len(trials))
    for block in steps(np.array_split(np.arange(len(trials)), 8), "Searching for the feed"):
        scalar = (np.exp(-1j * k * (trials[block] * unit) @ slopes.T) * (1 - 0.7 * rho**2)) @ kernels[1].T
        scores[block] = np.linalg.norm(scalar.conj() @ field, axis=1) / np.linalg.norm(scalar, axis=1)
    starts = (np.r_[trial, -0.7, 0, 0, 0, 0] for trial in trials[np.argsort(-scores)[:3]])
    best = min((least_squares(misfit, start, method="lm", max_nfev=150) for start in starts), key=lambda fit: fit.cost)

    rival = min(least_squares(misfit, best.x, method="lm", max_nfev=100, args=(0, depth)).cost for depth in (0.3, 1.7))

    offset, taper, inverse = best.x[:3] * unit, best.x[3:], np.linalg.pinv(best.jac)
    pair = patterns(offset, taper)
    polarisation = np.linalg.lstsq(pair, field.ravel())[0]
    # Smooth errors of the surface show near the beam, so the misfit there is the measure of them.
    near = np.repeat(np.linalg.norm(towards - towards[np.linalg.norm(field, axis=1).argmax()], axis=1) < 4 * lobe, 6)
    scatter = np.sum(best.fun[near] ** 2) / max(near.sum() / 3 - 8, 4) * lobe / (sines[1] - sines[0])
    errors = model_errors(dish, points, k, polarisation / np.linalg.norm(polarisation), near_field=False)
    unseen = sum((inverse @ (misfit(best.x, error) - best.fun)) ** 2 for error in errors.T)
    sigma = np.sqrt(WIDENING**2 * scatter * np.sum(inverse**2, 1) + unseen)[:3] * unit

    def strength(values: Array) -> Array:
        out = np.full(valid.shape, np.nan)
        out[valid] = np.linalg.norm(values.reshape(-1, 3), axis=1)
        return out

    modelled, focused = (strength(patterns(where, taper) @ polarisation) for where in (offset, np.zeros(3)))
    return CutFit(
        Estimate(offset, sigma),
        float(2 * best.cost),
        bool(rival > 0.5 * best.cost),
        sines,
        strength(field),
        modelled,
        focused,
    )
