"""All that a 3-D view needs short of OpenGL: meshes, colours and lettering. Any thread may make them.

Text and colour bars are set by matplotlib, so they match every other view.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkLookupTable
from vtkmodules.vtkFiltersCore import vtkPolyDataNormals

from viewers.catalogue import Subject, Subjects, View, gathered, view_for
from viewers.paper import DPI, Page, new_figure
from viewers.pictures import Array
from viewers.scales import Scale
from viewers.sketch import GAP_COLOUR, frame, write
from viewers.stage import Box, Label, Lens, Stage, Stroke, Surface
from viewers.style import Span, Style, ViewError

Overlay = tuple[Any, tuple[int, int]]
"""An image, and the device pixel of its bottom left corner."""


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


def _image(pixels: Array) -> Any:
    """Pixels, bottom row first, as VTK holds them."""
    image = pv.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
    image["pixels"] = np.ascontiguousarray(pixels).reshape(-1, pixels.shape[2])
    return image


class Prop:
    """A part of a stage as VTK data."""

    def __init__(self, part: Surface | Stroke) -> None:
        self.part, self.mesh = part, mesh_of(part)
        self.table: Any = None
        self.image: Any = None
        self.blended = False
        if part.scale and part.values is not None and self.mesh.n_points:
            self._colour(part.scale, part.values)
        if isinstance(part, Surface) and part.image is not None:
            self.mesh.active_texture_coordinates = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
            self.image = _image(part.image)
        elif isinstance(part, Surface) and part.lit and self.mesh.n_points:
            normals = vtkPolyDataNormals()
            normals.SetInputData(self.mesh)
            normals.SetFeatureAngle(50)
            normals.ConsistencyOff()
            normals.Update()
            self.mesh = normals.GetOutput()

    def _colour(self, scale: Scale, values: Array) -> None:
        """Values are blended before they are coloured, except phases, which would pass through zero at their wrap."""
        self.blended = scale.kind != "phase" and not np.isnan(values).any()
        self.mesh["values"] = scale.fraction(values) if self.blended else scale.colours(values, GAP_COLOUR)
        self.table = vtkLookupTable()
        self.table.SetTable(pv.convert_array(scale.colours(np.linspace(scale.low, scale.high, 256))))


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
    overlays = [(_image(pixels), at) for pixels, at in words + strips]
    return Staged(subjects, style, view, size, ratio, Lens(stage, box, em, style.camera), props_of(stage), overlays)
