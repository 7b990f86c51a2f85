"""A stage on a matplotlib figure: its title, colour bars and labels, round and over a rendering of its props."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.text import Text

from viewers.paper import DPI, Page, halo
from viewers.props import Renderer, props_of
from viewers.stage import MOST_PIXELS, Box, Label, Lens, Stage
from viewers.style import Span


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


def sketch(page: Page, stage: Stage, render: Renderer) -> None:
    """For paper, where the lettering stays as vectors."""
    box = frame(page, stage)
    lens = Lens.on(stage, box, page.em).through(page.style.camera)
    size = np.maximum(np.subtract(box[2:], box[:2]), 1)
    axes = page.figure.add_axes(tuple(np.divide((*box[:2], *size), (page.width, page.height) * 2)))
    axes.set_axis_off()
    ratio = min(1.5 * page.figure.dpi / DPI, MOST_PIXELS / max(size))
    axes.imshow(render(props_of(stage), lens.shot(ratio, page.theme.paper)), aspect="auto")
    for label, at in zip(stage.labels, lens.labels(stage, page.em), strict=True):
        if at:
            page.figure.add_artist(write(page, label, (at[0] / page.width, at[1] / page.height)))
