"""A stage on a PyVista plotter. Text and colour bars are set by matplotlib, so they match every other view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkLookupTable
from vtkmodules.vtkRenderingCore import vtkActor, vtkActor2D, vtkImageMapper, vtkPolyDataMapper

from viewers.catalogue import Subject, gathered, view_for
from viewers.opengl import known_window
from viewers.paper import DPI, Page, new_figure
from viewers.pictures import Array
from viewers.scales import magnified
from viewers.sketch import GAP_COLOUR, LIGHT, frame, write
from viewers.stage import Box, Label, Lens, Stage, Stroke, Surface, basis
from viewers.style import THEMES, Camera, Span, Style, ViewError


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


def _dress(actor: Any, part: Surface | Stroke, ratio: float) -> None:
    """Make an actor show a part, whatever it showed before."""
    mesh, mapper, look = mesh_of(part), actor.GetMapper(), actor.GetProperty()
    coloured = part.scale is not None and part.values is not None and mesh.n_points > 0
    mapper.SetScalarVisibility(coloured)
    if coloured and part.scale and part.values is not None:
        # Values are blended before they are coloured, except phases, which would pass through zero at their wrap.
        blend = part.scale.kind != "phase" and not np.isnan(part.values).any()
        mesh["values"] = part.scale.fraction(part.values) if blend else part.scale.colours(part.values, GAP_COLOUR)
        table = vtkLookupTable()
        table.SetTable(pv.convert_array(part.scale.colours(np.linspace(part.scale.low, part.scale.high, 256))))
        mapper.SetLookupTable(table)
        mapper.SetInterpolateScalarsBeforeMapping(blend)
    look.SetColor(pv.Color(part.colour).float_rgb)
    texture = None
    if isinstance(part, Stroke):
        look.SetLineWidth(part.width * ratio)
        look.SetPointSize(part.width * ratio)
    elif part.image is not None:
        mesh.active_texture_coordinates = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
        texture = pv.Texture(_image(part.image))
        texture.SetInterpolate(min(part.image.shape[:2]) > 24)
        texture.SetRepeat(False)
        texture.EdgeClampOn()
        look.SetColor(1, 1, 1)
    elif part.lit and mesh.n_points:
        mesh = mesh.compute_normals(cell_normals=False, split_vertices=True, consistent_normals=False, feature_angle=50)
    lit = isinstance(part, Surface) and part.lit
    look.SetLighting(lit)
    look.SetAmbient(0.55 * lit)
    look.SetDiffuse(0.48 if lit else 1)
    look.SetOpacity(part.opacity)
    look.SetRenderPointsAsSpheres(isinstance(part, Stroke) and not part.joined)
    actor.SetTexture(texture)
    mapper.SetInputData(mesh)


def _image(pixels: Array) -> Any:
    """Pixels, bottom row first, as VTK holds them."""
    image = pv.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
    image["pixels"] = np.ascontiguousarray(pixels).reshape(-1, pixels.shape[2])
    return image


def _pixels(page: Page) -> Array:
    page.finish()
    canvas: Any = page.figure.canvas
    canvas.draw()
    return np.array(canvas.buffer_rgba())[::-1]


@lru_cache(512)
def _label_pixels(text: str, colour: str, upright: bool, theme: Any, font: float, ratio: float) -> Array:
    em = font * DPI / 72
    size = ((1.1 * len(text) + 1) * em, 2 * em)
    page = Page(new_figure((size[1], size[0]) if upright else size, ratio), Style(theme=theme), laid_out=False)
    page.font = font
    page.figure.set_facecolor("none")
    page.figure.add_artist(write(page, Label(text, np.zeros(3), np.zeros(3), colour, upright=upright), (0.5, 0.5)))
    return _pixels(page)


class Set:
    """The surfaces and strokes of a stage in a renderer. Actors are kept and refilled, which makes an update cheap."""

    def __init__(self, plotter: Any) -> None:
        self.renderer = plotter.renderer
        self.actors: list[Any] = []
        self.renderer.remove_all_lights()
        self.renderer.add_light(pv.Light(position=tuple(LIGHT), light_type="camera light"))

    def fill(self, stage: Stage, paper: str, ratio: float) -> None:
        parts = stage.parts
        self.resize(self.actors, len(parts), vtkActor, vtkPolyDataMapper)
        for actor, part in zip(self.actors, parts, strict=True):
            _dress(actor, part, ratio)
        self.renderer.SetBackground(pv.Color(paper).float_rgb)

    def resize(self, actors: list[Any], count: int, actor_type: Any, mapper_type: Any) -> None:
        while len(actors) > count:
            self.renderer.RemoveViewProp(actors.pop())
        while len(actors) < count:
            actors.append(actor_type())
            actors[-1].SetMapper(mapper_type())
            self.renderer.AddViewProp(actors[-1])

    def aim(self, lens: Lens, size: Span) -> None:
        camera, axes = self.renderer.GetActiveCamera(), basis(lens.camera)
        camera.ParallelProjectionOn()
        camera.SetFocalPoint(*lens.focus)
        camera.SetPosition(*(lens.focus + 3 * lens.size * axes[2]))
        # The mouse turns the camera about this vector, so it is not made square to the line of sight.
        camera.SetViewUp(*(lens.camera.up if np.dot(lens.camera.up, axes[1]) > 1e-6 else axes[1]))
        camera.SetParallelScale(size[1] / (2 * lens.fit * lens.camera.zoom))
        camera.SetWindowCenter(*(1 - 2 * lens.middle / size))
        camera.SetClippingRange(lens.size, 5 * lens.size)
        self.renderer.camera_set = True

    def seen_from(self, lens: Lens, size: Span) -> Camera:
        """The reverse of `aim`."""
        camera = self.renderer.GetActiveCamera()
        x, y, z = camera.GetDirectionOfProjection()
        turned = Camera((-x, -y, -z), camera.GetViewUp(), size[1] / (2 * lens.fit * camera.GetParallelScale()))
        right, up = basis(turned)[:2] @ (np.array(camera.GetFocalPoint()) - lens.centre) / lens.size
        return replace(turned, shift=(float(right), float(up)))


def photograph(lens: Lens, size: Span, ratio: float, paper: str) -> Array:
    """The surfaces and strokes alone, rendered off screen, top row first."""
    ratio = min(ratio, 4096 / max(size))
    # Naming the kind of window that works spares VTK a noisy attempt on a display that is not there.
    with known_window():
        plotter = pv.Plotter(off_screen=True, window_size=[round(side * ratio) for side in size], lighting="none")
    try:
        plotter.render_window.SetMultiSamples(0)
        scenery = Set(plotter)
        scenery.fill(lens.stage, paper, ratio)
        scenery.aim(lens, size)
        return np.array(plotter.screenshot(transparent_background=False))
    finally:
        plotter.close()


class PlotterDrawing:
    """What `draw` gives for a plotter. The package's docstring describes it."""

    def __init__(self, plotter: Any, subject: Subject | Sequence[Subject], style: Style) -> None:
        self._plotter, self._set = plotter, Set(plotter)
        self._overlays: list[Any] = []
        self._frame: tuple[Any, Box, list[tuple[Array, tuple[int, int]]], float, float] | None = None
        self._lens: Lens | None = None
        self._observer: int | None = None
        self.update(subject, style)

    def update(self, subject: Subject | Sequence[Subject] | None = None, style: Style | None = None) -> None:
        subjects, style = self.subjects if subject is None else gathered(subject), style or self.style
        view = view_for(subjects, style)
        if not view.opengl:
            raise ViewError(f"the view {view.title} is drawn on a figure, not on a plotter")
        stage = view.build(subjects, style)
        same = self._lens is not None and view is self.view and style.camera == self.style.camera
        camera = self.camera if same else style.camera
        if self._plotter.iren is not None and self._lens is None:
            self._plotter.enable_terrain_style()  # which keeps z upright
        self.subjects: tuple[Subject, ...] = subjects
        self.style: Style = style
        self.view: Any = view
        self._stage = stage
        self._lay_out(camera)
        if self._observer is None:
            self._observer = self._plotter.renderer.AddObserver("StartEvent", self._before_render)
        self._plotter.render()

    @property
    def camera(self) -> Camera | None:
        return self._set.seen_from(self._lens, self._size) if self._lens else None

    @camera.setter
    def camera(self, camera: Camera | None) -> None:
        if self._lens:
            self._lens.camera = camera or self._stage.camera
            self._set.aim(self._lens, self._size)
            self._plotter.render()

    def readout(self, x: float, y: float) -> str:
        return self._lens.readout(x, self._size[1] - y) if self._lens else ""

    def locate(self, x: float, y: float) -> Span | None:
        return self._lens.locate(x, self._size[1] - y) if self._lens else None

    def rule_at(self, x: float, y: float) -> None:
        """No rule on a stage can be dragged."""

    def zoomed(self, x: float, y: float, factor: float) -> Style:
        at, window = self.locate(x, y), self._stage.window
        if at is None or window is None:
            return self.style
        spans = magnified(window[:2], at[0], factor), magnified(window[2:], at[1], factor)
        return replace(self.style, x_limits=spans[0], y_limits=spans[1])

    def close(self) -> None:
        self._plotter.renderer.RemoveObserver(self._observer)
        for actors in (self._set.actors, self._overlays):
            self._set.resize(actors, 0, None, None)

    def _measure(self) -> tuple[Span, float]:
        """The logical size, and device pixels a logical one: Qt's widget tells VTK of those as multiples of 72 dpi."""
        ratio = self._plotter.render_window.GetDPI() / 72
        width, height = self._plotter.renderer.GetSize()
        return (max(width / ratio, 160), max(height / ratio, 120)), ratio

    def _lay_out(self, camera: Camera | None) -> None:
        stage, style = self._stage, self.style
        self._size, self._ratio = size, ratio = self._measure()
        key = (size, ratio, style.theme, style.titled, stage.title, stage.scales, stage.legend)
        if self._frame is None or self._frame[0] != key:
            page = Page(new_figure(size, ratio), style, laid_out=False)
            box = frame(page, stage)
            pixels = _pixels(page)
            left, bottom, right, top = (round(ratio * edge) for edge in box)
            strips = [(pixels[:bottom], (0, 0)), (pixels[top:], (0, top)), (pixels[:, right:], (right, 0))]
            strips.append((pixels[:, :left], (0, 0)))
            self._frame = key, box, [strip for strip in strips if strip[0].size], page.font, page.em
        _, box, strips, font, em = self._frame
        words = [_label_pixels(each.text, each.colour, each.upright, style.theme, font, ratio) for each in stage.labels]
        self._set.resize(self._overlays, len(words) + len(strips), vtkActor2D, vtkImageMapper)
        for actor, (pixels, at) in zip(self._overlays, [(word, (0, 0)) for word in words] + strips, strict=True):
            mapper = actor.GetMapper()
            mapper.SetInputData(_image(pixels))
            mapper.SetColorWindow(255)
            mapper.SetColorLevel(127.5)
            actor.SetPosition(*at)
            actor.VisibilityOn()
        self._set.fill(stage, THEMES[style.theme].paper, ratio)
        self._lens = Lens(stage, box, em, camera)
        self._set.aim(self._lens, size)

    def _before_render(self, *_: Any) -> None:
        if self._measure() != (self._size, self._ratio):
            self._lay_out(self.camera)
        assert self._lens is not None
        self._lens.camera = self._set.seen_from(self._lens, self._size)
        for actor, at in zip(self._overlays, self._lens.labels(), strict=False):
            actor.SetVisibility(at is not None)
            if at:
                size = np.array(actor.GetMapper().GetInput().GetDimensions()[:2])
                actor.SetPosition(*np.round(np.multiply(at, self._ratio) - size / 2))
