"""A drawing on screen, and what the mouse does to it."""

from __future__ import annotations

from functools import cache
from typing import Any

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QOffscreenSurface, QOpenGLContext, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget

import viewers
from diagapp.gui.canvas import Canvas
from viewers import Style
from viewers.pictures import Rule

Type = QEvent.Type
GL_RENDERER = 0x1F01


@cache
def renderer() -> str:
    """OpenGL's name for itself, if both VTK and Qt can use it. VTK goes first, in a process that may safely crash."""
    if not viewers.opengl_works():
        return ""
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    works = context.create() and context.makeCurrent(surface) and context.format().version() >= (3, 2)
    name = str(context.functions().glGetString(GL_RENDERER) or "unnamed") if works else ""
    context.doneCurrent()
    return name


def has_opengl() -> bool:
    return bool(renderer())


class Surface(QStackedWidget):
    """It holds a canvas, and a plotter that is made when first needed and then kept, as it is slow to make."""

    pointed = Signal(str)
    """The read-out under the cursor."""
    restyled = Signal(object)
    """The fields of the style that the mouse has changed."""
    failed = Signal(object)
    turned = Signal(object)
    """The camera, as the user moves it."""
    dragged = Signal(str, float, bool)
    """A rule's parameter, its value, and whether the drag is over."""
    menu_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.solid = False
        self.canvas = Canvas()
        self.canvas.failed.connect(self.failed)
        self._plotter: Any = None
        self._plotted: Any = None
        self._style = Style()
        self._rule: Rule | None = None
        self._grip: tuple[float, float] | None = None
        self._at = QPointF()
        self._reader = QTimer(self, singleShot=True, interval=40)
        self._reader.timeout.connect(self._read)
        self._turner = QTimer(self, singleShot=True, interval=0)
        self._turner.timeout.connect(self._turn)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(170, 130)
        self._adopt(self.canvas)

    @property
    def drawing(self) -> Any:
        return self._plotted if self.solid else self.canvas.drawing

    def _adopt(self, widget: Any) -> None:
        widget.setAcceptDrops(False)
        widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # VTK has keys of its own, and one closes the plotter
        widget.setMouseTracking(True)
        widget.installEventFilter(self)
        self.addWidget(widget)

    def plotter(self) -> Any:
        if self._plotter is None:
            from pyvistaqt import QtInteractor

            software = any(word in renderer().lower() for word in ("pipe", "soft", "swr", "basic render"))
            self._plotter = QtInteractor(self, auto_update=False, multi_samples=0 if software else 4, lighting="none")
            self._adopt(self._plotter)
        return self._plotter

    def draw(self, subjects: list[Any], style: Style) -> None:
        solid, self._style = viewers.view_for(subjects, style).opengl and has_opengl(), style
        if solid != self.solid:
            self.clear()
        self.solid = solid
        self.unsetCursor()
        self.setCurrentWidget(self.plotter() if solid else self.canvas)
        if not solid:
            self.canvas.request(subjects, style)
        elif self._plotted:
            self._plotted.update(subjects, style)
        else:
            self._plotter.resize(self.size())
            self._plotted = viewers.draw(self._plotter, subjects, style)

    def clear(self) -> None:
        self.canvas.clear()
        if self._plotted:
            self._plotted.close()
            self._plotted = None

    def release(self) -> None:
        self.clear()
        self.canvas.close()
        if self._plotter is not None:
            self._plotter.close()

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
        turns = self.solid and "camera" in self.drawing.view.settings
        return self._in_space(event) if turns else self._on_sheet(event, self._at.x(), self._at.y())

    def _in_space(self, event: QMouseEvent | QWheelEvent) -> bool:
        if event.type() == Type.MouseButtonDblClick:
            self.aim(None)
            self.turned.emit(None)
            return True
        if event.type() == Type.Wheel or (event.type() == Type.MouseMove and event.buttons()):
            self._turner.start()  # once VTK has had the event
        return False

    def _on_sheet(self, event: QMouseEvent | QWheelEvent, x: float, y: float) -> bool:
        drawing, kind = self.drawing, event.type()
        style, at = self._style, drawing.locate(x, y)
        if isinstance(event, QWheelEvent):
            zoomed = drawing.zoomed(x, y, 1.25 ** (event.angleDelta().y() / 120))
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
        if kind == Type.MouseButtonRelease:
            self._rule = self._grip = None
        return True

    def _pan(self, start: tuple[float, float] | None, end: tuple[float, float] | None) -> None:
        """Drag a view that has been magnified."""
        style = self._style
        if start and end and self.drawing.view.name != "polar":
            spans = zip(("x_limits", "y_limits"), (style.x_limits, style.y_limits), start, end, strict=True)
            moved = {name: (span[0] + old - new, span[1] + old - new) for name, span, old, new in spans if span}
            self.restyled.emit(moved)
