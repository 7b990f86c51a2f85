"""The report's cover and sections, and writing it."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from diagapp.gui import asking
from diagapp.gui.editors import Paragraph
from diagapp.gui.files import Files
from diagapp.gui.forms import Dialog, Form, entry
from diagapp.gui.widgets import button, column, label, row, say
from diagapp.model.errors import InputError
from diagapp.model.files import replacing
from diagapp.model.parameters import File, Text
from diagapp.model.progress import advance
from diagapp.project.contents import Cover, Project
from diagapp.project.storage import save_project

KEY = Qt.ItemDataRole.UserRole
_COVER = (
    *(entry(name, Text(), "") for name in ("title", "customer", "author", "reference")),
    entry("notes", Paragraph(), ""),
    entry("logo", File("*.png", "*.jpg", "*.jpeg", "*.svg", "*.pdf"), None),
)


def print_report(project: Project, path: Path) -> list[str]:
    """Write it, and give its warnings. Another process does the work, since here only the window may use VTK."""
    with tempfile.TemporaryDirectory() as folder:
        source, made = Path(folder, "project.diag"), Path(folder, "report.pdf")
        save_project(project, source)
        command = [sys.executable, "-X", "utf8", "-m", "diagapp", "report", str(source), "-o", str(made), "--json"]
        with subprocess.Popen(
            command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, encoding="utf-8", errors="replace"
        ) as process:
            try:
                printed, said = _outcome(process)
            finally:
                process.kill()
        if process.returncode == 2:
            raise InputError(said.strip().rpartition("diagapp: ")[2])
        if process.returncode:
            raise RuntimeError(f"the report stopped with status {process.returncode}: {said[-600:]}")
        with replacing(path) as scratch:
            shutil.copyfile(made, scratch)
    return [warning["message"] for warning in json.loads(printed)["warnings"]]


def _outcome(process: subprocess.Popen[str]) -> tuple[str, str]:
    while True:
        advance("", 0)
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=0.1)


def _offer_to_open(window: QWidget, path: Path, warnings: list[str]) -> None:
    text, url = "\n\n".join([f"The report is in {path}.", *warnings[:6]]), QUrl.fromLocalFile(str(path))
    asking.choose(window, text, {"Open it": lambda: QDesktopServices.openUrl(url)}, "Close")


class ReportDialog(Dialog):
    def __init__(self, files: Files) -> None:
        from diagapp.report import sections

        super().__init__(files.window, "Report", "Write the PDF…")
        self._files = files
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
        if name == "logo" and self.form.values[name]:
            from diagapp.report.press import check_image

            check_image(self.form.values[name])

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
            self._files.work(str(path), f"Writing {path.name}", work, partial(_offer_to_open, window, path), "report")
        return path is not None
