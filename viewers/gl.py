"""A stage on a PyVista plotter. All here needs OpenGL, and so the thread that owns the plotter."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkLookupTable, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkActor2D, vtkImageMapper, vtkPolyDataMapper, vtkTexture

from viewers.opengl import known_window
from viewers.pictures import Array
from viewers.props import Prop, Staged, props_of
from viewers.scales import magnified
from viewers.sketch import LIGHT
from viewers.stage import Lens, Stroke, Surface, basis
from viewers.style import THEMES, Camera, Span, Style


def _array(values: Array) -> Any:
    return numpy_to_vtk(np.ascontiguousarray(values), deep=True)


def _image(pixels: Array) -> Any:
    image = vtkImageData()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(_array(pixels.reshape(-1, pixels.shape[2])))
    return image


def _mesh(prop: Prop) -> Any:
    mesh, points, cells = vtkPolyData(), vtkPoints(), vtkCellArray()
    if not len(prop.cells):
        return mesh
    points.SetData(_array(prop.points))
    mesh.SetPoints(points)
    corners = prop.cells.shape[1]
    offsets, ids = np.arange(0, prop.cells.size + 1, corners, dtype=np.int64), prop.cells.astype(np.int64).ravel()
    cells.SetData(numpy_to_vtkIdTypeArray(offsets, deep=True), numpy_to_vtkIdTypeArray(ids, deep=True))
    (mesh.SetVerts, mesh.SetLines, mesh.SetPolys)[corners - 1](cells)
    if prop.values is not None:
        mesh.GetPointData().SetScalars(_array(prop.values))
    if prop.normals is not None:
        mesh.GetPointData().SetNormals(_array(prop.normals))
    return mesh


def _dress(actor: Any, prop: Prop, ratio: float) -> None:
    """Make an actor show a part, whatever it showed before."""
    part, mesh, mapper, look, texture = prop.part, _mesh(prop), actor.GetMapper(), actor.GetProperty(), None
    mapper.SetScalarVisibility(prop.table is not None)
    if prop.table is not None and prop.values is not None:
        table = vtkLookupTable()
        table.SetTable(_array(prop.table))
        mapper.SetLookupTable(table)
        mapper.SetInterpolateScalarsBeforeMapping(prop.values.ndim == 1)
    look.SetColor(pv.Color(part.colour).float_rgb)
    if isinstance(part, Stroke):
        look.SetLineWidth(part.width * ratio)
        look.SetPointSize(part.width * ratio)
    elif part.image is not None:
        mesh.GetPointData().SetTCoords(_array(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])))
        texture = vtkTexture()
        texture.SetInputData(_image(part.image))
        texture.SetInterpolate(min(part.image.shape[:2]) > 24)
        texture.RepeatOff()
        texture.EdgeClampOn()
        look.SetColor(1, 1, 1)
    lit = isinstance(part, Surface) and part.lit
    look.SetLighting(lit)
    look.SetAmbient(0.55 * lit)
    look.SetDiffuse(0.48 if lit else 1)
    look.SetOpacity(part.opacity)
    look.SetRenderPointsAsSpheres(isinstance(part, Stroke) and not part.joined)
    actor.SetTexture(texture)
    mapper.SetInputData(mesh)


class Set:
    """The surfaces and strokes of a stage in a renderer. Actors are kept and refilled, which makes an update cheap."""

    def __init__(self, plotter: Any) -> None:
        self.renderer = plotter.renderer
        self.actors: list[Any] = []
        self.renderer.remove_all_lights()
        self.renderer.add_light(pv.Light(position=tuple(LIGHT), light_type="camera light"))

    def fill(self, parts: list[Prop], paper: str, ratio: float) -> None:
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
        scenery.fill(props_of(lens.stage), paper, ratio)
        scenery.aim(lens, size)
        return np.array(plotter.screenshot(transparent_background=False))
    finally:
        plotter.close()


class PlotterDrawing:
    """It owns the plotter until `close`. The package's docstring describes what it can be asked."""

    def __init__(self, plotter: Any, first: Staged) -> None:
        self._plotter, self._set = plotter, Set(plotter)
        self._overlays: list[Any] = []
        self._observer = plotter.renderer.AddObserver("StartEvent", self._place_labels)
        if plotter.iren is not None:
            plotter.enable_terrain_style()  # which keeps z upright
        self.show(first)

    def show(self, staged: Staged) -> None:
        self.subjects, self.style, self.view = staged.subjects, staged.style, staged.view
        self._lens, self._size, self._ratio = staged.lens, staged.size, staged.ratio
        self._set.fill(staged.props, THEMES[staged.style.theme].paper, staged.ratio)
        self._set.resize(self._overlays, len(staged.overlays), vtkActor2D, vtkImageMapper)
        for actor, (image, at) in zip(self._overlays, staged.overlays, strict=True):
            mapper = actor.GetMapper()
            mapper.SetInputData(_image(image))
            mapper.SetColorWindow(255)
            mapper.SetColorLevel(127.5)
            actor.SetPosition(*at)
            actor.VisibilityOn()
        self.camera = staged.style.camera

    @property
    def camera(self) -> Camera | None:
        return self._set.seen_from(self._lens, self._size)

    @camera.setter
    def camera(self, camera: Camera | None) -> None:
        """It takes effect at the next render."""
        self._lens.camera = camera or self._lens.stage.camera
        self._set.aim(self._lens, self._size)

    def readout(self, x: float, y: float) -> str:
        return self._lens.readout(x, self._size[1] - y)

    def locate(self, x: float, y: float) -> Span | None:
        return self._lens.locate(x, self._size[1] - y)

    def rule_at(self, x: float, y: float) -> None:
        """No rule on a stage can be dragged."""

    def zoomed(self, x: float, y: float, factor: float) -> Style:
        at, window = self.locate(x, y), self._lens.stage.window
        if at is None or window is None:
            return self.style
        spans = magnified(window[:2], at[0], factor), magnified(window[2:], at[1], factor)
        return replace(self.style, x_limits=spans[0], y_limits=spans[1])

    def close(self) -> None:
        self._plotter.renderer.RemoveObserver(self._observer)
        for actors in (self._set.actors, self._overlays):
            self._set.resize(actors, 0, None, None)

    def _place_labels(self, *_: Any) -> None:
        self._lens.camera = self._set.seen_from(self._lens, self._size)
        for actor, at in zip(self._overlays, self._lens.labels(), strict=False):
            actor.SetVisibility(at is not None)
            if at:
                size = np.array(actor.GetMapper().GetInput().GetDimensions()[:2])
                actor.SetPosition(*np.round(np.multiply(at, self._ratio) - size / 2))
