"""Saved views, full screen, one after another."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QWidget

from diagapp.gui import asking
from diagapp.gui.grid import Grid
from diagapp.gui.widgets import Line, column, label, row, say, tool
from diagapp.project.boards import Board
from diagapp.project.contents import Record
from diagapp.project.session import Session

Key = Qt.Key
_STEPS = {
    **dict.fromkeys((Key.Key_Right, Key.Key_Down, Key.Key_Space, Key.Key_PageDown, Key.Key_Return), 1),
    **dict.fromkeys((Key.Key_Left, Key.Key_Up, Key.Key_Backspace, Key.Key_PageUp), -1),
    **{Key.Key_Home: -10_000, Key.Key_End: 10_000},
}


class Presentation(QWidget):
    """Slides are boards with their captions. The pictures stay live: they turn, magnify and give read-outs."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Presentation")
        self.session, self.place = session, 0
        self.slides: Sequence[tuple[Board, str]] = ()
        self.title, self.caption, self.count = Line("title"), label(), label(role="soft", wrap=False)
        self.caption.setStyleSheet("font-size: 18px")
        self.warning, readout = label(role="caution"), Line("soft")
        self.grid = Grid(session, lambda tile: None, bare=True)
        self.grid.pointed.connect(readout.setText)
        buttons = [
            tool("Back", "Left arrow", lambda: self.step(-1)),
            tool("Next", "Right arrow or space", lambda: self.step(1)),
            tool("Leave", "Escape", self.close),
        ]
        for each in buttons:
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        foot = row(readout, None, self.count, *buttons, gap=10)
        layout = column(self.title, self.caption, self.warning, self.grid, foot, margin=20, gap=10)
        layout.setStretch(3, 1)
        self.setLayout(layout)

    def begin(self, slides: Sequence[tuple[Board, str]], first: int) -> None:
        self.slides, self.place = slides, first
        self.setGeometry((self.parentWidget() or self).screen().geometry())
        self.showFullScreen()
        self.step(0)

    def step(self, by: int) -> None:
        self.place = min(max(self.place + by, 0), len(self.slides) - 1)
        board, caption = self.slides[self.place]
        records = [self.session.project.get(source.record) for tile in board.tiles for source in tile.sources]
        stale = any(isinstance(record, Record) and record.stale for record in records)
        self.title.setText(board.title)
        say(self.caption, caption)
        say(self.warning, "Out of date: the inputs or parameters have changed since this was run." * stale)
        self.count.setText(f"{self.place + 1} of {len(self.slides)}")
        self.grid.display(board, asking.theme())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Key.Key_Escape:
            self.close()
        elif event.key() in _STEPS:
            self.step(_STEPS[Key(event.key())])

    def closeEvent(self, event: QCloseEvent) -> None:
        self.grid.display(Board("", ()), asking.theme())
        super().closeEvent(event)
