"""The first rows of a table, with what each column means above it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from diagapp.formats.importing import FIELD_ROLES, UNITS, Column, Sheet
from diagapp.gui.widgets import Combo

MOST_COLUMNS = 60
_ROLES = {"theta": "θ", "phi": "φ", "probe-angle": "probe angle", "real": "real part", "imaginary": "imaginary part"}
_ROWS = {"role": "Holds", "unit": "Unit", "channel": "Channel", "dimension": "Runs along"}


def _choices(name: str, column: Column) -> list[tuple[str, Any]]:
    if name == "role":
        return [(_ROLES.get(role, role), role) for role in UNITS]
    if name == "unit":
        return [(unit, unit) for unit in UNITS[column.role] if unit]
    if name == "channel":
        return [("first", 1), ("second", 2)] if column.role in FIELD_ROLES else []
    return [("automatic", None), *((f"dimension {n}", n) for n in range(1, 7))] if column.role != "ignore" else []


class ColumnTable(QTableWidget):
    def __init__(self, edited: Callable[[], None]) -> None:
        super().__init__()
        self.meanings: dict[str, Column] = {}
        self.combos: dict[tuple[str, str], Combo] = {}
        self._edited = edited
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)

    def display(self, sheet: Sheet, meanings: dict[str, Column]) -> None:
        self.meanings, self.combos = {name: meanings.get(name, Column()) for name in sheet.columns}, {}
        arrays = any(values.ndim > 1 for values in sheet.columns.values())
        names, rows, head = list(sheet.columns)[:MOST_COLUMNS], list(_ROWS)[: 3 + arrays], sheet.head(30)
        self.clear()
        self.setColumnCount(len(names))
        self.setRowCount(len(rows) + len(head))
        shapes = [f"\n{' × '.join(map(str, sheet.columns[name].shape))}" * arrays for name in names]
        self.setHorizontalHeaderLabels([name + shape for name, shape in zip(names, shapes, strict=True)])
        self.setVerticalHeaderLabels([*(_ROWS[row] for row in rows), *map(str, range(1, len(head) + 1))])
        for place, name in enumerate(names):
            for line, row in enumerate(rows):
                combo = self.combos[name, row] = Combo(partial(self.choose, name, row))
                combo.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
                combo.setPlaceholderText("")
                self.setCellWidget(line, place, combo)
            for line, cells in enumerate(head, len(rows)):
                item = QTableWidgetItem(cells[place])
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(line, place, item)
            least = 21 * self.fontMetrics().averageCharWidth()
            self.setColumnWidth(place, max(self.horizontalHeader().sectionSizeHint(place), least))
        self._show_meanings()

    def _show_meanings(self) -> None:
        for (name, row), combo in self.combos.items():
            choices = _choices(row, self.meanings[name])
            combo.offer(choices, getattr(self.meanings[name], row))
            combo.setEnabled(bool(choices))

    def choose(self, name: str, row: str, value: Any) -> None:
        old = self.meanings[name]
        unit = old.unit if row != "role" or old.unit in UNITS[value] else ""
        self.meanings[name] = replace(old, **{"unit": unit, row: value})
        self._show_meanings()
        self._edited()
