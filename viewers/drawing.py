"""Drawing a view on a figure."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from viewers.catalogue import Subjects, figure_view, gathered
from viewers.charts import Chart
from viewers.maps import Maps
from viewers.painter import painting
from viewers.panes import Sheet
from viewers.paper import DPI, Page, new_figure
from viewers.pictures import Rule
from viewers.props import Renderer
from viewers.scales import magnified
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
    """A flat view as RGBA `pixels`, top row first. The package's docstring describes what it can be asked."""

    def __init__(self, subject: Subjects, style: Style, size: Span, ratio: float = 1.0) -> None:
        self.subjects, self.style, self.view = gathered(subject), style, figure_view(subject, style)
        self.figure = new_figure(size, ratio)
        self._painted = paint(self.figure, subject, style)
        canvas: Any = self.figure.canvas
        canvas.draw()
        self.pixels = np.asarray(canvas.buffer_rgba())

    def _device(self, x: float, y: float) -> Span:
        ratio = self.figure.dpi / DPI
        return x * ratio, self.figure.bbox.height - y * ratio

    def locate(self, x: float, y: float) -> Span | None:
        """A pixel in the units of the axes, or None if it is outside them."""
        return self._painted.locate(*self._device(x, y))

    def readout(self, x: float, y: float) -> str:
        at = self.locate(x, y)
        return self._painted.readout(*at) if at else ""

    def rule_at(self, x: float, y: float) -> Rule | None:
        """The rule within a few pixels, if it sets a parameter."""
        corners = [self.locate(x + dx, y + dy) for dx, dy in ((-5, -5), (0, 0), (5, 5))]
        near = np.array([corner for corner in corners if corner])
        for rule in self._painted.rules if len(near) else ():
            along = near[:, "xy".index(rule.axis)]
            if rule.parameter and along.min() <= rule.value <= along.max():
                return rule
        return None

    def zoomed(self, x: float, y: float, factor: float) -> Style:
        """The style that magnifies the view about a pixel: along x for a plot, and both ways for a map."""
        at, axes = self.locate(x, y), self._painted.axes
        if at is None or "x_limits" not in self.view.settings:
            return self.style
        limits = {"x_limits": (at[0], self._painted.span if isinstance(self._painted, Chart) else axes.get_xlim())}
        if "y_limits" in self.view.settings:
            limits["y_limits"] = (at[1], axes.get_ylim())
        spans: dict[str, Any] = {name: magnified(span, centre, factor) for name, (centre, span) in limits.items()}
        return replace(self.style, **spans)
