"""A 3-D view for the screen. Its lettering is set once, by matplotlib, and laid over each frame."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from viewers.catalogue import Subjects, gathered, view_for
from viewers.paper import DPI, Page, new_figure
from viewers.pictures import Array
from viewers.props import Prop, props_of
from viewers.scales import Scale, magnified
from viewers.sketch import frame, write
from viewers.stage import MOST_PIXELS, Box, Label, Lens, Shot, Stage
from viewers.style import THEMES, Camera, Span, Style

Developer = Callable[[int, list[Prop], Shot, int], Array]
"""Takes what `darkroom.develop` takes after the window."""

_keys = itertools.count()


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
    """It has no `pixels` until it is `seen`. The package's docstring describes what it can be asked."""

    pixels: Array

    def __init__(self, subject: Subjects, style: Style, size: Span, ratio: float = 1.0) -> None:
        self.subjects, self.style, self.view = gathered(subject), style, view_for(subject, style)
        self.size, self.ratio = size, ratio
        stage, plain = self.view.build(self.subjects, style), Style(theme=style.theme, titled=style.titled)
        said = stage.title, tuple(stage.scales), tuple(stage.legend), stage.window
        self._page, box, font, em = _margins(size, ratio, plain, *said)
        self._words = [_word(each.text, each.colour, each.upright, style.theme, font, ratio) for each in stage.labels]
        self.lens, self._props, self._key = Lens(stage, box, em, style.camera), props_of(stage), next(_keys)

    def seen(self, camera: Camera | None, develop: Developer, smooth: bool = True) -> StageDrawing:
        """A copy with its RGBA `pixels`, top row first. One that is not `smooth` is quicker."""
        seen = copy.copy(self)
        seen.style, seen.lens = replace(self.style, camera=camera), self.lens.through(camera)
        shot = seen.lens.shot(self.ratio, THEMES[self.style.theme].paper)
        fineness = 2 if smooth and self.ratio < 2 and 2 * max(shot.pixels) <= MOST_PIXELS else 1
        page = self._page.convert("RGB")

        def place(x: float, y: float) -> tuple[int, int]:
            return round(self.ratio * x), round(page.height - self.ratio * y)

        left, _, _, top = self.lens.box
        page.paste(Image.fromarray(develop(self._key, self._props, shot, fineness)), place(left, top))
        for word, at in zip(self._words, seen.lens.labels(), strict=True):
            if at:
                x, y = place(*at)
                page.paste(word, (x - word.width // 2, y - word.height // 2), word)
        seen.pixels = np.asarray(page.convert("RGBA"))
        return seen

    def readout(self, x: float, y: float) -> str:
        return self.lens.readout(x, self.size[1] - y)

    def locate(self, x: float, y: float) -> Span | None:
        return self.lens.locate(x, self.size[1] - y)

    def rule_at(self, x: float, y: float) -> None:
        """No rule on a stage can be dragged."""

    def zoomed(self, x: float, y: float, factor: float) -> Style:
        at, window = self.locate(x, y), self.lens.stage.window
        if at is None or window is None:
            return self.style
        spans = magnified(window[:2], at[0], factor), magnified(window[2:], at[1], factor)
        return replace(self.style, x_limits=spans[0], y_limits=spans[1])
