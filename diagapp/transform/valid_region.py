"""Where the far field of a sphere with gaps can be trusted: what was measured, less what the antenna subtends.

This is Hansen's (6.7). A gap that the modes bridge well enough is only reported.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import tau
from typing import Any

import numpy as np

from diagapp.model.arrays import Array, power_db
from diagapp.model.caching import cached_property
from diagapp.model.errors import Caveat, InputError
from diagapp.model.geometry import angles, direction
from diagapp.model.radiator import Coverage
from diagapp.transform.expansion import SMALL_GAP
from diagapp.transform.layout import Layout
from diagapp.transform.sphere_grid import SphereGrid
from diagapp.waves.spherical import SphericalWaves

EXACT = 1e-9
"""An error power in a gap, over the mean power, that needs no mention."""
_NOTHING_VALID = "the scan covers less than the antenna subtends, so no direction of its far field is valid"


def _filled(waves: SphericalWaves, what: str, error: float) -> SphericalWaves:
    if error < EXACT:
        return waves
    message = (
        f"{what} was filled from the modes, with an error there of about {power_db(error):.0f} dB of the mean field."
    )
    return replace(waves, caveats=(*waves.caveats, Caveat("gap-filled", message)))


def _masked(waves: SphericalWaves, coverage: Coverage, where: str, figures: dict[str, Any]) -> SphericalWaves:
    caveat = Caveat(
        "truncated",
        f"The scan leaves part of the sphere out. The far field is valid {where}, and gives no directivity. "
        "Scan the whole sphere for that.",
    )
    return replace(waves, coverage=coverage, caveats=(*waves.caveats, caveat), figures=waves.figures | figures)


def _valid_belts(grid: SphereGrid, margin: float) -> Array:
    """(belt, 2): ranges of θ."""
    breaks = np.flatnonzero(np.diff(grid.theta) > 2.5 * grid.step)
    low, high = grid.theta[np.r_[0, breaks + 1]], grid.theta[np.r_[breaks, -1]]
    belts = np.column_stack(
        [
            np.where(low > 1.01 * grid.step, low + margin, 0),
            np.where(high < np.pi - 1.01 * grid.step, high - margin, np.pi),
        ]
    )
    belts = belts[belts[:, 0] < belts[:, 1]]
    if not len(belts):
        raise InputError(_NOTHING_VALID)
    return belts


def with_ring_gap(waves: SphericalWaves, grid: SphereGrid, error: float, margin: float) -> SphericalWaves:
    """The waves of rings that leave a gap in θ, where the fit expects this error."""
    if grid.gap <= 1.01 * grid.step:
        return waves
    if grid.gap <= SMALL_GAP and error < 0.01:
        first, last = np.degrees(grid.theta[[0, -1]])
        return _filled(waves, f"The scan covers θ from {first:.4g}° to {last:.4g}°. The gap", error)
    belts = _valid_belts(grid, margin)

    def coverage(directions: Array) -> Array:
        height = directions[..., 2, None]
        return np.any((height <= np.cos(belts[:, 0]) + 1e-12) & (height >= np.cos(belts[:, 1]) - 1e-12), -1)

    valid = " and ".join(f"{low:.1f}° to {high:.1f}°" for low, high in np.degrees(belts))
    widest = np.degrees(belts[np.argmax(np.diff(belts))]).tolist()
    return _masked(waves, coverage, f"for θ from {valid}", {"valid_theta_deg": widest})


def _nearest(tree: Any, directions: Array, within: float) -> tuple[Array, Array]:
    """The angle to a tree's nearest unit vector, or π if none is `within`, and its index."""
    chord, index = tree.query(directions, distance_upper_bound=2 * np.sin(min(within, np.pi) / 2))
    return 2 * np.arcsin(np.minimum(chord / 2, 1)), index % tree.n


@dataclass(frozen=True, eq=False)
class Holes:
    """The directions of a raster that lie well over a step from any sample."""

    directions: Array
    depth: Array
    """The angle from each to the nearest sample, or π where that is more than a small gap."""
    label: Array
    """Which hole each lies in."""
    rim: float
    """The depth within which every hole has some."""

    @classmethod
    def none(cls) -> Holes:
        return cls(np.empty((0, 3)), np.empty(0), np.empty(0, int), 0.0)

    @classmethod
    def of(cls, layout: Layout) -> Holes:
        from scipy.ndimage import label
        from scipy.spatial import KDTree

        # Where φ is sampled more coarsely than θ, the modes need no more, and a sample stands for its whole φ step.
        copies = int(np.ceil(layout.theta_count / layout.phi_count - 0.2))
        offsets = (np.arange(copies) - (copies - 1) / 2) * tau / layout.phi_count / copies
        theta, phi = layout.points.T
        trees = [
            KDTree(direction(theta[known, None], phi[known, None] + offsets).reshape(-1, 3), balanced_tree=False)
            for known in layout.known[: 1 if np.array_equal(*layout.known) else 2]
        ]
        rows = int(np.clip(layout.theta_count // 2, 90, 720))
        raster = direction(np.linspace(0, np.pi, rows + 1)[:, None], np.arange(2 * rows) * np.pi / rows)
        least = 1.25 * layout.step
        rim = least + 2 * np.pi / rows
        depth = np.max([_nearest(tree, raster, max(SMALL_GAP, rim))[0] for tree in trees], 0)
        inside = depth > least
        return cls(raster[inside], depth[inside], label(inside, np.ones((3, 3)))[0][inside] - 1, rim)

    @property
    def count(self) -> int:
        return len(self.is_wide)

    @cached_property
    def is_wide(self) -> Array:
        """For each hole."""
        return np.bincount(self.label, self.depth > SMALL_GAP) > 0

    def outside(self, which: Array, margin: float) -> Coverage:
        """Directions more than `margin` from the empty circles that make up these holes."""
        from scipy.spatial import KDTree

        tree, depth = KDTree(self.directions[which[self.label]]), self.depth[which[self.label]]

        def coverage(directions: Array) -> Array:
            angle, index = _nearest(tree, directions, margin + 2 * self.rim)
            return angle >= np.minimum(depth[index], 2 * self.rim) + margin

        return coverage


def _longest_run(valid: Array) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(np.r_[0, valid, 0])).reshape(-1, 2)
    first, past = edges[np.argmax(np.diff(edges))]
    return int(first), int(past) - 1


def _described(coverage: Coverage) -> tuple[str, dict[str, Any]]:
    """The widest belt that is valid all round; failing that, the extent of the valid window through its middle."""
    theta, phi = np.linspace(0, 180, 361), np.arange(180) * 2.0
    valid = coverage(direction(np.radians(theta)[:, None], np.radians(phi)))
    if not valid.any():
        raise InputError(_NOTHING_VALID)
    area, all_round = valid * np.sin(np.radians(theta))[:, None], np.asarray(valid.all(1))
    low, high = _longest_run(all_round) if all_round.any() else (0, -1)
    share = f"over {100 * area.mean() * np.pi / 2:.0f} % of the sphere"
    if area[low : high + 1].sum() > 0.25 * area.sum():
        return f"{share}, for θ from {theta[low]:.1f}° to {theta[high]:.1f}°", {
            "valid_theta_deg": theta[[low, high]].tolist()
        }
    row = int(np.median(np.flatnonzero(area.sum(1) >= 0.98 * area.sum(1).max())))
    row = row if valid[row].any() else int(area.sum(1).argmax())
    first, last = _longest_run(np.tile(valid[row], 2))
    low, high = _longest_run(valid[:, (first + last) // 2 % len(phi)])
    west = (2.0 * first + 180) % 360 - 180
    east = west + min(2.0 * (last - first), 360)
    return (
        f"{share}: through the middle, for θ from {theta[low]:.1f}° to {theta[high]:.1f}° and φ from {west:.0f}° to "
        f"{east:.0f}°",
        {"valid_theta_deg": theta[[low, high]].tolist(), "valid_phi_deg": [west, east]},
    )


def with_holes(
    waves: SphericalWaves, holes: Holes, error_at: Callable[[Array, Array], Array], margin: float
) -> SphericalWaves:
    """Holes that the modes bridge are reported, and the rest are masked.

    `error_at` gives the error power that a trial leaves at θ and φ, over the mean power.
    """
    unfilled, narrow = holes.is_wide, ~holes.is_wide[holes.label]
    if narrow.any():
        sums = np.bincount(holes.label[narrow], error_at(*angles(holes.directions[narrow])), len(unfilled))
        errors = sums / np.bincount(holes.label)
        unfilled |= errors > 1e-3
        if not unfilled.all():
            widest = np.degrees(2 * holes.depth[~unfilled[holes.label]].max())
            waves = _filled(waves, f"Each gap of up to {widest:.2g}° between the samples", errors[~unfilled].max())
    if not unfilled.any():
        return waves
    coverage = holes.outside(unfilled, margin)
    return _masked(waves, coverage, *_described(coverage))
