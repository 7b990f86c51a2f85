"""El-Arini's step-by-step continuation (section 4.2).

1. The scan round the scatterer gives the waves that fall on it, and the Mie series gives those that leave it (4.18).
2. The addition theorem carries the scattered waves to each other scan. What they leave is the antenna's field, which
   is expanded in regular waves about that scan's centre.
3. Each expansion holds out to the antenna's sphere, and together they give the field on a surface S round the antenna.
4. The antenna's outgoing waves are matched to the field on S (section 4.4.2).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.progress import steps
from diagapp.transform.stepwise.inference import Inversion, Posterior, System
from diagapp.transform.stepwise.layout import Layout, series_order
from diagapp.transform.stepwise.samples import Region, Samples
from diagapp.transform.stepwise.spaces import NO_SYMMETRY, Space

_SHARED_ERROR = 4.0
"""Some sixteen neighbouring values on S share one error, so they count for as much as one."""


@dataclass(frozen=True, eq=False)
class Local:
    """The antenna's field as regular waves, which hold inside `region`: the thesis's expansion sphere."""

    space: Space
    region: Region
    order: int
    fit: Posterior

    def field(self, points: Array) -> tuple[Array, Array]:
        """E, and its error from noise and from the end of the series. That is infinite outside the region."""
        field, error = np.zeros(points.shape, complex), np.full(len(points), np.inf)
        if (inside := self.region.distance(points) < self.region.radius).any():
            waves = self.space.fields(self.order, points[inside] - self.region.centre, regular=True)
            last = self.space.labels(self.order)[1] == self.order
            # The terms fall off as powers of the distance over the radius, which sums those that were left out.
            rest = 1 / (1 - self.region.distance(points[inside]) / self.region.radius)[:, None, None]
            errors = np.concatenate([waves @ self.fit.sketch, rest * waves[..., last] * self.fit.mean[last]], -1)
            field[inside], error[inside] = waves @ self.fit.mean, np.linalg.norm(errors, axis=(1, 2))
        return field, error


def _expanded(layout: Layout, scan: Samples, name: str, scattered: Array | None, centre: Array, noise: float) -> Local:
    """Steps 1 and 2. Until the `scattered` waves are known, the scan is the one round the body."""
    space, body = layout.space, layout.body
    if not space.is_on_axis(centre - layout.antenna.centre):
        space = replace(space, symmetry=NO_SYMMETRY)
    region = Region(centre, float(layout.antenna.distance(centre)) - layout.antenna.radius)
    radius, offsets = float(region.distance(scan.points).max()), scan.points - centre
    if radius > region.radius * (1 + 1e-6):
        raise InputError(f"{name} reaches round the antenna, which only the joint method allows")
    order = series_order(space, radius, region.radius, name)
    matrix, values = scan.read(space.fields(order, offsets, regular=True)), scan.values[scan.measured]
    if body and layout.permittivity is not None and body.distance(centre) == 0:
        response = space.scattering(order, body.radius, layout.permittivity)
        matrix = matrix + scan.read(space.fields(order, offsets)) * response
    elif body and scattered is not None:
        free = replace(space, symmetry=NO_SYMMETRY)
        whole = free.unfolding(layout.body_order).T @ layout.space.unfolding(layout.body_order) @ scattered
        carried = free.unfolding(order) @ (free.translation(layout.body_order, order, centre - body.centre) @ whole)
        values = values - matrix @ (space.unfolding(order).T @ carried)
    prior = space.growth(order, region.radius)[space.labels(order)[1]]
    return Local(space, region, order, Inversion(System.of([(matrix, values)]), prior).solve(noise))


def _scattered(layout: Layout, local: Local) -> Array:
    """The body's outgoing waves, to the layout's order, from those that fall on it."""
    assert layout.body and layout.permittivity is not None
    falling = layout.space.resized(local.fit.mean, local.order, layout.body_order)
    return layout.space.scattering(layout.body_order, layout.body.radius, layout.permittivity) * falling


def _matched(layout: Layout, expansions: list[Local], radius: float) -> Array:
    """Steps 3 and 4. Each point of S takes its best expansion, and counts for less the further that had to reach."""
    points = layout.antenna.centre + radius * layout.space.spread(max(layout.order, 16))[0]
    fields, errors = map(np.array, zip(*(each.field(points) for each in steps(expansions, "Continuing")), strict=True))
    field, error = fields[errors.argmin(0), np.arange(len(points))], errors.min(0)
    if not (reached := np.isfinite(error)).any():
        raise InputError("no scan's expansion reaches a surface round the antenna; use the joint method")
    weight = 1 / np.hypot(error[reached], layout.space.precision * abs(field).max())[:, None]
    matrix = (layout.antenna_fields(points[reached]) * weight[..., None]).reshape(-1, layout.split)
    system = System.of([(matrix, (field[reached] * weight).ravel())])
    return Inversion(system, layout.antenna_prior).solve(_SHARED_ERROR).mean


def continued(layout: Layout, samples: Samples, noise: float = 0.0) -> Array:
    """The layout's unknowns, step by step. The body, if there is one, must have a permittivity."""
    body, expansions, scattered = layout.body, [], None
    around = [i for i, each in enumerate(samples.surfaces) if body and each.distance(body.centre) < each.radius]
    if body:
        if not around:
            raise InputError("the stepwise method starts from a scan round the scatterer, and there is none")
        name = samples.surfaces[around[0]].name
        expansions.append(_expanded(layout, samples[np.isin(samples.owner, around)], name, None, body.centre, noise))
        scattered = _scattered(layout, expansions[0])
    for index, surface in enumerate(steps(samples.surfaces, "Expanding each scan")):
        if index not in around:
            scan = samples[samples.owner == index]
            expansions.append(_expanded(layout, scan, surface.name, scattered, surface.centre, noise))
    inner_halves = [layout.antenna.distance(each.centre) - each.radius / 2 for each in samples.surfaces]
    antenna = _matched(layout, expansions, float(np.median(inner_halves)))
    return antenna if scattered is None else np.concatenate([antenna, scattered])
