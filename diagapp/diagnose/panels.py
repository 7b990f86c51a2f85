"""Adjustments at the corners of a dish's panels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from diagapp.diagnose.surface import Surface
from diagapp.model.arrays import Array
from diagapp.model.errors import InputError
from diagapp.model.progress import steps
from diagapp.model.table import Table

CORNERS = ("inner_start", "inner_end", "outer_start", "outer_end")


@dataclass(frozen=True)
class Panel:
    """Rings count outwards from 1, and sectors from x towards y."""

    ring: int
    sector: int
    inner: float
    outer: float
    start: float
    width: float

    @property
    def corners(self) -> Array:
        """(corner, 2), from the aperture's centre."""
        radius, angle = np.repeat([self.inner, self.outer], 2), self.start + np.tile([0, self.width], 2)
        return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])

    @property
    def narrowest(self) -> float:
        return min(self.outer - self.inner, (self.inner + self.outer) / 2 * self.width)

    def outline(self) -> Array:
        angle = self.start + self.width * np.linspace(0, 1, 12)
        arc = np.column_stack([np.cos(angle), np.sin(angle)])
        return np.concatenate([self.inner * arc, self.outer * arc[::-1], self.inner * arc[:1]])


def panel_layout(radii: tuple[float, ...], sectors: tuple[int, ...], start: float, dish_radius: float) -> list[Panel]:
    if len(radii) < 2 or any(inner >= outer for inner, outer in pairwise(radii)) or radii[-1] > 1.02 * dish_radius:
        raise InputError("the panel rings must be rising radii, from the inner edge to at most half the diameter")
    if len(sectors) not in (1, len(radii) - 1):
        raise InputError(f"give one number of panel sectors, or one for each of the {len(radii) - 1} rings")
    counts = sectors * (len(radii) - 1) if len(sectors) == 1 else sectors
    return [
        Panel(ring, sector + 1, inner, outer, start + sector * 2 * np.pi / count, 2 * np.pi / count)
        for ring, ((inner, outer), count) in enumerate(zip(pairwise(radii), counts, strict=True), 1)
        for sector in range(count)
    ]


def _pixels(surface: Surface, panels: list[Panel]) -> Iterator[tuple[Array, Array, Array]]:
    """For each panel: its pixels, the terms (1, x, y) of a plane there, and which of them have a known height."""
    dish, (x, y) = surface.model.dish, surface.model.imager.xy
    rho, angle = (values.ravel() for values in dish.polar(x, y))
    terms = np.column_stack([np.ones(x.size), x.ravel() - dish.centre[0], y.ravel() - dish.centre[1]])
    rings = {panel.ring: (panel.inner / dish.radius, panel.outer / dish.radius) for panel in panels}
    in_ring = {ring: np.flatnonzero((rho >= inner) & (rho < outer)) for ring, (inner, outer) in rings.items()}
    for panel in panels:
        own = in_ring[panel.ring][(angle[in_ring[panel.ring]] - panel.start) % (2 * np.pi) < panel.width]
        yield own, terms[own], surface.known.ravel()[own]


def panel_adjustments(surface: Surface, panels: list[Panel]) -> Table:
    """How far to move each corner along the surface's normal, positive towards the focus.

    Each panel is a rigid plane. The image blurs a panel into its neighbours, so the planes are put into the model and
    corrected until its image matches. A panel that is too small to resolve, or mostly in shadow, gets no figures.
    """
    model, pixels = surface.model, list(_pixels(surface, panels))
    fitted = [
        (index, own, terms, own[known], np.linalg.pinv(terms[known]))
        for index, (panel, (own, terms, known)) in enumerate(zip(panels, pixels, strict=True))
        if panel.narrowest >= 1.5 * model.resolution and known.sum() >= max(6, 0.4 * len(own))
    ]
    planes, height = np.zeros((len(panels), 3)), np.zeros(model.amplitude.shape)
    currents, left = model.amplitude * model.lit * np.exp(1j * model.phase), np.nan_to_num(surface.height)
    for _ in steps(range(4), "Fitting the panels"):
        for index, own, terms, seen, inverse in fitted:
            planes[index] += inverse @ left.ravel()[seen]
            height.ravel()[own] = terms @ planes[index]
        image = model.image_of(currents * np.exp(1j * height * surface.phase_per_height))
        left = np.angle(model.measured * image.conj()) / surface.phase_per_height

    moves, sigma = np.full((len(panels), 4), np.nan), np.full(len(panels), np.nan)
    spread = float(np.nanstd(surface.height))
    noise = (surface.phase_noise / surface.phase_per_height).ravel()
    for index, _, _, seen, inverse in fitted:
        corners = panels[index].corners
        at = np.column_stack([np.ones(4), corners])
        normals = model.dish.normals(model.dish.surface(*(corners + model.dish.centre).T))
        moves[index] = -(at @ planes[index]) / np.linalg.norm(normals, axis=1)
        scatter = np.sqrt(max(np.mean(left.ravel()[seen] ** 2), np.mean(noise[seen] ** 2)))
        cell = max(1, model.resolution / model.imager.pixel)  # neighbouring pixels share their errors
        # The best paraboloid takes up part of the panels' own errors, and their edges are blurred.
        shared = spread * np.hypot(2 / np.sqrt(len(panels)), 0.3 * model.resolution / panels[index].narrowest)
        sigma[index] = np.hypot(scatter * cell * np.linalg.norm(at @ inverse, axis=1).max(), shared)
    columns: dict[str, Any] = {
        "ring": [panel.ring for panel in panels],
        "sector": [panel.sector for panel in panels],
        **{f"{name}_m": moves[:, index] for index, name in enumerate(CORNERS)},
        "uncertainty_m": sigma,
    }
    return Table("panels", "Corner adjustments, positive towards the focus", columns)
