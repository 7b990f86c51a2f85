"""A closed surface round an antenna, cut into patches: a box, a cylinder or a mesh."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from diagapp.model.arrays import Array, unique_rows
from diagapp.model.caching import cached_property
from diagapp.model.errors import InputError

MAX_PATCHES = 150_000
_MOST_TRIANGLES = 6_000_000


def _check_size(area: float, step: float) -> None:
    if area / step**2 > MAX_PATCHES:
        raise InputError(
            f"the surface needs {area / step**2:,.0f} patches, and the limit is {MAX_PATCHES:,}: check its unit"
        )


def _vector_areas(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _summed(index: Array, values: Array) -> Array:
    return np.column_stack([np.bincount(index, column) for column in values.T])


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Triangles that face outwards, each part of one flat patch about `step` across."""

    corners: Array
    """(triangle, 3, 3)."""
    patch: Array
    step: float

    @cached_property
    def _vectors(self) -> Array:
        return _summed(self.patch, _vector_areas(self.corners))

    @cached_property
    def areas(self) -> Array:
        return np.linalg.norm(self._vectors, axis=1)

    @cached_property
    def normals(self) -> Array:
        return self._vectors / self.areas[:, None] + 0.0

    @cached_property
    def points(self) -> Array:
        """The patches' centres."""
        areas = np.linalg.norm(_vector_areas(self.corners), axis=1)[:, None]
        return _summed(self.patch, self.corners.mean(1) * areas) / _summed(self.patch, areas)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.points)

    def depth(self, points: Array) -> Array:
        """How far inside the surface each point lies; negative outside."""
        distance, near = self._tree.query(points, min(8, len(self.points)))
        under = np.einsum("pnx,pnx->pn", self.points[near] - points[:, None], self.normals[near])
        aside = np.sqrt(np.maximum(distance**2 - under**2, 0)) - 0.7 * np.sqrt(self.areas[near])
        solid_angle = np.sum(self.areas[near] * under / (distance + 1e-6 * self.step) ** 3, 1)
        return np.sign(solid_angle) * np.hypot(under, np.maximum(aside, 0)).min(1)

    def lining(self) -> tuple[Array, Array]:
        """Points a little more than a step under the surface, or as deep as a thin part allows; and their depths."""
        from scipy.spatial import KDTree

        points, depths, bare = np.empty((0, 3)), np.empty(0), np.arange(len(self.points))
        for depth in 1.25 * self.step * 0.7 ** np.arange(8):
            sunk = self.points[bare] - depth * self.normals[bare]
            sunk = sunk[self.depth(sunk) > 0.85 * depth]
            points, depths = np.vstack([points, sunk]), np.r_[depths, np.full(len(sunk), depth)]
            if len(points):
                bare = bare[KDTree(points).query(self.points[bare])[0] > 2.6 * self.step]
            if not len(bare):
                break
        if not len(points):
            raise InputError("the surface encloses no room: make it thicker, or its patches smaller")
        return points, depths

    def filling(self, step: float) -> Array:
        """The points of a cubic lattice that lie well inside."""
        low, high = self.points.min(0), self.points.max(0)
        counts = 2 * ((high - low) / (2 * step)).astype(int) + 1
        lattice = (np.indices(counts).reshape(3, -1).T - (counts - 1) / 2) * step + (low + high) / 2
        return lattice[self.depth(lattice) > 1.25 * self.step + step / 3]

    @classmethod
    def _of_grids(cls, grids: Iterable[Array], step: float) -> Enclosure:
        """From grids of corners shaped (row, column, 3), for which row × column points outwards."""
        cells = [np.stack([g[:-1, :-1], g[1:, :-1], g[1:, 1:], g[:-1, 1:]], 2).reshape(-1, 4, 3) for g in grids]
        corners = np.concatenate(cells)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
        return cls(corners, np.arange(len(corners)) // 2, step)

    @classmethod
    def box(cls, limits: Array, step: float) -> Enclosure:
        """`limits` is shaped (axis, 2)."""
        sides = limits[:, 1] - limits[:, 0]
        _check_size(2 * sides @ np.roll(sides, 1), step)
        ticks = [_ticks(low, high, step) for low, high in limits]
        grids = []
        for axis, side in np.ndindex(3, 2):
            first, second = np.meshgrid(ticks[axis - 2], ticks[axis - 1], indexing="ij")
            face = np.roll(np.stack([np.full_like(first, limits[axis, side]), first, second], -1), axis, -1)
            grids.append(face if side else face[::-1])
        return cls._of_grids(grids, step)

    @classmethod
    def cylinder(cls, radius: float, bottom: float, top: float, step: float) -> Enclosure:
        """Round the z axis."""
        _check_size(2 * np.pi * radius * (radius + top - bottom), step)

        def band(radii: Array, heights: Array) -> Array:
            phi = np.linspace(0, 2 * np.pi, max(int(np.ceil(2 * np.pi * radii.max() / step)), 8) + 1)[:, None]
            return np.stack(np.broadcast_arrays(radii * np.cos(phi), radii * np.sin(phi), heights), -1)

        rings = _ticks(0, radius, step)
        # The lids are cut like the wall, so that they meet it with no gap; their slivers then join into patches.
        wall = cls._of_grids([band(np.array([radius]), _ticks(bottom, top, step))], step)
        lids = cls._of_grids([band(rings, np.array([bottom])), band(rings[::-1], np.array([top]))], step).corners
        lids = lids[np.linalg.norm(_vector_areas(lids), axis=1) > 1e-9 * step**2]
        x, y, z = lids.mean(1).T
        ring = (np.hypot(x, y) / rings[1]).astype(int)
        sector = (np.arctan2(y, x) % (2 * np.pi) * (6 * ring + 4) / (2 * np.pi)).astype(int)
        patch = unique_rows(np.column_stack([z > (bottom + top) / 2, ring, sector]))[1]
        return cls(np.concatenate([wall.corners, lids]), np.r_[wall.patch, wall.patch[-1] + 1 + patch], step)

    @classmethod
    def mesh(cls, points: Array, triangles: Array, step: float) -> Enclosure:
        """From a closed mesh whose triangles may be of any size and face either way."""
        corners = points[_facing_out(points, triangles)]
        _check_size(np.linalg.norm(_vector_areas(corners), axis=1).sum(), step)
        corners = _halved(corners, 0.9 * step)
        vectors = _vector_areas(corners)
        areas = np.linalg.norm(vectors, axis=1)
        corners, vectors, areas = (values[areas > 1e-12 * step**2] for values in (corners, vectors, areas))
        # Triangles join a patch where they share a cell of space and face nearly the same way.
        cells = np.floor((corners.mean(1) - points.min(0)) / step + 0.01)
        keys = np.column_stack([cells, np.rint(1.4 * vectors / areas[:, None])]).astype(int)
        return cls(corners, unique_rows(keys)[1], step)

    def drawn(self, most: int = 120_000) -> tuple[Array, Array, Any]:
        """Points and triangles to draw, and a sparse matrix that takes values on the patches to those points."""
        from scipy.sparse import csr_array

        corners, normals = self.corners.reshape(-1, 3), np.repeat(self.normals[self.patch], 3, 0)
        cell = self.step * (1e-4 if len(self.corners) < most else 0.7)
        keys = np.rint(np.column_stack([(corners - corners.min(0)) / cell, normals])).astype(int)
        first, index = unique_rows(keys)
        faces = index.reshape(-1, 3)
        shares = 1 / np.bincount(index)[index]
        mean = csr_array((shares, (index, np.repeat(self.patch, 3))))
        return corners[first], faces[(faces != np.roll(faces, 1, 1)).all(1)], mean


def _ticks(low: float, high: float, step: float) -> Array:
    return np.linspace(low, high, max(int(np.ceil((high - low) / step - 1e-9)), 1) + 1)


def _halved(corners: Array, longest: float) -> Array:
    """Triangles cut across their longest edge until none is longer than this."""
    done: list[Array] = []
    while len(corners):
        if len(corners) + sum(map(len, done)) > _MOST_TRIANGLES:
            raise InputError("the mesh has too many long, thin triangles: export it with a coarser tolerance")
        lengths = np.linalg.norm(corners - np.roll(corners, -1, 1), axis=2)
        long = lengths.max(1) > longest
        done.append(corners[~long])
        order = (lengths[long].argmax(1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(corners[long], order[..., None], 1).swapaxes(0, 1)
        corners = np.concatenate([np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])
    return np.concatenate(done)


def _facing_out(points: Array, triangles: Array) -> Array:
    """The triangles, turned so that all of each closed body's face outwards."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    start, end, count = triangles.ravel(), np.roll(triangles, -1, 1).ravel(), len(triangles)
    edges = np.minimum(start, end) * len(points) + np.maximum(start, end)
    uses = np.unique(edges, return_counts=True)[1]
    if (uses != 2).any():
        cause = f"{np.sum(uses == 1)} edges have one triangle" if (uses == 1).any() else "bodies in it share an edge"
        raise InputError(f"the mesh is not one or more closed surfaces: {cause}")
    one, other = np.argsort(edges, kind="stable").reshape(-1, 2).T
    # Each triangle is two nodes, as it is and turned over. Neighbours agree if they run their edge in opposite ways.
    clash = count * (start[one] == start[other])
    links = (np.r_[one // 3, one // 3 + count], np.r_[other // 3 + clash, other // 3 + count - clash])
    labels = connected_components(coo_array((np.ones(len(links[0])), links), (2 * count,) * 2), directed=False)[1]
    plain, turned = labels[:count], labels[count:]
    if (plain == turned).any():
        raise InputError("the mesh has no inside: it passes through itself")
    volume = np.linalg.det(points[triangles] - points.mean(0))
    enclosed = np.bincount(labels, np.r_[volume, -volume])
    return np.where((enclosed[plain] < 0)[:, None], triangles[:, ::-1], triangles)
