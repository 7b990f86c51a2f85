"""One picture with its controls."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame

from diagapp.gui.looks import Looks
from diagapp.gui.surface import Limits, Surface
from diagapp.gui.widgets import Combo, Line, boxed, column, label, row, sentence, tool
from diagapp.project.jobs import explain
from viewers import catalogue
from viewers.style import Style


class Panel(QFrame):
    restyled = Signal(object)
    menu_wanted = Signal()

    def __init__(self, bare: bool = False) -> None:
        """A `bare` panel has no controls."""
        super().__init__()
        self.subjects: list[Any] = []
        self.look = Style()
        self.surface, self.message, self.badge = Surface(), label(role="soft"), Line("error")
        self._bare = bare
        self._limits: Limits | None = None
        self._identity: tuple[Any, ...] = ()
        self.views = Combo(lambda name: self.restyled.emit(_in_view(self.look, name)))
        self.layers = Combo(lambda name: self.restyled.emit(replace(self.look, layer=name, limits=None)))
        self.views.setToolTip("How to show it")
        self.layers.setToolTip("Which component to show")
        self.play = tool("play", "Animate the phase", self._played, checkable=True)
        self.settings = tool("settings", "Range, colouring and other settings", self.show_settings)
        self.more = tool("more", "Overlay, compare and export", self.menu_wanted.emit)
        controls = row(self.views, self.layers, None, self.badge, self.play, self.settings, self.more, margin=2, gap=3)
        self._controls = boxed(controls)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(16)
        self.surface.addWidget(self.message)
        self.surface.restyled.connect(lambda changes: self.restyled.emit(replace(self.look, **changes)))
        self.surface.failed.connect(lambda error: self._say(sentence(explain(error))))
        self.surface.menu_wanted.connect(self.menu_wanted)
        layout = column(self._controls, self.surface, margin=3, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setProperty("role", "panel")
        self._phase = 0.0
        self._clock = QTimer(self, interval=60)
        self._clock.timeout.connect(self._advance)

    def display(
        self, subjects: list[Any], style: Style, identity: tuple[Any, ...], limits: Limits | None = None
    ) -> None:
        """Draw, unless it is what is already drawn: `identity` changes whenever the subjects do.

        Its first member says whose they are, and stays as a slider moves.
        """
        if identity == self._identity and style == self.look:
            return
        if identity == self._identity and style == replace(self.look, camera=style.camera):
            self.look = style
            return self.surface.aim(style.camera)
        if identity[:1] != self._identity[:1]:
            self.surface.clear()  # another result's picture must not stand in while this one is made
        if identity != self._identity:
            self.subjects, self._identity = subjects, identity
        self.look, self._limits = style, limits
        try:
            self._show_controls()
            self.surface.draw(self.subjects, style, limits)
        except Exception as error:  # the controls stay, so that the setting at fault can be taken back
            self._say(sentence(explain(error)))

    @property
    def shown(self) -> Style:
        """The look, with any scale that it shares."""
        made = self.surface.print
        return replace(self.look, limits=made.style.limits) if self._limits and made else self.look

    def excuse(self, text: str) -> None:
        """Show words in place of a picture."""
        self.subjects, self._identity = [], ()
        self._controls.hide()
        self._say(text)

    def _say(self, text: str) -> None:
        self._stop()
        self.surface.clear()
        self.message.setText(text)
        self.surface.setCurrentWidget(self.message)

    def _show_controls(self) -> None:
        self._controls.setVisible(not self._bare)
        views = catalogue.views(self.subjects)
        settings = {setting.name: setting for setting in catalogue.settings(self.subjects, self.look)}
        self.views.offer([(view.title, view.name) for view in views], catalogue.view_for(self.subjects, self.look).name)
        self.views.setVisible(len(views) > 1)
        layers = settings["layer"].choices if "layer" in settings else ()
        self.layers.offer(
            zip(layers, layers, strict=True), self.look.layer if self.look.layer in layers else (*layers, "")[0]
        )
        self.layers.setVisible(bool(layers))
        self.settings.setVisible(bool(settings.keys() - {"layer", "camera"}))
        self.play.setVisible("phase_offset" in settings)
        if "phase_offset" not in settings:
            self._stop()

    def show_settings(self) -> None:
        self.looks = Looks(self, self.subjects, self.look, self.restyled.emit)
        self.looks.move(
            self.settings.mapToGlobal(QPoint(self.settings.width() - self.looks.width(), self.settings.height()))
        )
        self.looks.show()

    def _played(self) -> None:
        if self.play.isChecked():
            self._clock.start()
        else:
            self._stop()
            self.surface.draw(self.subjects, self.look, self._limits)

    def _stop(self) -> None:
        self._clock.stop()
        self.play.setChecked(False)
        self._phase = 0.0

    def _advance(self) -> None:
        """Time runs forward, so with exp(+jωt) the fronts move the way that the wave travels."""
        if self.isVisible() and not self.surface.easel.busy:
            self._phase = (self._phase + 12) % 360
            style = replace(self.look, phase_offset=self.look.phase_offset + self._phase)
            self.surface.draw(self.subjects, style, self._limits)


def _in_view(style: Style, name: str) -> Style:
    """Spans and the camera mean something else in another view."""
    return replace(style, view=name, x_limits=None, y_limits=None, camera=None)
