"""Pictures are made in the background: each takes tenths of a second, too long to hold the window."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from diagapp.gui.errand import Errand
from viewers.pictures import Array
from viewers.style import Span

Work = Callable[[Span, float], Any]
"""Makes a picture of a logical size and a pixel ratio."""


class Easel(Errand):
    """Makes a picture to fit a widget, and again whenever that changes its size."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self._widget = widget
        self._work: Work | None = None
        self._made: tuple[Any, ...] = ()

    def draw(self, work: Work) -> None:
        self._work = work
        self.refit()

    def refit(self) -> None:
        self._starter.start()

    def clear(self) -> None:
        self._work, self._made = None, ()
        super().clear()

    def _order(self) -> tuple[Any, ...]:
        room = self._widget.contentsRect()
        return self._work, (max(room.width(), 160), max(room.height(), 120)), self._widget.devicePixelRatioF()

    def _is_superseded(self) -> bool:
        return self._work is not None and self._order() != self._made

    def _start(self) -> None:
        """In a later turn than the request, by when the layout has given the size."""
        if self._is_superseded() and not self._running:
            work, *shape = self._made = self._order()
            self._wanted = partial(work, *shape)
        super()._start()


class Canvas(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._pixels: Array | None = None

    def display(self, pixels: Array | None) -> None:
        """RGBA, top row first."""
        self._pixels = pixels
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (pixels := self._pixels) is not None:
            image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBX8888)
            image.setDevicePixelRatio(self.devicePixelRatioF())
            with QPainter(self) as painter:
                painter.drawImage(0, 0, image)
