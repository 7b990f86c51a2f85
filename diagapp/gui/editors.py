"""A widget for each kind of parameter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING
from typing import Any, Protocol

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QCheckBox, QInputDialog, QListWidget, QListWidgetItem, QPlainTextEdit, QWidget
from shiboken6 import isValid

from diagapp.analyses.analysis import attachment
from diagapp.gui import asking
from diagapp.gui.widgets import Combo, Field, button, column, row
from diagapp.model.errors import InputError
from diagapp.model.parameters import Choice, File, Flag, Option, Quantity, ScanInput, Several, Text
from diagapp.model.scan import Scan
from diagapp.project.contents import Measurement

_BROWSE, _TYPE = object(), object()


class Library(Protocol):
    """Where a form finds scans."""

    def measurements(self) -> list[Measurement]: ...

    def fetch(self, role: str, then: Callable[[Scan], object]) -> None:
        """Ask for a file, and add its scan to the project."""


class Paragraph(Text):
    """Text of several lines."""


class Named(Choice):
    """A choice whose values have titles."""

    def __init__(self, titles: dict[str, str]) -> None:
        super().__init__(*titles)
        self.titles = titles

    def text(self, value: str) -> str:
        return self.titles.get(value, value)


class Editor(QWidget):
    """It shows a value, or MISSING, and calls `entered` with what the user gives, which may be text to be checked."""

    def __init__(self, option: Option, entered: Callable[[Any], None], library: Library | None) -> None:
        super().__init__()
        self.option, self.entered, self.library = option, entered, library
        self.field: Any = self.build()
        self.field.setAccessibleName(option.label)
        if self.layout() is None:
            self.setLayout(row(self.field))
        self.setFocusProxy(self.field)

    def build(self) -> QWidget:
        raise NotImplementedError

    def display(self, value: Any) -> None:
        raise NotImplementedError

    def commit(self) -> None:
        """Enter what has been typed."""

    def blank(self, words: str) -> list[tuple[str, Any]]:
        return [(words, None)] if self.option.default is None else []


def units_of(kind: Any) -> list[str]:
    if isinstance(kind, Several):
        return list(dict.fromkeys(unit for part in kind.kinds for unit in units_of(part)))
    return [kind.unit] if isinstance(kind, Quantity) and kind.unit else []


class LineEditor(Editor):
    def build(self) -> QWidget:
        option, line = self.option, Field()
        shape = option.kind.hint.lower().replace(",", ", ") if isinstance(option.kind, Several) else ""
        need = "required" if option.required else self.option.blank if option.default is None else ""
        units = ", ".join(units_of(option.kind))
        line.setPlaceholderText(
            shape if shape and option.required else f"{need}, in {units}" if units and option.required else need
        )
        line.setMinimumWidth(70)
        line.editingFinished.connect(self.commit)
        return line

    def display(self, value: Any) -> None:
        text = "" if value is None or value is MISSING else self.option.kind.text(value)
        if not self.field.isModified() and text != self.field.text():
            self.field.setText(text)
            self.field.setCursorPosition(0)

    def commit(self) -> None:
        if self.field.isModified():
            self.field.setModified(False)
            text = self.field.text().strip()
            self.entered(
                text or ("" if self.option.default and type(self.option.kind) is Text else self.option.default)
            )


class _Notes(QPlainTextEdit):
    left = Signal()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()


class ParagraphEditor(Editor):
    def build(self) -> QWidget:
        text = _Notes()
        text.setTabChangesFocus(True)
        text.setFixedHeight(5 * text.fontMetrics().height())
        text.left.connect(self.commit)
        return text

    def display(self, value: Any) -> None:
        text = value if isinstance(value, str) else ""
        if not self.field.document().isModified() and text != self.field.toPlainText():
            self.field.setPlainText(text)

    def commit(self) -> None:
        if self.field.document().isModified():
            self.field.document().setModified(False)
            self.entered(self.field.toPlainText())


class FlagEditor(Editor):
    def build(self) -> QWidget:
        box = QCheckBox()
        box.clicked.connect(lambda: self.entered(box.isChecked()))
        return box

    def display(self, value: Any) -> None:
        self.field.setChecked(value is True)


class ChoiceEditor(Editor):
    def build(self) -> QWidget:
        return Combo(self.entered)

    def display(self, value: Any) -> None:
        kind: Any = self.option.kind
        self.field.offer([*self.blank(self.option.blank), *((kind.text(name), name) for name in kind.names)], value)


class FileEditor(Editor):
    def build(self) -> QWidget:
        return Combo(self._chosen)

    def display(self, value: Any) -> None:
        self._value = value
        held = [] if value is None or value is MISSING else [(value.name, value)]
        self.field.offer([*self.blank("none"), *held, ("Open a file…", _BROWSE)], value)

    def _chosen(self, value: Any) -> None:
        if value is not _BROWSE:
            return self.entered(value)
        self.display(self._value)
        patterns = " ".join(getattr(self.option.kind, "patterns", ()))
        for path in asking.files_to_open(self, self.option.label, patterns and f"{self.option.label} ({patterns})"):
            try:
                self.entered(attachment(path))
            except InputError as error:
                asking.complain(self, error)


class ScanEditor(Editor):
    def build(self) -> QWidget:
        return Combo(self._chosen)

    def scans(self, held: tuple[Any, ...]) -> list[tuple[str, Any]]:
        """The project's scans for this role. Any far field can serve as a probe."""
        role = getattr(self.option.kind, "role", "scan")
        found = [
            (item.name, item.scan)
            for item in (self.library.measurements() if self.library else ())
            if role == "scan" or item.role == role or item.scan.geometry in ("far-field", "modes") or item.scan in held
        ]
        names = [name for name in getattr(self.option.kind, "built_in", ()) if name.islower()]  # others only begin one
        found += [(name, name) for name in names]
        others = (each for each in held if isinstance(each, Scan | str) and each not in [scan for _, scan in found])
        return found + [(each if isinstance(each, str) else each.name, each) for each in others]

    def display(self, value: Any) -> None:
        self._value = value
        typed = [("Type a name…", _TYPE)] if getattr(self.option.kind, "built_in", ()) else []
        self.field.offer([*self.blank("none"), *self.scans((value,)), *typed, ("Open a file…", _BROWSE)], value)

    def _chosen(self, value: Any) -> None:
        if value is not _BROWSE and value is not _TYPE:
            return self.entered(value)
        self.display(self._value)
        if value is _BROWSE:
            return self._fetch(self.entered)
        dialog = QInputDialog(self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(self.option.label)
        dialog.setLabelText(self.option.help.replace("; ", ";\n").replace(". ", ".\n"))
        dialog.textValueSelected.connect(lambda text: self.entered(text.strip()))
        dialog.open()

    def _fetch(self, then: Callable[[Scan], object]) -> None:
        if self.library:  # the form may have gone by the time that the file is read
            self.library.fetch(getattr(self.option.kind, "role", "scan"), lambda scan: isValid(self) and then(scan))


class ScansEditor(ScanEditor):
    """Scans to tick, which are taken in the order in which they were ticked."""

    def build(self) -> QWidget:
        ticks = QListWidget()
        ticks.setFixedHeight(7 * ticks.fontMetrics().height())
        ticks.setMinimumWidth(70)
        ticks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        ticks.itemChanged.connect(lambda item: self._toggle(self._offered[ticks.row(item)][1]))
        self.setLayout(column(ticks, button("Open a file…", lambda: self._fetch(self._toggle)), gap=3))
        self._offered: list[tuple[str, Any]] = []
        return ticks

    def display(self, value: Any) -> None:
        self._value = value if isinstance(value, tuple) else ()
        offered = self.scans(self._value)
        self.field.blockSignals(True)
        if offered != self._offered:
            self._offered = offered
            self.field.clear()
            for name, _ in offered:
                QListWidgetItem(name, self.field)
        for index, (_, scan) in enumerate(offered):
            self.field.item(index).setCheckState(Qt.CheckState(2 * (scan in self._value)))
        self.field.blockSignals(False)

    def _toggle(self, scan: Any) -> None:
        others = tuple(each for each in self._value if each != scan)
        self.entered((others if scan in self._value else (*others, scan)) or self.option.default)


def editor_for(option: Option, entered: Callable[[Any], None], library: Library | None) -> Editor:
    kind = option.kind
    kinds: dict[type, type[Editor]] = {
        ScanInput: ScansEditor if getattr(kind, "many", False) else ScanEditor,
        File: FileEditor,
        Choice: ChoiceEditor,
        Flag: FlagEditor,
        Paragraph: ParagraphEditor,
    }
    return next((made for base, made in kinds.items() if isinstance(kind, base)), LineEditor)(option, entered, library)
