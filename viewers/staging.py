"""A 3-D view for the screen. Its lettering is set once, by matplotlib, and laid over each frame."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from PIL import Image

from viewers.catalogue import Subjects, gathered, view_for
from viewers.paper import DPI, Page, new_figure
from viewers.prints import Pane, Print
from viewers.props import Prop, Renderer, props_of
from viewers.scales import Scale
from viewers.sketch import frame, write
from viewers.stage import MOST_PIXELS, PANE_PITCH, Box, Label, Lens, Stage
from viewers.style import THEMES, Camera, Span, Style


def _image(page: Page) -> Image.Image:
    page.finish()
    canvas: Any = page.figure.canvas
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba()))


@lru_cache(512)
def _word(text: str, colour: str, upright: bool, theme: Any, font: float, ratio: float) -> Image.Image:
    em = font * DPI / 72
    size = ((1.1 * len(text) + 1) * em, 2 * em)
    page = Page(new_figure((size[1], size[0]) if upright else size, ratio), Style(theme=theme), laid_out=False)
    page.font = font
    page.figure.set_facecolor("none")
    page.figure.add_artist(write(page, Label(text, np.zeros(3), np.zeros(3), colour, upright=upright), (0.5, 0.5)))
    return _image(page)


@lru_cache(8)
def _margins(
    size: Span, ratio: float, style: Style, title: str, scales: tuple[Scale, ...], legend: tuple[Any, ...], window: Any
) -> tuple[Image.Image, Box, float, float]:
    """The title, colour bars and legend on a page, the box that they leave, and the type size in points and pixels."""
    page = Page(new_figure(size, ratio), style, laid_out=False)
    box = frame(page, Stage(title, scales=list(scales), legend=list(legend), window=window))
    return _image(page), box, page.font, page.em


class StageDrawing:
    """Built once, and then seen from any side."""

    def __init__(self, subject: Subjects, style: Style, size: Span, ratio: float = 1.0) -> None:
        self._style, self._view, self._height, self._ratio = style, view_for(subject, style), size[1], ratio
        self.stage = stage = self._view.build(gathered(subject), style)
        said = stage.title, tuple(stage.scales), tuple(stage.legend), stage.window
        self._page, box, font, self._em = _margins(size, ratio, Style(theme=style.theme, titled=style.titled), *said)
        self._words = [_word(each.text, each.colour, each.upright, style.theme, font, ratio) for each in stage.labels]
        self._lens, self._props = Lens.on(stage, box, self._em), props_of(stage)
        self._slow = False

    @cached_property
    def _rough_props(self) -> list[Prop]:
        return props_of(self.stage, rough=True)

    def seen(self, camera: Camera | None, render: Renderer, smooth: bool = True) -> Print:
        """A `smooth` one averages four samples a pixel, unless the screen's are that fine. Others must be quick."""
        self._lens = lens = self._lens.through(camera)
        shot = lens.shot(self._ratio, THEMES[self._style.theme].paper)
        fineness = 2 if smooth and self._ratio < 2 and 2 * max(shot.pixels) <= MOST_PIXELS else 1
        page, (left, _, _, top) = self._page.convert("RGB"), lens.box

        def pixel(x: float, y: float) -> tuple[int, int]:
            return round(self._ratio * x), round(page.height - self._ratio * y)

        began = time.perf_counter()
        rendered = render(self._rough_props if self._slow and not smooth else self._props, shot.finer(fineness))
        if smooth:
            self._slow = time.perf_counter() - began > 0.05 * fineness
        page.paste(Image.fromarray(rendered).reduce(fineness), pixel(left, top))
        for word, at in zip(self._words, lens.labels(self.stage, self._em), strict=True):
            if at:
                x, y = pixel(*at)
                page.paste(word, (x - word.width // 2, y - word.height // 2), word)
        pixels, style = np.asarray(page.convert("RGBA")), replace(self._style, camera=camera)
        return Print(pixels, style, self._view.name, self._panes(), lens=None if self.stage.flat else lens)

    def _panes(self) -> tuple[Pane, ...]:
        if self.stage.window is None:
            return ()
        left, right, bottom, top = self.stage.window
        panes = []
        for offset in PANE_PITCH * (right - left) * np.arange(len(self.stage.scales)):
            corners = self._lens.project(np.array([[left + offset, bottom, 0], [right + offset, top, 0]]))
            low, high = ((x, self._height - y) for x, y, _ in corners)
            panes.append(Pane(low, high, (left, right), (bottom, top)))
        return tuple(panes)

    def readout(self, x: float, y: float) -> str:
        """As it was last seen."""
        return self._lens.readout(self.stage, x, self._height - y)
