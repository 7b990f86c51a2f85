"""Specification masks, with their verdicts as they are typed."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from diagapp.gui.errand import Errand
from diagapp.gui.forms import Dialog
from diagapp.gui.widgets import button, discard, label, literal, row, say, sentence, set_role
from diagapp.model.errors import InputError
from diagapp.model.units import parse_quantity
from diagapp.project.jobs import explain
from viewers import catalogue
from viewers.plots import Verdict
from viewers.style import Mask, Style, ViewError

_EXAMPLE = "One corner a line, as x, y. An empty line leaves a gap.\n\n-90, -20\n-25, -10\n\n25, -10\n90, -20"


def corners_of(text: str) -> list[tuple[float, float]]:
    """Typed, or pasted from a spreadsheet, whose decimal commas are told from separators by its tabs."""
    corners = []
    for number, line in enumerate(text.strip().splitlines(), 1):
        parted = re.split(r"[\t;]", line.replace(",", ".")) if re.search(r"[\t;]", line) else re.split(r"[,\s]", line)
        cells = [cell for cell in parted if cell.strip()] or None
        try:
            x, y = (parse_quantity(cell, "") for cell in cells) if cells else (float("nan"),) * 2
        except ValueError:
            raise InputError(f"line {number} is not two numbers, x and y") from None
        corners.append((x, y))
    return corners


class MaskPage(QWidget):
    def __init__(self, mask: Mask | None, count: int, changed: Callable[[], None]) -> None:
        super().__init__()
        self.name = QLineEdit(mask.name if mask else f"Mask {count}")
        self.side, self.curves, self.corners = QComboBox(), QLineEdit(mask.curves if mask else ""), QPlainTextEdit()
        self.side.addItems(["below the mask", "above the mask"])
        self.curves.setPlaceholderText("every curve")
        self.corners.setPlaceholderText(_EXAMPLE)
        self.corners.setTabChangesFocus(True)
        if mask:
            self.side.setCurrentIndex(not mask.upper)
            lines = (f"{x:.12g}, {y:.12g}" * (x == x) for x, y in zip(mask.x, mask.y, strict=True))
            self.corners.setPlainText("\n".join(lines))
        form = QFormLayout(self)
        form.setContentsMargins(0, 8, 0, 0)
        form.addRow("Name", self.name)
        form.addRow("Curves must stay", self.side)
        form.addRow("Only curves named", self.curves)
        form.addRow("Corners", self.corners)
        for signal in (self.name.textChanged, self.curves.textChanged, self.side.activated, self.corners.textChanged):
            signal.connect(lambda *_: changed())

    def typed(self) -> Mask | None:
        if not (corners := corners_of(self.corners.toPlainText())):
            return None
        x, y = zip(*corners, strict=True)
        return Mask(self.name.text().strip() or "Mask", x, y, not self.side.currentIndex(), self.curves.text().strip())


class MaskDialog(Dialog):
    def __init__(self, parent: QWidget, subjects: list[Any], style: Style, then: Callable[[Style], None]) -> None:
        super().__init__(parent, "Specification masks", "Draw")
        self._subjects, self._style, self._then = subjects, style, then
        self.tabs, self.verdict = QTabWidget(), label()
        self._judging = Errand(self)
        self._judging.done.connect(self._pronounce)
        self._judging.failed.connect(self._doubt)
        self.pages: list[MaskPage] = []
        about = label("Corners are in the units of the plot's axes. A saved view keeps its masks.", "soft")
        more = row(button("Add a mask", self._add), button("Remove this mask", self._remove), None)
        self.arrange(about, self.tabs, more, self.verdict)
        for mask in style.masks or (None,):
            self._add(mask)
        self.resize(520, 480)

    def _add(self, mask: Mask | None = None) -> None:
        self.pages.append(MaskPage(mask, len(self.pages) + 1, self._judge))
        self.tabs.setCurrentIndex(self.tabs.addTab(self.pages[-1], ""))
        self._judge()

    def _remove(self) -> None:
        if self.pages:
            page = self.pages.pop(self.tabs.currentIndex())
            self.tabs.removeTab(self.tabs.currentIndex())
            discard(page)
            self._judge()

    def _masked(self) -> Style:
        return replace(self._style, masks=tuple(filter(None, (page.typed() for page in self.pages))))

    def _judge(self) -> None:
        for index, page in enumerate(self.pages):
            self.tabs.setTabText(index, literal(page.name.text()))
        try:
            self._judging.request(partial(catalogue.verdicts, self._subjects, self._masked()))
        except (InputError, ViewError) as error:
            self._judging.clear()
            self._doubt(error)

    def _pronounce(self, verdicts: tuple[Verdict, ...]) -> None:
        set_role(self.verdict, "finding" if all(each.passed for each in verdicts) else "danger")
        say(self.verdict, "\n".join(each.text for each in verdicts))

    def _doubt(self, error: Exception) -> None:
        set_role(self.verdict, "caution")
        say(self.verdict, sentence(explain(error)))

    def finish(self) -> bool:
        self._then(self._masked())
        return True
