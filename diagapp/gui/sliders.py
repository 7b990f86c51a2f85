"""Sliders that change a parameter and run at once: frequency, and those that a result asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QSlider, QWidget

from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.gui import asking
from diagapp.gui.widgets import Field, boxed, discard, label, row, tip, tool
from diagapp.model.errors import InputError
from diagapp.model.parameters import Option, Whole
from diagapp.model.units import show_quantity
from diagapp.project.contents import Record
from diagapp.project.session import Session


class Track(NamedTuple):
    """A parameter, the records that it sets, the values that it stops at, and where it stands."""

    option: Option
    ids: tuple[str, ...]
    stops: Sequence[float]
    value: float | None
    automatic: bool


def _stops(option: Option, low: float, high: float) -> Sequence[float]:
    if isinstance(option.kind, Whole):
        return range(int(low), int(high) + 1)
    step = 10.0 ** np.floor(np.log10((high - low) / 100))
    return [float(f"{count * step:.9g}") for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def tracks_of(records: Sequence[Record]) -> dict[str, Track]:
    tracks: dict[str, Track] = {}
    for record in records:
        analysis, result = record.analysis, record.result
        options = {option.name: option for option in analysis.options()}
        ranges = result.sliders.items() if result else ()
        spans = {name: span for name, span in ranges if name in options and span[0] < span[1]}
        swept = analysis.scan.frequencies if isinstance(analysis, ScanAnalysis) else ()
        for name in dict.fromkeys([*["frequency"] * (len(swept) > 1), *spans]):
            if name in tracks:
                tracks[name] = tracks[name]._replace(ids=(*tracks[name].ids, record.id))
                continue
            stops = _stops(options[name], *spans[name]) if name in spans else list(map(float, swept))
            given, figures = getattr(analysis, name), result.figures if result else {}
            found = next((figures[key] for key in (name, f"{name}_hz", f"{name}_m") if key in figures), None)
            tracks[name] = Track(options[name], (record.id,), stops, found if given is None else given, given is None)
    return tracks


class Slider(QWidget):
    def __init__(self, track: Track, moved: Callable[[Any, bool], None], sweep: Callable[[], None]) -> None:
        super().__init__()
        self.track, self._moved, option = track, moved, track.option
        self.slider, self.text = QSlider(Qt.Orientation.Horizontal), Field()
        self.slider.setAccessibleName(option.label)
        self.slider.setMinimumWidth(60)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self._slid)
        self.text.setFixedWidth((14 if option.name == "frequency" else 10) * self.fontMetrics().averageCharWidth())
        self.text.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.text.editingFinished.connect(self._typed)
        if option.name == "frequency":
            self.extra = tool("Sweep", "Analyse every frequency, and plot the figures against it", sweep)
        else:
            self.extra = tool("Auto", "Choose it from the data", lambda: moved(None, True), checkable=True)
        self.setToolTip(tip(option.help))
        self.setLayout(row(label(option.label, "soft", wrap=False), self.slider, self.text, self.extra))
        self.extra.setVisible(option.default is None)

    def display(self, track: Track) -> None:
        if self.slider.isSliderDown():
            return
        self.track = track
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(track.stops) - 1)
        self.slider.setPageStep(max(len(track.stops) // 20, 1))
        if track.value is not None:
            self.slider.setValue(self._nearest(track.value))
        self.slider.blockSignals(False)
        self.extra.setChecked(track.automatic)
        if not self.text.isModified():
            self._write(track.value)

    def _nearest(self, value: float) -> int:
        return int(np.abs(np.subtract(self.track.stops, value)).argmin())

    def _write(self, value: float | None) -> None:
        option = self.track.option
        digits = 7 if option.name == "frequency" else 4  # what its box has room for
        self.text.setText("" if value is None else show_quantity(value, getattr(option.kind, "unit", ""), digits))

    def _slid(self) -> None:
        value = self.track.stops[self.slider.value()]
        self._write(value)
        self._moved(value, not self.slider.isSliderDown())

    def _typed(self) -> None:
        if not self.text.isModified():
            return
        self.text.setModified(False)
        try:
            value = self.track.option.kind.take(self.text.text())
        except InputError as error:
            self._write(self.track.value)
            return asking.complain(self, error)
        value = self.track.stops[self._nearest(value)] if self.track.option.name == "frequency" else value
        self._write(value)
        self._moved(value, True)


class Sliders(QWidget):
    def __init__(self, session: Session, sweep: Callable[[], None]) -> None:
        super().__init__()
        self.session, self._sweep = session, sweep
        self.sliders: dict[str, Slider] = {}
        self._content = QWidget()
        self._layout = row(self._content)
        self.setLayout(self._layout)
        self._waiting: tuple[Sequence[str], str, Any] | None = None
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._when_free)

    def refresh(self) -> None:
        tracks = tracks_of(self.session.shown)
        if list(tracks) != list(self.sliders):
            self._build(tracks)
        for name, track in tracks.items():
            self.sliders[name].display(track)
        self.setVisible(bool(tracks))

    def _build(self, tracks: dict[str, Track]) -> None:
        grid, place = QGridLayout(), 0
        grid.setContentsMargins(4, 0, 0, 0)
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(3)
        self.sliders = {name: Slider(track, partial(self._slid, name), self._sweep) for name, track in tracks.items()}
        for index, slider in enumerate(self.sliders.values()):
            span = 2 if index == 0 and len(tracks) % 2 else 1
            grid.addWidget(slider, *divmod(place, 2), 1, span)
            place += span
        self._layout.removeWidget(self._content)
        discard(self._content)
        self._content = boxed(grid)
        self._layout.addWidget(self._content)

    def _slid(self, name: str, value: Any, over: bool) -> None:
        if name in self.sliders:
            self._set(self.sliders[name].track.ids, name, value, over)

    def drag(self, id: str, name: str, value: float, over: bool) -> None:
        """A rule in a plot is a slider too."""
        record, slider = self.session.project.get(id), self.sliders.get(name)
        if isinstance(record, Record):
            kind = next(option.kind for option in record.analysis.options() if option.name == name)
            value = round(value) if isinstance(kind, Whole) else float(f"{value:.4g}")
            if slider:
                value = min(max(value, slider.track.stops[0]), slider.track.stops[-1])
            self._set([id], name, value, over)

    def _set(self, ids: Sequence[str], name: str, value: Any, over: bool) -> None:
        """During a drag each run may finish before the next starts, or a steady hand would never see one."""
        self._waiting = ids, name, value
        if over:
            self._apply()
        elif not self._timer.isActive():
            self._timer.start()

    def _when_free(self) -> None:
        if not any(self.session.is_running(record) for record in self.session.shown):
            self._apply()

    def _apply(self) -> None:
        self._timer.stop()
        if self._waiting:
            (ids, name, value), self._waiting = self._waiting, None
            try:
                self.session.slide(ids, name, value)
            except InputError as error:
                asking.complain(self, error)
            self.refresh()
