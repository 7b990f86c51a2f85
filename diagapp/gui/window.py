"""The main window."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QCursor, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QWidget

from diagapp.gui import asking
from diagapp.gui.analysing import Analysing
from diagapp.gui.collector import Collector
from diagapp.gui.editors import Paragraph
from diagapp.gui.errand import Errand, poster
from diagapp.gui.files import Files
from diagapp.gui.findings import Findings
from diagapp.gui.forms import FormDialog, entry
from diagapp.gui.icons import icon
from diagapp.gui.inspector import Inspector
from diagapp.gui.log import log_path
from diagapp.gui.menus import Menus
from diagapp.gui.panel_menu import PanelMenu
from diagapp.gui.presenting import Presentation
from diagapp.gui.recovery import Recovery
from diagapp.gui.reporting import ReportDialog
from diagapp.gui.start import StartPage
from diagapp.gui.status import Status
from diagapp.gui.surface import Surface
from diagapp.gui.theme import apply_theme
from diagapp.gui.tree import Tree
from diagapp.gui.widgets import boxed, column, label
from diagapp.gui.workspace import Workspace
from diagapp.model.parameters import Text
from diagapp.project.boards import Board, captioned, leading_finding
from diagapp.project.contents import View
from diagapp.project.session import Session

Area = Qt.DockWidgetArea


class Window(QMainWindow):
    session: Session
    files: Files
    analysing: Analysing
    tree: Tree
    inspector: Inspector
    workspace: Workspace

    def __init__(self) -> None:
        super().__init__()
        apply_theme(asking.theme())
        self._collector = Collector(self)
        self._leaving = self._changed = False
        self._panel_menu: PanelMenu | None = None
        self._presentation: Presentation | None = None
        self._refresher = QTimer(self, singleShot=True, interval=0)  # many changes in one turn are shown once
        self._refresher.timeout.connect(self._refresh_next)
        self._behind: list[Callable[[], None]] = []
        self.session = Session(poster(), self.refresh)
        self.files = Files(self, self.session, lambda: self.workspace.forget())
        self.analysing, self.recovery = Analysing(self.files), Recovery(self.files)

        self.start = StartPage(self.files)
        self.workspace = Workspace(self.session, self.files, self.analysing.sweep)
        self.tree, self.inspector = Tree(self.session), Inspector(self.session, self.files)
        self.findings = Findings(self.session, self.analysing.export, self.analysing.adopt)
        self.status, self._pages = Status(self.session.jobs), QStackedWidget()
        self._pages.addWidget(self.start)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.docks = [
            self._dock("Project", self.tree, Area.LeftDockWidgetArea),
            self._dock("Parameters", self.inspector, Area.LeftDockWidgetArea, titled=False),
            self._dock("Findings", self.findings, Area.RightDockWidgetArea),
        ]
        self.menus = Menus(self)
        self.workspace.grid.caught_up.connect(self.menus.refresh)

        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.tree.customContextMenuRequested.connect(lambda: self.menus.for_tree().popup(QCursor.pos()))
        self.workspace.grid.pointed.connect(self.status.readout.setText)
        self.workspace.grid.menu_wanted.connect(self._show_panel_menu)
        self.workspace.tabs.currentChanged.connect(lambda: self.refresh())
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("logo"))
        self._restore_layout()
        self._show_project()
        self.menus.refresh()
        self.refresh()

    def _dock(self, title: str, content: QWidget, area: Qt.DockWidgetArea, titled: bool = True) -> QDockWidget:
        dock, inside = QDockWidget(title, self), column(content)
        inside.setContentsMargins(*((8, 0, 0, 6) if area == Area.LeftDockWidgetArea else (2, 0, 4, 6)))
        dock.setObjectName(title)
        dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        heading = column(*[label(title, "section")] * titled)
        heading.setContentsMargins(inside.contentsMargins().left(), 7 * titled, 0, 5 * titled)
        dock.setTitleBarWidget(boxed(heading))
        dock.setWidget(boxed(inside))
        dock.setMinimumWidth(220)
        self.addDockWidget(area, dock)
        return dock

    # The layout of the docks is put aside while the start page shows.

    def _restore_layout(self) -> None:
        preferences, room = asking.preferences(), self.screen().availableSize()
        geometry, layout = preferences.value("geometry"), preferences.value("layout")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(min(room.width(), 1600), min(room.height(), 960))
        self._layout = layout if isinstance(layout, QByteArray) else None
        self._working: bool | None = None

    def reset_layout(self) -> None:
        self._layout = None
        if self._working:
            for dock in self.docks:
                dock.show()
            side = min(max(self.width() // 5, 240), 330)
            self.resizeDocks(self.docks, [side + 10, side + 10, side], Qt.Orientation.Horizontal)
            self.resizeDocks(self.docks[:2], [2 * self.height() // 5, self.height() // 2], Qt.Orientation.Vertical)

    def _show_work(self, working: bool) -> None:
        if self._working:
            self._layout = self.saveState()
        self._working = working
        self._pages.setCurrentWidget(self.workspace if working else self.start)
        for dock in self.docks:
            dock.toggleViewAction().setEnabled(working)
            dock.setVisible(working)
        if working and not (self._layout and self.restoreState(self._layout)):
            self.reset_layout()
        if layout := self.layout():
            layout.activate()

    def refresh(self) -> None:
        """Bring each part up to date, in a turn of its own, so that the mouse and keys are heard in between."""
        self._changed = True
        if not self._refresher.isActive():
            self._refresher.start(0)

    def _refresh_next(self) -> None:
        if self._leaving:
            return
        if self._changed and not self._behind:
            parts = self.tree, self.workspace, self.inspector, self.findings, self.status, self.menus, self.recovery
            self._changed, self._behind = False, [self._show_project, *(part.refresh for part in parts)]
        if self._behind:
            # Each part is painted before the next begins. A batch must not spend its time on being shown.
            self._refresher.start(250 if len(self._behind) == 1 and len(self.session.jobs.pending) > 8 else 2)
            self._behind.pop(0)()

    def _show_project(self) -> None:
        session = self.session
        if (working := bool(session.project.items or session.path)) != self._working:
            self._show_work(working)
        self.setWindowTitle(f"{session.name.replace('[*]', '[*][*]')}[*] – diagapp" if working else "diagapp[*]")
        self.setWindowModified(session.modified)
        self.workspace.theme = asking.theme()
        if not working:
            self.start.refresh()

    @property
    def settled(self) -> bool:
        """Whether all that was asked for is done and shown."""
        busy = self.session.jobs.pending or self._refresher.isActive() or any(e.busy for e in self.findChildren(Errand))
        return not busy and all(surface.sharp for surface in self.findChildren(Surface))

    # Commands that need the window itself

    def toggle_theme(self) -> None:
        asking.preferences().setValue("theme", "light" if asking.theme() == "dark" else "dark")
        apply_theme(asking.theme())
        self.refresh()

    def panel_menu(self, index: int) -> PanelMenu:
        """The last one is kept until the next, since the dialogs that it opens report to it."""
        if self._panel_menu:
            self._panel_menu.deleteLater()
        self._panel_menu = PanelMenu(self.workspace, index)
        return self._panel_menu

    def _show_panel_menu(self, index: int) -> None:
        if self.workspace.grid.panels[index].subjects:
            self.panel_menu(index).popup(QCursor.pos())

    def copy_picture(self) -> None:
        """That under the cursor, or else the first."""
        drawn = [(not panel.underMouse(), i) for i, panel in enumerate(self.workspace.grid.panels) if panel.subjects]
        self.panel_menu(min(drawn)[1]).copy()

    def save_view(self) -> None:
        """Under the name of an existing view, it takes that one's place."""
        session, board, item = self.session, self.workspace.grid.board, self.session.current
        settings = board.to_plain()
        settings["finding"] = leading_finding(session.project, View(name="", settings=settings))
        values = {"name": self._slide_title(board), "notes": settings["finding"]}
        if isinstance(item, View):
            values = vars(captioned(session.project, item))

        def save(values: dict[str, Any]) -> None:
            old = next((view for view in session.project.views if view.name == values["name"]), None)
            view = View(**values, settings=settings)
            session.change(f"save the view {view.name}", session.project.put(replace(view, id=(old or view).id)))

        options = [entry("name", Text()), entry("notes", Paragraph(), "", "Shown under its title.", "Caption")]
        words = "A saved view keeps these pictures with their settings, overlays and masks, to present and to report."
        FormDialog(self, "Save this view", words, options, values, save, "Save").open()

    def _slide_title(self, board: Board) -> str:
        if len(self.session.selected) > 1:
            return f"{board.title}, compared"
        return ": ".join(dict.fromkeys([self.workspace.title.text(), *[board.title] * (board.title != "Overview")]))

    def present(self) -> None:
        """The saved views, from the selected one; or with none, the pages that are showing."""
        views, current = self.session.project.views, self.session.current
        slides = [(Board.of(view), captioned(self.session.project, view).notes) for view in views]
        slides = slides or [(replace(board, title=self._slide_title(board)), "") for board in self.workspace.boards()]
        self._presentation = self._presentation or Presentation(self, self.session)
        self._presentation.begin(slides, views.index(current) if isinstance(current, View) else 0)

    def report(self) -> None:
        ReportDialog(self.files).open()

    def about(self) -> None:
        asking.tell(
            self, f"diagapp {version('diagapp')}\nAntenna diagnostics from near-field scans.\n\nLog: {log_path()}"
        )

    # Events

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.files.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        self.inspector.commit()
        if (self.session.modified or self.files.unfinished) and not self._leaving:
            event.ignore()
            return self.files.leave(self._quit_unless_writing)
        if self.isVisible():
            preferences = asking.preferences()
            preferences.setValue("geometry", self.saveGeometry())
            preferences.setValue("layout", self.saveState() if self._working else self._layout)
        self._leaving = True
        if self._presentation:
            self._presentation.close()
        self.hide()
        Errand.close_all(self)
        self.session.jobs.close()
        self.recovery.close()
        self._collector.close()
        event.accept()

    def _quit_unless_writing(self) -> None:
        if not (unfinished := self.files.unfinished):
            return self.quit()
        asking.choose(self, f"{unfinished[0]} is not finished.", {"Quit without it": self.quit}, "Wait")

    def quit(self) -> None:
        """Close without asking."""
        self._leaving = True
        self.close()
