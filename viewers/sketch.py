"""A stage on a matplotlib figure: its title, colour bars and labels, and without OpenGL its surfaces too."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.text import Text

from viewers.paper import DPI, Page, halo
from viewers.pictures import Array
from viewers.stage import Box, Label, Lens, Stage, Stroke, Surface
from viewers.style import Span
from viewers.tracings import normals

GAP_COLOUR = "#8b929c"  # on a surface, where the value is masked or not valid
LIGHT = np.array([-0.3, 0.45, 0.84])  # right, up and towards the eye


def frame(page: Page, stage: Stage) -> Box:
    """Draw the title, legend and colour bars round the edge, and give the box that is left."""
    em, width, height = page.em, page.width, page.height
    title = page.title(stage.title)
    top = height - (0.6 + 1.45 * len(title.splitlines())) * em * bool(title)
    entries = []
    for name, colour, symbol in stage.legend:
        look: dict[str, Any] = {"linewidth": 1.6} if symbol == "-" else {"linestyle": "none", "marker": symbol}
        entries.append((Line2D([], [], color=colour, path_effects=halo("#10141a", 3) * stage.flat, **look), name))
    legend = page.legend(entries, "lower center")
    page.finish()
    bottom = legend.get_window_extent().y1 * DPI / page.figure.dpi if legend else 0.0
    # Two bars lie under their panes, unless the page is so wide that there is more room beside them.
    under = len(stage.scales) > 1 and width - 17 * em < 2.1 * (top - bottom - 7.5 * em)
    spare = max(width - 19 * em - 2.2 * (top - bottom - 3 * em), 0) / 2 if len(stage.scales) > 1 and not under else 0
    left, right = 0.0, width
    for index, scale in enumerate(stage.scales):
        on_left = not under and index < len(stage.scales) - 1
        if on_left:
            length, left = min(0.8 * (top - bottom), 26 * em), spare + 6.4 * em
            place, orientation = (left - 1.25 * em, (top + bottom - length) / 2, 0.85 * em, length), "vertical"
        elif under:
            length = min(0.36 * width, 26 * em, 0.75 * height)
            start = width / 2 + (3.2 * em if index else -length - 0.2 * em)
            place, orientation = (start, bottom + 3.3 * em, length, 0.7 * em), "horizontal"
        else:
            length, right = min(0.8 * (top - bottom), 26 * em), width - spare - 6.4 * em
            place, orientation = (right + 0.4 * em, (top + bottom - length) / 2, 0.85 * em, length), "vertical"
        axes = page.figure.add_axes(tuple(np.divide(place, (width, height) * 2)))
        page.colour_bar(scale, cax=axes, orientation=orientation, ticklocation="left" if on_left else "auto")
        page.finish()
        bounds: Any = axes.get_tightbbox()
        if orientation == "vertical" and (excess := bounds.x1 * DPI / page.figure.dpi + 0.4 * em - width) > 0:
            right -= excess
            axes.set_position(axes.get_position().translated(-excess / width, 0))
    return left, bottom + 4.2 * em * under, right, top


def write(page: Page, label: Label, at: Span) -> Text:
    """A label centred on a fraction of the figure. All but ticks have a backing, to show over surfaces."""
    text = Text(*at, label.text, ha="center", va="center", rotation=90 * label.upright, fontsize=0.9 * page.font)
    text.set(color=label.colour or page.theme.ink, transform=page.figure.transFigure, zorder=5)
    if label.colour != page.theme.soft:
        text.set(bbox=page.backing, fontsize=0.97 * page.font)
    return text


def _colours(part: Surface | Stroke) -> Array:
    if part.scale is None or part.values is None:
        return np.tile(to_rgba_array(part.colour), (len(part.points), 1))
    return part.scale.colours(part.values, GAP_COLOUR) / 255


def _surface(lens: Lens, surface: Surface) -> tuple[Array, Array]:
    seen = lens.project(surface.points)
    colours = _colours(surface)[surface.faces].mean(1)
    if surface.lit:
        colours[:, :3] *= 0.62 + 0.4 * np.abs(normals(seen, surface.faces) @ LIGHT)[:, None]
    colours[:, 3] = surface.opacity
    return seen[surface.faces], colours.clip(0, 1)


def _stroke(lens: Lens, stroke: Stroke) -> tuple[Array, Array]:
    """Strokes become short triangles, so that they sort by depth among the surfaces."""
    seen, colours = lens.project(stroke.points), _colours(stroke)
    colours[:, 3] = stroke.opacity
    if stroke.joined:
        pieces = np.linspace(0, 1, 2 + 600 // (len(seen) + 20))[:, None, None]
        path = seen[:-1] + pieces * np.diff(seen, axis=0)
        start, end = path[:-1].reshape(-1, 3), path[1:].reshape(-1, 3)
        side = np.cross(end - start, (0, 0, 1))
        side *= stroke.width / 2 / np.maximum(np.linalg.norm(side, axis=1, keepdims=True), 1e-9)
        outline = np.stack([start - side, end - side, end + side, start + side], 1)
        colours = np.tile(colours[:1], (len(outline), 1))
    else:
        turn = np.linspace(0, 2 * np.pi, 8 if len(seen) < 2000 else 4, endpoint=False)
        outline = seen[:, None] + stroke.width / 2 * np.column_stack([np.cos(turn), np.sin(turn), 1 + 0 * turn])
    fan = [[0, corner, corner + 1] for corner in range(1, outline.shape[1] - 1)]
    return outline[:, fan].reshape(-1, 3, 3), colours.repeat(len(fan), 0)


class Sketch:
    rules = ()

    def __init__(self, page: Page, stage: Stage, photograph: Callable[[Lens], Array] | None = None) -> None:
        """`photograph` renders the surfaces and strokes. Without it they are painted from back to front."""
        self.page, box = page, frame(page, stage)
        self.lens = lens = Lens(stage, box, page.em, page.style.camera)
        size = np.maximum(np.subtract(box[2:], box[:2]), 1)
        self.axes = axes = page.figure.add_axes(tuple(np.divide((*box[:2], *size), (page.width, page.height) * 2)))
        axes.set_axis_off()
        if photograph:
            axes.imshow(photograph(lens), extent=(0, page.width, 0, page.height), aspect="auto")
        else:
            parts = [_surface(lens, s) for s in stage.surfaces] + [_stroke(lens, s) for s in stage.strokes]
            corners, colours = (np.concatenate(each) for each in zip(*parts, strict=True))
            depth = corners[..., 2].mean(1)
            order = np.argsort(depth)[: np.isfinite(depth).sum()]
            outlines: Any = corners[order, :, :2]
            # Smoothed edges would let the paper show between solid faces.
            smooth = (colours[:, 3] < 1) | (np.arange(len(colours)) >= sum(len(s.faces) for s in stage.surfaces))
            look: dict[str, Any] = {"linewidths": 0, "antialiaseds": smooth[order], "rasterized": True}
            axes.add_collection(PolyCollection(outlines, facecolors=colours[order], **look), autolim=False)
        axes.set(xlim=(box[0], box[0] + size[0]), ylim=(box[1], box[1] + size[1]))
        for label, at in zip(stage.labels, lens.labels(), strict=True):
            if at:
                page.figure.add_artist(write(page, label, (at[0] / page.width, at[1] / page.height)))
        self.readout = lens.readout

    def locate(self, x: float, y: float) -> Span:
        return x * DPI / self.page.figure.dpi, y * DPI / self.page.figure.dpi
