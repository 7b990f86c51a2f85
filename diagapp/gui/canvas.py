"""Pictures are made in the background: each takes tenths of a second, too long to hold the window."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from viewers.pictures import Array
from viewers.style import Span

Work = Callable[[Span, float], Any]
"""Makes a picture of a logical size and a pixel ratio."""

_TURN = threading.Lock()  # one picture at a time, which leaves the window its share of the interpreter


class Easel(QObject):
    """Makes a picture to fit a widget. Of the requests that come while one is made, only the last is."""

    made = Signal(object)
    failed = Signal(object)
    _finished = Signal()

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self._widget = widget
        self._wanted: Work | None = None
        self._making: tuple[Any, ...] | None = None
        self._outcome: Any = None
        self._thread: threading.Thread | None = None
        self._starter = QTimer(self, singleShot=True, interval=0)  # by then the layout has given the size
        self._starter.timeout.connect(self._start)
        self._finished.connect(self._arrive, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._thread is not None or self._starter.isActive()

    def request(self, work: Work) -> None:
        self._wanted = work
        self.refit()

    def refit(self) -> None:
        self._starter.start()

    def clear(self) -> None:
        self._wanted = self._making = None

    def close(self) -> None:
        self.clear()
        if self._thread:
            self._thread.join()

    def _order(self) -> tuple[Any, ...]:
        room = self._widget.contentsRect()
        return self._wanted, (max(room.width(), 160), max(room.height(), 120)), self._widget.devicePixelRatioF()

    def _start(self) -> None:
        if self._wanted and not self._thread and self._order() != self._making:
            self._making = self._order()
            self._thread = threading.Thread(target=self._make, args=self._making, name="diagapp-easel")
            self._thread.start()

    def _make(self, work: Work, size: Span, ratio: float) -> None:
        try:
            with _TURN:
                self._outcome = work(size, ratio) if self._making else None
        except Exception as error:
            self._outcome = error
        self._finished.emit()

    def _arrive(self) -> None:
        if self._thread:
            self._thread.join()
        outcome, self._outcome, self._thread = self._outcome, None, None
        if self._making and not isinstance(outcome, Exception):
            self.made.emit(outcome)
        elif self._making == self._order():
            self.failed.emit(outcome)
        self._start()


class Canvas(QWidget):
    """The pixels of a flat view."""

    def __init__(self) -> None:
        super().__init__()
        self._image = QImage()

    def display(self, pixels: Array | None) -> None:
        self._image = QImage()
        if pixels is not None:
            self._image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
            self._image.setDevicePixelRatio(self.devicePixelRatioF())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._image.isNull():
            with QPainter(self) as painter:
                painter.drawImage(0, 0, self._image)
