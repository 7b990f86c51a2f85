"""A result's figures, as names on the left and values on the right."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QSizePolicy, QWidget

from diagapp.gui.tables import for_spreadsheet

_LEFT, _RIGHT = (
    int(side) | Qt.TextFlag.TextWordWrap for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)
_GAP = 8


class Figures(QWidget):
    """It paints itself, as labels or rich text would take too long to lay out while a slider moves."""

    def __init__(self, rows: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.rows = [(name, value) for name, value in rows if value != "–"]
        if unknown := "; ".join(name for name, value in rows if value == "–"):
            self.rows.append((f"Not determined: {unknown}.", ""))
        self._laid_out: dict[int, list[tuple[QRect, str, QRect, str]]] = {}
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setAccessibleName("\n".join(map(" ".join, self.rows)))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy these figures", self.copy)

    def copy(self) -> None:
        lines = (f"{for_spreadsheet(name)}\t{for_spreadsheet(value)}" for name, value in self.rows)
        QGuiApplication.clipboard().setText("\n".join(lines))

    def _lines(self, width: int) -> list[tuple[QRect, str, QRect, str]]:
        """The place and the text of each name and value."""
        if width not in self._laid_out:
            metrics, top, lines = self.fontMetrics(), 0, []
            for name, value in self.rows:
                text = value.replace(", ", ",\n") if len(value) > 24 else value
                right = metrics.boundingRect(QRect(width // 3, top, width - width // 3, 0), _RIGHT, text)
                room = width - (right.width() + _GAP) * bool(text)
                left = metrics.boundingRect(QRect(0, top, room, 0), _LEFT, name)
                height = max(left.height(), right.height())
                lines.append((QRect(0, top, room, height), name, QRect(room, top, width - room, height), text))
                top += height + 2
            self._laid_out[width] = lines
        return self._laid_out[width]

    def sizeHint(self) -> QSize:
        return QSize(40, 1)

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 2 for place, *_ in self._lines(width)), default=0)

    def paintEvent(self, event: QPaintEvent) -> None:
        soft, ink = map(self.palette().color, (QPalette.ColorRole.PlaceholderText, QPalette.ColorRole.WindowText))
        with QPainter(self) as painter:
            for left, name, right, value in self._lines(self.width()):
                if left.bottom() >= event.rect().top() and left.top() <= event.rect().bottom():
                    painter.setPen(soft)
                    painter.drawText(left, _LEFT, name)
                    painter.setPen(ink)
                    painter.drawText(right, _RIGHT, value)
