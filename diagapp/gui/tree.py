"""The project as a tree: antennas, their scans, and each scan's results; then probes and saved views."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from diagapp.gui.icons import icon
from diagapp.gui.widgets import sentence, tip
from diagapp.project.contents import Antenna, Item, Measurement, Record
from diagapp.project.session import Session

ID, Flag = Qt.ItemDataRole.UserRole, Qt.ItemFlag
_USUAL = Flag.ItemIsEnabled | Flag.ItemIsSelectable | Flag.ItemIsEditable
_FLAGS = {"scan": _USUAL | Flag.ItemIsDragEnabled, "antenna": _USUAL | Flag.ItemIsDropEnabled}


class Row(NamedTuple):
    id: str
    parent: str
    name: str
    icon: str


def _rows(session: Session) -> Iterator[Row]:
    project = session.project
    antennas = {antenna.id for antenna in project.antennas}

    def with_results(item: Measurement, parent: str) -> Iterator[Row]:
        yield Row(item.id, parent, item.name, "probe" if item.role == "probe" else "scan")
        yield from (Row(record.id, item.id, record.name, "result") for record in project.records_of(item.scan))

    yield from (Row(antenna.id, "", antenna.name, "antenna") for antenna in project.antennas)
    for item in sorted(project.measurements, key=lambda item: item.role == "probe"):
        yield from with_results(item, item.antenna if item.antenna in antennas else "")
    yield from (Row(record.id, "", record.name, "result") for record in project.records_of(None))
    if project.views:
        yield Row("views", "", "Saved views", "present")
        yield from (Row(view.id, "views", view.name, "view") for view in project.views)


def _state(session: Session, item: Item | None) -> tuple[str, str]:
    """An icon and its meaning."""
    if not isinstance(item, Record):
        return "", ""
    if session.is_running(item):
        return "running", "Running…"
    if problem := session.problem(item):
        return "problem", sentence(problem)
    if item.stale or item.result is None:
        return "stale", "Out of date: its inputs or parameters have changed." if item.result else "Not run yet."
    return ("warning", " ".join(each.message for each in item.result.warnings)) if item.result.warnings else ("", "")


class Tree(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.nodes: dict[str, QTreeWidgetItem] = {}
        self._rows: list[Row] = []
        self._states: dict[str, tuple[str, str]] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setUniformRowHeights(True)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(24)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, 24)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setDragDropMode(self.DragDropMode.DragDrop)
        self.setAccessibleName("Project")
        self.itemSelectionChanged.connect(lambda: session.select(node.data(0, ID) for node in self.selectedItems()))
        self.itemChanged.connect(self._renamed)

    def refresh(self) -> None:
        self.blockSignals(True)
        if (rows := list(_rows(self.session))) != self._rows:
            self._build(rows)
        for id, node in self.nodes.items():
            if (state := _state(self.session, self.session.project.get(id))) != self._states.get(id, ("", "")):
                name, meaning = self._states[id] = state
                node.setData(1, Qt.ItemDataRole.DecorationRole, icon(name) if name else None)
                node.setToolTip(1, tip(meaning))
        wanted = [self.nodes[item.id] for item in self.session.selected]
        if set(wanted) != set(self.selectedItems()):
            self.clearSelection()
            for node in wanted[:1]:
                self.setCurrentItem(node)
            selection = QItemSelection()
            for index in map(self.indexFromItem, wanted):
                selection.select(index, index)
            how = QItemSelectionModel.SelectionFlag
            self.selectionModel().select(selection, how.Select | how.Rows)
        self.blockSignals(False)

    def _build(self, rows: list[Row]) -> None:
        folded = {id for id, node in self.nodes.items() if node.childCount() and not node.isExpanded()}
        place = self.verticalScrollBar().value()
        self.clear()
        self._rows, self.nodes, self._states = rows, {}, {}
        for row in rows:
            node = self.nodes[row.id] = QTreeWidgetItem(
                self.nodes.get(row.parent, self.invisibleRootItem()), [row.name]
            )
            node.setData(0, ID, row.id)
            node.setIcon(0, icon(row.icon))
            node.setToolTip(0, tip(row.name))
            node.setExpanded(row.id not in folded)
            node.setFlags(Flag.ItemIsEnabled if row.id == "views" else _FLAGS.get(row.icon, _USUAL))
        self.verticalScrollBar().setValue(place)

    def rename(self) -> None:
        for node in self.selectedItems()[:1]:
            self.editItem(node, 0)

    def _renamed(self, node: QTreeWidgetItem) -> None:
        item, name = self.session.project.get(node.data(0, ID)), node.text(0).strip()
        if item and name and name != item.name:
            self.session.change(f"rename {item.name}", self.session.project.put(replace(item, name=name)))
        elif item:
            node.setText(0, item.name)

    def dropEvent(self, event: QDropEvent) -> None:
        """A scan that is dropped on an antenna joins it."""
        node, project = self.itemAt(event.position().toPoint()), self.session.project
        target = project.get(node.data(0, ID)) if node else None
        for item in self.session.selected:
            if isinstance(item, Measurement):
                project = project.put(replace(item, antenna=target.id if isinstance(target, Antenna) else ""))
        if project is not self.session.project:
            self.session.change("move scans", project)
        event.setDropAction(Qt.DropAction.IgnoreAction)
        self.setState(self.State.NoState)
