"""Questions and messages. None but the file choosers waits for its answer, so background work goes on arriving."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from diagapp.gui.widgets import sentence
from diagapp.project.jobs import explain


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "diagapp", "diagapp")


def theme() -> Literal["light", "dark"]:
    """The one that was last chosen, or else the system's."""
    system = "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    return "dark" if preferences().value("theme", system) == "dark" else "light"


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "diagapp", "", parent=parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(parent: QWidget, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.NoIcon) -> None:
    """A message joins one that is already open, so that many bad files, or a fault that repeats, need one click."""
    for box in parent.window().findChildren(QMessageBox, "message"):
        if box.isVisible():
            if text not in box.text() and len(box.text()) < 1500:
                box.setText(f"{box.text()}\n\n{text}")
            return
    box = _box(parent, icon, text)
    box.setObjectName("message")
    box.open()


def complain(parent: QWidget, error: BaseException) -> None:
    tell(parent, sentence(explain(error)), QMessageBox.Icon.Warning)


def choose(
    parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]], way_out: str = "Cancel"
) -> None:
    """The first answer is the default."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    for index, (text, then) in enumerate(answers.items()):
        roles = QMessageBox.ButtonRole
        button = box.addButton(text, roles.DestructiveRole if index else roles.AcceptRole)
        box.finished.connect(lambda _, button=button, then=then: box.clickedButton() is button and then())
        if not index:
            box.setDefaultButton(button)
    box.addButton(way_out, QMessageBox.ButtonRole.RejectRole)
    box.open()


def _folder() -> Path:
    return Path(str(preferences().value("folder", Path.cwd())))


def files_to_open(parent: QWidget, title: str, kinds: str = "", many: bool = False) -> list[Path]:
    arguments = (parent, title, str(_folder()), ";;".join(filter(None, [kinds, "All files (*)"])))
    names = QFileDialog.getOpenFileNames(*arguments)[0] if many else [QFileDialog.getOpenFileName(*arguments)[0]]
    paths = [Path(name) for name in names if name]
    if paths:
        preferences().setValue("folder", str(paths[0].parent))
    return paths


def folder_to_open(parent: QWidget, title: str) -> list[Path]:
    return [Path(name) for name in [QFileDialog.getExistingDirectory(parent, title, str(_folder()))] if name]


def file_to_save(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` names each suffix, the usual one first. A name with none of them gets the chosen kind's."""
    filters = {f"{what} (*{suffix})": suffix for suffix, what in kinds.items()}
    stem = "".join("-" if letter in '<>:"/\\|?*' else letter for letter in name).strip(". ")[:120] or "untitled"
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(_folder() / stem), ";;".join(filters))
    if not chosen:
        return None
    path = Path(chosen)
    preferences().setValue("folder", str(path.parent))
    if path.suffix.lower() in kinds:
        return path
    path = path.with_name(path.name + filters.get(kind, next(iter(kinds))))
    if path.exists():  # the chooser asked only about the name as it was typed
        box = _box(parent, QMessageBox.Icon.Question, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        box.setDefaultButton(QMessageBox.StandardButton.No)
        return path if box.exec() == QMessageBox.StandardButton.Yes else None
    return path
