"""Declared parameters as a form, and a form as a dialog."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QGridLayout, QLabel, QPushButton, QWidget

from diagapp.gui.editors import Editor, Library, editor_for, units_of
from diagapp.gui.widgets import Fold, Part, Scroll, boxed, column, label, say, sentence, set_role, tip
from diagapp.model.errors import InputError
from diagapp.model.parameters import Kind, Option, Several
from diagapp.model.units import SCALES
from diagapp.project.jobs import explain
from viewers.style import ViewError

_UNIT_NAMES = {"m": "metres", "Hz": "hertz", "°": "degrees", "s": "seconds"}


@dataclass(frozen=True)
class Entry(Option):
    """An option of the window's own, with its label spelt out."""

    title: str = ""

    @property
    def label(self) -> str:
        return self.title or super().label


def entry(name: str, kind: Kind, default: Any = MISSING, help: str = "", title: str = "") -> Entry:
    return Entry(name, kind, help, default, "", False, title=title)


def _help(option: Option) -> str:
    words = [option.help]
    if isinstance(option.kind, Several) and not option.kind.repeat:
        words.append(f"Type it as {option.kind.hint.lower().replace(',', ', ')}.")
    for unit in units_of(option.kind):
        others = [name.replace("hz", "Hz").replace("gH", "GH").replace("mH", "MH") for name in SCALES.get(unit, ())]
        usual = [name for name in others if name in ("mm", "cm", "in", "MHz", "GHz", "rad", "ms", "min")]
        words.append(
            f"A bare number is in {_UNIT_NAMES.get(unit, unit)}"
            + f"; {', '.join(usual)} may follow" * bool(usual)
            + "."
        )
    return " ".join(filter(None, words))


def in_form(message: str, options: Iterable[Option]) -> str:
    """A message that names fields by their labels, not by their flags."""
    for option in options:
        message = re.sub(rf"{option.flag}(?![\w-])", f"“{option.label}”", message)
    return message


def _summary(option: Option, value: Any) -> str:
    plain = value is None or value is MISSING or value is True
    return option.label.lower() + ("" if plain else f" {option.kind.text(value)}")


class Form(QWidget):
    """Main options first, then groups, folded. `edited` is called after each valid entry, and may refuse it.

    What is wrong with a field stands directly beneath it.
    """

    def __init__(
        self,
        options: Iterable[Option],
        values: Mapping[str, Any],
        edited: Callable[[str], object] = lambda name: None,
        library: Library | None = None,
    ) -> None:
        super().__init__()
        self.options = {option.name: option for option in options}
        self.editors: dict[str, Editor] = {}
        """Those that have been unfolded."""
        self.folds: dict[str, Fold] = {}
        self.values: dict[str, Any] = {}
        self._edited, self._library = edited, library
        self._notes: dict[str, QLabel] = {}
        self._names: dict[str, QLabel] = {}
        self._geometry = ""
        self._mistyped: dict[str, str] = {}
        self._refused: dict[str, str] = {}
        self.setLayout(layout := column(gap=4))
        for group in sorted(dict.fromkeys(option.group for option in self.options.values()), key=bool):
            if group:
                self.folds[group] = Fold(group[0].upper() + group[1:], partial(self._unfolded, group))
                layout.addWidget(self.folds[group])
            else:
                layout.addLayout(self._grid(group))
        self.display(values)
        for option in self.options.values():
            if option.required:
                self.editor(option.name)
        if isinstance(running := QApplication.instance(), QApplication):
            running.focusChanged.connect(self._focused)

    def editor(self, name: str) -> Editor:
        """With its group unfolded."""
        if group := self.options[name].group:
            self.folds[group].unfold(True)
        return self.editors[name]

    def _unfolded(self, group: str) -> QWidget:
        content = boxed(self._grid(group))
        self.display(self.values)
        return content

    def _grid(self, group: str) -> QGridLayout:
        members = (option for option in self.options.values() if option.group == group)
        options, grid = sorted(members, key=lambda option: not option.positional), QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for index, option in enumerate(options):
            editor = self.editors[option.name] = editor_for(option, partial(self._enter, option), self._library)
            name, note = label(option.label), label()
            name.setFixedWidth(15 * name.fontMetrics().averageCharWidth())
            for widget in (name, editor):
                widget.setToolTip(tip(_help(option)))
            grid.addWidget(name, 2 * index, 0)
            grid.addWidget(editor, 2 * index, 1)
            grid.addWidget(note, 2 * index + 1, 0, 1, 2)
            note.setProperty("role", "error")
            note.hide()
            self._notes[option.name], self._names[option.name] = note, name
        return grid

    def display(self, values: Mapping[str, Any]) -> None:
        """Show these values, but leave alone what the user has yet to put right.

        An option for another kind of scan than their `scan` is hidden, unless it has been set.
        """
        self._geometry = getattr(values.get("scan"), "geometry", self._geometry)
        for name, option in self.options.items():
            if name not in self._refused:
                self.values[name] = values.get(name, option.default)
            if name not in self.editors:
                continue
            if name not in self._mistyped:
                self.editors[name].display(self.values[name])
            idle = not option.suits(self._geometry) and self.values[name] == option.default
            for widget in (self._names[name], self.editors[name]):
                if widget.isHidden() or idle:
                    widget.setVisible(not idle)
            say(self._notes[name], sentence(self._mistyped.get(name) or self._refused.get(name, "")))
        for group, fold in self.folds.items():
            changed = (o for o in self.options.values() if o.group == group and self.values[o.name] != o.default)
            fold.summary.setText(", ".join(_summary(option, self.values[option.name]) for option in changed))

    def _enter(self, option: Option, given: Any) -> None:
        name = option.name
        self._mistyped.pop(name, None)
        try:
            self.values[name] = given if given is None or given is MISSING else option.kind.take(given)
        except InputError as error:
            self._mistyped[name] = str(error)
        else:
            try:
                self._edited(name)
                self._refused.clear()
            except (InputError, ViewError) as error:
                # Values that are wrong together are kept, since the next entry may be the one that mends them.
                self._refused = dict.fromkeys(self._refused, "") | {name: str(error)}
        self.display(self.values)

    def commit(self) -> None:
        for editor in self.editors.values():
            editor.commit()

    def checked(self) -> dict[str, Any]:
        """Every value, with what has just been typed. Raises `InputError` if one is wrong or missing."""
        self.commit()
        for name, message in (self._mistyped | self._refused).items():
            if message:
                raise InputError(f"{self.options[name].label}: {message}")
        if missing := [self.options[name].label.lower() for name, value in self.values.items() if value is MISSING]:
            raise InputError(f"give a value for: {', '.join(missing)}")
        return dict(self.values)

    helped: Callable[[str], object] | None = None
    """Hears the help for each field as it takes the focus."""

    def _focused(self, old: QWidget | None, new: QWidget | None) -> None:
        for editor in self.editors.values():
            if editor.field is new and self.helped:
                self.helped(_help(editor.option))


class Dialog(QDialog):
    """Stays open, with the reason, for as long as `finish` raises a message."""

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent.window())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.problem = label(role="danger")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go: QPushButton = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def arrange(self, *parts: Part) -> None:
        self.setLayout(column(*parts, self.problem, self.buttons, margin=14, gap=10))
        self.problem.hide()
        self.go.setDefault(True)

    def finish(self) -> bool:
        """Do what the dialog is for, and say whether it may close."""
        raise NotImplementedError

    def accept(self) -> None:
        try:
            if self.finish():
                super().accept()
        except (InputError, ViewError) as error:
            self.refuse(error)

    def refuse(self, error: Exception) -> None:
        set_role(self.problem, "danger")
        say(self.problem, sentence(explain(error)))


class FormDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        about: str,
        options: Iterable[Option],
        values: Mapping[str, Any],
        then: Callable[[dict[str, Any]], object],
        verb: str = "OK",
        library: Library | None = None,
    ) -> None:
        super().__init__(parent, title, verb)
        self.form, self._then = Form(options, values, self._edited, library), then
        hint = label(role="soft")
        hint.setMinimumHeight(3 * hint.fontMetrics().height())
        hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.form.helped = hint.setText
        self.arrange(label(about), Scroll(self.form), hint)
        self.resize(480, min(self.form.sizeHint().height() + 170 + 18 * (len(about) // 60), 640))
        empty = (self.form.editors[name] for name, value in self.form.values.items() if value is MISSING)
        next(empty, next(iter(self.form.editors.values()), self.go)).setFocus()

    def _edited(self, name: str) -> None:
        if self.problem.property("role") == "danger":  # it was said of other values
            say(self.problem, "")

    def finish(self) -> bool:
        self._then(self.form.checked())
        return True
