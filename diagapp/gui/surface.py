"""A view on screen, and what the mouse does to it."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget

from diagapp.gui.canvas import Canvas, Easel
from diagapp.gui.darkroom import DARKROOM
from diagapp.gui.errand import Errand
from viewers.darkroom import Order
from viewers.pictures import Rule
from viewers.prints import Print
from viewers.stage import Lens
from viewers.style import Camera, Span, Style

Type = QEvent.Type
Limits = Callable[[], Span | None]
"""The scale that a view shares with others. It is found in the background, with the picture."""

_serial = itertools.count()


def _printed(order: Order, subjects: list[Any], limits: Limits | None, size: Span, ratio: float) -> Print:
    style = replace(order.style, limits=limits()) if limits else order.style
    return DARKROOM.develop(replace(order, style=style, size=size, ratio=ratio), subjects)


def _magnification(event: QWheelEvent) -> float:
    return float(1.25 ** (event.angleDelta().y() / 120))


class Surface(QStackedWidget):
    pointed = Signal(str)
    """The read-out under the cursor."""
    restyled = Signal(object)
    """The fields of the style that the mouse has changed."""
    failed = Signal(object)
    dragged = Signal(str, float, bool)
    """A rule's parameter, its value, and whether the drag is over."""
    menu_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.print: Print | None = None
        self.canvas, self.easel, self._reader = Canvas(), Easel(self), Errand(self)
        self.easel.done.connect(self._show)
        self.easel.failed.connect(self.failed)
        self._reader.done.connect(lambda text: self.pointed.emit(text))
        self._place = self._edition = next(_serial)
        self._subjects: list[Any] = []
        self._limits: Limits | None = None
        self._style = Style()
        self._rule: Rule | None = None
        self._grip: tuple[float, float] | None = None
        self._smoother = QTimer(self, singleShot=True, interval=200)  # frames are rough while the camera moves
        self._smoother.timeout.connect(partial(self._request, smooth=True))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(170, 130)
        self.canvas.setMouseTracking(True)
        self.canvas.installEventFilter(self)
        self.addWidget(self.canvas)

    @property
    def sharp(self) -> bool:
        return not self._smoother.isActive()

    def draw(self, subjects: list[Any], style: Style, limits: Limits | None = None) -> None:
        """What is on screen stays until the new picture is made."""
        if subjects is not self._subjects:
            self._subjects, self._edition = subjects, next(_serial)
        self._style, self._limits = style, limits
        self._point_at_nothing()
        self.unsetCursor()
        self.setCurrentWidget(self.canvas)
        self._request(smooth=True)

    def aim(self, camera: Camera | None) -> None:
        self._style = replace(self._style, camera=camera)
        self._point_at_nothing()
        self._request(smooth=False)

    def _request(self, smooth: bool) -> None:
        self._smoother.stop() if smooth else self._smoother.start()
        if self._subjects:
            order = Order(self._place, self._edition, self._style, smooth=smooth)
            self.easel.draw(partial(_printed, order, self._subjects, self._limits))

    def _show(self, made: Print) -> None:
        self.print = made
        self.canvas.display(made.pixels)

    def clear(self) -> None:
        self.easel.clear()
        self._point_at_nothing()
        self.canvas.display(None)
        self._subjects, self.print = [], None

    def _point_at_nothing(self) -> None:
        self._reader.clear()
        self.pointed.emit("")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (Type.Resize, Type.DevicePixelRatioChange):
            self.easel.refit()
        if event.type() == Type.Leave:
            self._point_at_nothing()
        if not isinstance(event, QMouseEvent | QWheelEvent) or self.print is None:
            return False
        x, y = event.position().x(), event.position().y()
        if isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.RightButton:
            if event.type() == Type.MouseButtonRelease:
                self.menu_wanted.emit()
            return True
        if event.type() == Type.MouseMove and not event.buttons():
            self._reader.request(partial(DARKROOM.readout, self._place, x, y))
        if self.print.lens:
            self._in_space(self.print.lens.through(self._style.camera), event, x, y)
        else:
            self._on_sheet(self.print, event, x, y)
        if event.type() == Type.MouseButtonRelease:
            self._rule = self._grip = None
        return True

    def _in_space(self, lens: Lens, event: QMouseEvent | QWheelEvent, x: float, y: float) -> None:
        kind = event.type()
        if isinstance(event, QWheelEvent):
            self.restyled.emit({"camera": lens.magnified(x, self.height() - y, _magnification(event))})
        elif kind == Type.MouseButtonDblClick:
            self.restyled.emit({"camera": None})
        elif kind == Type.MouseButtonPress:
            self._grip = x, y
        elif kind == Type.MouseMove and self._grip:
            shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            move = lens.moved if shifted or event.buttons() & Qt.MouseButton.MiddleButton else lens.turned
            self.restyled.emit({"camera": move(x - self._grip[0], self._grip[1] - y)})
            self._grip = x, y

    def _on_sheet(self, sheet: Print, event: QMouseEvent | QWheelEvent, x: float, y: float) -> None:
        kind, style, at = event.type(), self._style, sheet.locate(x, y)
        if isinstance(event, QWheelEvent):
            zoomed = sheet.zoomed(style, x, y, _magnification(event))
            self.restyled.emit({"x_limits": zoomed.x_limits, "y_limits": zoomed.y_limits})
        elif kind == Type.MouseButtonDblClick and at and "markers" in sheet.view.settings:
            beside = sheet.locate(x + 8, y + 8) or sheet.locate(x - 8, y - 8) or at
            kept = tuple(marker for marker in style.markers if abs(marker - at[0]) > abs(beside[0] - at[0]))
            markers = kept if kept != style.markers else (*kept, float(f"{at[0]:.4g}"))
            self.restyled.emit({"markers": markers})
        elif kind == Type.MouseButtonDblClick:
            self.restyled.emit({"x_limits": None, "y_limits": None})
        elif kind == Type.MouseButtonPress:
            self._rule, self._grip = sheet.rule_at(x, y), (x, y)
        elif kind == Type.MouseMove and not event.buttons():
            rule = sheet.rule_at(x, y)
            shapes = Qt.CursorShape
            shape = shapes.CrossCursor if not rule else shapes.SplitHCursor if rule.axis == "x" else shapes.SplitVCursor
            self.setCursor(shape)
        elif self._rule and at and (x, y) != self._grip:
            self.dragged.emit(self._rule.parameter, at["xy".index(self._rule.axis)], kind == Type.MouseButtonRelease)
        elif kind == Type.MouseMove and self._grip and not self._rule and sheet.view_name != "polar":
            self._pan(sheet.locate(*self._grip), at)
            self._grip = x, y

    def _pan(self, start: tuple[float, float] | None, end: tuple[float, float] | None) -> None:
        """Drag a view that has been magnified."""
        style = self._style
        if start and end:
            spans = zip(("x_limits", "y_limits"), (style.x_limits, style.y_limits), start, end, strict=True)
            moved = {name: (span[0] + old - new, span[1] + old - new) for name, span, old, new in spans if span}
            self.restyled.emit(moved)
