"""A board's panels, side by side."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from diagapp.gui.darkroom import DARKROOM
from diagapp.gui.errand import Errand
from diagapp.gui.panel import Panel
from diagapp.gui.widgets import sentence
from diagapp.model.errors import InputError
from diagapp.project.boards import MOST_TILES, Board, Tile
from diagapp.project.contents import Record
from diagapp.project.jobs import explain
from diagapp.project.session import Session
from viewers.style import Span, Style, ViewError

MOST_PANELS = 9
_SHARING = threading.Lock()


def _places(count: int) -> list[tuple[int, int, int, int]]:
    """Row, column and their spans. The last panel takes what is left of its row."""
    columns = math.ceil(math.sqrt(count))
    return [(*divmod(i, columns), 1, columns - i % columns if i == count - 1 else 1) for i in range(count)]


def _shared_limits(subjects: list[list[Any]], styles: list[Style]) -> list[Span | None]:
    try:
        return [style.limits for style in DARKROOM.linked(list(zip(subjects, styles, strict=True)))]
    except (InputError, ViewError):  # each panel gives its own reason
        return [None] * len(styles)


def _nth(limits: Callable[[], list[Span | None]], index: int) -> Span | None:
    with _SHARING:  # so that only the first panel works them out
        return limits()[index]


class Grid(QWidget):
    """Panels are kept and reused. `keep` hears of each tile whose look the user has changed."""

    pointed = Signal(str)
    dragged = Signal(str, str, float, bool)
    """A record's id, and then as `Surface.dragged`."""
    menu_wanted = Signal(int)
    caught_up = Signal()
    """It has shown a board for which it was not ready at first."""

    def __init__(self, session: Session, keep: Callable[[Tile], None], bare: bool = False) -> None:
        super().__init__()
        self.session, self._keep, self._bare = session, keep, bare
        self.board, self.theme = Board("", ()), "light"
        self._panels: list[Panel] = []
        self._count = 0
        self._reader = Errand(self)
        self._reader.done.connect(lambda _: self.display(self.board, self.theme))
        self._reader.done.connect(lambda _: self.caught_up.emit())
        self._reader.failed.connect(lambda error: self._say(sentence(explain(error))))
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(6)
        if not bare:  # the usual few are made before the window is shown
            self.panel(MOST_TILES - 1)

    @property
    def panels(self) -> list[Panel]:
        return self._panels[: self._count]

    def panel(self, index: int) -> Panel:
        while len(self._panels) <= index:
            panel, place = Panel(self._bare), len(self._panels)
            panel.setParent(self)
            panel.hide()
            panel.restyled.connect(partial(self.restyle, place))
            panel.menu_wanted.connect(partial(self.menu_wanted.emit, place))
            panel.surface.pointed.connect(self.pointed)
            panel.surface.dragged.connect(partial(self._dragged, place))
            self._panels.append(panel)
        return self._panels[index]

    def _arrange(self, count: int) -> None:
        if count == self._count:
            return
        self._count, places = count, _places(count) if count else []
        for index, panel in enumerate(self._panels):
            self._layout.removeWidget(panel)
            panel.excuse("")  # or the old picture would first be drawn again at the new size
            panel.setVisible(index < count)
        for index, place in enumerate(places):
            self._layout.addWidget(self.panel(index), *place)
            self.panel(index).show()
        for line in range(3):
            self._layout.setRowStretch(line, any(place[0] == line for place in places))
            self._layout.setColumnStretch(line, any(place[1] == line for place in places))
        self._layout.activate()

    def display(self, board: Board, theme: Any) -> None:
        self.board, self.theme = replace(board, tiles=board.tiles[:MOST_PANELS]), theme
        session, tiles = self.session, self.board.tiles
        project = session.project
        self._reader.clear()
        if len(tiles) - len(self._panels) > 2:  # making them all in one turn would hold the window
            self._arrange(0)
            self.panel(len(self._panels))
            return self._reader.request(lambda: None)
        self._arrange(len(tiles))
        if unread := self.board.unread(project):
            self._say("Reading…")
            return self._reader.request(lambda: list(map(len, unread)))
        mixed = board.is_mixed(project)
        subjects = [tile.subjects(project, mixed) for tile in tiles]
        records = [
            [r for source in tile.sources if isinstance(r := project.get(source.record), Record)] for tile in tiles
        ]
        identities = [
            (tile.sources, tile.tracings, tile.results(project), [getattr(each, "title", "") for each in shown])
            for tile, shown in zip(tiles, subjects, strict=True)
        ]
        styles = [replace(tile.style, theme=theme) for tile in tiles]
        sharing = board.linked and all(subjects) and not any(style.limits for style in styles)
        shared = cache(partial(_shared_limits, subjects, styles))
        others = identities, [replace(style, camera=None) for style in styles]
        for index, (panel, own, shown) in enumerate(zip(self.panels, records, subjects, strict=True)):
            if shown and sharing:  # its scale follows every other picture
                panel.display(shown, styles[index], (*identities[index], others), partial(_nth, shared, index))
            elif shown:
                panel.display(shown, styles[index], identities[index])
            else:
                panel.excuse(self._excuse(own[0] if own else None))
            panel.badge.setText("Out of date" * any(r.stale and not session.is_running(r) for r in own))

    def _say(self, text: str) -> None:
        for panel in self.panels:
            panel.excuse(text)

    def _excuse(self, record: Record | None) -> str:
        if record is None:
            return "This result has been deleted."
        if self.session.is_running(record):
            return f"{record.name}\n\nWorking…"
        quiet = "\n\n".join(record.result.findings) or "It has no pictures." if record.result else "Not run yet."
        return f"{record.name}\n\n{sentence(self.session.problem(record)) or quiet}"

    def restyle(self, index: int, style: Style) -> None:
        """Change a tile, and those linked with it. Only what differs is taken, as a drawn style holds the theme too."""
        drawn, tiles = vars(self._panels[index].look), list(self.board.tiles)
        changes = {name: value for name, value in vars(style).items() if value != drawn[name]}
        for place in range(len(tiles)) if self.board.linked else [index]:
            tiles[place] = replace(tiles[place], style=replace(tiles[place].style, **changes))
            self._keep(tiles[place])
        self.display(replace(self.board, tiles=tuple(tiles)), self.theme)

    def _dragged(self, index: int, parameter: str, value: float, over: bool) -> None:
        self.dragged.emit(self.board.tiles[index].sources[0].record, parameter, value, over)
