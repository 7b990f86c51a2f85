"""The middle of the window: the selection's pages of pictures and tables, and its sliders."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QMenu, QSizePolicy, QStackedWidget, QTabBar, QWidget

from diagapp import formats
from diagapp.gui import asking
from diagapp.gui.files import Files
from diagapp.gui.grid import MOST_PANELS, Grid
from diagapp.gui.sliders import Sliders
from diagapp.gui.tables import TableView
from diagapp.gui.widgets import Line, boxed, button, column, label, literal, row, sentence, set_role, tool
from diagapp.model.errors import InputError
from diagapp.model.table import Table
from diagapp.project import recipes
from diagapp.project.boards import MOST_TILES, Board, Tile, boards_for, captioned
from diagapp.project.comparing import side_by_side
from diagapp.project.contents import Antenna, Record, View
from diagapp.project.session import Session
from viewers import catalogue
from viewers.style import Style


class Workspace(QWidget):
    def __init__(self, session: Session, files: Files, sweep: Callable[[], None]) -> None:
        super().__init__()
        self.session, self.files = session, files
        self.theme: Any = "light"
        self.pages: list[Board | Table] = []
        self._tiles: dict[tuple[object, ...], Tile] = {}
        self._scope: tuple[str, ...] = ()
        self._page = ""
        self._compared: tuple[object, list[Table]] = None, []
        self.title, self.subtitle, self.tabs = Line("heading"), Line("soft"), QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.currentChanged.connect(self._turn_to)
        self.contents = tool("unfolded", "Every page", self._list_pages)
        self.link = tool("Link", "Share the camera, the scale and the settings", self.refresh, checkable=True)
        self.link.setChecked(True)
        self.overlay = tool("Overlay", "Draw them on one pair of axes", self.refresh, checkable=True)
        self.notice, self.remedy = label(), button("Run", session.update, "primary")
        self.banner = QFrame()
        self.banner.setLayout(row(self.notice, self.remedy))
        self.banner.layout().setStretch(0, 1)  # type: ignore[union-attr]
        self.grid, self.table, self.sliders = Grid(session, self.keep), TableView(), Sliders(session, sweep)
        self.grid.dragged.connect(self.sliders.drag)
        self._invitation, self._offer = label(role="soft"), button("", self._accept_offer, "primary")
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._empty = boxed(column(None, self._invitation, row(None, self._offer, None), None, gap=12))
        self._sheet = boxed(
            column(self.table, row(None, button("Copy", self.table.copy), button("Export as CSV…", self.export_table)))
        )
        self.stack = QStackedWidget()
        for page in (self.grid, self._sheet, self._empty):
            self.stack.addWidget(page)
        self.subtitle.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # the title comes first
        heading = row(self.title, self.subtitle, self.link, self.overlay, gap=10)
        heading.setStretch(1, 1)
        layout = column(heading, row(self.tabs, self.contents, gap=0), self.banner, self.stack, self.sliders, gap=5)
        layout.setContentsMargins(2, 8, 2, 6)
        layout.setStretch(3, 1)
        self.setLayout(layout)

    @property
    def page(self) -> Board | Table | None:
        return next((page for page in self.pages if page.title == self._page), next(iter(self.pages), None))

    def _key(self, tile: Tile) -> tuple[object, ...]:
        first = tile.sources[0]
        return self._scope, self.overlay.isChecked() and len(self._scope) > 1, first.record, first.title or first.index

    def keep(self, tile: Tile) -> None:
        """Remember how a picture was last looked at. A comparison and a saved view each remember for themselves."""
        self._tiles[self._key(tile)] = tile

    def forget(self) -> None:
        self._tiles.clear()
        self._page, self._compared = "", (None, [])

    def boards(self) -> list[Board]:
        """The selection's boards, as the user has left them."""
        items, project = self.session.selected, self.session.project
        boards = boards_for(project, items)
        if len(self._scope) > 1:
            boards = [replace(board, linked=board.linked and self.link.isChecked()) for board in boards]
            boards = [self._overlaid(board) for board in boards] if self.overlay.isChecked() else boards
        return [replace(b, tiles=tuple(self._tiles.get(self._key(tile), tile) for tile in b.tiles)) for b in boards]

    def _overlaid(self, board: Board) -> Board:
        """On line plots where it can be, as they show a difference best. What cannot be overlaid stays side by side."""
        tile = Tile(tuple(each.sources[0] for each in board.tiles))
        views = catalogue.views(tile.subjects(self.session.project))
        flat = next((view.name for view in views if not view.opengl), "")
        return Board(board.title, (replace(tile, style=Style(view=flat)),)) if views else board

    def _side_by_side(self, records: list[Record]) -> list[Table]:
        """Made anew only when they change, so that a table stays as the user has sorted it."""
        session = self.session
        if (key := (session.project, records, list(map(session.problem, records)))) != self._compared[0]:
            self._compared = key, side_by_side(session.project, records, session.problem)
        return self._compared[1]

    def refresh(self) -> None:
        session, items = self.session, self.session.selected
        saved = bool(items) and isinstance(items[0], View)
        self._scope = tuple(item.id for item in items) if len(items) > 1 else ()
        if items and isinstance(items[0], View):
            self._scope = (f"{items[0].id} {id(items[0].settings)}",)  # it starts afresh when it is saved over
        records = session.shown
        tables = [table for record in records if record.result for table in record.result.tables if len(table)]
        if len(self._scope) > 1:
            tables = self._side_by_side(records)
        ready = session.has_pictures()
        try:
            boards, damage = self.boards() if ready else [], ""
        except InputError as error:  # its pictures are damaged in the project's file
            boards, damage = [], sentence(str(error))
        if tables and boards and len(records) == 1 and not boards[0].tiles[0].sources[0].title:
            boards = []  # a result with tables alone needs no empty page
        batch = len(self._scope) > MOST_TILES  # of many results, the table says most
        self.pages = [] if not ready else [*tables, *boards] if batch else [*boards, *([] if saved else tables)]
        self._show_heading()
        self._show_banner(records, damage)
        self.sliders.refresh()
        self._show_page()
        self._invitation.setVisible(ready)
        self._offer.setVisible(ready)

    def _show_heading(self) -> None:
        items, measurement = self.session.selected, self.session.measurement
        several = len(self._scope) > 1
        self.title.setText(f"{len(items)} compared" if several else items[0].name if items else "")
        owned = items and isinstance(items[0], Record | Antenna) and self.session.shown and self.session.shown[0].scan
        first = (
            captioned(self.session.project, items[0]) if items and isinstance(items[0], View) else self.session.current
        )
        notes = first.notes.partition("\n")[0] if first else ""
        beside = len(items) > MOST_PANELS and not self.overlay.isChecked()
        crowded = f"The first {MOST_PANELS} are drawn side by side." * beside
        self.subtitle.setText(crowded if several else measurement.name if owned and measurement else notes)
        self.link.setVisible(several)
        self.overlay.setVisible(several)
        titles = [literal(page.title) for page in self.pages]
        self.tabs.blockSignals(True)
        if titles != [self.tabs.tabText(index) for index in range(self.tabs.count())]:
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in titles:
                self.tabs.addTab(title)
        self.tabs.setCurrentIndex(next((i for i, page in enumerate(self.pages) if page is self.page), -1))
        self.tabs.blockSignals(False)
        self.tabs.setVisible(len(titles) > 1)
        self.contents.setVisible(len(titles) > 4)

    def _show_banner(self, records: list[Record], damage: str) -> None:
        """A panel with nothing to show explains itself. This is for an old picture, which might pass for a new one."""
        session = self.session
        idle = [record for record in records if record.stale and not session.is_running(record)]
        failed = [f"{r.name}: {sentence(problem)}" for r in idle if r.result and (problem := session.problem(r))]
        waiting = [record for record in idle if not session.problem(record)]
        if damage:
            self.notice.setText(damage)
        elif failed:
            self.notice.setText(f"{failed[0]} What is shown is the earlier result.")
        elif waiting:
            changed = "The inputs or parameters have changed since this was run."
            self.notice.setText(changed if any(record.result for record in waiting) else "This has not been run yet.")
        set_role(self.banner, "danger" if damage or failed else "caution")
        self.remedy.setVisible(bool(waiting))
        self.banner.setVisible(bool(damage or failed or waiting))

    def _show_page(self) -> None:
        page = self.page
        self.stack.setCurrentWidget(
            self._empty if page is None else self.grid if isinstance(page, Board) else self._sheet
        )
        if layout := self.layout():
            layout.activate()
        if isinstance(page, Table):
            self.table.display(page)
        self.grid.display(page if isinstance(page, Board) else Board("", ()), self.theme)
        scan = self.session.measurement is self.session.current and self.session.current
        self._invitation.setText("Nothing has been run on it yet." if scan else "Drop a scan here, or")
        self._offer.setText("Show its pattern, modes and aperture" if scan else "Import a scan…")

    def _accept_offer(self) -> None:
        session, measurement = self.session, self.session.measurement
        if measurement is None or measurement is not session.current:
            return self.files.choose_scans()
        session.change(f"analyse {measurement.name}", recipes.with_overview(session.project, measurement))
        session.update()

    def export_table(self) -> None:
        table = self.table.table
        if table and (path := asking.file_to_save(self, "Export the table", table.title, {".csv": "CSV table"})):
            self.files.write(path, partial(formats.write, path, [table]))

    def _list_pages(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for index, page in enumerate(self.pages):
            menu.addAction(literal(page.title), partial(self.tabs.setCurrentIndex, index))
        menu.popup(self.contents.mapToGlobal(self.contents.rect().bottomLeft()))

    def _turn_to(self, index: int) -> None:
        self._page = self.pages[index].title
        self.refresh()
