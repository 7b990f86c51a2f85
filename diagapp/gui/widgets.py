"""Small widgets and layouts. Text from a user or a file is never taken for markup."""

import html
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QSize, Qt
from PySide6.QtGui import QFocusEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from diagapp.gui.icons import icon

Part = QWidget | QLayout | None
"""In a row or a column, None takes up the spare room."""


def sentence(text: str) -> str:
    """A message as a sentence. A file's name at its start keeps its case."""
    start = text[:1].upper() if text.partition(" ")[0].rstrip(":").isalpha() and text[:1].isascii() else text[:1]
    return start + text[1:] + "." * (bool(text) and not text.endswith((".", "?", "…")))


def first_paragraph(text: str) -> str:
    return " ".join(text.partition("\n\n")[0].split())


def literal(text: str) -> str:
    """For a menu, a tab or a button, where & would mark a shortcut."""
    return text.replace("&", "&&")


def tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:
        made.setMinimumWidth(40)  # or one long word would widen the whole panel
    if role in ("finding", "caution", "danger", "error"):
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def say(target: QLabel, text: str) -> None:
    """Set a label that takes no room while it is empty."""
    target.setText(text)
    target.setVisible(bool(text))


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        QCoreApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))  # or its padding would stay as it was


class Line(QLabel):
    """One line of text that is shortened to fit."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(30, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class _UndoGuard(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        keys = QKeySequence.StandardKey
        overriding = event.type() == QEvent.Type.ShortcutOverride and not watched.isModified()
        return overriding and (event.matches(keys.Undo) or event.matches(keys.Redo))


class Field(QLineEdit):
    """Once its text is entered, undo belongs to the project again. Only the one with the focus pays for watching."""

    _guard: QObject | None = None

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._guard = self._guard or _UndoGuard(self)
        self.installEventFilter(self._guard)
        super().focusInEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if self._guard:
            self.removeEventFilter(self._guard)
        super().focusOutEvent(event)


class Combo(QComboBox):
    """A choice that can be narrow, and that the wheel does not change as a form scrolls past."""

    def __init__(self, chosen: Callable[[Any], object]) -> None:
        super().__init__()
        self.values: list[Any] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setPlaceholderText("choose…")
        self.activated.connect(lambda index: chosen(self.values[index]))

    def offer(self, choices: Iterable[tuple[str, Any]], current: Any) -> None:
        pairs = list(choices)
        texts, self.values = [text for text, _ in pairs], [value for _, value in pairs]
        if texts != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(texts)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 20, 600))
        self.setCurrentIndex(self.values.index(current) if current in self.values else -1)

    def minimumSizeHint(self) -> QSize:
        return QSize(60, super().minimumSizeHint().height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: clicked())
    return made


def tool(name: str, about: str, clicked: Callable[[], object], checkable: bool = False) -> QToolButton:
    """A flat button, with the icon of that name if it is in lower case, and otherwise with that text."""
    made = QToolButton()
    if name.islower():
        made.setIcon(icon(name))
    else:
        made.setText(name)
    made.setToolTip(about)
    made.setAccessibleName(about)
    made.setCheckable(checkable)
    made.clicked.connect(lambda: clicked())
    return made


def _filled(layout: Any, parts: Iterable[Part], margin: int, gap: int) -> Any:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, gap)


def column(*parts: Part, margin: int = 0, gap: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, gap)


def boxed(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


class Scroll(QScrollArea):
    """A column of widgets that scrolls, and is filled anew."""

    def __init__(self, *parts: Part) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._holder = QWidget()
        self.setWidget(self._holder)
        self._frame, self._content = column(), QWidget(self._holder)
        self._frame.setContentsMargins(0, 2, 4, 2)
        self._holder.setLayout(self._frame)
        self.fill(*parts)

    def fill(self, *parts: Part) -> None:
        """Nothing changes its parent twice, since each change styles all that is inside it again."""
        discard(self._content)  # it may be the sender of the signal that led here, so it must outlive this call
        self._content = QWidget(self._holder)
        self._content.setLayout(column(*parts, None))
        self._frame.addWidget(self._content)
        self._content.show()


def discard(widget: QWidget) -> None:
    widget.hide()
    widget.deleteLater()


class Fold(QWidget):
    """A group of settings, folded away until it is wanted, and only then made."""

    def __init__(self, title: str, make: Callable[[], QWidget]) -> None:
        super().__init__()
        self.content: QWidget | None = None
        self._make, self.summary = make, Line("soft")
        self.handle = tool("folded", title, lambda: self.unfold(self.handle.isChecked()), checkable=True)
        self.handle.setText(literal(title))
        self.handle.setToolTip("")
        self.handle.setProperty("role", "fold")
        self.handle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._layout = column(row(self.handle, self.summary), gap=2)
        self.setLayout(self._layout)

    def unfold(self, opened: bool) -> None:
        self.handle.setChecked(opened)
        self.handle.setIcon(icon("unfolded" if opened else "folded"))
        if opened and self.content is None:
            self.content = self._make()
            self._layout.addWidget(self.content)
            inside = (each for each in self.content.findChildren(QWidget) if each.window() is self.window())
            stops = (each for each in inside if each.focusPolicy() & Qt.FocusPolicy.TabFocus)
            for before, after in pairwise([self.handle, *stops]):
                QWidget.setTabOrder(before, after)
        if self.content:
            self.content.setVisible(opened)
