"""Plain arrays to pictures, on screen and on paper. Importing this loads neither matplotlib nor VTK.

    picture (viewers.pictures)  +  Style  ──draw──▶ a plotter or a figure, and a drawing to update and ask
                                          ──export──▶ the bytes of a PNG, SVG, PDF, CSV or VTK file

A **subject** is one picture, or a sequence whose later members are laid over the first: other pictures, or on a Map
an outline (`Mark`), a model (`Body`) or a `Photograph` (see `read_photograph`). `views(subject)` lists the views that
can show it, the usual one first, and is empty if the members do not go together.

    Pattern   lobe*, cuts, polar, uv, azel        Modes   relief*, spectrum, orders
    Aperture  aperture*, map, profiles            Plot    lines, polar (if it is a cut)
    Map       map, profiles                       Scene   scene*                           * View.opengl

A `Style` is frozen and holds every setting, the view's name among them; `to_plain` and `from_plain` store it as JSON.
`settings(subject, style)` says which fields matter now, with labels, units and choices: make the toolbar from it.

    view = view_for(subject, style)
    drawing = draw(plotter if view.opengl and opengl_works() else figure, subject, style)
    drawing.update(style=replace(style, phase_offset=30))   # or update(subject): a plotter refills its actors

A figure draws every view: without OpenGL the lobe and scene stand still, and aperture and relief become map and
spectrum (`drawing.view` says which). A drawing follows its widget's size and pixel ratio, renders itself, and owns the
widget until `close()`. Keep a reference to it. Pixels are logical, from the top left, as a mouse event gives them.
What cannot be shown raises `ViewError` and leaves the drawing as it was.

    drawing.readout(x, y)          the text for what is under the cursor, or ""
    drawing.camera                 plotter: get or set it to link views, None to reset; save it as Style.camera
    drawing.locate(x, y)           flat views: the pixel in the axes' units, for a marker or a dragged rule
    drawing.rule_at(x, y)          figure: the Rule there, if dragging it sets a parameter
    drawing.zoomed(x, y, factor)   flat views: the Style for a turn of the wheel

`render(subject, style, size, ratio)` gives a drawing and its pixels with no widget, for painting in the background.
`linked([(subject, style), ...])` gives styles with shared scales, for views side by side or the frames of a slider.
`verdicts(subject, style)` gives pass or fail and the margin for each `Mask`. `export(subject, style, kind, size)` needs
no display; in SVG and PDF only images and 3-D surfaces are pixels. Export 3-D views on the thread that owns VTK.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from viewers.catalogue import Setting, View, linked, settings, verdicts, view_for, views
    from viewers.drawing import draw, render
    from viewers.exports import export, export_formats
    from viewers.opengl import opengl_works
    from viewers.style import Camera, Mask, Style, ViewError
    from viewers.tracings import read_photograph

__all__ = [
    "Camera",
    "Mask",
    "Setting",
    "Style",
    "View",
    "ViewError",
    "draw",
    "export",
    "export_formats",
    "linked",
    "opengl_works",
    "read_photograph",
    "render",
    "settings",
    "verdicts",
    "view_for",
    "views",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in ("style", "opengl", "tracings", "catalogue", "exports", "drawing"):  # lightest first
            if hasattr(found := import_module(f"viewers.{module}"), name):
                return getattr(found, name)
    raise AttributeError(f"module 'viewers' has no attribute {name!r}")
