"""The settings of one view, as a form that drops from its button."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from diagapp.gui.editors import Named
from diagapp.gui.forms import Form, entry
from diagapp.gui.widgets import column, discard
from diagapp.model.parameters import ANGLE, FLAG, Kind, Option, Quantity, Several
from viewers import catalogue
from viewers.style import Style

_NUMBER, _DEPTH = Quantity(), Quantity("dB", above=0, high=1000)
_SPAN = Several("LOW,HIGH", _NUMBER, _NUMBER)
_KINDS: dict[str, tuple[Kind, str]] = {
    "dynamic_range": (_DEPTH, "How far below the peak the scale reaches."),
    "normalise": (FLAG, "Give levels relative to the peak."),
    "limits": (_SPAN, "The ends of the colour bar or of the level axis."),
    "phase_offset": (ANGLE, "Added to every phase."),
    "phase_range": (_DEPTH, "Phase is masked where the amplitude is further than this below its peak."),
    "cuts": (Several("PHI,…", ANGLE, repeat=True), "The planes to cut, such as 0, 45, 90."),
    "markers": (Several("X,…", _NUMBER, repeat=True), "Places to mark, with commas between. Or double-click the plot."),
    "x_limits": (_SPAN, "Or turn the wheel over the view."),
    "y_limits": (_SPAN, "Or turn the wheel over the view."),
    "opacity": (Quantity(low=0, high=1), "From 0 to 1."),
}
_USUAL = {"also": "nothing", "colouring": "Level"}


def _option(setting: catalogue.Setting) -> Option | None:
    if setting.name in _USUAL:
        titles = {"": _USUAL[setting.name]} | {name: name for name in setting.choices if name}
        return entry(setting.name, Named(titles), "", title=setting.label)
    if setting.name not in _KINDS:
        return None
    kind, about = _KINDS[setting.name]
    option = entry(setting.name, kind, getattr(Style(), setting.name), about, setting.label)
    return replace(option, blank="automatic, or low, high") if kind is _SPAN else option


class Looks(QFrame):
    def __init__(self, parent: QWidget, subjects: list[Any], style: Style, restyled: Callable[[Style], None]) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setProperty("role", "panel")
        self.setFixedWidth(320)
        self._subjects, self._style, self._restyled = subjects, style, restyled
        self._layout = column(margin=10)
        self.setLayout(self._layout)
        self._settings: tuple[catalogue.Setting, ...] = ()
        self._build()

    def _build(self) -> None:
        """Anew whenever a choice brings other settings into play."""
        settings, style = catalogue.settings(self._subjects, self._style), self._style
        if settings != self._settings:
            if self._settings:
                self._layout.removeWidget(self.form)
                discard(self.form)
            values = vars(style) | {"also": next(iter(style.also), "")}
            self.form: Form = Form(filter(None, map(_option, settings)), values, self._edited)
            self._settings = settings
            self._layout.addWidget(self.form)
            self.form.show()
            self.adjustSize()

    def _edited(self, name: str) -> None:
        value = self.form.values[name]
        changes: dict[str, Any] = {name: ((value,) if value else ()) if name == "also" else value}
        self._style = replace(self._style, **changes)
        self._restyled(self._style)
        self._build()

    def hideEvent(self, event: Any) -> None:
        self.form.commit()
        super().hideEvent(event)
