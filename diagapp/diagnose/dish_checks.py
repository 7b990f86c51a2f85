"""Whether the antenna is the reflector that it was said to be."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.diagnose.focus import DishModel, Estimate, weighted_fit
from diagapp.diagnose.noise import noise_power
from diagapp.diagnose.zernike import zernikes
from diagapp.model.arrays import Array, intensity
from diagapp.model.progress import steps
from diagapp.model.units import show_quantity

MOST_UNEXPLAINED = 0.35


def _rim_radius(model: DishModel, power: Array) -> float:
    """Where the mean amplitude round a ring falls fastest against its own level."""
    ring = np.rint(model.imager.rho * model.dish.radius / model.imager.pixel).astype(int).ravel()
    level = np.sqrt(np.bincount(ring, power.ravel()) / np.maximum(np.bincount(ring), 1))[: model.imager.count // 2]
    half = max(1, round(model.resolution / model.imager.pixel / 2))
    floor = 0.15 * np.quantile(level, 0.8) + 0.02 * level.max()
    fall = np.log((level[: -2 * half] + floor) / (level[2 * half :] + floor))
    fall[: int((model.dish.blockage / 2 + model.resolution) / model.imager.pixel)] = 0
    near = np.arange(len(fall)).clip(fall.argmax() - half, fall.argmax() + half) == np.arange(len(fall))
    return float(
        (np.average(np.flatnonzero(near), weights=np.maximum(fall[near], 1e-9) ** 2) + half) * model.imager.pixel
    )


def apparent_diameter(model: DishModel) -> float:
    """From the rim in the image. The blur moves that, so it is compared with the rim of an ordinary dish."""
    usual = model.image_of((1 - 0.7 * model.imager.rho.clip(0, 1) ** 2) * model.lit * np.exp(1j * model.phase))
    found, expected = (_rim_radius(model, abs(image) ** 2) for image in (model.measured, usual))
    return model.dish.diameter + 2 * (found - expected)


def _rim_fit(model: DishModel) -> tuple[float, float, Array]:
    """The rim's depth over the stated one, the uncertainty of that, and how far the rim lies to one side.

    A focused dish sends out a plane wave whatever its focal length, so only the rim's diffraction can tell it.
    """
    imager, dish = model.imager, model.dish
    currents = model.amplitude * np.exp(1j * model.phase)
    rho, angle = dish.polar(*imager.xy)
    seen = (rho < 1.4) & (rho > 0.5) & dish.clear(*imager.xy, model.resolution)
    smooth = zernikes(model.degree, rho[seen].clip(0, 1), angle[seen]) * model.modelled[seen, None]
    ring = currents * (imager.disc(dish.radius + imager.pixel / 2) - imager.disc(dish.radius - imager.pixel / 2))
    moved = [model.image_of(ring * shape)[seen] / imager.pixel for shape in (np.cos(angle), np.sin(angle), 1)]
    depth, stretch, sigma = imager.points[..., 2], 1.0, np.inf
    for _ in steps(range(4), "Checking the focal length"):
        here, deeper = (model.image_of(currents * model.lit, depth * s)[seen] for s in (stretch, stretch + 0.01))
        terms = np.column_stack([100 * (deeper - here), *moved, smooth, 1j * smooth])
        terms, left = np.concatenate([terms.real, terms.imag]), model.measured[seen] - here
        left, even = np.r_[left.real, left.imag], np.ones(len(terms))
        fit = weighted_fit(terms, left, even)
        own = terms[:, 0] - terms[:, 1:] @ weighted_fit(terms[:, 1:], terms[:, 0], even)
        # The rim is a single ring of cells, and its errors are alike all round.
        sigma = float(0.15 * np.linalg.norm(left - terms @ fit) / max(np.linalg.norm(own), 1e-300))
        stretch = float(np.clip(stretch + fit[0] * (sigma < 1), 0.05, 3))
        if sigma > 1 or abs(fit[0]) < 0.3 * sigma:
            break
    return stretch, sigma, fit[1:3]


@dataclass(frozen=True)
class DishCheck:
    unexplained: float
    """The share of the power in the image, outside the shadows, that the model does not account for."""
    diameter: float
    focal_length: float | None = None
    """None where the data cannot tell."""
    doubts: tuple[str, ...] = ()
    """Why no adjustment can be given."""
    focal_tolerance: float = np.inf
    """The relative error in the focal length that would have gone unnoticed."""
    focal_error: float = 0.0
    """The relative error that the rim suggests, as far as that stands clear of its uncertainty."""
    off_centre: float = 0.0

    def widened(self, estimate: Estimate, dish: Dish) -> Estimate:
        """With what small mistakes in the dish's description would do to the offset."""
        across, along = np.hypot(*estimate.offset[:2]), abs(estimate.offset[2])
        scaled = abs(estimate.offset) * [1, 1, 2] * self.focal_error
        mixed = np.array([along, along, 2 * across]) * self.off_centre / dish.focal_length
        return replace(estimate, sigma=np.sqrt(estimate.sigma**2 + scaled**2 + mixed**2))

    @classmethod
    def of(cls, model: DishModel) -> DishCheck:
        dish, doubts = model.dish, []
        clear = dish.clear(*model.imager.xy, 0.6 * model.resolution)
        error = np.sum(abs(model.measured - model.modelled)[clear] ** 2)
        total = intensity(model.vector_image[clear][:, :2]).sum()
        unexplained = min(1.0, float((error + max(total - np.sum(abs(model.measured[clear]) ** 2), 0)) / total))
        found = cls(unexplained, apparent_diameter(model))
        if abs(found.diameter - dish.diameter) > max(0.06 * dish.diameter, model.resolution):
            doubts.append(f"the field ends at a diameter of about {show_quantity(found.diameter, 'm', 2)}")
        elif _squareness(model) > 0.03:
            doubts.append("the field does not end in a circle round the aperture's centre")
        if unexplained > MOST_UNEXPLAINED:
            doubts.append(f"a dish leaves {unexplained:.0%} of the field unexplained")
        if doubts:
            return replace(found, doubts=tuple(doubts))
        stretch, sigma, shift = _rim_fit(model)
        # A near beacon's correction ignores the dish's depth.
        sigma = float(np.hypot(sigma, 2 * dish.focal_length / model.beacon_range))
        focal, tolerance = dish.focal_length / stretch, max(0.05, 3 * sigma)
        if abs(stretch - 1) > tolerance:
            where = (
                "no depth" if stretch < 0.25 else f"the depth of a focal length of about {show_quantity(focal, 'm', 2)}"
            )
            doubts.append(f"the rim has {where}")
        return replace(
            found,
            focal_length=focal if doubts or sigma < 0.07 else None,
            doubts=tuple(doubts),
            focal_tolerance=tolerance,
            focal_error=float(np.sqrt(max(0.0, (stretch - 1) ** 2 - sigma**2))) * (sigma < 0.07),
            off_centre=float(np.linalg.norm(shift)),
        )


def _squareness(model: DishModel) -> float:
    """The share of the power beyond the rim that neither its blur nor the noise accounts for."""
    beyond = model.imager.rho > 1 + 0.5 * model.resolution / model.dish.radius
    left = (model.measured - model.modelled)[beyond]
    return float((np.sum(abs(left) ** 2) - noise_power(left) * len(left)) / np.sum(abs(model.measured) ** 2))
