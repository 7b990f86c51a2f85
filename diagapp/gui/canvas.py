"""A flat view, painted in the background: setting a figure takes tenths of a second, too long to hold the window."""

from __future__ import annotations

import threading
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

import viewers
from viewers import Style

_EASEL = threading.Lock()  # one figure at a time, which leaves the window its share of the interpreter


class Canvas(QWidget):
    """`drawing` is what is on screen. Of the requests that come while one is painted, only the last is."""

    failed = Signal(object)
    _finished = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.drawing: Any = None
        self._image = QImage()
        self._wanted: tuple[list[Any], Style] | None = None
        self._painting: tuple[Any, ...] | None = None
        self._outcome: Any = None
        self._thread: threading.Thread | None = None
        self._starter = QTimer(self, singleShot=True, interval=0)  # by then the layout has given the size
        self._starter.timeout.connect(self._start)
        self._finished.connect(self._arrive, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._thread is not None or self._starter.isActive()

    def request(self, subjects: list[Any], style: Style) -> None:
        self._wanted = subjects, style
        self._starter.start()

    def clear(self) -> None:
        self.drawing, self._wanted, self._painting, self._image = None, None, None, QImage()

    def close(self) -> bool:
        self.clear()
        if self._thread:
            self._thread.join()
        return super().close()

    def _order(self) -> tuple[Any, ...]:
        size = max(self.width(), 120), max(self.height(), 120)
        return self._wanted, size, self.devicePixelRatioF()

    def _start(self) -> None:
        if self._wanted and not self._thread and self._order() != self._painting:
            self._painting = self._order()
            self._thread = threading.Thread(target=self._paint, args=self._painting, name="diagapp-canvas")
            self._thread.start()

    def _paint(self, wanted: tuple[list[Any], Style], size: tuple[int, int], ratio: float) -> None:
        try:
            with _EASEL:
                self._outcome = viewers.render(*wanted, size, ratio)
        except Exception as error:
            self._outcome = error
        self._finished.emit()

    def _arrive(self) -> None:
        if self._thread:
            self._thread.join()
        outcome, self._outcome, self._thread = self._outcome, None, None
        if self._painting and not isinstance(outcome, Exception):
            self.drawing, pixels = outcome
            self._image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
            self._image.setDevicePixelRatio(self._painting[2])
            self.update()
        elif self._painting == self._order():
            self.failed.emit(outcome)
        self._start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._starter.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._image.isNull():
            with QPainter(self) as painter:
                painter.drawImage(0, 0, self._image)
        if self._wanted and self._order() != self._painting:  # as on a screen of another scale
            self._starter.start()
