"""Drawing a view on a figure."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from viewers.catalogue import Subjects, figure_view, gathered
from viewers.charts import Chart
from viewers.maps import Maps
from viewers.painter import painting
from viewers.panes import Sheet
from viewers.paper import Page, new_figure
from viewers.prints import Print
from viewers.props import Renderer
from viewers.sketch import sketch
from viewers.stage import Stage
from viewers.style import Span, Style


def paint(figure: Figure, subject: Subjects, style: Style, opengl: Renderer | None = None) -> Any:
    """Gives the chart or maps, if it is either. A 3-D view is rendered by `opengl`, or else painted."""
    view = figure_view(subject, style, opengl is not None)
    built = view.build(gathered(subject), style)
    page, painted = Page(figure, style, laid_out=not isinstance(built, Stage)), None
    if isinstance(built, Stage):
        sketch(page, built, opengl or painting)
    else:
        painted = Maps(page, built) if isinstance(built, Sheet) else Chart(page, built, polar=view.name == "polar")
    page.finish()
    return painted


class FigureDrawing:
    """A flat view for the screen."""

    def __init__(self, subject: Subjects, style: Style, size: Span, ratio: float = 1.0) -> None:
        figure = new_figure(size, ratio)
        self._painted = paint(figure, subject, style)
        canvas: Any = figure.canvas
        canvas.draw()

        def place(axes: Any, x: float, y: float) -> Span:
            right, up = axes.transData.transform((x, y))
            return right / ratio, (figure.bbox.height - up) / ratio

        panes, name = self._painted.panes(place), figure_view(subject, style).name
        self.print = Print(np.array(canvas.buffer_rgba()), style, name, panes, self._painted.rules)

    def readout(self, x: float, y: float) -> str:
        at = self.print.locate(x, y)
        return self._painted.readout(*at) if at else ""
