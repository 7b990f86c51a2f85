"""A drawing on screen, and what the mouse does to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QOffscreenSurface, QOpenGLContext, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget

from diagapp.gui.canvas import Canvas, Easel
from viewers.catalogue import view_for
from viewers.opengl import opengl_works
from viewers.pictures import Rule
from viewers.style import Camera, Span, Style

Type = QEvent.Type
GL_RENDERER = 0x1F01


@cache
def renderer() -> str:
    """OpenGL's name for itself, if both VTK and Qt can use it. VTK goes first, in a process that may safely crash."""
    if not opengl_works():
        return ""
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    works = context.create() and context.makeCurrent(surface) and context.format().version() >= (3, 2)
    name = str(context.functions().glGetString(GL_RENDERER) or "unnamed") if works else ""
    context.doneCurrent()
    return name


def has_opengl() -> bool:
    return bool(renderer())


Limits = Callable[[], Span | None]
"""The scale that a view shares with others. It is found in the background, with the picture."""


def _made(subjects: list[Any], style: Style, limits: Limits | None, solid: bool, size: Span, ratio: float) -> Any:
    from viewers.drawing import FigureDrawing

    style = replace(style, limits=limits()) if limits else style
    if not solid:
        return FigureDrawing(subjects, style, size, ratio)
    from viewers.props import staged

    return staged(subjects, style, size, ratio)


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
        self.drawing: Any = None
        self.canvas, self.easel = Canvas(), Easel(self)
        self.easel.made.connect(self._show)
        self.easel.failed.connect(self.failed)
        self._plotter: Any = None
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

    def draw(self, subjects: list[Any], style: Style, limits: Limits | None = None) -> None:
        """What is on screen stays until the new picture is made."""
        solid = view_for(subjects, style).opengl and has_opengl()
        if solid != self.solid:
            self.clear()
        self.solid, self._style = solid, style
        self.unsetCursor()
        if self.drawing is None:
            self.setCurrentWidget(self.canvas)
        self.easel.request(partial(_made, subjects, style, limits, solid))

    def _show(self, made: Any) -> None:
        if not self.solid:
            self.drawing = made
            return self.canvas.display(made.pixels)
        from viewers.gl import PlotterDrawing

        made = replace(made, style=replace(made.style, camera=self._style.camera))  # it may have been turned meanwhile
        if self.drawing:
            self.drawing.show(made)
        else:
            self.drawing = PlotterDrawing(self.plotter(), made)
            self.setCurrentWidget(self._plotter)
        self._plotter.update()

    def clear(self) -> None:
        self.easel.clear()
        self.canvas.display(None)
        if self.drawing and self.solid:
            self.drawing.close()
        self.drawing = None

    def release(self) -> None:
        self.clear()
        self.easel.close()
        if self._plotter is not None:
            self._plotter.close()

    def aim(self, camera: Camera | None) -> None:
        self._style = replace(self._style, camera=camera)
        if self.drawing and self.solid:
            self.drawing.camera = camera
            self._plotter.update()

    def event(self, event: QEvent) -> bool:
        if event.type() in (Type.Resize, Type.DevicePixelRatioChange):
            # At a scale such as 150 %, a part of a pixel would show as a dark edge beside a plotter.
            self.setContentsMargins(0, 0, self.width() % 4, self.height() % 4)
            self.easel.refit()
        return super().event(event)

    def _read(self) -> None:
        if self.drawing:
            self.pointed.emit(self.drawing.readout(self._at.x(), self._at.y()))

    def _turn(self) -> None:
        if self.drawing and self.solid:
            self._style = replace(self._style, camera=self.drawing.camera)
            self.turned.emit(self._style.camera)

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
