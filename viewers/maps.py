"""Coloured panes on a matplotlib figure."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from viewers.charts import Placer, draw_rules, pane_of
from viewers.panes import Sheet
from viewers.paper import DPI, Page, halo
from viewers.pictures import Layer, Mark
from viewers.prints import Pane
from viewers.sampling import pooled
from viewers.scales import Scale, extremes, ticks
from viewers.style import MARK_ALERT


class Maps:
    def __init__(self, page: Page, sheet: Sheet) -> None:
        self.page, self.sheet, self.rules, self.readout = page, sheet, sheet.rules, sheet.readout
        count = len(sheet.panes)
        left, right, bottom, top = sheet.extent
        shape = (right - left) / (top - bottom) if sheet.to_scale else 1.0
        stacked = count > 1 and page.width / page.height < shape
        grid = (count, 1) if stacked else (1, count)
        self._axes = page.figure.subplots(*grid, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, (layer, scale) in zip(self._axes, sheet.panes, strict=True):
            page.dress(axes, sheet.x_label, sheet.y_label)
            self._fill(axes, layer, scale)
            for mark in sheet.marks:
                self._mark(axes, mark)
            axes.set(xlim=page.style.x_limits or (left, right), ylim=page.style.y_limits or (bottom, top))
            axes.set_aspect("equal" if sheet.to_scale else "auto")
            width, height = 0.8 * page.width / grid[1], 0.75 * page.height / grid[0]
            width = min(width, height * shape) if sheet.to_scale else width
            page.space_ticks(axes.xaxis, width, sheet.x_label.endswith("(°)"), sheet.counted)
            page.space_ticks(axes.yaxis, height, sheet.y_label.endswith("(°)"), sheet.counted)
            axes.label_outer()
            draw_rules(page, axes, sheet.rules)
            location = "top" if count > 1 and not stacked else "right"
            bar = page.colour_bar(scale, ax=axes, location=location, aspect=24, pad=0.03, shrink=0.86)
            if sheet.floor is not None and scale.low < sheet.floor < scale.high:
                bar.ax.axhline(sheet.floor, color=MARK_ALERT, linewidth=2)
        entries = [(self._key(mark), mark.name) for mark in sheet.marks if mark.name]
        if sheet.floor is not None:
            entries.append((Line2D([], [], color=MARK_ALERT, linewidth=2), sheet.floor_text))
        page.legend(entries)
        page.title(sheet.title)

    def _fill(self, axes: Any, layer: Layer, scale: Scale) -> None:
        sheet, page = self.sheet, self.page
        axes.set_facecolor(page.theme.panel)
        most = (
            2000 if page.style.x_limits else max(int(0.6 * min(page.width, page.height) * page.figure.dpi / DPI), 200)
        )
        pixels = scale.colours(pooled(layer.values, most, scale.kind).T)
        smooth = not sheet.counted and min(layer.values.shape) > 24
        look = {"origin": "lower", "interpolation": "bilinear" if smooth else "nearest"}
        axes.imshow(pixels, extent=sheet.extent, interpolation_stage="rgba", **look)
        if sheet.contours:
            low, high = extremes(layer.values)
            levels = [level for level in ticks(scale.low, scale.high, 6) if max(low, scale.low + 3) < level < high]
            if levels:
                lines = {"colors": "white", "linewidths": 0.45, "linestyles": "solid", "alpha": 0.45}
                axes.contour(sheet.x, sheet.y, layer.values.T, levels, **lines)
        for photograph in sheet.photographs:
            axes.imshow(photograph.pixels, extent=photograph.extent, alpha=np.clip(page.style.opacity, 0, 1))

    def _look(self, mark: Mark) -> dict[str, Any]:
        rank = [each for each in self.sheet.marks if each.joined == mark.joined].index(mark)
        look = {"color": MARK_ALERT if mark.alert else "white", "path_effects": halo("#10141a", 2.3)}
        if mark.joined:
            return look | {"linewidth": 1.1, "linestyle": ("-", "--", ":", "-.")[rank % 4]}
        size = self.page.font * (0.9 if mark.alert else float(np.clip(5 / np.sqrt(len(mark.points) + 1), 0.12, 0.6)))
        return look | {"linestyle": "none", "marker": "osD^v"[rank % 5], "markersize": size, "markeredgewidth": 0.5}

    def _key(self, mark: Mark) -> Line2D:
        return Line2D([], [], **self._look(mark))

    def _mark(self, axes: Any, mark: Mark) -> None:
        points = np.reshape(mark.points, (-1, np.shape(mark.points)[-1] or 2))[:, :2]
        axes.plot(*points.T, **self._look(mark))
        for point, label in list(zip(points, mark.labels, strict=False))[:100]:
            if label:
                self.page.note(axes, label, point, (6, 6))

    def panes(self, place: Placer) -> tuple[Pane, ...]:
        return tuple(pane_of(axes, place) for axes in self._axes)
