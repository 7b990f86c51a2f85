"""A stage's surfaces and strokes as plain arrays, which can be sent to whatever renders them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from viewers.pictures import Array
from viewers.stage import Shot, Stage, Stroke, Surface

GAP_COLOUR = "#8b929c"  # on a surface, where the value is masked or not valid
LIGHT = np.array([-0.3, 0.45, 0.84])  # right, up and towards the eye


def _shading(points: Array, faces: Array) -> tuple[Array, Array, Array]:
    """Points to keep, their faces and their normals. A corner on a sharp edge gets a point and normal of its own."""
    a, b, c = points[faces.T]
    flat = np.cross(b - a, c - a)
    smooth = np.column_stack([np.bincount(faces.ravel(), flat[:, axis].repeat(3), len(points)) for axis in range(3)])
    flat, smooth = (v / np.maximum(np.linalg.norm(v, axis=1, keepdims=True), 1e-300) for v in (flat, smooth))
    sharp = (np.einsum("fcx,fx->fc", smooth[faces], flat) < np.cos(np.radians(40))) & flat.any(1)[:, None]
    split = faces.copy()
    split[sharp] = len(points) + np.arange(sharp.sum())
    return np.append(np.arange(len(points)), faces[sharp]), split, np.vstack([smooth, flat[np.nonzero(sharp)[0]]])


class Prop:
    """A part of a stage as the arrays that VTK takes. Each row of `cells` is a dot, a line or a triangle."""

    def __init__(self, part: Surface | Stroke) -> None:
        points = np.nan_to_num(np.asarray(part.points, float))
        self.colour, self.opacity = part.colour, part.opacity
        self.width = part.width if isinstance(part, Stroke) else 0.0
        self.image = part.image if isinstance(part, Surface) else None
        self.normals: Array | None = None
        """Only of a surface that is lit."""
        self.values: Array | None = None
        """Each point's place in the `table` of colours, from 0 to 1, or else its own RGBA bytes."""
        self.table: Array | None = None
        kept = np.arange(len(points))
        if isinstance(part, Stroke):
            valid: Any = np.isfinite(part.points).all(1)
            first = np.flatnonzero(valid[:-1] & valid[1:] if part.joined else valid)
            self.cells: Array = first[:, None] + np.arange(1 + part.joined)
        elif part.lit and part.image is None and len(part.faces):
            kept, self.cells, normals = _shading(points, np.asarray(part.faces, np.int64))
            self.normals = normals.astype(np.float32)
        else:
            self.cells = np.reshape(part.faces, (-1, 3))
        self.points = points[kept]
        if (scale := part.scale) and part.values is not None:
            # Values are blended before they are coloured, except phases, which would pass through zero at their wrap.
            blended = scale.kind != "phase" and not np.isnan(part.values).any()
            self.values = (scale.fraction(part.values) if blended else scale.colours(part.values, GAP_COLOUR))[kept]
            self.table = scale.colours(np.linspace(scale.low, scale.high, 256))


def _joined(strokes: list[Stroke]) -> list[Stroke]:
    """Plain lines that look alike as one, since each actor costs time in every frame."""
    alike: dict[object, list[Stroke]] = {}
    for stroke in strokes:
        plain = stroke.joined and stroke.values is None
        alike.setdefault((stroke.colour, stroke.width, stroke.opacity) if plain else stroke, []).append(stroke)
    gap = np.full((1, 3), np.nan)
    return [
        replace(same[0], points=np.vstack([np.vstack([each.points, gap]) for each in same])) if same[1:] else same[0]
        for same in alike.values()
    ]


def props_of(stage: Stage, rough: bool = False) -> list[Prop]:
    surfaces = (replace(s, faces=s.rough) if rough and s.rough is not None else s for s in stage.surfaces)
    return [*map(Prop, surfaces), *map(Prop, _joined(stage.strokes))]


Renderer = Callable[[list[Prop], Shot], Array]
"""Gives RGB pixels, top row first. `gl.photograph` is one, and `painter.painting` another."""
