"""All that a 3-D view needs, as plain arrays: meshes, colours and lettering. Any thread may make them.

No VTK object may be made here: two threads that use VTK deadlock on its collector's lock and the interpreter's.
Text and colour bars are set by matplotlib, so they match every other view.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from viewers.catalogue import Subject, Subjects, View, gathered, view_for
from viewers.paper import DPI, Page, new_figure
from viewers.pictures import Array
from viewers.scales import Scale
from viewers.sketch import GAP_COLOUR, frame, write
from viewers.stage import Box, Label, Lens, Stage, Stroke, Surface
from viewers.style import Span, Style, ViewError

Overlay = tuple[Array, tuple[int, int]]
"""Pixels, bottom row first, and the device pixel of their bottom left corner."""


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
        self.part, points = part, np.nan_to_num(np.asarray(part.points, float))
        self.normals: Array | None = None
        self.values: Array | None = None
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


def props_of(stage: Stage) -> list[Prop]:
    return [*map(Prop, stage.surfaces), *map(Prop, _joined(stage.strokes))]


def _pixels(page: Page) -> Array:
    page.finish()
    canvas: Any = page.figure.canvas
    canvas.draw()
    return np.array(canvas.buffer_rgba())[::-1]


@lru_cache(512)
def _word(text: str, colour: str, upright: bool, theme: Any, font: float, ratio: float) -> Array:
    em = font * DPI / 72
    size = ((1.1 * len(text) + 1) * em, 2 * em)
    page = Page(new_figure((size[1], size[0]) if upright else size, ratio), Style(theme=theme), laid_out=False)
    page.font = font
    page.figure.set_facecolor("none")
    page.figure.add_artist(write(page, Label(text, np.zeros(3), np.zeros(3), colour, upright=upright), (0.5, 0.5)))
    return _pixels(page)


@lru_cache(8)
def _margins(
    size: Span, ratio: float, style: Style, title: str, scales: tuple[Scale, ...], legend: tuple[Any, ...], window: Any
) -> tuple[Box, list[tuple[Array, tuple[int, int]]], float, float]:
    """The box that the title, colour bars and legend leave, the strips that hold them, and the type size."""
    page = Page(new_figure(size, ratio), style, laid_out=False)
    box = frame(page, Stage(title, scales=list(scales), legend=list(legend), window=window))
    pixels = _pixels(page)
    left, bottom, right, top = (round(ratio * edge) for edge in box)
    strips = [
        (pixels[top:], (0, top)),
        (pixels[:bottom], (0, 0)),
        (pixels[:, right:], (right, 0)),
        (pixels[:, :left], (0, 0)),
    ]
    return box, [strip for strip in strips if strip[0].size], page.font, page.em


@dataclass(frozen=True, eq=False)
class Staged:
    """A view that is ready for a plotter of one size. The first overlays are the stage's labels."""

    subjects: tuple[Subject, ...]
    style: Style
    view: View
    size: Span
    ratio: float
    lens: Lens
    props: list[Prop]
    overlays: list[Overlay]


def staged(subject: Subjects, style: Style, size: Span, ratio: float = 1.0) -> Staged:
    subjects, view = gathered(subject), view_for(subject, style)
    if not view.opengl:
        raise ViewError(f"the view {view.title} is drawn on a figure, not on a plotter")
    stage, plain = view.build(subjects, style), Style(theme=style.theme, titled=style.titled)
    said = stage.title, tuple(stage.scales), tuple(stage.legend), stage.window
    box, strips, font, em = _margins(size, ratio, plain, *said)
    words = [(_word(each.text, each.colour, each.upright, style.theme, font, ratio), (0, 0)) for each in stage.labels]
    overlays = words + strips
    return Staged(subjects, style, view, size, ratio, Lens(stage, box, em, style.camera), props_of(stage), overlays)
