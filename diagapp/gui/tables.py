"""A result's table."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTableView

from diagapp.gui.widgets import tip
from diagapp.model.table import Table

Role = Qt.ItemDataRole
WIDEST = 480


def _rank(value: Any) -> tuple[int, Any]:
    return (0, value) if isinstance(value, int | float) else (2, 0) if value is None else (1, str(value))


class Cells(QAbstractTableModel):
    def __init__(self, parent: QObject, table: Table) -> None:
        super().__init__(parent)
        self.titles, self.rows = table.readable()
        self.values = [list(record.values()) for record in table.records()]
        self.order = list(range(len(self.rows)))

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.titles)

    def data(self, index: Any, role: int = Role.DisplayRole) -> Any:
        row = self.order[index.row()]
        if role == Role.TextAlignmentRole and not isinstance(self.values[row][index.column()], str):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        text = self.rows[row][index.column()]
        return text if role == Role.DisplayRole else tip(text) if role == Role.ToolTipRole and len(text) > 50 else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return self.titles[section] if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self.titles):
            self.beginResetModel()
            self.order.sort(key=lambda row: _rank(self.values[row][column]), reverse=bool(order.value))
            self.endResetModel()


class TableView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.table: Table | None = None
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.setSortingEnabled(True)

    def display(self, table: Table) -> None:
        if table is not self.table:
            old, self.table, self.cells = self.model(), table, Cells(self, table)
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            self.setModel(self.cells)
            self.resizeColumnsToContents()
            wide = [place for place in range(len(self.cells.titles)) if self.columnWidth(place) > WIDEST]
            for place in wide:
                self.setColumnWidth(place, WIDEST)
            if wide and len(table) < 200:  # sentences wrap
                self.resizeRowsToContents()
            if old:
                old.deleteLater()

    def copy(self) -> None:
        """The selected rows, or all, for a spreadsheet, in which text must not be taken for a formula."""
        cells, chosen = self.cells, sorted(index.row() for index in self.selectionModel().selectedRows())
        lines = ["\t".join(cells.titles)]
        for row in (cells.order[place] for place in chosen or range(len(cells.order))):
            pairs = zip(cells.rows[row], cells.values[row], strict=True)
            texts = ("'" * (isinstance(v, str) and v.lstrip()[:1] in tuple("=+-@")) + text for text, v in pairs)
            lines.append("\t".join(" ".join(text.split()) for text in texts))
        QGuiApplication.clipboard().setText("\n".join(lines))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
