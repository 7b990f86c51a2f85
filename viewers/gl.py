"""Props rendered by PyVista, off screen. It needs OpenGL, and only one thread of a process may use it."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLookupTable, vtkPoints, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper, vtkTexture

from viewers.opengl import window_of_kind, working_window
from viewers.pictures import Array
from viewers.props import LIGHT, Prop
from viewers.stage import Shot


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


def _dress(actor: Any, prop: Prop) -> None:
    """Make an actor show a prop, whatever it showed before."""
    mesh, mapper, look, texture = _mesh(prop), actor.GetMapper(), actor.GetProperty(), None
    mapper.SetScalarVisibility(prop.table is not None)
    if prop.table is not None and prop.values is not None:
        table = vtkLookupTable()
        table.SetTable(_array(prop.table))
        mapper.SetLookupTable(table)
        mapper.SetInterpolateScalarsBeforeMapping(prop.values.ndim == 1)
    look.SetColor(pv.Color(prop.colour).float_rgb)
    if prop.image is not None:
        mesh.GetPointData().SetTCoords(_array(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])))
        texture = vtkTexture()
        texture.SetInputData(_image(prop.image))
        texture.SetInterpolate(min(prop.image.shape[:2]) > 24)
        texture.RepeatOff()
        texture.EdgeClampOn()
        look.SetColor(1, 1, 1)
    lit = prop.normals is not None
    look.SetLighting(lit)
    look.SetAmbient(0.55 * lit)
    look.SetDiffuse(0.48 if lit else 1)
    look.SetOpacity(prop.opacity)
    look.SetRenderPointsAsSpheres(prop.cells.shape[1] == 1)
    actor.SetTexture(texture)
    mapper.SetInputData(mesh)


class Studio:
    """One plotter for many views. Their actors are kept and refilled, which makes a further frame cheap."""

    def __init__(self, window: str) -> None:
        with window_of_kind(window):
            self.plotter = pv.Plotter(off_screen=True, lighting="none")
        self.plotter.render_window.SetMultiSamples(0)
        self.plotter.add_light(pv.Light(position=tuple(LIGHT), light_type="camera light"))
        self._actors: WeakKeyDictionary[Prop, Any] = WeakKeyDictionary()
        self._made: list[Any] = []

    def _actor(self, prop: Prop) -> Any:
        """A prop keeps its actor for as long as it lives."""
        if prop not in self._actors:
            taken = set(self._actors.values())
            actor = next((each for each in self._made if each not in taken), None)
            if actor is None:
                self._made.append(actor := vtkActor())
                actor.SetMapper(vtkPolyDataMapper())
            _dress(actor, prop)
            self._actors[prop] = actor
        return self._actors[prop]

    def render(self, props: list[Prop], shot: Shot) -> Array:
        renderer, window, (width, height) = self.plotter.renderer, self.plotter.render_window, shot.pixels
        cast = renderer.GetViewProps()
        cast.RemoveAllItems()  # unlike the renderer's own method, this leaves their meshes with OpenGL
        for prop in props:
            cast.AddItem(actor := self._actor(prop))
            actor.GetProperty().SetLineWidth(max(prop.width * shot.ratio, 1))
            actor.GetProperty().SetPointSize(max(prop.width * shot.ratio, 1))
        renderer.SetBackground(pv.Color(shot.paper).float_rgb)
        camera = renderer.GetActiveCamera()
        camera.ParallelProjectionOn()
        camera.SetFocalPoint(*shot.focus)
        camera.SetPosition(*(shot.focus + 1.5 * shot.depth * shot.axes[2]))
        camera.SetViewUp(*shot.axes[1])
        camera.SetParallelScale(height / (2 * shot.scale))
        camera.SetClippingRange(0.5 * shot.depth, 2.5 * shot.depth)
        window.SetSize(width, height)
        window.Render()
        window.GetPixelData(0, 0, width - 1, height - 1, 1, pixels := vtkUnsignedCharArray(), 0)
        return np.ascontiguousarray(vtk_to_numpy(pixels).reshape(height, width, 3)[::-1])


def photograph(props: list[Prop], shot: Shot) -> Array:
    studio = Studio(working_window())
    try:
        return studio.render(props, shot)
    finally:
        studio.plotter.close()
