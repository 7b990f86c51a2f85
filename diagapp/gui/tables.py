"""A result's table."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPalette, QStandardItemModel
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QTableView

from diagapp.gui.errand import Errand
from diagapp.gui.widgets import tip
from diagapp.model.arrays import Array
from diagapp.model.table import Table, plain

Role = Qt.ItemDataRole
_WORDS = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
_SELECTED, _ELIDE, _INK = QStyle.StateFlag.State_Selected, Qt.TextElideMode.ElideRight, QPalette.ColorRole.Text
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


class Rows(QStandardItemModel):
    """It holds no items. Qt asks a model its size for every cell, and this kind answers without Python."""

    def __init__(self, parent: QObject, cells: Cells) -> None:
        super().__init__(len(cells.table), len(cells.titles), parent)
        self.cells, self.order = cells, np.arange(len(cells.table))
        self.setHorizontalHeaderLabels(cells.titles)
        self._sorter = Errand(self)
        self._sorter.done.connect(self._arrange)

    def cell(self, index: Any) -> tuple[str, bool]:
        """Its text, and whether that is words."""
        row, column = self.order[index.row()], index.column()
        return self.cells.texts[column][row], isinstance(self.cells.values[column][row], str)

    def data(self, index: Any, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.cell(index)[0]
        return tip(text) if role == Role.ToolTipRole and len(text := self.cell(index)[0]) > 50 else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < self.columnCount():
            self._sorter.request(partial(self.cells.order, column, bool(order.value)))

    def _arrange(self, order: Array) -> None:
        self.beginResetModel()
        self.order = order
        self.endResetModel()


class _Painter(QStyledItemDelegate):
    """One call into Python for a cell, where the usual one makes seven, each of which may wait for an analysis."""

    def __init__(self, view: TableView) -> None:
        super().__init__(view)
        self._view = view

    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        rows, rect, metrics = self._view.rows, option.rect, option.fontMetrics
        text, words = rows.cell(index) if rows else ("", False)
        if _SELECTED in option.state:
            painter.fillRect(rect, option.palette.highlight())
        room = rect.adjusted(4, 0, -4, 0)
        if rect.height() < 2 * metrics.height():
            text = metrics.elidedText(text, _ELIDE, room.width())
        painter.setPen(option.palette.color(_INK))
        painter.drawText(room, _WORDS if words else _NUMBERS, text)


class TableView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.table: Table | None = None
        self.rows: Rows | None = None
        self._setter, self._copier = Errand(self), Errand(self)
        self._setter.done.connect(self._fill)
        self._setter.failed.connect(self._give_up)
        self._copier.done.connect(lambda text: QGuiApplication.clipboard().setText(text))
        self.setItemDelegate(_Painter(self))
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setSortingEnabled(True)

    def display(self, table: Table) -> None:
        if table is not self.table:
            if max(len(table), len(self.table or ())) > 1000:  # a short one is ready at once, and would only flicker
                self._setter.clear()
                self._use(None)
            self.table = table
            self._setter.request(partial(Cells, table))

    def _use(self, rows: Rows | None) -> None:
        old, self.rows = self.rows, rows
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setModel(None)  # or rows would keep the heights of the last table's
        self.setModel(rows)
        if old:
            old.deleteLater()

    def _give_up(self, error: Exception) -> None:
        self._use(None)
        raise error

    def _fill(self, cells: Cells) -> None:
        same = self.rows is not None and self.rows.cells.table.title == cells.table.title
        places = [(bar, bar.value() * same) for bar in (self.horizontalScrollBar(), self.verticalScrollBar())]
        self._use(rows := Rows(self, cells))
        # Qt's own sizing asks the model about hundreds of cells, which takes too long.
        advance, header = self.fontMetrics().horizontalAdvance, self.horizontalHeader()
        widths = [max(advance(text) + 24, header.sectionSizeHint(place)) for place, text in enumerate(cells.longest)]
        for place, width in enumerate(widths):
            self.setColumnWidth(place, min(width, WIDEST))
        if max(widths, default=0) > WIDEST and len(cells.table) * len(widths) < 400:  # sentences wrap
            self.resizeRowsToContents()
            rows.modelReset.connect(self.resizeRowsToContents)
        self.updateGeometries()
        for bar, place in places:  # so that it can be read while a batch fills it
            bar.setValue(place)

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
