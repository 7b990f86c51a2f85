"""A result's table."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTableView

from diagapp.gui.errand import Errand
from diagapp.gui.widgets import tip
from diagapp.model.arrays import Array
from diagapp.model.table import Table, plain

Role = Qt.ItemDataRole
_ROLES = _TEXT, _TIP, _ALIGNMENT = int(Role.DisplayRole), int(Role.ToolTipRole), int(Role.TextAlignmentRole)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
WIDEST = 480


def for_spreadsheet(text: str) -> str:
    """On one line, and marked as text if it would be taken for a formula."""
    text = " ".join(text.split())
    return "'" * text.startswith(("=", "+", "-", "@")) + text


class Cells:
    """A table's texts, column by column. They take a while to make for a long one."""

    def __init__(self, table: Table) -> None:
        self.table, self.values = table, list(plain(table.columns).values())
        self.titles, self.texts = table.readable_columns()
        self.longest = [max(texts, key=len, default="") for texts in self.texts]

    def order(self, column: int, descending: bool) -> Array:
        """Numbers, then words, then gaps."""
        values = self.values[column]
        kinds = [0 if isinstance(value, int | float) else 2 if value is None else 1 for value in values]
        numbers = [0 if kind else value for kind, value in zip(kinds, values, strict=True)]
        words = {word: rank for rank, word in enumerate(sorted({str(v) for v in values if isinstance(v, str | list)}))}
        ranks = [words[str(value)] if kind == 1 else 0 for kind, value in zip(kinds, values, strict=True)]
        return np.lexsort(np.array([ranks, numbers, kinds], float) * (-1 if descending else 1))

    def tabbed(self, rows: Iterable[int]) -> str:
        def cell(text: str, value: Any) -> str:
            return for_spreadsheet(text) if isinstance(value, str) else text

        columns = list(zip(self.texts, self.values, strict=True))
        lines = ("\t".join(cell(texts[row], values[row]) for texts, values in columns) for row in rows)
        return "\n".join(["\t".join(self.titles), *lines])


class Rows(QAbstractTableModel):
    def __init__(self, parent: QObject, cells: Cells) -> None:
        super().__init__(parent)
        self.cells, self.order = cells, np.arange(len(cells.table))
        self._sorter = Errand(self)
        self._sorter.done.connect(self._arrange)

    def rowCount(self, parent: Any = None) -> int:
        return len(self.order)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.cells.titles)

    def data(self, index: Any, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        row, column = self.order[index.row()], index.column()
        if role == _ALIGNMENT:
            return None if isinstance(self.cells.values[column][row], str) else _RIGHT
        text = self.cells.texts[column][row]
        return text if role == _TEXT else tip(text) if len(text) > 50 else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return self.cells.titles[section] if role == _TEXT and orientation == Qt.Orientation.Horizontal else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < self.columnCount():
            self._sorter.request(partial(self.cells.order, column, bool(order.value)))

    def _arrange(self, order: Array) -> None:
        self.beginResetModel()
        self.order = order
        self.endResetModel()


class TableView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.table: Table | None = None
        self.rows: Rows | None = None
        self._setter, self._copier = Errand(self), Errand(self)
        self._setter.done.connect(self._fill)
        self._copier.done.connect(lambda text: QGuiApplication.clipboard().setText(text))
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setSortingEnabled(True)

    def display(self, table: Table) -> None:
        if table is not self.table:
            if len(table) > 1000:  # a short one is ready at once, and would only flicker
                self._use(None)
            self.table = table
            self._setter.request(partial(Cells, table))

    def _use(self, rows: Rows | None) -> None:
        old, self.rows = self.rows, rows
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setModel(rows)
        if old:
            old.deleteLater()

    def _fill(self, cells: Cells) -> None:
        if cells.table is not self.table:
            return
        self._use(Rows(self, cells))
        # Qt's own sizing asks the model about hundreds of cells, which takes too long.
        advance, header = self.fontMetrics().horizontalAdvance, self.horizontalHeader()
        widths = [max(advance(text) + 24, header.sectionSizeHint(place)) for place, text in enumerate(cells.longest)]
        for place, width in enumerate(widths):
            self.setColumnWidth(place, min(width, WIDEST))
        if max(widths, default=0) > WIDEST and len(cells.table) * len(widths) < 400:  # sentences wrap
            self.resizeRowsToContents()

    def copy(self) -> None:
        """The selected rows, or all."""
        if self.rows:
            selected = np.zeros(self.rows.rowCount(), bool)
            selection = self.selectionModel().selection()
            for block in map(selection.at, range(selection.count())):
                selected[block.top() : block.bottom() + 1] = True
            chosen = self.rows.order[selected] if selected.any() else self.rows.order
            self._copier.request(partial(self.rows.cells.tabbed, chosen))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
