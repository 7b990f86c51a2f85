"""A drawing on screen, and what the mouse does to it."""

from __future__ import annotations

import threading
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
from viewers.catalogue import FLAT_TWINS, view_for
from viewers.pictures import Rule
from viewers.style import Camera, Span, Style

Type = QEvent.Type
Limits = Callable[[], Span | None]
"""The scale that a view shares with others. It is found in the background, with the picture."""

_TURN = threading.Lock()  # one picture at a time, which leaves the window its share of the interpreter


class _Sitting:
    """Subjects in one style, to be drawn in the background. A 3-D view is built once, and then seen from any side."""

    def __init__(self, subjects: list[Any], style: Style, limits: Limits | None) -> None:
        self._subjects, self._style, self._limits = subjects, style, limits
        self._staged: Any = None

    def drawing(self, camera: Camera | None, smooth: bool, size: Span, ratio: float) -> Any:
        from viewers.drawing import FigureDrawing
        from viewers.staging import StageDrawing

        if self._staged is None or (self._staged.size, self._staged.ratio) != (size, ratio):
            view = view_for(self._subjects, self._style)
            solid = view.opengl and (view.name not in FLAT_TWINS or DARKROOM.has_opengl())
            with _TURN:
                style = replace(self._style, limits=self._limits()) if self._limits else self._style
                if not solid:
                    return FigureDrawing(self._subjects, style, size, ratio)
                self._staged = StageDrawing(self._subjects, style, size, ratio)
        return self._staged.seen(camera, DARKROOM.develop, smooth)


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
        self.drawing: Any = None
        self.canvas, self.easel, self._reader = Canvas(), Easel(self), Errand(self)
        self.easel.done.connect(self._show)
        self.easel.failed.connect(self.failed)
        self._reader.done.connect(lambda text: self.pointed.emit(text))
        self._sitting: _Sitting | None = None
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
        self._sitting, self._style = _Sitting(subjects, style, limits), style
        self.unsetCursor()
        self.setCurrentWidget(self.canvas)
        self._request(smooth=True)

    def aim(self, camera: Camera | None) -> None:
        self._style = replace(self._style, camera=camera)
        self._request(smooth=False)

    def _request(self, smooth: bool) -> None:
        self._smoother.stop() if smooth else self._smoother.start()
        if self._sitting:
            self.easel.draw(partial(self._sitting.drawing, self._style.camera, smooth))

    def _show(self, drawing: Any) -> None:
        self.drawing = drawing
        self.canvas.display(drawing.pixels)

    def clear(self) -> None:
        self.easel.clear()
        self._reader.clear()
        self.canvas.display(None)
        self._sitting = self.drawing = None

    def event(self, event: QEvent) -> bool:
        if event.type() in (Type.Resize, Type.DevicePixelRatioChange):
            self.easel.refit()
        return super().event(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == Type.Leave:
            self._reader.clear()
            self.pointed.emit("")
        if not isinstance(event, QMouseEvent | QWheelEvent) or self.drawing is None:
            return False
        x, y = event.position().x(), event.position().y()
        if isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.RightButton:
            if event.type() == Type.MouseButtonRelease:
                self.menu_wanted.emit()
            return True
        if event.type() == Type.MouseMove and not event.buttons():
            self._reader.request(partial(self.drawing.readout, x, y))
        (self._in_space if "camera" in self.drawing.view.settings else self._on_sheet)(event, x, y)
        if event.type() == Type.MouseButtonRelease:
            self._rule = self._grip = None
        return True

    def _in_space(self, event: QMouseEvent | QWheelEvent, x: float, y: float) -> None:
        lens, kind = self.drawing.lens.through(self._style.camera), event.type()
        if isinstance(event, QWheelEvent):
            self.restyled.emit({"camera": lens.magnified(x, self.drawing.size[1] - y, _magnification(event))})
        elif kind == Type.MouseButtonDblClick:
            self.restyled.emit({"camera": None})
        elif kind == Type.MouseButtonPress:
            self._grip = x, y
        elif kind == Type.MouseMove and self._grip:
            shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            move = lens.moved if shifted or event.buttons() & Qt.MouseButton.MiddleButton else lens.turned
            self.restyled.emit({"camera": move(x - self._grip[0], self._grip[1] - y)})
            self._grip = x, y

    def _on_sheet(self, event: QMouseEvent | QWheelEvent, x: float, y: float) -> None:
        drawing, kind = self.drawing, event.type()
        style, at = self._style, drawing.locate(x, y)
        if isinstance(event, QWheelEvent):
            zoomed = drawing.zoomed(x, y, _magnification(event))
            self.restyled.emit({"x_limits": zoomed.x_limits, "y_limits": zoomed.y_limits})
        elif kind == Type.MouseButtonDblClick and at and "markers" in drawing.view.settings:
            beside = drawing.locate(x + 8, y + 8) or drawing.locate(x - 8, y - 8) or at
            kept = tuple(marker for marker in style.markers if abs(marker - at[0]) > abs(beside[0] - at[0]))
            markers = kept if kept != style.markers else (*kept, float(f"{at[0]:.4g}"))
            self.restyled.emit({"markers": markers})
        elif kind == Type.MouseButtonDblClick:
            self.restyled.emit({"x_limits": None, "y_limits": None})
        elif kind == Type.MouseButtonPress:
            self._rule, self._grip = drawing.rule_at(x, y), (x, y)
        elif kind == Type.MouseMove and not event.buttons():
            rule = drawing.rule_at(x, y)
            shapes = Qt.CursorShape
            shape = shapes.CrossCursor if not rule else shapes.SplitHCursor if rule.axis == "x" else shapes.SplitVCursor
            self.setCursor(shape)
        elif self._rule and at and (x, y) != self._grip:
            self.dragged.emit(self._rule.parameter, at["xy".index(self._rule.axis)], kind == Type.MouseButtonRelease)
        elif kind == Type.MouseMove and self._grip and not self._rule:
            self._pan(drawing.locate(*self._grip), at)
            self._grip = x, y

    def _pan(self, start: tuple[float, float] | None, end: tuple[float, float] | None) -> None:
        """Drag a view that has been magnified."""
        style = self._style
        if start and end and self.drawing.view.name != "polar":
            spans = zip(("x_limits", "y_limits"), (style.x_limits, style.y_limits), start, end, strict=True)
            moved = {name: (span[0] + old - new, span[1] + old - new) for name, span, old, new in spans if span}
            self.restyled.emit(moved)
