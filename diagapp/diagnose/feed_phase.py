"""The phase that rays leave out because the dish is not infinitely far from its feed."""

import numpy as np

from diagapp.diagnose.dish import Dish
from diagapp.model.arrays import Array

_STEP = 1e-3


def _taper_terms(dish: Dish, rays: Array) -> Array:
    """The logarithm of a small aperture's pattern, apart from Huygens' factor, is about quadratic in (u, v)."""
    x, y = np.moveaxis(rays @ dish.feed_axes[:, :2], -1, 0) / np.sin(min(dish.half_angle, np.pi / 2))
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], -1)


def _obliquity(dish: Dish, rays: Array) -> Array:
    return np.maximum(1 + rays @ dish.feed_axes[:, 2], 1e-3)


def near_field_phase(
    dish: Dish, points: Array, offset: Array, k: float, polarisation: Array, amplitude: Array, usable: Array
) -> Array:
    """Radians at each point, for a feed whose taper is read from the `amplitude` of the `usable` currents.

    At a distance R a field with the far pattern F is F + ∇²F/(−2jkR) + …, the Laplacian being taken over directions
    (Wilcox's expansion). On a dish of 20λ, leaving this out would put the feed λ/100 too far away.
    """
    rays, distance = dish.rays(points, offset)
    pattern = (amplitude * distance / _obliquity(dish, rays))[usable]
    strong = pattern > 0.05 * pattern.max()
    terms = _taper_terms(dish, rays[usable][strong]) * pattern[strong, None]
    taper = np.linalg.lstsq(terms, np.log(pattern[strong]) * pattern[strong], rcond=1e-6)[0]
    level = _taper_terms(dish, rays) @ taper

    def magnetic(towards: Array) -> Array:
        towards = towards / np.linalg.norm(towards, axis=-1, keepdims=True)
        strength = _obliquity(dish, towards) * np.exp(_taper_terms(dish, towards) @ taper - level)
        return (polarisation @ dish.feed_fields(towards)) * strength[..., None]

    across = np.moveaxis(dish.feed_fields(rays), -2, 0) * _STEP
    here = magnetic(rays)
    laplacian = sum(magnetic(rays + step) + magnetic(rays - step) - 2 * here for step in across) / _STEP**2
    current, extra = (np.cross(dish.normals(points), field) for field in (here, laplacian))
    ratio = np.sum(current.conj() * extra, -1).real / np.sum(abs(current) ** 2, -1)
    return np.clip(ratio / (2 * k * distance), -0.3, 0.3)
