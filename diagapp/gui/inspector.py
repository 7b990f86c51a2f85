"""The parameters of what is selected, and its name, notes and photograph."""

from collections.abc import Callable
from dataclasses import MISSING, replace
from functools import partial
from typing import Any

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeyEvent, QPixmap
from PySide6.QtWidgets import QTabWidget, QWidget

from diagapp.analyses.scan_analysis import ScanAnalysis
from diagapp.gui.editors import Library, Named, Paragraph
from diagapp.gui.errand import Errand
from diagapp.gui.forms import Form, entry
from diagapp.gui.widgets import Scroll, boxed, button, column, first_paragraph, label, say, sentence, set_role
from diagapp.model.errors import InputError
from diagapp.model.parameters import Attachment, Option, Text
from diagapp.project.boards import captioned
from diagapp.project.contents import Antenna, Item, Measurement, Project, Record, View
from diagapp.project.jobs import explain
from diagapp.project.recipes import SETUP
from diagapp.project.session import Session
from diagapp.project.tracings import IMAGE
from viewers.tracings import check_photograph, read_photograph

_USUAL = ("probe", "min_radius", "facing")
_SETUP = tuple(replace(option, group="") if option.name in _USUAL else option for option in SETUP)
"""What most scans need stands open, and the rest is folded."""


def _thumbnail(file: Attachment, side: int) -> Image.Image:
    image = Image.fromarray(read_photograph(file.content, 1).pixels)
    image.thumbnail((side, side))
    return image


def _details(project: Project, item: Item) -> list[Option]:
    antennas = {"": "none"} | {antenna.id: antenna.name for antenna in project.antennas}
    offered = (
        entry("name", Text()),
        entry("serial", Text(), "", title="Serial number"),
        entry("antenna", Named(antennas), "", "The antenna that was measured. Add one from the Edit menu."),
        entry("notes", Paragraph(), "", "These are printed in the report."),
        entry("photograph", IMAGE, None),
    )
    probe = isinstance(item, Measurement) and item.role == "probe"
    return [option for option in offered if hasattr(item, option.name) and not (probe and option.name == "antenna")]


class Inspector(QTabWidget):
    def __init__(self, session: Session, library: Library) -> None:
        super().__init__()
        self.session, self.library = session, library
        # Qt takes a while over its first widget of each kind, which is best spent before the window is shown.
        self.form, self.details = Form(_SETUP, {}), Form(_details(Project(), Antenna(name="")), {})
        self._key: object = None
        self._photographed: Attachment | None = None
        self._pages, self._hint, self._photograph = (Scroll(), Scroll()), label(role="soft"), label()
        self._developer = Errand(self)
        self._developer.done.connect(self._put_photograph)
        self._developer.failed.connect(lambda error: self._photograph.setText(sentence(explain(error))))
        self.run_button = button("Run", self.run)
        self.addTab(boxed(column(self._pages[0], self._hint, self.run_button)), "Parameters")
        self.addTab(self._pages[1], "Details")

    def _as_shown(self, item: Item) -> Item:
        return captioned(self.session.project, item) if isinstance(item, View) else item

    def _subject(self, item: Item | None) -> Record | None:
        """The record to edit. A scan's set-up is that of its latest analysis, from which it carries to the rest."""
        if isinstance(item, Measurement):
            records = self.session.project.records_of(item.scan)
            return next((record for record in reversed(records) if isinstance(record.analysis, ScanAnalysis)), None)
        return item if isinstance(item, Record) else None

    def refresh(self) -> None:
        session, item = self.session, self.session.current
        record = self._subject(item)
        antennas = session.project.antennas if isinstance(item, Measurement) else []
        key = item and (item.id, record is None, [(each.id, each.name) for each in antennas])
        if key != self._key:
            self.commit()
            self._key = key
            self._build(item, record)
        if record:
            self.form.display(
                {option.name: getattr(record.analysis, option.name) for option in record.analysis.options()}
            )
        if item:
            self.details.display(vars(self._as_shown(item)))
            self._show_photograph(getattr(item, "photograph", None))
        stale = [each for each in session.shown if each.stale and not session.problem(each)]
        waiting = [each for each in stale if not session.is_running(each)]
        self.run_button.setText("Running…" if stale and not waiting else "Run" if waiting else "Run again")
        set_role(self.run_button, "primary" if waiting else "")

    def _build(self, item: Item | None, record: Record | None) -> None:
        whole = isinstance(item, Record)
        options = () if record is None else record.analysis.offered() if whole else _SETUP
        id = item.id if item else ""
        self.form = Form(options, {}, self._editing(id, self._set_parameters), self.library)
        self.form.helped = lambda text: say(self._hint, text)
        about = "For every result of this scan."
        if record and whole:
            about = first_paragraph(record.analysis.summary())
        self._pages[0].fill(label(about, "soft"), self.form)
        self._hint.hide()
        details = _details(self.session.project, item) if item else ()
        self.details = Form(details, {}, self._editing(id, self._set_details))
        self._photograph, self._photographed = label(role="error"), None
        self._developer.clear()
        stated = item.scan.details.items() if isinstance(item, Measurement) else ()
        source = label("\n".join(f"{key}: {value}" for key, value in stated), "soft")
        self._pages[1].fill(self.details, self._photograph, source)
        self.setTabText(0, "Parameters" if whole else "Set-up")
        had_parameters = self.isTabVisible(0)
        self.setTabVisible(0, record is not None)
        if record and not had_parameters:
            self.setCurrentIndex(0)

    def _editing(self, id: str, change: Callable[[Item, str], None]) -> Callable[[str], None]:
        """An entry goes to the item that its form was made for, even if the selection has just moved on."""
        forms = self._key

        def edited(name: str) -> None:
            if forms == self._key and (item := self.session.project.get(id)):
                change(item, name)
                say(self._hint, "")

        return edited

    def _set_parameters(self, item: Item, name: str) -> None:
        if record := self._subject(item):
            values = self.form.values
            if missing := [key for key, value in values.items() if value is MISSING]:
                raise InputError(f"{self.form.options[missing[0]].label.lower()} needs a value")
            self.session.edit(
                [record], {k: value for k, value in values.items() if value != getattr(record.analysis, k)}
            )

    def _set_details(self, item: Item, name: str) -> None:
        value: Any = self.details.values[name]
        if value is MISSING:
            raise InputError("a name is needed")
        if isinstance(value, Attachment):
            check_photograph(value.content)
        if value != getattr(item := self._as_shown(item), name):
            self.session.change(f"change {name}", self.session.project.put(replace(item, **{name: value})))

    def _show_photograph(self, file: Attachment | None) -> None:
        if file is not self._photographed:
            self._photographed = file
            self._photograph.clear()
            self._developer.clear()
            if file:
                self._developer.request(partial(_thumbnail, file, round(230 * self.devicePixelRatioF())))

    def _put_photograph(self, image: Image.Image) -> None:
        pixmap = QPixmap.fromImage(QImage(image.tobytes(), *image.size, QImage.Format.Format_RGBA8888).copy())
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        self._photograph.setPixmap(pixmap)

    def commit(self) -> None:
        """Enter what is being typed, as before saving."""
        self.form.commit()
        self.details.commit()

    def run(self) -> None:
        try:
            self.form.checked()
        except InputError as error:
            return say(self._hint, sentence(str(error)))
        self.session.update(
            again=not any(record.stale and not self.session.problem(record) for record in self.session.shown)
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex() == 0:
            self.run()
        else:
            QWidget.keyPressEvent(self, event)
