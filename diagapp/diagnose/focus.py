"""Where a reflector's feed is, from the phase on its surface (after Leach and An, section 4.3)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.beam import axes_towards
from diagapp.diagnose.dish import Dish
from diagapp.diagnose.dish_image import Imager, imaged
from diagapp.diagnose.feed_phase import near_field_phase
from diagapp.diagnose.zernike import zernikes
from diagapp.model.arrays import Array
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError
from diagapp.model.geometry import Frame
from diagapp.model.progress import steps
from diagapp.model.radiator import Radiator

OFFSET, POINTING = slice(1, 4), slice(4, 6)
"""A fit's parameters are a constant phase, the offset, and the pointing as direction cosines."""


def weighted_fit(terms: Array, values: Array, weight: Array) -> Array:
    """Least squares by the normal equations, with the terms scaled alike."""
    normal = terms.T @ (terms * weight[:, None])
    scale = 1 / np.sqrt(np.maximum(np.diag(normal), 1e-300))
    right = (terms * (weight[:, None] * scale)).T @ values
    return (scale * np.linalg.lstsq(normal * scale * scale[:, None], right, rcond=1e-13)[0].T).T


def model_errors(dish: Dish, points: Array, k: float, polarisation: Array, near_field: bool = True) -> Array:
    """(point, error): phase errors of one standard deviation that the ray model leaves out, and no fit can see.

    The feed's `near_field` phase is known to about a third where it is modelled. A subreflector diffracts. A circular
    feed on an offset dish squints the beam by a tilt that is seldom known to better than 3°.
    """
    rays = points - dish.focus
    distance = np.linalg.norm(rays, axis=-1)
    off_axis = np.sum((rays / distance[:, None] @ dish.feed_axes[:, :2]) ** 2, -1)
    edge = np.sin(min(dish.half_angle, np.pi / 2)) ** 2
    errors = [(0.3 if near_field else 1) * (1.5 * off_axis / edge**2 - 1) / (k * distance)]
    if dish.magnification:
        lobes = k * (dish.blockage or dish.diameter / 10)
        errors.append(dish.polar(points[:, 0], points[:, 1])[0] ** 2 * 3 / np.sqrt(lobes))
    if any(dish.centre) and dish.feed_tilt is None:
        circularity = 2 * (polarisation[0] * polarisation[1].conj()).imag
        across = points[:, :2] @ [-dish.centre[1], dish.centre[0]] / np.hypot(*dish.centre)
        errors.append(circularity * np.radians(3) * across / (2 * dish.focal_length))
    return np.stack(errors, -1)


@dataclass(frozen=True, eq=False)
class Estimate:
    offset: Array
    """Of the feed from the focus, or of the subreflector from its place, in metres."""
    sigma: Array
    pointing: Array | None = None
    """Of the dish's axis in the antenna's frame, as (u, v), where it was fitted."""
    pointing_sigma: Array | None = None


@dataclass(frozen=True, eq=False)
class DishModel:
    """A measured image, and currents on the dish that explain it: a smooth real amplitude and the rays' phase."""

    imager: Imager
    vector_image: Array
    resolution: float
    parameters: Array
    polarisation: Array
    amplitude: Array
    beacon_range: float
    feed_phase: Array | float = 0.0

    @property
    def dish(self) -> Dish:
        return self.imager.dish

    @property
    def offset(self) -> Array:
        return self.parameters[OFFSET]

    @cached_property
    def usable(self) -> Array:
        """The pixels on the dish that no shadow's blur reaches."""
        return (self.imager.rho <= 1) & self.dish.clear(*self.imager.xy, 0.6 * self.resolution)

    @cached_property
    def lit(self) -> Array:
        return self.imager.disc(self.dish.radius) * self.dish.clear(*self.imager.xy)

    @cached_property
    def polarisations(self) -> Array:
        return self.dish.current_axes(self.imager.points, self.offset)

    @cached_property
    def direction(self) -> Array:
        """(x, y, 3): the current's complex unit vector."""
        return self.polarisation @ self.polarisations

    def co_polar(self, vector_image: Array) -> Array:
        return np.einsum("xyi,xyi->xy", self.direction.conj(), vector_image)

    @cached_property
    def measured(self) -> Array:
        return self.co_polar(self.vector_image)

    @cached_property
    def phase(self) -> Array:
        tilt = np.stack(self.imager.xy, -1) @ self.parameters[POINTING]
        path = self.dish.path_error(self.imager.points, self.offset) + tilt
        return self.parameters[0] + self.feed_phase - self.imager.k * path

    @cached_property
    def slopes(self) -> Array:
        """(x, y, parameter): the derivatives of `phase`."""
        paths = np.dstack([self.dish.path_slopes(self.imager.points, self.offset), *self.imager.xy])
        return np.dstack([np.ones(paths.shape[:2]), -self.imager.k * paths])

    def image_of(self, currents: Array, depth: Array | None = None) -> Array:
        return self.co_polar(self.imager.image(self.imager.radiated(currents[..., None] * self.direction, depth)))

    @cached_property
    def modelled(self) -> Array:
        return self.image_of(self.amplitude * self.lit * np.exp(1j * self.phase))

    @cached_property
    def residual(self) -> Array:
        """The phase that the model leaves, in radians."""
        return np.angle(self.measured * self.modelled.conj())

    def moved(self, step: Array) -> DishModel:
        return replace(self, parameters=self.parameters + np.pad(step, (0, 6 - len(step))))

    def unwrapped_step(self, count: int) -> Array:
        """A step from the slope of the phase between neighbours, which needs no start and is blind to wraps."""
        field, rows = self.measured * np.exp(-1j * self.phase) * self.usable, []
        for axis in (0, 1):
            pairs = np.roll(field, -1, axis) * field.conj()
            known = pairs != 0
            slopes = (np.roll(self.slopes, -1, axis) - self.slopes)[known][:, 1:count]
            rows.append((slopes, np.angle(pairs[known]), np.sqrt(abs(pairs[known]))))
        step = weighted_fit(*(np.concatenate(part) for part in zip(*rows, strict=True)))
        return np.r_[np.angle(np.sum(field * np.exp(-1j * self.slopes[..., 1:count] @ step))), step]

    def robust_step(self, count: int) -> tuple[Array, Array]:
        """A Gauss–Newton step and its weights, in which a dent counts for little (Cauchy's weights)."""
        slopes, phase = self.slopes[self.usable][:, :count], self.residual[self.usable]
        # What happens at a rim is never quite as modelled, so the cell next to it counts for less.
        inside = (1 - self.imager.rho[self.usable]) * self.dish.radius / min(self.resolution, self.dish.radius / 4)
        strength = abs(self.modelled[self.usable])
        weight = prior = strength * np.minimum(inside + 0.01, 1)
        for _ in range(6):
            step = weighted_fit(slopes, phase, weight)
            left = abs(phase - slopes @ step) * np.sqrt(strength / strength.mean())
            weight = prior / (1 + (left / (5 * np.median(left) + 0.02)) ** 2)
        return step, weight

    @property
    def degree(self) -> int:
        """The highest Zernike degree that the image resolves."""
        return int(np.clip(self.dish.diameter / self.resolution / 2, 4, 6))

    def estimate(self, count: int) -> Estimate:
        """With the first `count` parameters free, and the pointing zero if it is not among them.

        Noise, dents and a wrong model project onto the fitted shapes as they do onto the smoothest shapes that the fit
        leaves, so the size of those in the residual gives the uncertainty. To it come the errors that mimic an offset.
        """
        usable, weight = self.usable, self.robust_step(6)[1]
        slopes, root = self.slopes[usable], np.sqrt(weight)
        phase = self.residual[usable] + slopes[:, count:] @ self.parameters[count:]
        slopes = slopes[:, :count]
        step = weighted_fit(slopes, phase, weight)
        shapes = zernikes(min(self.degree, 4), *self.dish.polar(*(axis[usable] for axis in self.imager.xy)))
        others = (shapes - slopes @ weighted_fit(slopes, shapes, weight)) * root[:, None]
        basis = np.linalg.svd(others, full_matrices=False)[0][:, : shapes.shape[1] - count]
        variance = np.mean((basis.T @ ((phase - slopes @ step) * root)) ** 2)
        # The variance comes from few numbers: Student's factor makes two sigma hold 95 % all the same.
        widening = (1 + 1.3 / basis.shape[1]) * 1.28
        seen = widening**2 * variance * np.diag(np.linalg.inv(slopes.T @ (slopes * weight[:, None])))
        errors = model_errors(self.dish, self.imager.points[usable], self.imager.k, self.polarisation)
        sigma = np.sqrt(seen + np.sum(weighted_fit(slopes, errors, weight) ** 2, 1))
        found = self.parameters[:count] + step
        # A near beacon's correction is for the plane of the vertex, and the dish has depth.
        depth = np.ptp(self.imager.points[..., 2]) / self.beacon_range
        sigma[OFFSET] = np.hypot(
            sigma[OFFSET], depth * (abs(found[OFFSET]) + np.array([0, 0, 2 * np.pi / self.imager.k]))
        )
        return Estimate(found[OFFSET], sigma[OFFSET], *((found[POINTING], sigma[POINTING]) if count > 4 else ()))


def _fitted_model(radiator: Radiator, dish: Dish, count: int, resolution: float | None) -> DishModel:
    imager, field = imaged(radiator, dish, resolution)
    cell = max(imager.resolution, radiator.figures.get("map_resolution_m", 0))
    beacon = radiator.figures.get("beacon_range_m", np.inf)
    model = DishModel(imager, imager.image(field), cell, np.zeros(6), np.zeros(2), np.zeros(imager.rho.shape), beacon)
    usable = model.usable
    if dish.diameter < 4 * cell or usable.sum() < 0.15 * np.sum(imager.rho <= 1):
        raise InputError(
            "the data resolve too little of the dish between its shadows; check the diameter and the facing"
        )
    pair = np.einsum("pci,pi->pc", model.polarisations[usable], model.vector_image[usable])
    model = replace(model, polarisation=np.linalg.eigh(pair.T @ pair.conj())[1][:, -1])
    for _ in range(4):
        step = model.unwrapped_step(count)
        # A wild step means that this is no dish; holding it back keeps the rays meaningful.
        reach = np.linalg.norm(model.offset + step[OFFSET]) / (0.4 * dish.focal_length)
        model = model.moved(step / max(reach, 1) ** 2)

    rho, angle = dish.polar(*imager.xy)
    near = imager.disc(1.25 * dish.radius) > 0
    shapes, even = zernikes(model.degree, np.minimum(rho[near], 1), angle[near]), np.ones(usable.sum())
    missing = abs(model.measured)
    # The image dims the rim. Allowing for that makes the amplitude settle in a few turns.
    seen = shapes[usable[near]] * abs(model.image_of(model.lit * np.exp(1j * model.phase)))[usable, None]
    for turn in steps(range(8), "Fitting the focus"):
        amplitude = model.amplitude.copy()
        amplitude[near] += shapes @ weighted_fit(seen, missing[usable], even)
        model = replace(model, amplitude=amplitude.clip(0))
        if turn in (2, 4) and not dish.magnification:
            lighting = (model.polarisation, model.amplitude, usable & (rho < 0.85))
            model = replace(model, feed_phase=near_field_phase(dish, imager.points, model.offset, imager.k, *lighting))
        step, missing = model.robust_step(count)[0], abs(model.measured) - abs(model.modelled)
        if turn > 3 and abs(model.slopes[usable][:, :count] @ step).max() < 1e-3:
            break
        model = model.moved(step)
    return model


@dataclass(frozen=True, eq=False)
class FocusFit:
    model: DishModel
    trusted: Estimate
    """With the dish taken to point along the frame's z."""
    free: Estimate
    """With the pointing fitted too."""
    fit_pointing: bool

    @property
    def chosen(self) -> Estimate:
        return self.free if self.fit_pointing else self.trusted

    @property
    def offset(self) -> Array:
        return self.chosen.offset

    @property
    def sigma(self) -> Array:
        return self.chosen.sigma


def fit_focus(radiator: Radiator, dish: Dish, fit_pointing: bool = False, resolution: float | None = None) -> FocusFit:
    """For a radiator in the dish's frame."""
    model = _fitted_model(radiator, dish, 6 if fit_pointing else 4, resolution)
    trusted, pointing = model.estimate(4), model.parameters[POINTING]
    lean = float(np.hypot(*pointing))
    if lean > 0.5 or radiator.k * np.ptp(model.imager.points[..., 2]) * lean < 0.02:
        return FocusFit(model, trusted, model.estimate(6), fit_pointing)
    # A tilt of the phase stands for a turn of the whole dish only to first order, so turn it and fit again.
    turned = radiator.in_frame(Frame(axes=axes_towards(np.r_[pointing, np.sqrt(1 - lean**2)])))
    model = _fitted_model(turned, dish, 6, resolution)
    free = model.estimate(6)
    return FocusFit(model, trusted, replace(free, pointing=pointing + free.pointing), fit_pointing)
