"""Meshes from and to files."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from viewers.catalogue import Subjects, gathered, view_for
from viewers.faces import faces_of, triangles
from viewers.lobes import lobe_body
from viewers.pictures import Aperture, Body, Layer, Modes, Pattern
from viewers.sampling import existing
from viewers.scales import tabulated
from viewers.scenes import scene_parts
from viewers.stage import Stroke, Surface
from viewers.style import Style


def mesh_of(part: Surface | Stroke) -> Any:
    if isinstance(part, Surface):
        return pv.PolyData.from_regular_faces(part.points, part.faces) if len(part.faces) else pv.PolyData()
    valid: Any = np.isfinite(part.points).all(1)
    first = np.flatnonzero(valid[:-1] & valid[1:] if part.joined else valid)
    if not first.size:
        return pv.PolyData()
    cells = np.column_stack([np.full_like(first, 1 + part.joined), first, *[first + 1] * part.joined]).ravel()
    points = np.where(valid[:, None], part.points, part.points[first[0]]).astype(float)
    return pv.PolyData(points, **{"lines" if part.joined else "verts": cells})


def _body(picture: Pattern | Aperture | Modes, style: Style) -> Body:
    if isinstance(picture, Pattern):
        return lobe_body(picture, style)
    if isinstance(picture, Aperture):
        x, y, z, layers = picture.x, picture.y, np.array(picture.z), picture.layers
    else:
        x, y, z = picture.n, picture.m, existing(picture)
        layers = (Layer("Power", z, picture.unit, "level"),)
    return Body(picture.title, np.stack(np.broadcast_arrays(x[:, None], y, z), -1), layers=layers)


def _mesh(body: Body) -> Any:
    points, faces = np.reshape(body.points, (-1, 3)).astype(float), faces_of(body)
    valid: Any = np.isfinite(points).all(1)
    if faces is None:
        return mesh_of(Stroke(points, "", joined=False))
    return mesh_of(Surface(np.where(valid[:, None], points, 0), triangles(faces, valid)))


def as_vtp(subject: Subjects, style: Style) -> bytes:
    """VTK's XML polygons, unthinned, with every layer at each point and the number of its part."""
    subjects: Any = gathered(subject)
    others: list[Any] = []
    if view_for(subjects, style).name == "scene":
        bodies = [part for scene in subjects for part in scene.parts if isinstance(part, Body)]
        rest = [replace(s, parts=tuple(part for part in s.parts if not isinstance(part, Body))) for s in subjects]
        stage = scene_parts(rest, style)
        others = [(mesh_of(part), {}) for part in stage.parts]
    else:
        bodies = [_body(each, style) for each in subjects if isinstance(each, Pattern | Aperture | Modes)]
    parts = [(_mesh(body), tabulated(body.layers)) for body in bodies] + others
    names = dict.fromkeys(name for _, columns in parts for name in columns)
    whole = pv.PolyData()
    for index, (mesh, columns) in enumerate(parts):
        if mesh.n_points:
            for name in names:
                mesh[name] = columns.get(name, np.full(mesh.n_points, np.nan))
            mesh["Part"] = np.full(mesh.n_points, index)
            whole = whole.append_polydata(mesh) if whole.n_points else mesh
    with tempfile.TemporaryDirectory() as folder:
        whole.save(path := Path(folder, "view.vtp"))
        return path.read_bytes()
