"""The faces of meshes, as rows of indices into their points."""

from __future__ import annotations

import numpy as np

from viewers.pictures import Array, Body
from viewers.sampling import thin_grid


def grid_faces(rows: int, columns: int) -> Array:
    index = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1).reshape(-1, 4)


def faces_of(body: Body) -> Array | None:
    return grid_faces(*body.points.shape[:2]) if body.points.ndim == 3 else body.faces


def normals(points: Array, faces: Array) -> Array:
    """Unit normals of triangles or quadrilaterals, and zero for a face with no area."""
    cross = np.cross(points[faces[:, 2]] - points[faces[:, 0]], points[faces[:, -1]] - points[faces[:, 1]])
    return cross / np.maximum(np.linalg.norm(cross, axis=1, keepdims=True), 1e-300)


def triangles(faces: Array, valid: Array) -> Array:
    """Faces of three or four corners as triangles, without any that has a corner that is not valid."""
    faces = faces[valid[faces].all(1)]
    return faces if faces.shape[1] == 3 else np.concatenate([faces[:, :3], faces[:, [0, 2, 3]]])


def rough_faces(guide: Array, valid: Array) -> Array:
    """Triangles on a few of the rows and columns of a grid, among them those of the guide's peak."""
    rows, columns = thin_grid(guide, 64)
    kept = (rows[:, None] * guide.shape[1] + columns).ravel()
    return triangles(kept[grid_faces(len(rows), len(columns))], valid)
