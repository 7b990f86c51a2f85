"""A drawing on screen, and what the mouse does to it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QOffscreenSurface, QOpenGLContext, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget

import viewers
from viewers import Style
from viewers.pictures import Rule

Type = QEvent.Type


@cache
def has_opengl() -> bool:
    """Whether both VTK and Qt can use it. VTK is tried first, in a process that a bad driver is free to end."""
    if not viewers.opengl_works():
        return False
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    works = context.create() and context.makeCurrent(surface) and context.format().version() >= (3, 2)
    context.doneCurrent()
    return works


class Surface(QStackedWidget):
    """It holds a plotter and a canvas, each made when first needed and then kept, as they are slow to make."""

    pointed = Signal(str)
    """The read-out under the cursor."""
    restyled = Signal(object)
    turned = Signal(object)
    """The camera, as the user moves it."""
    dragged = Signal(str, float, bool)
    """A rule's parameter, its value, and whether the drag is over."""
    menu_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.drawing: Any = None
        self.solid = False
        self._widgets: dict[bool, Any] = {}
        self._rule: Rule | None = None
        self._grip: tuple[float, float] | None = None
        self._at = QPointF()
        self._reader = QTimer(self, singleShot=True, interval=40)
        self._reader.timeout.connect(self._read)
        self._turner = QTimer(self, singleShot=True, interval=0)
        self._turner.timeout.connect(self._turn)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(170, 130)

    def widget_for(self, solid: bool) -> Any:
        if solid not in self._widgets:
            if solid:
                from pyvistaqt import QtInteractor

                widget = QtInteractor(self, auto_update=False, multi_samples=0, lighting="none")
            else:
                widget = viewers.new_canvas("qtagg")
            widget.setAcceptDrops(False)
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # VTK has keys of its own, and one closes the plotter
            widget.setMouseTracking(True)
            widget.installEventFilter(self)
            self._widgets[solid] = widget
            self.addWidget(widget)
        return self._widgets[solid]

    def draw(self, subjects: list[Any], style: Style) -> None:
        solid = viewers.view_for(subjects, style).opengl and has_opengl()
        if self.drawing and solid == self.solid:
            return self.drawing.update(subjects, style)
        self.clear()
        widget = self.widget_for(solid)
        self.setCurrentWidget(widget)
        widget.resize(self.size())
        self.drawing, self.solid = viewers.draw(widget, subjects, style), solid

    def clear(self) -> None:
        if self.drawing:
            self.drawing.close()
            self.drawing = None

    def release(self) -> None:
        self.clear()
        for widget in self._widgets.values():
            widget.close()

    def aim(self, camera: viewers.Camera | None) -> None:
        if self.drawing and self.solid:
            self.drawing.camera = camera

    def _read(self) -> None:
        if self.drawing:
            self.pointed.emit(self.drawing.readout(self._at.x(), self._at.y()))

    def _turn(self) -> None:
        if self.drawing and self.solid:
            self.turned.emit(self.drawing.camera)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == Type.Leave:
            self._reader.stop()
            self.pointed.emit("")
        if not isinstance(event, QMouseEvent | QWheelEvent) or self.drawing is None:
            return False
        self._at = event.position()
        if isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.RightButton:
            if event.type() == Type.MouseButtonRelease:
                self.menu_wanted.emit()
            return True
        if event.type() == Type.MouseMove and not event.buttons() and not self._reader.isActive():
            self._reader.start()
        return self._on_plotter(event) if self.solid else self._on_canvas(event, self._at.x(), self._at.y())

    def _on_plotter(self, event: QMouseEvent | QWheelEvent) -> bool:
        if event.type() == Type.MouseButtonDblClick:
            self.aim(None)
            self.turned.emit(None)
            return True
        if event.type() == Type.Wheel or (event.type() == Type.MouseMove and event.buttons()):
            self._turner.start()  # once VTK has had the event
        return False

    def _on_canvas(self, event: QMouseEvent | QWheelEvent, x: float, y: float) -> bool:
        drawing, kind = self.drawing, event.type()
        style, at = drawing.style, drawing.locate(x, y)
        if isinstance(event, QWheelEvent):
            self.restyled.emit(drawing.zoomed(x, y, 1.25 ** (event.angleDelta().y() / 120)))
        elif kind == Type.MouseButtonDblClick and at and "markers" in drawing.view.settings:
            beside = drawing.locate(x + 8, y + 8) or drawing.locate(x - 8, y - 8) or at
            kept = tuple(marker for marker in style.markers if abs(marker - at[0]) > abs(beside[0] - at[0]))
            markers = kept if kept != style.markers else (*kept, float(f"{at[0]:.4g}"))
            self.restyled.emit(replace(style, markers=markers))
        elif kind == Type.MouseButtonDblClick:
            self.restyled.emit(replace(style, x_limits=None, y_limits=None))
        elif kind == Type.MouseButtonPress:
            self._rule, self._grip = drawing.rule_at(x, y), (x, y)
        elif kind == Type.MouseMove and not event.buttons():
            rule = drawing.rule_at(x, y)
            shapes = Qt.CursorShape
            shape = shapes.CrossCursor if not rule else shapes.SplitHCursor if rule.axis == "x" else shapes.SplitVCursor
            self.widget_for(solid=False).setCursor(shape)
        elif self._rule and at and (x, y) != self._grip:
            self.dragged.emit(self._rule.parameter, at["xy".index(self._rule.axis)], kind == Type.MouseButtonRelease)
        elif kind == Type.MouseMove and self._grip and not self._rule:
            self._pan(drawing.locate(*self._grip), at)
            self._grip = x, y
        if kind == Type.MouseButtonRelease:
            self._rule = self._grip = None
        return True

    def _pan(self, start: tuple[float, float] | None, end: tuple[float, float] | None) -> None:
        """Drag a view that has been magnified."""
        style = self.drawing.style
        if start and end and self.drawing.view.name != "polar":
            spans = zip(("x_limits", "y_limits"), (style.x_limits, style.y_limits), start, end, strict=True)
            moved = {name: (span[0] + old - new, span[1] + old - new) for name, span, old, new in spans if span}
            self.restyled.emit(replace(style, **moved))
