"""The report's cover and sections, and writing it."""

from __future__ import annotations

import shutil
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from diagapp.gui import asking
from diagapp.gui.editors import Paragraph
from diagapp.gui.errand import Errand
from diagapp.gui.files import Files
from diagapp.gui.forms import Dialog, Form, entry
from diagapp.gui.widgets import button, column, label, row, say
from diagapp.model.apart import apart
from diagapp.model.errors import InputError
from diagapp.model.files import replacing
from diagapp.model.parameters import File, Text
from diagapp.project.contents import Cover, Project
from diagapp.project.storage import save_project
from diagapp.report import sections
from diagapp.report.document import report_on_file
from diagapp.report.press import check_image

KEY = Qt.ItemDataRole.UserRole
_COVER = (
    *(entry(name, Text(), "") for name in ("title", "customer", "author", "reference")),
    entry("notes", Paragraph(), ""),
    entry("logo", File("*.png", "*.jpg", "*.jpeg", "*.svg", "*.pdf"), None),
)


def print_report(project: Project, path: Path) -> list[str]:
    """Write it, and give its warnings. Another process sets the pages, which leaves this one to the window."""
    with tempfile.TemporaryDirectory() as folder:
        save_project(project, source := Path(folder, "project.diag"))
        caveats = apart(report_on_file, source, made := Path(folder, "report.pdf"))
        with replacing(path) as scratch:
            shutil.copyfile(made, scratch)
    return [caveat.message for caveat in caveats]


def _offer_to_open(window: QWidget, path: Path, warnings: list[str]) -> None:
    text, url = "\n\n".join([f"The report is in {path}.", *warnings[:6]]), QUrl.fromLocalFile(str(path))
    asking.choose(window, text, {"Open it": lambda: QDesktopServices.openUrl(url)}, "Close")


class ReportDialog(Dialog):
    def __init__(self, files: Files) -> None:
        super().__init__(files.window, "Report", "Write the PDF…")
        self._files = files
        self._checker = Errand(self)
        self._checker.failed.connect(self._refuse_logo)
        project = files.session.project
        self.form, self.sections = Form(_COVER, vars(project.cover), self._edited), QListWidget()
        self.sections.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        titles = {section.key: section.title for section in sections(project)}
        self._usual = tuple(titles)
        chosen = [key for key in project.cover.sections if key in titles] or list(titles)
        for key in dict.fromkeys([*chosen, *titles]):
            item = QListWidgetItem(titles[key], self.sections)
            item.setData(KEY, key)
            item.setCheckState(Qt.CheckState.Checked if key in chosen else Qt.CheckState.Unchecked)
        moves = row(
            button("Move up", partial(self.move_section, -1)), button("Move down", partial(self.move_section, 1)), None
        )
        cover = column(label("Cover", "section"), self.form, None)
        contents = column(label("Sections: tick them, and drag them into order", "section"), self.sections, moves)
        self.buttons.addButton(button("Keep for later", self._keep_for_later), QDialogButtonBox.ButtonRole.ApplyRole)
        stale, both = label(role="caution"), row(cover, contents, gap=20)
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        self.arrange(both, stale)
        names = [record.name for record in project.records if record.stale and record.result]
        say(stale, f"Out of date: {', '.join(names)}. Run them first, from the Edit menu." if names else "")
        self.resize(860, 480)

    def _edited(self, name: str) -> None:
        if name == "logo":
            say(self.problem, "")
            self._checker.clear()
            if logo := self.form.values[name]:
                self._checker.request(partial(check_image, logo))

    def _refuse_logo(self, error: Exception) -> None:
        self.form.display(self.form.values | {"logo": None})
        self.refuse(error)

    def move_section(self, by: int) -> None:
        place = self.sections.currentRow()
        if place >= 0 and 0 <= place + by < self.sections.count():
            self.sections.insertItem(place + by, self.sections.takeItem(place))
            self.sections.setCurrentRow(place + by)

    def _keep(self) -> Project:
        """The usual sections are kept as no choice at all, so that later results join the report."""
        items = map(self.sections.item, range(self.sections.count()))
        keys = tuple(item.data(KEY) for item in items if item.checkState() == Qt.CheckState.Checked)
        if not keys:
            raise InputError("tick at least one section")
        session, cover = self._files.session, Cover(**self.form.checked(), sections=() if keys == self._usual else keys)
        if cover != session.project.cover:
            session.change("change the report", replace(session.project, cover=cover))
        return session.project

    def _keep_for_later(self) -> None:
        self._keep()
        self.reject()

    def finish(self) -> bool:
        project = self._keep()
        path = asking.file_to_save(
            self, "Write the report", project.cover.title or self._files.session.name, {".pdf": "PDF"}
        )
        if path:
            window, work = self._files.window, partial(print_report, project, path)
            self._files.write(path, work, "report", partial(_offer_to_open, window, path))
        return path is not None
